"""What the operator should know about a plan, beyond its figures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from planner.flight.load import limits_text, overruns
from planner.flight.presets import with_wider_span
from planner.flight.returning import LEGAL_CEILING_M, return_height
from planner.ground.survey import mark_shape
from planner.ground.workspace import Workspace
from planner.measuring.ferries import lost_stop_warnings
from planner.measuring.label import label_cautions
from planner.measuring.surroundings import surroundings_cautions
from planner.model.autopilot import autopilot_of
from planner.model.field import Field, MarkKind
from planner.model.findings import (
    Finding,
    Severity,
    advice,
    danger,
    gravest_first,
    shortfall,
)
from planner.model.gaps import Reason, gap_finding
from planner.model.ground import Ground
from planner.model.mix import NO_MIX, Mix
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.solves import solver_findings
from planner.model.sortie import Sortie
from planner.patterns import is_in_use, pattern_of

SCRAP_M2, SCRAP_SHARE = 100, 0.005  # less ground than both is listed, but not warned of
FAR_M = 2000
FAR_KINDS: dict[MarkKind, str] = {
    "obstacle": "obstacle",
    "no_spray": "no-spray zone",
    "forbidden": "forbidden site",
}
PAPER_REMEDY = (
    "The paper's rules fly one sortie a site: turn them off{@no_paper_rules}, or raise the budget."
)


def plan_warnings(plan: Plan, mix: Mix = NO_MIX) -> list[Finding]:
    """Return every warning about a plan and its products' labels, gravest first."""
    return gravest_first([*_own_warnings(plan), *label_cautions(plan, mix)])


def plan_dangers(plan: Plan, mix: Mix = NO_MIX) -> list[Finding]:
    """Return the warnings of what could end in a crash or in harm."""
    return [found for found in plan_warnings(plan, mix) if found.severity is Severity.DANGER]


def site_dangers(plan: Plan, site: int, mix: Mix) -> list[Finding]:
    """Return the dangers that hold when flying from one site, and any other warning about it."""
    return [
        found
        for found in plan_warnings(plan, mix)
        if found.site == site or (found.site is None and found.severity is Severity.DANGER)
    ]


def _own_warnings(plan: Plan) -> Iterator[Finding]:
    # The limits are checked afresh, because a stored plan may not keep them at today's pace.
    if over := overruns(plan.sorties, plan.settings.drone):
        yield danger(
            "overrun",
            "The {limits} would not last for sortie {sorties}.",
            "Do not fly this plan: plan it again.",
            limits=limits_text(over.values()),
            sorties=[index + 1 for index in over],
        )
    yield from plan.cautions
    yield from autopilot_cautions(plan)
    yield from surroundings_cautions(plan)
    yield from lost_stop_warnings(plan)
    yield from _gap_warnings(plan)
    if plan.settings.own_lanes and not pattern_of(plan.settings).is_for_controller:
        yield advice(
            "lays_own_lanes",
            "This drone lays its own lanes and cannot fly these routes, so these figures are not "
            "its own. Choose the pattern Blocks{@pattern:blocks} for a plan that it can fly.",
        )


def _gap_warnings(plan: Plan) -> Iterator[Finding]:
    """Yield a warning for each sizeable area that is left unsprayed, largest first."""
    is_rationed = is_in_use(plan.settings, "paper_rules")
    scrap_m2 = min(SCRAP_M2, SCRAP_SHARE * plan.metrics.target_m2)
    gaps = sorted(plan.gaps, key=lambda gap: -gap.area_m2)
    if (taken_m2 := under_obstacles_m2(plan)) >= SCRAP_M2:
        taken_m2 += sum(gap.area_m2 for gap in gaps if gap.reason == Reason.CLEARANCE)
        gaps = [gap for gap in gaps if gap.reason != Reason.CLEARANCE]
        wording = "Wires, poles and the like take {area_m2:area}, which is left unsprayed."
        yield shortfall("under_obstacles", wording, Reason.CLEARANCE.remedy, area_m2=taken_m2)
    for gap in gaps:
        if gap.shape is not None and gap.area_m2 >= scrap_m2:
            found = gap_finding(gap.reason, gap.area_m2)
            is_by_rule = is_rationed and gap.reason == Reason.OVER_BUDGET
            yield replace(found, remedy=PAPER_REMEDY) if is_by_rule else found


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


def cautions(plan: Plan, workspace: Workspace) -> tuple[Finding, ...]:
    """Return the warnings that are known while planning, and are stored with the plan."""
    return (
        *_wind_dangers(plan.settings),
        *_legs_off_the_field(plan),
        *_far_marks(plan.field, plan.ground),
        *workspace.cautions,
        *pattern_of(plan.settings).cautions(plan),
        *_planning_advice(plan, workspace),
        *solver_findings(plan.solves),
    )


