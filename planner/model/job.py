"""The day's work: fields, each with its own marks, plan and progress."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import NamedTuple

import shapely

from planner.model.field import Field, Mark
from planner.model.flown import Flown, field_left_after, flights_of_plan, is_done
from planner.model.ids import new_id
from planner.model.mix import EarlierMix, Mix
from planner.model.names import unique_names
from planner.model.plan import Plan
from planner.model.settings import OPTIONS, Settings

# A job's fields share every setting but these.
OWN_SETTINGS = frozenset({"heading_deg", "sites", "truck_moves", "max_sorties"})
SHARED_SETTINGS = OPTIONS.keys() - OWN_SETTINGS
# These come from the product's label, the farm or the day's weather, so a new job starts without
# them. The rest describe the drone, the crew and the way of working, and are carried over.
JOB_SETTINGS = (
    "rate_l_ha", "wind_speed_m_s", "wind_from_deg", "setback_m", "downwind_buffer_m",
    "wind_least_m_s", "edge_margin_m", "obstacle_height_m", "shortcuts",
)  # fmt: skip


def with_shared_settings(
    own: Settings, others: Settings, names: Collection[str] = SHARED_SETTINGS
) -> Settings:
    """Return `own`, with the settings named taken from `others`."""
    changes = {n: getattr(others, n) for n in names if getattr(own, n) != getattr(others, n)}
    return own.changed(changes) if changes else own


class StopLetter(NamedTuple):
    """The letter by which the day's sheet knows one of the truck's stops."""

    letter: str
    position: tuple[float, float]  # longitude, latitude


@dataclass(frozen=True)
class FieldJob:
    """One field's part of a job: the field, its settings and, once it is planned, its plan.

    `title` is the name that it was saved or pinned under; `record` fills the spray record.
    `id` stays the same through every change, a new name or boundary included.
    """

    field: Field
    settings: Settings
    plan: Plan | None = None
    title: str = ""
    record: tuple[tuple[str, str], ...] = ()
    mix: Mix = dataclasses.field(default_factory=Mix)
    flown: tuple[Flown, ...] = ()
    earlier_mixes: tuple[EarlierMix, ...] = ()  # oldest first
    stop_letters: tuple[StopLetter, ...] = ()
    id: str = dataclasses.field(default_factory=new_id, compare=False, kw_only=True)

    @property
    def name(self) -> str:
        return self.field.name

    @property
    def request(self) -> tuple[Field, Settings]:
        """The field and the settings that shape its routes. Equal requests give equal routes."""
        return self.field, self.settings.for_routes()

    @property
    def done(self) -> bool:
        return bool(self.plan and self.flown and is_done(self.plan, self.flown))

    @property
    def rest(self) -> Field:
        """The field to plan next, with the sprayed ground and the truck's last place marked."""
        field = field_left_after(self.field, self.flown)
        if not self.plan:
            return field
        sorties = self.plan.sorties
        flights = flights_of_plan(self.plan.field, self.flown)
        own = [flight for flight in flights if 0 < flight.sortie <= len(sorties)]
        if not own:
            return field
        # Logs have times. Flights entered by hand are taken in the order of their entry.
        if all(flight.measured.start for flight in own):
            own.sort(key=lambda flight: flight.measured.start or datetime.min)
        last = sorties[own[-1].sortie - 1]
        lon_lat = self.plan.ground.projection.degrees(last.track[:1])[0].round(10)
        return field.without("truck").with_marks([Mark("truck", shapely.Point(lon_lat))])

    @property
    def run(self) -> datetime | float | None:
        """What tells its plan from any other, even of the same routes: when it was made.

        Earlier releases did not store that, so the seconds that their planner took must serve.
        """
        return (self.plan.made or self.plan.seconds.get("total")) if self.plan else None

    def has_plan_of(self, other: FieldJob) -> bool:
        """Whether both hold one plan, or copies of it."""
        return bool(self.plan and other.plan) and self.run == other.run

    def with_plan(self, plan: Plan) -> FieldJob:
        """A copy that holds this plan, which must have been made for an equal `request`.

        The plan takes this field job's name and prices.
        """
        return replace(self, plan=replace(plan, field=self.field, settings=self.settings))

    def with_mix(self, mix: Mix) -> FieldJob:
        """A copy with this mix. It remembers the last, for flights that are entered late."""
        last, earlier = self.mix.in_the_tank, self.earlier_mixes
        if last.products and last.text != mix.text:
            others = (old for old in earlier if old.mix.text != last.text)
            earlier = (*others, EarlierMix(last, datetime.now(UTC)))
        return replace(self, mix=mix, earlier_mixes=earlier)

    def without_trace(self) -> FieldJob:
        """A copy without its plan's trace, which is large, and is only for the Learn page."""
        if not self.plan or self.plan.trace is None:
            return self
        return replace(self, plan=replace(self.plan, trace=None))

    def named(self, name: str) -> FieldJob:
        """A copy with the field renamed, in its plan too."""
        if name == self.name:
            return self
        field_job = replace(self, field=replace(self.field, name=name))
        return field_job.with_plan(self.plan) if self.plan else field_job

    def changed(self, field: Field, settings: Settings) -> FieldJob:
        """A copy with this field and these settings. It keeps the plan if the routes still hold.

        Otherwise what was flown is marked on the field, so that the next plan leaves it out.
        """
        if (field, settings) == (self.field, self.settings):
            return self
        changed = replace(self, field=field, settings=settings, plan=None)
        if self.plan and changed.request == self.request:
            return changed.with_plan(self.plan)
        if not self.flown:
            return changed
        return replace(changed, field=replace(self, field=field).rest)


