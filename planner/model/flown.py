"""What has been flown, in WGS84 degrees. It outlives the plan that it was flown from.

A flight is of one of four kinds, by what tells of it:

    Tick              the pilot's word that a sortie was flown
    LoggedFlight      an autopilot's log of a sortie
    ControllerFlight  the files of a drone that lays its own lanes
    TypedTotals       the totals on that drone's screen, as the pilot typed them
"""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from itertools import compress
from typing import NamedTuple, Self, TypeVar, cast

import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.actual import Actual
from planner.model.field import Field, Mark
from planner.model.ids import new_id
from planner.model.mix import Mix
from planner.model.overflown import Stretches, stretches_under
from planner.model.plan import Plan
from planner.model.report import Report
from planner.model.stage_settings import Sprayer

WHOLE = 0.999  # a sortie counts as flown whole from this share up
HOME_AGAIN_DEG = 1e-4  # about 10 m: a track that ends this near its start began at the truck
NOWHERE = shapely.MultiLineString()
NO_STRETCHES: Stretches = ()


class MixSource(StrEnum):
    """Where the products in a flight's record came from."""

    ENTRY = "entry"  # they were the mix when the flight was entered
    FILE = "file"  # an earlier release stored none with the flight, so they are its file's mix
    CORRECTED = "corrected"


class Source(StrEnum):
    """Where one of a flight's figures comes from, as the CSV words it."""

    ENTERED = "entered"
    LOG = "log"
    PUMP = "pump output"
    CONTROLLER = "controller"
    PLAN = "plan"
    UNKNOWN = "not known"


class Measured(NamedTuple):
    """What a log or a controller says of a flight. A figure that it lacks is None or zero."""

    start: datetime | None = None  # in local time
    end: datetime | None = None
    seconds: float = 0.0
    area_m2: float = 0.0
    litres: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Flown:
    """What every kind of flight has.

    A figure may have three accounts. The record takes the pilot's own, in `actual`. Failing that
    it takes what a log or a controller *measured*, and last what was *reckoned* from the plan.
    """

    id: str = dataclasses.field(default_factory=new_id, compare=False)  # kept through any change
    marks: tuple[Mark, ...]  # of the kind "sprayed": where the spray landed
    area_m2: float  # of the target, that no flight before it had sprayed
    repeated_m2: float = 0.0  # that an earlier flight had sprayed too
    litres: float  # that the plan lays on that ground
    rate_l_ha: float  # what the tank was mixed for
    planned_m2: float  # the area that the whole of its plan sprays
    planned_l: float
    wind_speed_m_s: float | None = None  # that its plan was made for
    wind_from_deg: float | None = None
    mix: Mix = dataclasses.field(default_factory=Mix)
    mix_source: MixSource = MixSource.ENTRY
    actual: Actual = dataclasses.field(default_factory=Actual)
    # Several files may hold copies of one flight. These times show the latest.
    entered_at: datetime | None = dataclasses.field(default=None, compare=False)
    changed_at: datetime | None = dataclasses.field(default=None, compare=False)  # mix or actual
    stretches_at: datetime | None = dataclasses.field(default=None, compare=False)

    # Only some kinds store these. The others read as having no sortie, file, track or spill.
    sortie = 0
    stretches = NO_STRETCHES
    on_target = 1.0
    planned_s = cast(float | None, None)
    log = ""
    track = NOWHERE
    off_plan = NOWHERE
    off_plan_l = 0.0

    source = Source.PLAN  # of what this kind of flight measures

    @property
    def name(self) -> str:
        return f"Sortie {self.sortie}" if self.marks else "Off the plan"

    @property
    def identity(self) -> Hashable:
        """A key that is equal for two entries of the same spraying, whatever their ids."""
        return self.sortie, self.stretches, self.marks, self.measured.start, self.track

    @property
    def measured(self) -> Measured:
        return Measured()

    @property
    def reckoned_m2(self) -> float:
        """The area worked out from the plan, with any that this flight sprayed again."""
        return self.area_m2 + self.repeated_m2

    @property
    def reckoned_l(self) -> float:
        return self.litres

    @property
    def applied_m2(self) -> float:
        return self.actual.area_m2 or self.measured.area_m2 or self.reckoned_m2

    @property
    def applied_l(self) -> float:
        return self.actual.litres or self.measured.litres or self.reckoned_l

    @property
    def on_target_l(self) -> float:
        """The part of `applied_l` that fell on `applied_m2`: all, if that area was given."""
        if self.actual.area_m2 or not self.reckoned_l:
            return self.applied_l
        return self.applied_l * self.on_target * (1 - self.off_plan_l / self.reckoned_l)

    @property
    def flight_s(self) -> float:
        """The seconds in the air, or zero if nothing tells."""
        return self.actual.flight_s or self.measured.seconds or self.planned_s or 0.0

    @property
    def day(self) -> date | None:
        start = self.measured.start
        return self.actual.day or (start.date() if start else None)

    @property
    def times(self) -> tuple[time | None, time | None]:
        """The local times of its start and its end."""
        start, end = (moment.time() if moment else None for moment in self.measured[:2])
        return self.actual.start or start, self.actual.end or end

    @property
    def wind(self) -> tuple[float | None, float | None]:
        """The wind's speed and direction. A plan with no wind says nothing of the day's."""
        told = self if self.sources["wind"] is Source.PLAN else self.actual
        return told.wind_speed_m_s, told.wind_from_deg

    @property
    def sources(self) -> dict[str, Source]:
        """Where its date, area, mix, wind and hours come from."""
        actual, measured = self.actual, self.measured
        has_wind = (actual.wind_speed_m_s, actual.wind_from_deg) != (None, None)
        accounts = {  # whether each figure was entered, measured and reckoned
            "date": (actual.day, measured.start, False),
            "area": (actual.area_m2, True, True),
            "mix": (actual.litres, measured.litres, True),
            "wind": (has_wind, False, self.wind_speed_m_s),
            "hours": (actual.flight_s, measured.seconds, self.planned_s),
        }
        in_turn = (Source.ENTERED, self.source, Source.PLAN)
        return {
            figure: next(compress(in_turn, known), Source.UNKNOWN)
            for figure, known in accounts.items()
        }

    def scaled(self, share: float) -> Self:
        """A copy that holds only this share of the work."""
        area_m2, litres = self.actual.area_m2, self.actual.litres
        return replace(
            self,
            area_m2=share * self.area_m2,
            repeated_m2=share * self.repeated_m2,
            litres=share * self.litres,
            actual=replace(
                self.actual, area_m2=area_m2 and share * area_m2, litres=litres and share * litres
            ),
        )


