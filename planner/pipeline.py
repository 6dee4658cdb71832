"""Makes a plan by running its stages in order.

The ground stage finds where the truck can stand, the drone can fly and the pump can run. The chosen
pattern turns that into sorties. They are then put in flying order and measured.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import joblib
import shapely

from planner.flight.model import FlightModel
from planner.ground.workspace import prepare
from planner.measuring.cautions import cautions
from planner.measuring.metrics import left_out, measure, trimmed
from planner.measuring.moves import stay_or_move
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.gaps import Reason
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.stage_settings import Crew, Margins, Sprayer
from planner.patterns import pattern_of, without_bursts
from planner.routing.arranging import arrange
from planner.routing.rationing import route_within_limit
from planner.routing.result import Routing
from planner.runtime.stage_runner import StageRunner
from planner.runtime.workers import Progress

if TYPE_CHECKING:
    from planner.patterns.interface import Router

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
    route, runner = pattern_of(settings).router(), StageRunner(progress, cores or usable_cores())
    if field.marked("truck") and not field.marked("parked"):
        return _plan_from_the_truck(field, settings, route, runner)
    return _run_stages(field, settings, route, runner)


def plan_plainly(field: Field, settings: Settings, *, progress: Progress | None = None) -> Plan:
    """Plan the field as a pilot would with no planner: back and forth from one parking place."""
    settings = without_bursts(settings)
    return _run_stages(field, settings, pattern_of(settings).plain_router(), StageRunner(progress))


def _run_stages(field: Field, settings: Settings, route: Router, runner: StageRunner) -> Plan:
    """Prepare the ground, route it, put the sorties in order, and measure them."""
    pattern, sprayer = pattern_of(settings), Sprayer.of(settings)
    with _refusing_tangled_outlines(field):
        with runner.stage("ground"):
            flown = pattern.field_as_flown(field)
            workspace = prepare(flown, Margins.of(settings), sprayer, settings.budget_m)
            ground, model = workspace.ground, FlightModel.over(workspace, settings.drone)

        routing, given_up = route_within_limit(
            lambda part: route(part, model, settings, runner),
            workspace,
            model,
            settings.max_sorties,
        )
        if not routing.sorties:
            raise _nothing_is_flown(field, routing)

        with runner.stage("metrics"):
            sites, routing = arrange(routing, model, Crew.of(settings), ground.wanted)
            missed = left_out(routing, given_up, sprayer, settings.spacing_m)
            missed |= workspace.unsprayable | routing.left_out
            metrics, calm, gaps = measure(ground, routing.sorties, sprayer, missed)
            measured = Plan(
                field=field,
                settings=settings,
                ground=ground,
                sites=sites,
                sorties=tuple(routing.sorties),
                metrics=metrics,
                calm_metrics=calm,
                gaps=trimmed(gaps, routing.sorties, sprayer),
                seconds={},
                solves=routing.solves,
                cautions=(),
                sketches=routing.sketches,
                trace=routing.trace,
                made=datetime.now(UTC),
                blocks=routing.blocks,
            )
            measured = pattern.with_stages(measured)
        warnings = (*cautions(measured, workspace), *routing.findings)
    return replace(measured, cautions=warnings, seconds=runner.timings())


def _plan_from_the_truck(
    field: Field, settings: Settings, route: Router, runner: StageRunner
) -> Plan:
    """Plan once from where the truck stands and once freely, and return the better plan."""
    staying = moving = None
    with suppress(PlanningError):  # an obstacle drawn since may stand in the way
        staying = _run_stages(field, settings, route, runner)
    moves = settings.truck_moves
    if not staying or moves != 0:
        # Leaving the truck's place is itself one of the moves allowed.
        fewer = settings.changed({"truck_moves": moves - 1}) if moves else settings
        free = _run_stages(field.without("truck"), fewer, route, runner)
        moving = replace(free, field=field, settings=settings)
    return replace(stay_or_move(staying, moving), seconds=runner.timings())


@contextmanager
def _refusing_tangled_outlines(field: Field) -> Iterator[None]:
    """Turn a failure of the geometry library into a PlanningError."""
    try:
        yield
    except shapely.errors.GEOSException as error:
        raise PlanningError(
            f"Outlines in {field.name} lie too nearly on top of each other to work with: "
            "move a corner, or change the spray radius slightly."
        ) from error


def _nothing_is_flown(field: Field, routing: Routing) -> PlanningError:
    if len(routing.skipped.get(Reason.OUT_OF_RANGE, ())):
        return PlanningError(
            f"No part of {field.name} is in range of a launch site: raise the budget or the "
            "endurance, or move the site nearer."
        )
    return PlanningError(
        f"The spray fits nowhere in {field.name}: reduce the spray radius, the setback or the wind."
    )
