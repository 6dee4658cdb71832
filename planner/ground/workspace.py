"""Where the truck can stand, the drone can fly and the pump can run."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal
from planner.ground.airspace import Airspace
from planner.ground.candidates import CANDIDATES, Candidates, find_candidates, on_level_ground
from planner.ground.ferries import Access, plain_ferries
from planner.ground.flight_region import FlightRegion, clearance_m, inset_m, inside_edge
from planner.ground.footprint import Footprint
from planner.ground.relief import Relief
from planner.ground.roadside import roadside_candidates
from planner.ground.survey import survey
from planner.model.field import Field
from planner.model.findings import Finding, advice, danger, verbatim
from planner.model.gaps import Reason
from planner.model.ground import Ground
from planner.model.stage_settings import Margins, Sprayer, WindBuffer
from planner.model.terrain import COARSEST_M
from planner.runtime.cache import cached_stage


@dataclass(frozen=True, eq=False)
class Workspace:
    """Everything that a pattern needs to know about a field before it lays out the spray."""

    ground: Ground
    sprayer: Sprayer
    candidates: Candidates
    airspace: Airspace
    pump_area: BaseGeometry  # where the pump could run, if there were nothing to keep spray off
    safe_pump_area: BaseGeometry  # the part of that from which no spray reaches `ground.keep_off`
    outside_cost: float  # the cost of a square metre of overspray, where one covered is worth 1
    unsprayable: dict[str, BaseGeometry]  # by reason: ground that no allowed position can wet
    relief: Relief | None = None  # the ground to follow
    cautions: tuple[Finding, ...] = ()


@cached_stage
def prepare(field: Field, margins: Margins, sprayer: Sprayer, budget_m: float) -> Workspace:
    """Survey a field, and find its candidate sites, its airspace and where it can be sprayed."""
    buffer = WindBuffer(margins.downwind_buffer_m, sprayer.wind_speed_m_s, sprayer.wind_from_deg)
    ground = survey(field, margins.setback_m, buffer)
    relief, cautions = _relief(field, ground, sprayer.height_m)
    footprint, radius_m = Footprint.of(sprayer), sprayer.spray_radius_m
    edge, is_hedged = inside_edge(ground, inset_m(margins)), bool(margins.edge_margin_m)
    if ground.has_ferries:
        access = Access(ground, margins, shortcut_m=footprint.drift_m + radius_m)
        candidates, ferries = roadside_candidates(access, budget_m, inset_m(margins), relief)
        candidates = _on_the_model(candidates, relief)
        region, airspace = access.region, access.airspace(ferries)
    else:
        candidates = find_candidates(ground, clearance_m(margins), budget_m, inset_m(margins))
        candidates, outline = _on_the_model(candidates, relief), edge
        # A hedge that is kept away from is not flown through, for a shortcut or for a corridor.
        shortcuts = margins.shortcuts and not is_hedged
        if shortcuts:
            hull = shapely.GeometryCollection([edge, shapely.multipoints(candidates.points)])
            outline = hull.convex_hull.buffer(footprint.drift_m + radius_m, quad_segs=2)
        region = FlightRegion.within(outline, ground, margins)
        if ground.site_marks["stand"] and len(candidates.points) >= CANDIDATES and not shortcuts:
            candidates = _without_far_stands(candidates, region)
        airspace = region.airspace(candidates.points, join_parts=not is_hedged, shortcuts=shortcuts)
    candidates = candidates.only(
        airspace.contains(candidates.points),
        "has an obstacle between it and the field: move it, or allow shortcuts",
    )
    if relief:
        candidates = on_level_ground(candidates, relief, airspace)
    if is_hedged:
        cautions += _hedge_cautions(edge, candidates, margins.shortcuts)
    safe_pump_area = pump_area = region.pump_area
    unsprayable: dict[str, BaseGeometry] = {}
    if not ground.keep_off.is_empty:
        # The drift estimate may widen a buffer, but never narrows it.
        footprints = (footprint, Footprint.disc(radius_m))
        too_near = shapely.union_all([shape.wetting(ground.keep_off) for shape in footprints])
        safe_pump_area = areal(pump_area.difference(too_near))
        unsprayable[Reason.BESIDE_KEPT_OFF] = ground.keep_off.buffer(
            radius_m / 2 + footprint.drift_m, quad_segs=2
        )
    if not ground.no_fly.is_empty and clearance_m(margins) > radius_m / 2:
        unsprayable[Reason.CLEARANCE] = ground.no_fly.buffer(clearance_m(margins), quad_segs=4)
    if is_hedged:
        unsprayable[Reason.EDGE_MARGIN] = ground.field.difference(edge)
    if footprint.drift_m:
        unsprayable[Reason.UPWIND] = ground.wanted.difference(
            translate(pump_area, *footprint.offset)
        )
    return Workspace(
        ground=ground,
        sprayer=sprayer,
        candidates=candidates,
        airspace=airspace,
        pump_area=pump_area,
        safe_pump_area=safe_pump_area,
        outside_cost=_outside_cost(ground, radius_m),
        unsprayable=unsprayable,
        relief=relief,
        cautions=cautions,
    )


def _outside_cost(ground: Ground, radius_m: float) -> float:
    """The cost of overspray: 1, or less on a field too narrow to be covered without it."""
    width_m = 2 * ground.field.area / ground.field.simplify(radius_m / 4).length
    share_inside = min(2 * width_m / (np.pi * radius_m), 2 / 3)
    return min(1.0, round(share_inside / (1 - share_inside) / 2, 6))


def _without_far_stands(candidates: Candidates, region: FlightRegion) -> Candidates:
    """The candidates, less the places along roads that are nearest to no part of the field."""
    is_kept = plain_ferries(region, candidates.points).are_needed()
    is_kept[: candidates.pinned] = True
    return replace(candidates, points=candidates.points[is_kept]) if is_kept.any() else candidates


def _on_the_model(candidates: Candidates, relief: Relief | None) -> Candidates:
    """The candidates that the ground model has a height for."""
    if not relief:
        return candidates
    return candidates.only(
        np.isfinite(relief.at(candidates.points)),
        f"is beyond what was read of {relief.name}: move it nearer the field, or load the "
        "ground model again",
    )


def _relief(
    field: Field, ground: Ground, height_m: float
) -> tuple[Relief | None, tuple[Finding, ...]]:
    """The ground to follow, if the field has a model that is fine enough, and any cautions."""
    if not (terrain := field.terrain):
        return None, ()
    relief = Relief(terrain, ground, field.name)
    assumed = tuple(map(verbatim, terrain.notes))
    if not terrain.is_coarse:
        return relief, assumed
    low_m, high_m = relief.range_m
    level = danger(
        "coarse_model",
        "{model} is too coarse to fly by, so the flight is level. It shows a slope that rises "
        "{rise_m:both short_length} across the field: from the lowest ground, a drone "
        "{height_m:both short_length} up {verdict}.",
        "Load a model with cells of {coarsest_m:g} m or less; these are {cell_m:.0f} m.",
        model=terrain.name,
        rise_m=high_m - low_m,
        height_m=height_m,
        verdict="would hit it" if high_m - low_m >= height_m else "may meet more than it shows",
        coarsest_m=COARSEST_M,
        cell_m=terrain.cell_m,
    )
    return None, (level, *assumed)


def _hedge_cautions(
    edge: BaseGeometry, candidates: Candidates, shortcuts: bool
) -> tuple[Finding, ...]:
    found = []
    if not shapely.dwithin(edge, shapely.points(candidates.points), 0.01).all():
        wording = (
            "From a site outside the edge margin the drone crosses the field's edge at the transit "
            "height."
        )
        found.append(danger("crosses_hedge", wording, "Check that it clears the hedge there."))
    if shortcuts:
        wording = "Shortcuts are not taken, because they would cross the edge margin."
        found.append(advice("no_shortcuts", wording))
    return tuple(found)