def _legs_off_the_field(plan: Plan) -> Iterator[Finding]:
    """Yield a warning if our routes leave the field unasked. A controller's are not ours."""
    ground, settings = plan.ground, plan.settings
    if settings.shortcuts or pattern_of(settings).is_for_controller:
        return
    over_field = ground.field.buffer(settings.spray_radius_m)
    shapely.prepare(over_field)
    if any(_strays(over_field, sortie, ground.has_ferries) for sortie in plan.sorties):
        wording = "Some legs leave the field, because no way exists over it."
        yield danger("leaves_the_field", wording, "Check that the ground under them is clear.")


def _wind_dangers(settings: Settings) -> Iterator[Finding]:
    if settings.wind_speed_m_s > settings.wind_limit_m_s:
        yield danger("too_windy", "The wind is above the limit: do not spray until it drops.")
    if settings.wind_least_m_s > settings.wind_limit_m_s:
        wording = "The least wind is above the wind limit, so no wind will do:"
        yield danger("no_wind_will_do", wording, "correct one.")
    elif settings.wind_speed_m_s < settings.wind_least_m_s:
        wording = "The wind is below the least allowed:"
        yield danger("too_calm", wording, "do not spray until it rises, and enter it then.")


def _planning_advice(plan: Plan, workspace: Workspace) -> Iterator[Finding]:
    field, settings, sites = plan.field, plan.settings, plan.sites
    if settings.downwind_buffer_m and not field.marked("no_spray"):
        remedy = "mark any sensitive ground near this field as a no-spray zone."
        yield advice("idle_buffer", "The downwind buffer protects nothing here:", remedy)
    if settings.wind_speed_m_s:
        wording = "Drift is an estimate, not validated for drones."
        yield advice("drift_estimate", wording, "Keep to the label's buffers.")
    if workspace.outside_cost < 1:
        wording = "The field is hardly wider than the spray, so much lands outside:"
        yield advice("narrow_field", wording, "try a smaller spray radius.")
    own_sites = workspace.candidates.own_sites
    if idle := sum(not (sites == point).all(axis=1).any() for point in own_sites):
        wording = "Of your own launch sites, {idle} had nothing to spray and will not be used."
        yield advice("idle_sites", wording, idle=idle)


def _strays(over_field: BaseGeometry, sortie: Sortie, has_ferries: bool) -> bool:
    """Whether a sortie leaves the field other than on its ferry, which has its own warning."""
    route = shapely.LineString(sortie.track)
    if over_field.covers(route):
        return False
    outside = shapely.get_parts(shapely.line_merge(route.difference(over_field)))
    return not (has_ferries and shapely.dwithin(outside, shapely.Point(sortie.track[0]), 1).all())


def _far_marks(field: Field, ground: Ground) -> Iterator[Finding]:
    """Yield a warning for each kind of mark that has one suspiciously far from the field.

    Each mark is checked alone: one that is near says nothing of the others.
    """
    for kind, noun in FAR_KINDS.items():
        parts = shapely.get_parts([mark.geometry for mark in field.marked(kind) if not mark.source])
        apart_m = shapely.distance(ground.projection.to_metres(parts), ground.field)
        if far := int((apart_m > FAR_M).sum()):
            lon, lat = shapely.get_coordinates(parts[apart_m.argmax()])[0]
            wording = (
                "{count:# {noun} is|{noun}s are} far from this field, as at {lat:.5f}, {lon:.5f}:"
            )
            remedy = "check that latitude and longitude are the right way round."
            yield danger("far_marks", wording, remedy, count=far, noun=noun, lat=lat, lon=lon)


def autopilot_cautions(plan: Plan) -> list[Finding]:
    """Return the warnings about the drone that flies a plan."""
    if not (plan.settings.autopilot and plan.sorties):
        return _narrow_span(plan)
    return _high_return(plan) + _narrow_span(plan) + autopilot_of(plan.settings).uneven_dose(plan)


def _high_return(plan: Plan) -> list[Finding]:
    """Return a warning if a return to launch would fly above the usual legal limit."""
    metres, is_assumed = return_height(plan)
    high = danger(
        "high_return",
        "A return to launch must fly {height_m:length} up to clear the ground and the obstacles, "
        "which is above the usual legal limit of {limit_m:length}.",
        ("Give the obstacles their real heights, or launch" if is_assumed else "Launch")
        + " from higher ground or from where no way home passes the tallest.",
        height_m=metres,
        limit_m=LEGAL_CEILING_M,
    )
    return [high] if metres > LEGAL_CEILING_M else []


def _narrow_span(plan: Plan) -> list[Finding]:
    """Return a warning if the plan allows for a narrower span than its drone's.

    Release 1.1's drones gave their longer side as the span, and stored plans keep it.
    """
    settings = plan.settings
    drone = with_wider_span(settings)
    if not drone or (plan.ground.no_fly.is_empty and not settings.edge_margin_m):
        return []
    narrow = advice(
        "narrow_span",
        "The {drone}'s rotors sweep {span_m:short_length} across the diagonal, and this plan "
        "allows {planned_m:short_length}.",
        "Choose the drone again, or set its span, for the full clearance.",
        drone=drone.name,
        span_m=drone.applied_to(settings).span_m,
        planned_m=settings.span_m,
    )
    return [narrow]