@dataclass(frozen=True)
class Job:
    """One or more fields. Those named in `left_out` belong to the farm, but not to the day."""

    field_jobs: tuple[FieldJob, ...]
    title: str = ""
    left_out: frozenset[str] = frozenset()
    id: str = dataclasses.field(default_factory=new_id, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        # Fields that were copied from one another must still be told apart.
        by_id: dict[str, FieldJob] = {}
        for field_job in self.field_jobs:
            own = replace(field_job, id=new_id()) if field_job.id in by_id else field_job
            by_id[own.id] = own
        object.__setattr__(self, "field_jobs", tuple(by_id.values()))

    @classmethod
    def of(cls, field_jobs: Iterable[FieldJob]) -> Job:
        """A job of these fields, with repeated names numbered."""
        field_jobs = list(field_jobs)
        names = unique_names(field_job.name for field_job in field_jobs)
        return cls(tuple(map(FieldJob.named, field_jobs, names)))

    @property
    def name(self) -> str:
        return self.title or (self.field_jobs[0].name if len(self.field_jobs) == 1 else "Job")

    @property
    def is_bare_plan(self) -> bool:
        """Whether it is one field's plan and no more. A job has several fields, or a name."""
        return len(self.field_jobs) == 1 and not self.title

    @property
    def ticked(self) -> tuple[FieldJob, ...]:
        """The fields that are part of the day's work."""
        return tuple(
            field_job for field_job in self.field_jobs if field_job.name not in self.left_out
        )

    def place_of(self, field_id: str) -> int | None:
        """The index of the field with this id, or None if the job has no such field."""
        return next((k for k, own in enumerate(self.field_jobs) if own.id == field_id), None)

    def with_field_jobs(self, field_jobs: Iterable[FieldJob]) -> Job:
        return replace(self, field_jobs=tuple(field_jobs))

    def with_field_job(self, place: int, field_job: FieldJob) -> Job:
        """A copy with this field job at this index."""
        field_jobs = list(self.field_jobs)
        field_jobs[place] = field_job
        return self.with_field_jobs(field_jobs)

    def without_traces(self) -> Job:
        return self.with_field_jobs(map(FieldJob.without_trace, self.field_jobs))
