"""Makes a plan by running its stages in order.

The ground stage finds where the truck can stand, the drone can fly and the pump can run. The chosen
pattern turns that into sorties. They are then put in flying order and measured.
"""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from importlib import import_module
from types import ModuleType

import joblib
import shapely

from planner.flight.model import FlightModel
from planner.ground.workspace import prepare
from planner.measuring.cautions import cautions
from planner.measuring.gaps import trimmed
from planner.measuring.metrics import left_out, measure
from planner.measuring.stage_figures import with_stages
from planner.measuring.staying import stay_or_move
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.findings import verbatim
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.stage_settings import Crew, Margins, Sprayer
from planner.patterns.blocks import pattern as blocks
from planner.patterns.blocks.numbering import in_flying_order
from planner.patterns.lanes import pattern as lanes
from planner.patterns.lanes import plain
from planner.patterns.waypoints import method as tiered
from planner.routing.arranging import arrange
from planner.routing.rationing import route_within_limit
from planner.routing.result import OUT_OF_RANGE
from planner.runtime.stage_runner import STAGES, StageRunner
from planner.runtime.workers import Progress

PATTERNS = {"tiered": tiered, "lanes": lanes, "blocks": blocks}
MAX_CORES = 4  # each helper process holds about 200 MB


def usable_cores() -> int:
    """The number of cores that a plan uses unless it is told otherwise."""
    return min(joblib.cpu_count(), MAX_CORES)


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
    runner = StageRunner(progress, cores or usable_cores())
    if field.marked("truck") and not field.marked("parked"):
        return _plan_from_the_truck(field, settings, runner)
    return _plan_with_pattern(field, settings, PATTERNS[settings.pattern], runner)


def plan_plainly(field: Field, settings: Settings, *, progress: Progress | None = None) -> Plan:
    """Plan the field as a pilot would with no planner: back and forth from one parking place."""
    settings = settings if settings.sprays_lanes else settings.changed({"pattern": "lanes"})
    return _plan_with_pattern(field, settings, plain, StageRunner(progress))


def _plan_from_the_truck(field: Field, settings: Settings, runner: StageRunner) -> Plan:
    """Plan once from where the truck stands and once freely, and return the better plan."""
    pattern, started = PATTERNS[settings.pattern], time.perf_counter()
    staying = moving = None
    with suppress(PlanningError):  # an obstacle drawn since may stand in the way
        staying = _plan_with_pattern(field, settings, pattern, runner)
    moves = settings.truck_moves
    if not staying or moves != 0:
        # Leaving the truck's place is itself one of the moves allowed.
        fewer = settings.changed({"truck_moves": moves - 1}) if moves else settings
        free = _plan_with_pattern(field.without("truck"), fewer, pattern, runner)
        moving = replace(free, field=field, settings=settings)
    chosen = stay_or_move(staying, moving)
    seconds = {name: runner.seconds[name] for name in STAGES}
    return replace(chosen, seconds=seconds | {"total": time.perf_counter() - started})


def _plan_with_pattern(
    field: Field, settings: Settings, pattern: ModuleType, runner: StageRunner
) -> Plan:
    """Run the stages, and turn a failure of the geometry library into a PlanningError."""
    try:
        return _run_stages(field, settings, pattern, runner)
    except shapely.errors.GEOSException as error:
        raise PlanningError(
            f"Outlines in {field.name} lie too nearly on top of each other to work with: "
            "move a corner, or change the spray radius slightly."
        ) from error


def _run_stages(field: Field, settings: Settings, pattern: ModuleType, runner: StageRunner) -> Plan:
    if pattern is tiered:  # loading scikit-learn is no part of a plan's seconds
        import_module("planner.patterns.waypoints.tour")
    started, sprayer = time.perf_counter(), Sprayer.of(settings)
    with runner.stage("ground"):
        # A controller takes no heights, so a ground model changes nothing about its blocks.
        flown_field = replace(field, terrain=None) if settings.pattern == "blocks" else field
        workspace = prepare(flown_field, Margins.of(settings), sprayer, settings.budget_m)
        ground = workspace.ground
        model = FlightModel.over(workspace, settings.drone)

    routing, given_up = route_within_limit(
        lambda part: pattern.route(part, model, settings, runner),
        workspace,
        model,
        settings.max_sorties,
    )
    if not routing.sorties:
        is_out_of_range = len(routing.skipped.get(OUT_OF_RANGE, ())) > 0
        raise PlanningError(_why_nothing_is_flown(field, is_out_of_range))

    with runner.stage("metrics"):
        sites, sorties, sketches = arrange(routing, model, Crew.of(settings), ground.wanted)
        ordered_blocks, sorties = in_flying_order(routing.blocks, sorties)
        missed = left_out(routing, given_up, sprayer, settings.spacing_m) | workspace.unsprayable
        missed |= routing.left_out
        metrics, calm, gaps = measure(ground, sorties, sprayer, missed)
        gaps = trimmed(gaps, sorties, sprayer)
    warnings = cautions(
        field, workspace, settings, sites, sorties, solves=routing.solves, blocks=ordered_blocks
    )
    seconds = {name: runner.seconds[name] for name in STAGES}
    seconds["total"] = time.perf_counter() - started
    planned = Plan(
        field=field,
        settings=settings,
        ground=ground,
        sites=sites,
        sorties=sorties,
        metrics=metrics,
        calm_metrics=calm,
        gaps=gaps,
        seconds=seconds,
        solves=routing.solves,
        cautions=(*warnings, *map(verbatim, routing.notes)),
        sketches=sketches,
        trace=routing.trace,
        made=datetime.now(UTC),
        blocks=ordered_blocks,
    )
    return with_stages(planned)


def _why_nothing_is_flown(field: Field, out_of_range: bool) -> str:
    """The message for a plan that has no sortie."""
    if out_of_range:
        return (
            f"No part of {field.name} is in range of a launch site: raise the budget or the "
            "endurance, or move the site nearer."
        )
    return (
        f"The spray fits nowhere in {field.name}: reduce the spray radius, the setback or the wind."
    )
