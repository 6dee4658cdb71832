"""Turn a flight that a controller reported into an entry in a field's list of flights."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from planner.geometry.shapes import areal, filled
from planner.ground.footprint import Footprint
from planner.ground.survey import sprayed_ground
from planner.model.actual import Actual
from planner.model.errors import PlanningError
from planner.model.field import Mark
from planner.model.flown import ControllerFlight, Flown, TypedTotals, of_kind
from planner.model.mix import Mix
from planner.model.plan import Plan
from planner.model.report import Report, ReportedFlight
from planner.model.stage_settings import Sprayer
from planner.records.controller.lanes import sprayed_lanes
from planner.records.entries import blank_entry, in_degrees
from planner.records.overlap import share_under

DRAWN_TO_M = 0.25  # a track is stored to this accuracy
SEAM_SHARE = 0.2  # of the spacing: a narrower gap between two lanes is the GPS's, and no miss
NEGLIGIBLE_SHARE = 0.05  # of a flight's lanes
REPEAT_SHARE = 0.25  # of a flight's ground; less is the overlap at its edges


def typed_totals(plan: Plan, area_m2: float | None, litres: float | None, mix: Mix) -> TypedTotals:
    """Return an entry for the totals that the pilot read from the controller's screen."""
    Actual(area_m2=area_m2, litres=litres)  # which refuses what is unusable
    if not area_m2:
        raise PlanningError("The controller's totals need the area sprayed.")
    return TypedTotals(**_figures(plan, Report(area_m2=area_m2, litres=litres), mix))


def entry_without_track(plan: Plan, flight: ReportedFlight, mix: Mix) -> ControllerFlight:
    """Return an entry that has a flight's figures, and does not say where it sprayed."""
    return ControllerFlight(**_figures(plan, flight.report, mix), log=flight.file)


def _figures(plan: Plan, report: Report, mix: Mix) -> dict[str, Any]:
    blank, area_m2 = blank_entry(plan, mix), report.area_m2 or 0.0
    litres = report.litres or area_m2 * blank.rate_l_ha / 10_000
    return vars(blank) | {"report": report, "area_m2": area_m2, "litres": litres}


def entry_from_track(plan: Plan, flight: ReportedFlight, mix: Mix) -> ControllerFlight | None:
    """Return an entry with the lanes that a flight's track sprayed in this field.

    Returns None if the flight has no track, or sprayed next to none of the field.
    """
    ground, report = plan.ground, flight.report
    if flight.lon_lat is None:
        return None
    track = ground.projection.metres(flight.lon_lat)
    if not np.isfinite(track).all() or not (line := shapely.LineString(track)).intersects(
        ground.field
    ):
        return None
    spacing_m = report.spacing_m or 2 * plan.settings.spray_radius_m
    lanes = sprayed_lanes(track, spacing_m, report.area_m2, ground.crop.buffer(0.01))
    drawn = in_degrees(plan, line.simplify(DRAWN_TO_M, preserve_topology=False), 7)
    entry = replace(entry_without_track(plan, flight, mix), track=drawn)
    every = shapely.linestrings(lanes) if len(lanes) else np.array([], dtype=object)
    found_m = float(shapely.length(every).sum())
    if not found_m or found_m * spacing_m < (report.area_m2 or 0) / 2:  # it was flown by hand
        return entry if line.intersection(ground.field).length > line.length / 2 else None
    here_m = float(shapely.length(shapely.intersection(every, filled(ground.field))).sum())
    reported_m = (report.area_m2 or np.inf) / spacing_m  # less, where lanes cross a bay
    share = here_m / min(found_m, reported_m)
    if share < NEGLIGIBLE_SHARE:
        return None
    parts = shapely.get_parts(shapely.intersection(every, ground.field.buffer(spacing_m / 2)))
    inside = [part for part in parts if part.length]
    drift = Footprint.of(Sprayer.of(plan.settings)).offset
    runs = shapely.transform(shapely.MultiLineString(inside), lambda points: points + drift)
    return replace(
        entry,
        marks=(Mark("sprayed", in_degrees(plan, runs), spacing_m / 2),),
        report_share=1.0 if share > 1 - NEGLIGIBLE_SHARE else share,
    )


def with_sprayed_area(
    plan: Plan, flight: ControllerFlight, earlier: Sequence[Flown]
) -> ControllerFlight:
    """Return the entry with the ground under its lanes added as a second mark, and its area.

    Narrow seams between its lanes, and beside the `earlier` flights' lanes, count as sprayed.
    """
    if not flight.marks:
        return flight
    lanes, projection = flight.marks[0], plan.ground.projection
    tracked = [other for other in of_kind(ControllerFlight, earlier) if other.marks]
    own, seam_m = sprayed_ground([lanes], projection)[0], SEAM_SHARE * (lanes.radius_m or 0)
    others = sprayed_ground([other.marks[-1] for other in tracked], projection)[0]
    both = own.union(others).buffer(seam_m, join_style="mitre").buffer(-seam_m, join_style="mitre")
    seams = both.difference(others).intersection(own.buffer(2 * seam_m, join_style="mitre"))
    sprayed = areal(areal(own.union(areal(seams))).simplify(0.001))
    flight = replace(flight, marks=(lanes, Mark("sprayed", in_degrees(plan, sprayed))))
    area_m2, again = sprayed.intersection(plan.ground.crop).area, share_under(flight, tracked)
    repeated_m2 = area_m2 * again if again > REPEAT_SHARE else 0.0
    return replace(
        flight,
        area_m2=area_m2 - repeated_m2,
        repeated_m2=repeated_m2,
        litres=area_m2 * flight.rate_l_ha / 10_000,
    )
