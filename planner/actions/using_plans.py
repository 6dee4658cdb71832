"""Using a plan from the Compare page, such as a pinned one, and first saying what that changes.

Hazards are the marks that hold for the whole farm: obstacles, zones and all that came from a map.
A field takes today's or the plan's, and never both, so an obstacle that was reshaped or moved
keeps one shape. Its boundary, its ground model and what was sprayed always stay as they are today.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import shapely

from planner.actions import Outcome
from planner.actions.drones import drone_changes, setting_changes
from planner.actions.editing import already_done, change_field
from planner.actions.planning import take_plans
from planner.farm.shared_marks import common_marks
from planner.model.errors import Question
from planner.model.field import Field, MarkKind
from planner.model.findings import Finding, advice, danger
from planner.model.job import FieldJob, Job
from planner.model.settings import Settings

TODAYS, PLANS = "today's", "the plan's"  # whose hazards the field takes
SAME_GROUND = 0.5  # of the ground in either of two boundaries must be in both
PROGRESS: tuple[MarkKind, ...] = ("sprayed", "truck")
MARK_NAMES: dict[MarkKind, str] = {
    "obstacle": "Obstacles",
    "no_spray": "No-spray zones",
    "forbidden": "Forbidden sites",
    "no_ferry": "Places not to fly over",
    "road": "Roads",
    "target": "Weed patches and rate zones",
    "parked": "Parking places",
    "stand": "Places for the truck",
    "pinned": "Pinned sites",
    "stop": "Shared stops",
}


def place_of(job: Job, field: Field, in_hand: int) -> int | None:
    """Return the place of the job's field that lies on this ground, even if it was reshaped."""

    def share(place: int) -> float:
        own, other = shapely.make_valid([job.field_jobs[place].field.boundary, field.boundary])
        return float(own.intersection(other).area / own.union(other).area)

    best = max([in_hand, *range(len(job.field_jobs))], key=share)
    return best if share(best) > SAME_GROUND else None


def question_before(
    job: Job, place: int | None, other: FieldJob, in_force: Settings, *, is_fresh: bool = False
) -> Question | None:
    """Return what to ask before a plan is used, or None. Its figure `changes` lists them all.

    `place` is None for a plan of a field that the job lacks. A plan that `is_fresh` was just made
    to try other settings on today's field, so those alone raise no question.
    """
    weighty = drone_changes(in_force, other.settings)
    choices = {TODAYS: "Use this plan"}
    if place is None:
        wording = "{name} joins this job." if len(job.field_jobs) > 1 else "{name} is opened."
        weighty.append(advice("other_field", wording, name=other.name))
    else:
        old = job.field_jobs[place]
        if old.done:
            raise already_done(old)
        weighty += _field_changes(old, other)
        if set(common_marks([old])) != set(common_marks([other])):
            choices = {
                TODAYS: "Keep today's hazards, and plan again",
                PLANS: "Go back to the plan's hazards",
            }
    settings = setting_changes(in_force, other.settings)
    if not weighty and (is_fresh or not settings):
        return None
    if settings and place is not None and len(job.field_jobs) > 1:
        settings.append(advice("whole_job", "The job's fields share the drone and most settings."))
    changes = advice("plan_changes", "Using this plan changes:", changes=[*weighty, *settings])
    return Question(changes, "hazards", choices)


def use_plan(
    job: Job, place: int, other: FieldJob, in_force: Settings, hazards: str = TODAYS
) -> Outcome:
    """Give a field the settings, sites and targets of another version of it.

    It takes that version's plan too, if the plan was made for the field that results.
    """
    old = job.field_jobs[place]
    if old.done:
        raise already_done(old)
    field = _field_with(old, other, hazards)
    job = change_field(job, place, field, other.settings, in_force).job
    job = take_plans(job, [other.named(old.name)]).job
    return Outcome(job)


def _field_with(old: FieldJob, other: FieldJob, hazards: str) -> Field:
    """Return the other version's field, with what it must take from today's."""
    source = old if hazards == TODAYS else other
    taken = (*common_marks([source]), *old.field.marked(*PROGRESS))
    dropped = {*common_marks([other]), *other.field.marked(*PROGRESS)}.difference(taken)
    return replace(
        other.field,
        name=old.name,
        boundary=old.field.boundary,
        # They stay in the other's order, or its plan would not be seen to fit.
        marks=tuple(mark for mark in other.field.marks if mark not in dropped),
        terrain=old.field.terrain or other.field.terrain,
        mapped=source.field.mapped,
    ).with_marks(taken)


def _field_changes(old: FieldJob, other: FieldJob) -> Iterator[Finding]:
    """Yield each way in which a field differs from the version that a plan was made for."""
    today, then = old.field, other.field
    hazards = set(common_marks([old, other]))
    for kind, name in MARK_NAMES.items():
        now, earlier = set(today.marked(kind)), set(then.marked(kind))
        counts = {"marks": name, "new": len(now - earlier), "gone": len(earlier - now)}
        if (now ^ earlier) & hazards:
            yield danger(
                "hazards_differ",
                "{marks} have changed since: the plan ignores {new} of today's, and has {gone} "
                "that today's map lacks.",
                **counts,
            )
        elif now != earlier:
            wording = "{marks} go back to the plan's: {new} removed, and {gone} put back."
            yield advice("marks_change", wording, **counts)
    if then.terrain and not today.terrain:
        yield advice("terrain_returns", "The plan's ground model comes back.")
    kept = {
        "boundary": today.boundary != then.boundary,
        "ground model": today.terrain and today.terrain != then.terrain,
        "sprayed ground": set(old.rest.marked("sprayed")) != set(then.marked("sprayed")),
    }
    for part in filter(kept.get, kept):
        yield advice("field_kept", "Today's {part} stays, so the routes may change.", part=part)
