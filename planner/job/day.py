"""What a job of several fields takes: their order, the drives between them, and the totals."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
import pyproj

from planner.job.shared_marks import clash_lines
from planner.job.waiting import waiting_m2
from planner.measuring.summary import Row
from planner.measuring.totals import Totals, totals
from planner.model.flown import shares_flown
from planner.model.job import Job, Work
from planner.model.plan import Plan
from planner.model.units import METRIC, Units, counted, duration, money
from planner.routing.sequencing import improve, nearest_first

ROAD_FACTOR = 1.3  # by road, against the straight line
ROAD_M_S = 40 / 3.6
SEARCH_FIELDS = 400  # the search starts from as many fields as make this many in all
EARTH = pyproj.Geod(ellps="WGS84")
FIGURES = ("Fields", "Sprayed", "Takes", "Mix", "Loads", "Battery charges", "Cost")

_totals: WeakKeyDictionary[Plan, Totals] = WeakKeyDictionary()


@dataclass(frozen=True)
class Stop:
    """A planned field, and the way to it from the one before."""

    number: int  # among the ticked fields, from 1
    work: Work
    plan: Plan
    totals: Totals
    drive_s: float  # with packing up and setting up again
    start_s: float

    @property
    def end_s(self) -> float:
        return self.start_s + self.totals.job_s

    @property
    def loads(self) -> int:
        """With no tank size, each sortie is a load."""
        return self.totals.refills or len(self.plan.sorties)

    @property
    def cost(self) -> float:
        return self.totals.cost + self.drive_s / 3600 * self.plan.settings.hour_price


@dataclass(frozen=True)
class Day:
    works: tuple[Work, ...]  # the ticked fields, in driving order
    stops: tuple[Stop, ...]  # those of them that are planned
    farm: tuple[Work, ...]  # every field of the job, ticked or not

    @property
    def seconds(self) -> float:
        return self.stops[-1].end_s if self.stops else 0.0

    @property
    def drive_s(self) -> float:
        return sum(stop.drive_s for stop in self.stops)

    @property
    def litres(self) -> float:
        return sum(stop.totals.litres for stop in self.stops)

    @property
    def cost(self) -> float:
        return sum(stop.cost for stop in self.stops)


def ordered(job: Job) -> Job:
    """The ticked fields alone, in driving order. Planning or flying them does not change it."""
    works = job.ticked
    order = _order(tuple(work.field.boundary.centroid.coords[0] for work in works))
    return replace(job, works=tuple(works[k] for k in order), left_out=frozenset())


@lru_cache(maxsize=4)
def _order(centres: tuple[tuple[float, float], ...]) -> list[int]:
    """A short way through them all, from whichever of its ends comes first in the list."""
    count = len(centres)
    if count < 3:
        return list(range(count))
    lon, lat = np.transpose(centres)
    lons, lats = np.tile(lon, (count, 1)), np.tile(lat, (count, 1))
    apart_m = EARTH.inv(lons, lats, lons.T, lats.T)[2]
    # Each field is a piece whose two ends coincide. One more, at no distance, frees both ends.
    cost = np.pad(apart_m.repeat(2, 0).repeat(2, 1), (0, 2)).tolist()
    free, starts = 2 * count, max(1, SEARCH_FIELDS // count)
    outermost = np.argsort(-apart_m.sum(axis=1), kind="stable")[:starts]
    routes = (
        improve(nearest_first(range(count), cost, 2 * k), cost, free, free) for k in outermost
    )
    orders = ([end // 2 for end in route] for route in routes)
    order = min(orders, key=lambda each: apart_m[each[:-1], each[1:]].sum())
    return min(order, order[::-1])


def day_of(job: Job) -> Day:
    works = ordered(job).works
    stops: list[Stop] = []
    for number, work in enumerate(works, 1):
        if not (plan := work.plan):
            continue
        if plan not in _totals:
            _totals[plan] = totals(plan)
        drive_s = start_s = 0.0
        if stops:
            drive_m = ROAD_FACTOR * EARTH.inv(*_site(stops[-1].plan, -1), *_site(plan, 0))[2]
            drive_s = drive_m / ROAD_M_S + 60 * plan.settings.truck_move_min
            start_s = stops[-1].end_s + drive_s
        stops.append(Stop(number, work, plan, _totals[plan], drive_s, start_s))
    return Day(works, tuple(stops), job.works)


def _site(plan: Plan, sortie: int) -> np.ndarray:
    return plan.ground.projection.degrees(plan.sorties[sortie].track[:1])[0]


def progress_of(work: Work) -> str:
    if not work.plan:
        return "the rest is not planned" if work.flown else "not planned"
    if work.done:
        return "the rest waits for another wind" if waiting_m2(work) else "done"
    shares = shares_flown(work.plan, work.flown)
    if any(shares):
        return f"{shares.count(1)} of {len(shares)} flown"
    return "the rest is planned" if work.flown else "planned"


def day_figures(day: Day, units: Units) -> Row:
    """Of the fields that are planned."""
    stops = day.stops
    fields = f"{len(stops)} of {len(day.works)}" if len(stops) < len(day.works) else str(len(stops))
    if not stops:
        return dict.fromkeys(FIGURES, "–") | {"Fields": fields}
    figures = (
        fields,
        units.area(sum(stop.totals.sprayed_m2 for stop in stops)),
        duration(day.seconds),
        units.volume(day.litres),
        str(sum(stop.loads for stop in stops)),
        str(sum(stop.totals.batteries for stop in stops)),
        money(day.cost, stops[0].plan.settings.currency),
    )
    return dict(zip(FIGURES, figures, strict=True))


def field_rows(day: Day, units: Units) -> list[Row]:
    """One for each planned field. Its cost includes the drive to it."""
    return [
        {
            "Order": str(stop.number),
            "Field": stop.work.name,
            "Sprayed": units.area(stop.totals.sprayed_m2),
            "Drive there": duration(stop.drive_s) if stop.start_s else "–",
            "Starts after": duration(stop.start_s) if stop.start_s else "–",
            "Takes": duration(stop.totals.job_s),
            "Sorties": str(len(stop.plan.sorties)),
            "Mix": units.volume(stop.totals.litres),
            "Loads": str(stop.loads),
            "Cost": money(stop.cost, stop.plan.settings.currency),
            "Progress": progress_of(stop.work),
        }
        for stop in day.stops
    ]


def drive_line(day: Day, units: Units) -> str:
    if len(day.stops) < 2:
        return ""
    speed = f"{3.6 * ROAD_M_S:.0f} km/h" if units == METRIC else units.figure(ROAD_M_S, "m/s", 0)
    return (
        f"The hours include {duration(day.drive_s)} between fields. That is an estimate: "
        f"{ROAD_FACTOR} times the straight line at {speed}, and "
        f"{duration(60 * day.stops[1].plan.settings.truck_move_min)} each time to pack and set up."
    )


def day_warnings(day: Day) -> list[str]:
    """Plans that are unsafe beside the other fields, and what makes the totals unsound."""
    lines = clash_lines(day.works, day.farm)
    boundaries = Counter(work.field.boundary for work in day.works if not work.done)
    if twice := [work.name for work in day.works if boundaries[work.field.boundary] > 1]:
        lines.append(f"{' and '.join(twice)} are the same ground, which would be sprayed twice.")
    settings = [stop.plan.settings for stop in day.stops]
    if missing := len(day.works) - len(day.stops):
        lines.append(f"The totals leave out {counted(missing, 'field')} with no plan.")
    if len({(each.tank_l, each.rate_l_ha, each.spray_radius_m) for each in settings}) > 1:
        lines.append("The fields were planned for different tanks, rates or swaths: check each.")
    if len({each.currency for each in settings}) > 1:
        lines.append("The fields are priced in different currencies, so the total cost is unsound.")
    return lines
