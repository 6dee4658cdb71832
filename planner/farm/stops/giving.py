"""Says which fields can be given stops, and puts a choice of stops into a job.

Pages import this module, so it loads no solver.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import shapely

from planner.farm.day import marked_positions, positions_of, route_of
from planner.farm.drives import EARTH, Position
from planner.farm.driving_order import places_in_turn
from planner.model.field import Mark
from planner.model.findings import Finding, advice
from planner.model.flown import flights_of_plan
from planner.model.job import FieldJob, Job
from planner.model.settings import Settings
from planner.model.solves import SOLVED, SolveReport
from planner.model.units import compass_point
from planner.patterns import is_in_use

SAME_STOP_M = 0.5
OUT_OF_TIME = advice(
    "stops_out_of_time",
    "The choice of stops reached its time limit. The best found are used, so choosing again may "
    "give others.",
)
NOT_SHARED = advice(
    "stops_not_shared",
    "Stops are not shared under the paper's rules, or with a limit on sorties per site: each "
    "field then needs sites of its own.",
)

Stops = Mapping[str, tuple[Position, ...]]  # by the field's name


@dataclass(frozen=True)
class Choice:
    """The stops that were chosen for some fields, and how the solver fared."""

    stops: Stops  # each field's are in driving order
    offered: tuple[Position, ...] = ()  # the places that the model chose among
    report: SolveReport | None = None

    @property
    def findings(self) -> list[Finding]:
        """A note if the solver ran out of time."""
        is_cut_short = self.report and self.report.status != SOLVED
        return [OUT_OF_TIME] if is_cut_short else []


def shares_stops(job: Job) -> bool:
    """Whether planning the job starts by choosing its stops, without being asked to."""
    fields = [field_job.field for field_job in job.ticked]
    return any(field.mapped is not None or field.marked("stop") for field in fields)


def can_move(field_job: FieldJob) -> bool:
    """Whether a field may be given stops. Its own sites come first, and a plan begun is kept."""
    is_begun = bool(field_job.plan and flights_of_plan(field_job.plan.field, field_job.flown))
    if field_job.done or is_begun or field_job.field.marked("parked", "pinned"):
        return False
    return bool(field_job.field.marked("stop")) or not limits_sorties_a_site(field_job.settings)


def limits_sorties_a_site(settings: Settings) -> bool:
    """Whether a site may fly only so many sorties. A field then needs its own sites, not stops."""
    return is_in_use(settings, "paper_rules") or is_in_use(settings, "sorties_per_site")


def why_not_shared(field_jobs: Iterable[FieldJob]) -> list[Finding]:
    """Return why some of the fields cannot share stops, or nothing if all can."""
    is_limited = any(limits_sorties_a_site(field_job.settings) for field_job in field_jobs)
    return [NOT_SHARED] if is_limited else []


def awaiting_stops(job: Job) -> list[str]:
    """Return the names of the fields that get stops when the day's unplanned fields are planned.

    They include any field that was planned alone, and is not begun.
    """
    if not shares_stops(job) or all(field_job.plan for field_job in job.ticked):
        return []
    movable = [field_job for field_job in job.ticked if can_move(field_job)]
    return [
        field_job.name
        for field_job in movable
        if not field_job.plan or _was_planned_alone(field_job)
    ]


def with_stops(job: Job, stops: Stops) -> Job:
    """Return the job with these stops. A field keeps its plan if its stops have not changed."""

    def given(old: FieldJob) -> FieldJob:
        if old.name not in stops or marked_positions(old.field, "stop") == list(stops[old.name]):
            return old
        marks = (Mark("stop", shapely.Point(stop)) for stop in stops[old.name])
        return old.changed(old.field.without("stop").with_marks(marks), old.settings)

    return job.with_field_jobs(map(given, job.field_jobs))


def in_driving_order(job: Job, stops: Stops) -> Stops:
    """Return each field's stops in the order in which the day will reach them.

    A field whose stops have not changed keeps its order, and so its plan.
    """
    former = {
        field_job.name: tuple(marked_positions(field_job.field, "stop"))
        for field_job in job.field_jobs
    }
    new = {name for name, own in stops.items() if set(own) != set(former[name])}
    job = with_stops(job, {name: stops[name] for name in new})
    route = route_of(job, in_no_order=new)
    singly = [[place] for name in new for place in route.places.numbers(stops[name])]
    order = [place for place, _ in places_in_turn(route.way, [*route.own_orders, *singly])]

    def rank(position: Position) -> int:
        return order.index(route.places.numbers([position])[0])

    return {
        name: tuple(sorted(own, key=rank)) if name in new else former[name]
        for name, own in stops.items()
    }


def stop_moves(before: Job, stops: Stops) -> list[Finding]:
    """Return a note for each field that these stops move from where it was to be flown."""
    found = (_move(old, stops[old.name]) for old in before.field_jobs if old.name in stops)
    return [finding for finding in found if finding]


def _move(field_job: FieldJob, new: Sequence[Position]) -> Finding | None:
    name, old = field_job.name, positions_of(field_job)
    if field_job.field.marked("stop") and not new:
        wording = "{name} has left its stops, and chooses sites of its own."
        return advice("stops_left", wording, name=name)
    if not (old and new):
        return None
    ways = [min(_metres_and_bearing(start, stop) for start in old) for stop in new]
    moves = [
        advice("stop_offset", "{moved_m:distance} {to}", moved_m=metres, to=compass_point(bearing))
        for metres, bearing in ways
        if metres > SAME_STOP_M
    ]
    if moves:
        where = reduce(lambda one, two: advice("both", "{one} and {two}", one=one, two=two), moves)
        wording = "{name} is now flown from {where} of where it was."
        return advice("stops_moved", wording, name=name, where=where)
    wording = "{name} keeps {kept} of its {had} stops."
    fewer = advice("stops_fewer", wording, name=name, kept=len(new), had=len(old))
    return fewer if len(new) < len(old) else None


def _was_planned_alone(field_job: FieldJob) -> bool:
    return not (field_job.flown or field_job.field.marked("stop"))


def _metres_and_bearing(start: Position, end: Position) -> tuple[float, float]:
    bearing_deg, _, metres = EARTH.inv(*start, *end)
    return metres, bearing_deg