@dataclass(frozen=True, kw_only=True)
class SortieFlight(Flown):
    """One of a plan's sorties, flown whole or in part."""

    sortie: int = dataclasses.field()  # counted from 1, in its own plan; 0 if it followed none
    stretches: Stretches = dataclasses.field()  # from 0 to 1 along that sortie's spraying
    on_target: float = 1.0  # the share of its mix that the plan lays on the target
    planned_s: float | None = None  # in the air, for as much of the sortie as was flown


class Tick(SortieFlight):
    """A sortie that the pilot ticked off by hand."""

    def scaled(self, share: float) -> Self:
        return replace(super().scaled(share), planned_s=self.planned_s and share * self.planned_s)


@dataclass(frozen=True, kw_only=True)
class LoggedFlight(SortieFlight):
    """A sortie as an autopilot's log shows it."""

    log: str  # the file's name
    start: datetime | None = None  # in UTC, if the log knows the date
    seconds: float = 0.0
    track: BaseGeometry = NOWHERE
    off_plan: BaseGeometry = NOWHERE  # where else the pump ran
    off_plan_s: float = 0.0
    off_plan_l: float = 0.0
    pumped_l: float | None = None  # in place of `litres`, where the log has the pump's output
    sprayer_rate_pct: float | None = None  # ArduPilot's SPRAY_PUMP_RATE, where the log has it

    source = Source.LOG

    @property
    def measured(self) -> Measured:
        if not self.start:
            return Measured(seconds=self.seconds)
        end = self.start + timedelta(seconds=self.seconds)
        return Measured(self.start.astimezone(), end.astimezone(), self.seconds)

    @property
    def reckoned_l(self) -> float:
        """The litres worked out from the pump's output or the plan, with any off the plan."""
        return (self.litres if self.pumped_l is None else self.pumped_l) + self.off_plan_l

    @property
    def sources(self) -> dict[str, Source]:
        is_by_pump = not self.actual.litres and (self.pumped_l is not None or not self.litres)
        return super().sources | ({"mix": Source.PUMP} if is_by_pump else {})


