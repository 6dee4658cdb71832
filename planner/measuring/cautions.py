"""What the operator should know about a plan, beyond its figures."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.flight.load import limits_text, overruns
from planner.ground.survey import mark_shape
from planner.ground.workspace import BESIDE_KEPT_OFF, CLEARANCE, EDGE_MARGIN, UPWIND, Workspace
from planner.measuring.autopilot_cautions import autopilot_cautions
from planner.measuring.blocks import controller_cautions, leaves_the_field
from planner.measuring.ferries import lost_stop_lines
from planner.measuring.metrics import KEPT_OFF, WAITING
from planner.measuring.surroundings import surroundings_cautions
from planner.model.block import Block
from planner.model.field import Field, MarkKind
from planner.model.findings import Finding, Severity, gravest_first, said_danger, verbatim
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.solves import SolveReport, solver_notes
from planner.model.sortie import Sortie
from planner.model.units import Units, counted
from planner.routing.result import NO_SAFE_WAY, NOT_WORTH, OUT_OF_RANGE, OVER_BUDGET, TOO_SMALL

SCRAP_M2, SCRAP_SHARE = 100, 0.005  # less ground than both is listed, but not warned of
FAR_M = 2000
FAR_KINDS: dict[MarkKind, str] = {
    "obstacle": "obstacle",
    "no_spray": "no-spray zone",
    "forbidden": "forbidden site",
}
REMEDIES = {
    OUT_OF_RANGE: "Allow another launch site, or raise the budget.",
    OVER_BUDGET: "Allow more sorties, or raise the budget.",
    NOT_WORTH: "Lower the routing λ.",
    TOO_SMALL: "Fly it by hand, or spray it from the ground.",
    NO_SAFE_WAY: "Fly it by hand, or allow a launch site on its side of the obstacle.",
    KEPT_OFF: "That is as you asked.",
    WAITING: "When the wind has turned, enter it and plan the rest.",
    BESIDE_KEPT_OFF: "A smaller spray radius gets closer.",
    CLEARANCE: "Spray it from the ground.",
    EDGE_MARGIN: "Spray it from the ground, or reduce the margin.",
    UPWIND: "Allow shortcuts, or wait for calmer air.",
}
PAPER_REMEDIES = {
    OVER_BUDGET: "The paper's rules fly one sortie a site: turn them off (in the app, switch on "
    "Our improvements), or raise the budget."
}
OWN_LANES = (
    "This drone lays its own lanes and cannot fly these routes, so these figures are not its "
    "own. Choose the pattern Blocks (--pattern blocks) for a plan that it can fly."
)


def warnings_of(plan: Plan, units: Units) -> list[Finding]:
    """Return every warning about a plan, gravest first, each with its remedy.

    The limits are checked afresh, because a stored plan may not keep them at today's pace.
    """
    found = []
    if over := overruns(plan.sorties, plan.settings.drone):
        sorties = ", ".join(str(index + 1) for index in over)
        found.append(
            said_danger(
                f"The {limits_text(over.values())} would not last for sortie {sorties}. "
                "Do not fly this plan: plan it again."
            )
        )
    found += (*plan.cautions, *autopilot_cautions(plan, units), *surroundings_cautions(plan, units))
    found += map(said_danger, lost_stop_lines(plan))
    is_rationed = plan.settings.paper_rules and plan.settings.pattern == "tiered"
    remedies = REMEDIES | PAPER_REMEDIES if is_rationed else REMEDIES
    scrap_m2 = min(SCRAP_M2, SCRAP_SHARE * plan.metrics.target_m2)
    gaps = sorted(plan.gaps, key=lambda gap: -gap.area_m2)
    if (taken_m2 := under_obstacles_m2(plan)) >= SCRAP_M2:
        taken_m2 += sum(gap.area_m2 for gap in gaps if gap.reason == CLEARANCE)
        gaps = [gap for gap in gaps if gap.reason != CLEARANCE]
        text = f"Wires, poles and the like take {units.area(taken_m2)}, which is left unsprayed. "
        found.append(verbatim(text + REMEDIES[CLEARANCE], Severity.SHORTFALL))
    for gap in gaps:
        if gap.shape is not None and gap.area_m2 >= scrap_m2:
            text = f"{units.area(gap.area_m2)} is left unsprayed: {gap.reason}. "
            severity = Severity.ADVICE if gap.reason == KEPT_OFF else Severity.SHORTFALL
            found.append(verbatim(text + remedies.get(gap.reason, ""), severity))
    if plan.settings.own_lanes and not plan.blocks:
        found.append(verbatim(OWN_LANES))
    return gravest_first(found)


def under_obstacles_m2(plan: Plan) -> float:
    """Return the area of crop that obstacles drawn as lines and points take from the target.

    An outlined obstacle, such as a pond, has no crop, and nor may the ground between weed patches.
    """
    ground, obstacles = plan.ground, plan.field.marked("obstacle")
    if ground.is_spotty or all(mark.geometry.area for mark in obstacles):
        return 0.0
    outlined = [mark_shape(mark, ground.projection) for mark in obstacles if mark.geometry.area]
    no_crop = shapely.union_all([*outlined, ground.keep_off])
    return float(ground.field.intersection(ground.obstacles).difference(no_crop).area)


def cautions(
    field: Field,
    workspace: Workspace,
    settings: Settings,
    sites: np.ndarray,
    sorties: tuple[Sortie, ...],
    solves: tuple[SolveReport, ...],
    blocks: tuple[Block, ...] = (),
) -> tuple[Finding, ...]:
    """Return the warnings that are known while planning, and are stored with the plan."""
    dangers, advice = [], []
    if settings.wind_speed_m_s > settings.wind_limit_m_s:
        dangers.append("The wind is above the limit: do not spray until it drops.")
    if settings.wind_least_m_s > settings.wind_limit_m_s:
        dangers.append("The least wind is above the wind limit, so no wind will do: correct one.")
    elif settings.wind_speed_m_s < settings.wind_least_m_s:
        dangers.append(
            "The wind is below the least allowed: do not spray until it rises, and enter it then."
        )
    ground = workspace.ground
    over_field = ground.field.buffer(settings.spray_radius_m)
    shapely.prepare(over_field)
    strays = any(
        _strays(over_field, sortie, has_ferries=ground.has_ferries and not blocks)
        for sortie in sorties
    )
    if blocks and (strays or leaves_the_field(blocks, sites, ground)):
        dangers.append(
            "The drone flies straight out and home, and across any bay, so it leaves the "
            "field. Check that the ground there is clear, or mark what stands on it."
        )
    elif strays and not settings.shortcuts:
        dangers.append(
            "Some legs leave the field, because no way exists over it. "
            "Check that the ground under them is clear."
        )
    dangers += _far_mark_lines(field, ground)
    if settings.downwind_buffer_m and not field.marked("no_spray"):
        advice.append(
            "The downwind buffer protects nothing here: mark any sensitive ground near this "
            "field as a no-spray zone."
        )
    if settings.wind_speed_m_s:
        advice.append(
            "Drift is an estimate, not validated for drones. Keep to the label's buffers."
        )
    if workspace.outside_cost < 1:
        advice.append(
            "The field is hardly wider than the spray, so much lands outside: "
            "try a smaller spray radius."
        )
    own_sites = workspace.candidates.own_sites
    if idle := sum(not (sites == point).all(axis=1).any() for point in own_sites):
        advice.append(
            f"Of your own launch sites, {idle} had nothing to spray and will not be used."
        )
    advice += solver_notes(solves)
    of_controller = controller_cautions(field, ground, settings, blocks) if blocks else ()
    return (*map(said_danger, dangers), *workspace.cautions, *of_controller, *map(verbatim, advice))


def _strays(over_field: BaseGeometry, sortie: Sortie, has_ferries: bool) -> bool:
    """Whether a sortie leaves the field other than on its ferry, which has its own warning."""
    route = shapely.LineString(sortie.track)
    if over_field.covers(route):
        return False
    outside = shapely.get_parts(shapely.line_merge(route.difference(over_field)))
    return not (has_ferries and shapely.dwithin(outside, shapely.Point(sortie.track[0]), 1).all())


def _far_mark_lines(field: Field, ground: Ground) -> list[str]:
    """Return a warning for each kind of mark that has one suspiciously far from the field.

    Each mark is checked alone: one that is near says nothing of the others.
    """
    notes = []
    for kind, noun in FAR_KINDS.items():
        parts = shapely.get_parts([mark.geometry for mark in field.marked(kind) if not mark.source])
        apart_m = shapely.distance(ground.projection.to_metres(parts), ground.field)
        if far := int((apart_m > FAR_M).sum()):
            lon, lat = shapely.get_coordinates(parts[apart_m.argmax()])[0]
            notes.append(
                f"{counted(far, noun + ' is', noun + 's are')} far from this field, as at "
                f"{lat:.5f}, {lon:.5f}: check that latitude and longitude are the right way round."
            )
    return notes
