"""The stages, in order."""

from __future__ import annotations

import time

import joblib
import shapely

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
from planner.routing.problem import OUT_OF_RANGE, OVER_BUDGET, RoutingProblem, pose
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
    started, settings = time.perf_counter(), settings or Settings()
    shaping, run = settings.for_routes(), Run(progress, cores or min(joblib.cpu_count(), MAX_CORES))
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
        ground, footprint, radius_m = (
            problem.ground,
            Footprint.of(settings),
            settings.spray_radius_m,
        )
        sites, sorties, sketches = arrange(routing, problem.candidates.points)
        reach_m = (
            radius_m if settings.pattern == "lanes" else max(radius_m, 0.65 * settings.spacing_m)
        )
        left_out = {
            why: ground_under(work, footprint, reach_m) for why, work in routing.skipped.items()
        }
        left_out[OVER_BUDGET] = given_up.union(left_out.get(OVER_BUDGET, shapely.Polygon()))
        left_out |= problem.unsprayable
        metrics, gaps = measure(ground, sorties, footprint, radius_m, left_out)
        calm = (
            measure(ground, sorties, Footprint.disc(radius_m), radius_m)[0]
            if footprint.drift_m
            else metrics
        )
        sketches += site_areas(sorties, ground.wanted, 4 * radius_m)
        sketches += (Sketch("candidate", shapely.multipoints(problem.candidates.points)),)
    notes = routing.notes + cautions(problem, settings, sites, sorties, routing.solves)
    seconds = {name: run.seconds[name] for name in STAGES} | {
        "total": time.perf_counter() - started
    }
    return Plan(
        field,
        settings,
        ground,
        sites,
        sorties,
        metrics,
        calm,
        gaps,
        seconds,
        routing.solves,
        notes,
        sketches,
        routing.trace,
    )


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
