"""The stages, in order."""

from __future__ import annotations

import time

import joblib
import shapely
from shapely.geometry.base import BaseGeometry

from planner.errors import PlanningError
from planner.evaluation.cautions import cautions
from planner.evaluation.metrics import ground_under, measure
from planner.geometry.field import Field
from planner.geometry.footprint import Footprint
from planner.geometry.ground import survey
from planner.reports import Sketch
from planner.result import Plan
from planner.reuse import reused
from planner.routing.arranging import arrange, site_areas
from planner.routing.lanes import pattern as lanes
from planner.routing.problem import OUT_OF_RANGE, OVER_BUDGET, Routing, RoutingProblem, pose
from planner.routing.rationing import route_within_limit
from planner.routing.tiered import pattern as tiered
from planner.run import STAGES, Run
from planner.settings import DRONE, FLEET, METHOD, PATTERN, SITES, Settings, in_groups
from planner.workers import Progress

PATTERNS = {"tiered": tiered, "lanes": lanes}
MAX_CORES = 4  # each helper process holds about 200 MB


def plan(
    field: Field,
    settings: Settings | None = None,
    *,
    progress: Progress | None = None,
    cores: int | None = None,
) -> Plan:
    """Plan a field, or raise PlanningError saying what to change.

    `progress(stage, share_done)` is called as the work goes on. `cores=1` starts no helper
    process; the number of cores never changes the plan.
    """
    settings = settings or Settings()
    try:
        return _plan(field, settings, Run(progress, cores or min(joblib.cpu_count(), MAX_CORES)))
    except shapely.errors.GEOSException as error:
        raise PlanningError(
            f"Outlines in {field.name} lie too nearly on top of each other to work with: "
            "move a corner, or change the spray radius slightly."
        ) from error


def _plan(field: Field, settings: Settings, run: Run) -> Plan:
    started, shaping = time.perf_counter(), settings.for_routes()
    with run.stage("ground"):
        later = in_groups(PATTERN, SITES, METHOD, DRONE, FLEET)
        problem = _pose(field, shaping.ignoring("spacing_m", "subgroups", *later))

    pattern = PATTERNS[settings.pattern]
    routing, given_up = route_within_limit(
        lambda posed: pattern.route(posed, shaping, run), problem, settings
    )
    if not routing.sorties:
        raise PlanningError(_nothing_flown(field, bool(len(routing.skipped.get(OUT_OF_RANGE, ())))))

    with run.stage("metrics"):
        ground, candidates = problem.ground, problem.candidates.points
        sites, sorties, sketches = arrange(routing, candidates)
        left_out = _left_out(routing, given_up, settings) | problem.unsprayable
        metrics, gaps = measure(ground, sorties, settings, left_out)
        calm = metrics
        if settings.wind_speed_m_s:
            calm, _ = measure(ground, sorties, settings.ignoring("wind_speed_m_s"))
        sketches += site_areas(sorties, ground.wanted, 4 * settings.spray_radius_m)
        sketches += (Sketch("candidate", shapely.multipoints(candidates)),)
    notes = cautions(problem, settings, sites, sorties, routing.solves) + routing.notes
    seconds = {name: run.seconds[name] for name in STAGES}
    seconds["total"] = time.perf_counter() - started
    return Plan(
        field, settings, ground, sites, sorties, metrics, calm, gaps, seconds,
        routing.solves, notes, sketches, routing.trace,
    )  # fmt: skip


def _left_out(
    routing: Routing, given_up: BaseGeometry, settings: Settings
) -> dict[str, BaseGeometry]:
    """By reason, the ground under the work that is not flown."""
    reach_m, footprint = settings.spray_radius_m, Footprint.of(settings)
    if settings.pattern == "tiered":
        reach_m = max(reach_m, 0.65 * settings.spacing_m)
    under = {why: ground_under(work, footprint, reach_m) for why, work in routing.skipped.items()}
    return under | {OVER_BUDGET: given_up.union(under.get(OVER_BUDGET, shapely.Polygon()))}


@reused
def _pose(field: Field, settings: Settings) -> RoutingProblem:
    return pose(survey(field, settings.setback_m), settings)


def _nothing_flown(field: Field, out_of_range: bool) -> str:
    if out_of_range:
        return (
            f"No part of {field.name} is in range of a launch site: raise the budget or the "
            "endurance, or move the site nearer."
        )
    return (
        f"The spray fits nowhere in {field.name}: reduce the spray radius, the setback, "
        "the obstacle clearance or the wind."
    )
