"""What has been flown, in WGS84 degrees. It outlives the plan that it was flown from."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.actual import Actual
from planner.model.field import Field, Mark
from planner.model.mix import Mix
from planner.model.overflown import stretches_under
from planner.model.plan import Plan
from planner.model.report import Report
from planner.model.stage_settings import Sprayer

WHOLE = 0.999  # a sortie counts as flown whole from this share up
HOME_AGAIN_DEG = 1e-4  # about 10 m: a track that ends this near its start began at the truck
NOWHERE = shapely.MultiLineString()


class MixSource(StrEnum):
    """Where the products in a flight's record came from."""

    ENTRY = "entry"  # they were the mix when the flight was entered
    FILE = "file"  # an earlier release stored none with the flight, so they are its file's mix
    CORRECTED = "corrected"


@dataclass(frozen=True)
class Flown:
    """One sortie, flown whole or in part, or one flight on a drone's own lanes.

    `actual` holds the pilot's figures and `report` the controller's. The other figures are reckoned
    from the plan or a log. A flight with a report follows no sortie. Its marks are its lanes and
    then their area, or none if it has no track.
    """

    sortie: int  # counted from 1, in the plan that it was flown from; 0 for none
    stretches: tuple[tuple[float, float], ...]  # from 0 to 1 along that sortie's spraying
    marks: tuple[Mark, ...]  # of the kind "sprayed": where the spray landed
    area_m2: float  # of the target, that no flight before it had sprayed
    litres: float  # that the plan lays on those stretches
    rate_l_ha: float  # what the tank was mixed for
    planned_m2: float  # the area that the whole of that plan sprays
    planned_l: float
    log: str = ""  # the file's name; empty where it was entered by hand
    start: datetime | None = None  # in UTC, where a log gives it
    seconds: float | None = None
    track: BaseGeometry = NOWHERE
    off_plan: BaseGeometry = NOWHERE  # where else the pump ran
    off_plan_s: float = 0.0
    off_plan_l: float = 0.0
    pumped_l: float | None = None  # in place of `litres`, where a log has the pump's output
    sprayer_rate_pct: float | None = None  # ArduPilot's SPRAY_PUMP_RATE, where its log has it
    repeated_m2: float = 0.0  # that an earlier flight of its sortie had sprayed too
    on_target: float = 1.0  # the share of its mix that the plan lays on the target
    planned_s: float | None = None  # in the air, for as much of the sortie as was flown
    wind_speed_m_s: float | None = None  # that its plan was made for
    wind_from_deg: float | None = None
    mix: Mix = dataclasses.field(default_factory=Mix)
    mix_source: MixSource = MixSource.ENTRY
    actual: Actual = dataclasses.field(default_factory=Actual)
    report: Report | None = None
    report_share: float = 1.0  # of the reported flight, that was over this field
    # Several files may hold copies of one flight. These times match them, and show the latest.
    entered_at: datetime | None = dataclasses.field(default=None, compare=False)
    changed_at: datetime | None = dataclasses.field(default=None, compare=False)  # mix or actual
    stretches_at: datetime | None = dataclasses.field(default=None, compare=False)

    @property
    def identity(self) -> Hashable:
        """A key that two copies of one flight share, even after either is corrected."""
        if self.report:
            return self.report.key
        return self.sortie, self.stretches, self.marks, self.start, self.track

    @property
    def is_tick(self) -> bool:
        """Whether the flight was ticked off by hand, with no log or controller's report."""
        return not self.log and not self.report

    @property
    def is_typed_totals(self) -> bool:
        """Whether the pilot typed it from the controller's screen."""
        return not self.log and self.report is not None

    @property
    def reported_m2(self) -> float | None:
        """This field's share of the area that the controller reported, if it gave one."""
        return (
            self.report_share * self.report.area_m2 if self.report and self.report.area_m2 else None
        )

    @property
    def reported_l(self) -> float | None:
        """This field's share of the litres that the controller reported, if it gave them."""
        return (
            self.report_share * self.report.litres if self.report and self.report.litres else None
        )

    @property
    def reckoned_l(self) -> float:
        """The litres worked out from the plan or the log, with any pumped off the plan."""
        return (self.litres if self.pumped_l is None else self.pumped_l) + self.off_plan_l

    @property
    def applied_l(self) -> float:
        """The litres for the record: the pilot's, else the controller's, else those reckoned."""
        return self.actual.litres or self.reported_l or self.reckoned_l

    @property
    def reckoned_m2(self) -> float:
        """The area worked out from the plan, with any that this flight sprayed again."""
        return self.area_m2 + self.repeated_m2

    @property
    def applied_m2(self) -> float:
        """The area for the record: the pilot's, else the controller's, else that reckoned."""
        return self.actual.area_m2 or self.reported_m2 or self.reckoned_m2

    @property
    def on_target_l(self) -> float:
        """The part of `applied_l` that fell on `applied_m2`: all, if that area was given."""
        if self.actual.area_m2 or self.report or not self.reckoned_l:
            return self.applied_l
        return self.applied_l * self.on_target * (1 - self.off_plan_l / self.reckoned_l)

    @property
    def day(self) -> date | None:
        """The flight's date: as entered, else the controller's, else the log's in local time."""
        if self.report and self.report.start:
            return self.actual.day or self.report.start.date()
        return self.actual.day or (self.start.astimezone().date() if self.start else None)


def field_left_after(field: Field, flown: Iterable[Flown]) -> Field:
    """The field to plan next, with what these flights sprayed marked on it.

    If a controller's last track ends where it began, the truck is marked there.
    """
    flights = list(flown)
    rest = field.with_marks(mark for flight in flights for mark in flight.marks)
    if (own := flights_of_plan(field, flights)) and own[-1].report:
        start, end = shapely.get_point(own[-1].track, [0, -1])
        if start.dwithin(end, HOME_AGAIN_DEG):
            return rest.without("truck").with_marks([Mark("truck", start)])
    return rest


def flights_of_plan(field: Field, flown: Iterable[Flown]) -> tuple[Flown, ...]:
    """The flights flown from the field's present plan, and not before that plan was made.

    The earlier flights are told by their sprayed marks, which the field already holds.
    """
    known = set(field.marked("sprayed"))
    return tuple(flight for flight in flown if not known.issuperset(flight.marks))


def stretches_flown(plan: Plan, flown: Iterable[Flown]) -> list[list[tuple[float, float]]]:
    """For each of the plan's sorties, the stretches that need no more spray. They may overlap."""
    own = flights_of_plan(plan.field, flown)
    done = [
        [ends for each in own if each.sortie == number for ends in each.stretches]
        for number in range(1, len(plan.sorties) + 1)
    ]
    if areas := tuple(each.marks[-1].geometry for each in own if each.report):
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