@dataclass(frozen=True, kw_only=True)
class OwnLanesFlight(Flown):
    """Spraying by a drone that lays its own lanes. It follows no sortie.

    Its marks are its lanes and then their area, or none if no track shows them.
    """

    report: Report
    report_share: float = 1.0  # of the reported flight, that counts for this field

    @property
    def identity(self) -> Hashable:
        return self.report.key

    @property
    def measured(self) -> Measured:
        report, start = self.report, self.report.start
        end = start + timedelta(seconds=report.seconds) if start and report.seconds else None
        amounts = (report.seconds, report.area_m2, report.litres)
        return Measured(start, end, *(self.report_share * (amount or 0) for amount in amounts))

    def scaled(self, share: float) -> Self:
        return replace(super().scaled(share), report_share=share * self.report_share)


@dataclass(frozen=True, kw_only=True)
class ControllerFlight(OwnLanesFlight):
    """One flight in a controller's workbook or KML."""

    log: str  # the file's name
    track: BaseGeometry = NOWHERE

    source = Source.CONTROLLER

    @property
    def name(self) -> str:
        return f"Flight {self.report.serial}".strip()


class TypedTotals(OwnLanesFlight):
    """The area and the litres that the pilot read from the controller's screen."""

    source = Source.ENTERED
    name = "The controller's totals"


Flights = tuple[Flown, ...]
Kind = TypeVar("Kind", bound=Flown)


def of_kind(kind: type[Kind], flown: Iterable[Flown]) -> list[Kind]:
    """The flights that are of this kind."""
    return [flight for flight in flown if isinstance(flight, kind)]


def field_left_after(field: Field, flown: Iterable[Flown]) -> Field:
    """The field to plan next, with what these flights sprayed marked on it.

    If a controller's last track ends where it began, the truck is marked there.
    """
    flights = list(flown)
    rest = field.with_marks(mark for flight in flights for mark in flight.marks)
    if (own := flights_of_plan(field, flights)) and isinstance(own[-1], ControllerFlight):
        start, end = shapely.get_point(own[-1].track, [0, -1])
        if start.dwithin(end, HOME_AGAIN_DEG):
            return rest.without("truck").with_marks([Mark("truck", start)])
    return rest


def flights_of_plan(field: Field, flown: Iterable[Kind]) -> tuple[Kind, ...]:
    """The flights flown from the field's present plan, and not before that plan was made.

    The earlier flights are told by their sprayed marks, which the field already holds.
    """
    known = set(field.marked("sprayed"))
    return tuple(flight for flight in flown if not known.issuperset(flight.marks))


def stretches_flown(plan: Plan, flown: Iterable[Flown]) -> list[list[tuple[float, float]]]:
    """For each of the plan's sorties, the stretches that need no more spray. They may overlap."""
    own = flights_of_plan(plan.field, flown)
    done = [
        [ends for flight in own if flight.sortie == number for ends in flight.stretches]
        for number in range(1, len(plan.sorties) + 1)
    ]
    if areas := tuple(flight.marks[-1].geometry for flight in of_kind(ControllerFlight, own)):
        under = stretches_under(areas, plan.sorties, plan.ground, Sprayer.of(plan.settings))
        return [[*ticked, *more] for ticked, more in zip(done, under, strict=True)]
    return done


def shares_flown(plan: Plan, flown: Iterable[Flown]) -> list[float]:
    """The share of each of the plan's sorties that is done, from 0 to 1."""
    shares = []
    for stretches in stretches_flown(plan, flown):
        share = reached = 0.0
        for start, end in sorted(stretches):
            share += max(0.0, end - max(start, reached))
            reached = max(reached, end)
        shares.append(1.0 if share >= WHOLE else share)
    return shares


def is_done(plan: Plan, flown: Iterable[Flown]) -> bool:
    """Whether every sortie of the plan has been flown whole."""
    return min(shares_flown(plan, flown)) == 1
