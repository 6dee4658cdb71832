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

WHOLE = 0.999  # of a sortie
HOME_AGAIN_DEG = 1e-4  # about 10 m: a track that ends this near its start began at the truck
NOWHERE = shapely.MultiLineString()


class MixSource(StrEnum):
    """How a flight came by its products."""

    ENTRY = "entry"  # they were the mix when the flight was entered
    FILE = "file"  # an earlier release stored none with the flight, so they are its file's mix
    CORRECTED = "corrected"


@dataclass(frozen=True)
class Flown:
    """One sortie, flown whole or in part, or a flight on a drone's own lanes.

    `actual` is the pilot's word and `report` the controller's. The rest is reckoned. A flight
    with a report follows no sortie. Its marks are its lanes and then their area, or none if it
    has no track.
    """

    sortie: int  # counted from 1, in the plan that it was flown from; 0 for none
    stretches: tuple[tuple[float, float], ...]  # from 0 to 1 along that sortie's spraying
    marks: tuple[Mark, ...]  # of the kind "sprayed": where the spray landed
    area_m2: float  # of the target, that no flight before it had sprayed
    litres: float  # that the plan lays on those stretches
    rate_l_ha: float  # what the tank was mixed for
    planned_m2: float  # by the whole of that plan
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
    # These tell the copies of one flight in several files, and which copy is the latest.
    entered_at: datetime | None = dataclasses.field(default=None, compare=False)
    changed_at: datetime | None = dataclasses.field(default=None, compare=False)  # mix or actual
    stretches_at: datetime | None = dataclasses.field(default=None, compare=False)

    @property
    def flight(self) -> Hashable:
        """Equal for two copies of an entry, whatever has since been said about either."""
        if self.report:
            return self.report.key
        return self.sortie, self.stretches, self.marks, self.start, self.track

    @property
    def is_tick(self) -> bool:
        return not self.log and not self.report

    @property
    def reported_m2(self) -> float | None:
        return (
            self.report_share * self.report.area_m2 if self.report and self.report.area_m2 else None
        )

    @property
    def reported_l(self) -> float | None:
        return (
            self.report_share * self.report.litres if self.report and self.report.litres else None
        )

    @property
    def reckoned_l(self) -> float:
        """On the plan and off it."""
        return (self.litres if self.pumped_l is None else self.pumped_l) + self.off_plan_l

    @property
    def applied_l(self) -> float:
        return self.actual.litres or self.reported_l or self.reckoned_l

    @property
    def reckoned_m2(self) -> float:
        return self.area_m2 + self.repeated_m2

    @property
    def applied_m2(self) -> float:
        return self.actual.area_m2 or self.reported_m2 or self.reckoned_m2

    @property
    def on_target_l(self) -> float:
        """Of the mix applied, what fell on the area applied. An entered area takes it all."""
        if self.actual.area_m2 or self.report or not self.reckoned_l:
            return self.applied_l
        return self.applied_l * self.on_target * (1 - self.off_plan_l / self.reckoned_l)

    @property
    def day(self) -> date | None:
        """As it was entered, or else the controller's, or the log's in this computer's zone."""
        if self.report and self.report.start:
            return self.actual.day or self.report.start.date()
        return self.actual.day or (self.start.astimezone().date() if self.start else None)


def rest_of(field: Field, flown: Iterable[Flown]) -> Field:
    """The field to plan next: the same, less what these flights sprayed."""
    flights = list(flown)
    rest = field.with_marks(mark for flight in flights for mark in flight.marks)
    if (own := pending(field, flights)) and own[-1].report:
        start, end = shapely.get_point(own[-1].track, [0, -1])
        if start.dwithin(end, HOME_AGAIN_DEG):
            return rest.without("truck").with_marks([Mark("truck", start)])
    return rest


def pending(field: Field, flown: Iterable[Flown]) -> tuple[Flown, ...]:
    """The flights of this field's own plan. The others were flown before it was made."""
    known = set(field.marked("sprayed"))
    return tuple(flight for flight in flown if not known.issuperset(flight.marks))


def stretches_flown(plan: Plan, flown: Iterable[Flown]) -> list[list[tuple[float, float]]]:
    """For each of the plan's sorties, the stretches that need no more spray. They may overlap."""
    own = pending(plan.field, flown)
    done = [
        [ends for each in own if each.sortie == number for ends in each.stretches]
        for number in range(1, len(plan.sorties) + 1)
    ]
    if areas := tuple(each.marks[-1].geometry for each in own if each.report):
        under = stretches_under(areas, plan.sorties, plan.ground, plan.settings.spray_radius_m)
        return [[*ticked, *more] for ticked, more in zip(done, under, strict=True)]
    return done


def shares_flown(plan: Plan, flown: Iterable[Flown]) -> list[float]:
    """How much of each of the plan's sorties is done, from 0 to 1."""
    shares, reached = [0.0] * len(plan.sorties), [0.0] * len(plan.sorties)
    done = stretches_flown(plan, flown)
    for start, end, k in sorted((*ends, k) for k, own in enumerate(done) for ends in own):
        shares[k] += max(0.0, end - max(start, reached[k]))
        reached[k] = max(reached[k], end)
    return [1.0 if share >= WHOLE else share for share in shares]


def is_done(plan: Plan, flown: Iterable[Flown]) -> bool:
    return min(shares_flown(plan, flown)) == 1
