"""A day of several fields: the truck's stops in order, what is flown at each, and when."""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, groupby
from string import ascii_uppercase
from weakref import WeakKeyDictionary

import shapely

from planner.farm.drives import Drive, Drives, Position, drives_among, roads_of
from planner.farm.driving_order import places_in_turn, short_way, steps_back
from planner.measuring.ferries import Ferry, ferry_from
from planner.measuring.totals import Totals, totals
from planner.model.field import Field, MarkKind
from planner.model.job import FieldJob, Job
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.routing.schedule import Flight, schedule

SAME_DEGREES = 1e-7  # about a centimetre, which a round trip through metres never exceeds


@dataclass(frozen=True)
class Visit:
    """The sorties of one field that are flown from one stop."""

    number: int  # the field's, among the ticked ones, from 1
    field_job: FieldJob
    plan: Plan
    site: int
    flights: tuple[Flight, ...]  # timed as in the field's own plan
    ferry: Ferry | None
    start_s: float  # from the start of the day
    end_s: float

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s

    @property
    def litres(self) -> float:
        return sum(flight.load.litres for flight in self.flights)


@dataclass(frozen=True)
class Stop:
    """A place where the truck stands, and the way to it from the one before."""

    name: str  # a letter, as fields and sites have numbers
    position: Position
    drive: Drive | None
    move_s: float  # the drive, with packing up and setting up again
    visits: tuple[Visit, ...]


@dataclass(frozen=True)
class PlannedField:
    """A ticked field that has a plan, with its number in the day's order and its stops."""

    number: int
    field_job: FieldJob
    plan: Plan
    totals: Totals
    stops: tuple[Stop, ...]  # those that it is flown from

    @property
    def visits(self) -> list[Visit]:
        return [
            visit for stop in self.stops for visit in stop.visits if visit.number == self.number
        ]

    @property
    def seconds(self) -> float:
        """The time spent on the field, without the truck's moves."""
        return sum(visit.seconds for visit in self.visits)

    @property
    def loads(self) -> int:
        """The number of tank fills. With no tank size, each sortie is one."""
        return self.totals.refills or len(self.plan.sorties)

    @property
    def cost(self) -> float:
        """The field's cost, with an equal share of the move to each of its stops."""
        moves_s = sum(stop.move_s / len(stop.visits) for stop in self.stops)
        more_s = self.seconds + moves_s - self.totals.job_s
        return self.totals.cost + more_s / 3600 * self.plan.settings.hour_price


@dataclass(frozen=True)
class Day:
    """A job's ticked fields, with the truck's stops in driving order."""

    field_jobs: tuple[FieldJob, ...]  # the ticked fields, in the order in which they are begun
    planned: tuple[PlannedField, ...]  # those of them that have a plan
    stops: tuple[Stop, ...]
    farm: tuple[FieldJob, ...]  # every field of the job, ticked or not
    is_by_stops: bool  # and not field by field

    @property
    def settings(self) -> Settings:
        """The first planned field's settings. The others share its drone and its prices."""
        return self.planned[0].plan.settings

    @property
    def visits(self) -> list[Visit]:
        return [visit for stop in self.stops for visit in stop.visits]

    @property
    def names_stops(self) -> bool:
        """Whether stops are worth naming: there is more to tell than one field after another."""
        by_road = any(stop.drive.is_by_road for stop in self.stops if stop.drive)
        return self.is_by_stops or by_road or any(visit.ferry for visit in self.visits)

    @property
    def stop_letters(self) -> dict[tuple[str, int], str]:
        """Each stop's letter by a field's name and its site's index, if stops are named."""
        stops = self.stops if self.names_stops else ()
        return {(v.field_job.name, v.site): stop.name for stop in stops for v in stop.visits}

    @property
    def has_blocks(self) -> bool:
        """Whether a drone lays its own lanes in some field, so that the times are an estimate."""
        return any(field.plan.blocks for field in self.planned)

    @property
    def seconds(self) -> float:
        return self.stops[-1].visits[-1].end_s if self.stops else 0.0

    @property
    def moves_s(self) -> float:
        return sum(stop.move_s for stop in self.stops)

    @property
    def litres(self) -> float:
        return sum(field.totals.litres for field in self.planned)

    @property
    def cost(self) -> float:
        return sum(field.cost for field in self.planned)


@dataclass(frozen=True)
class _PlanFacts:
    """What the day needs of one plan. It is cached, as a page asks at every click."""

    totals: Totals
    by_site: list[tuple[int, tuple[Flight, ...], Ferry | None]]  # in flying order
    positions: list[Position]


_facts: WeakKeyDictionary[Plan, _PlanFacts] = WeakKeyDictionary()


def marked_positions(field: Field, *kinds: MarkKind) -> list[Position]:
    """Return the longitude and latitude of each of the field's marks of these kinds."""
    points = shapely.point_on_surface([mark.geometry for mark in field.marked(*kinds)])
    return [(lon, lat) for lon, lat in shapely.get_coordinates(points).tolist()]


def positions_of(field_job: FieldJob) -> list[Position]:
    """Return where the field is flown from, in order: with no plan, the places it was given."""
    if field_job.plan:
        return _facts_of(field_job.plan).positions
    return marked_positions(field_job.field, "parked") or marked_positions(field_job.field, "stop")


class Places:
    """Positions numbered from the west. Those with the same coordinates are one place."""

    def __init__(self, positions: Iterable[Position]) -> None:
        self.positions: list[Position] = []
        self._numbers: dict[Position, int] = {}
        for position in sorted(positions):
            number = len(self.positions)
            for earlier in reversed(range(number)):
                if self.positions[earlier][0] < position[0] - SAME_DEGREES:
                    break
                if abs(self.positions[earlier][1] - position[1]) < SAME_DEGREES:
                    number = earlier
            if number == len(self.positions):
                self.positions.append(position)
            self._numbers[position] = number

    def numbers(self, positions: Iterable[Position]) -> list[int]:
        return [self._numbers[position] for position in positions]


@dataclass(frozen=True)
class TruckRoute:
    """The ticked fields' places, by number, and a short way through them."""

    places: Places
    drives: Drives
    own_orders: list[list[int]]  # for each ticked field
    given_orders: list[list[int]]  # of the stops that each was given, which outlast its plan

    @property
    def way(self) -> list[int]:
        """The places in driving order, in the direction that least goes against the stops given."""
        way = short_way(self.drives.lengths_m)
        return min(way, way[::-1], key=lambda order: steps_back(order, self.given_orders))


def route_of(job: Job, in_no_order: Collection[str] = ()) -> TruckRoute:
    """Return the places that a job's ticked fields are flown from, and the drives between.

    The places of the fields named in `in_no_order` count, but their order does not.
    """
    own = [positions_of(field_job) or [_centre(field_job)] for field_job in job.ticked]
    given = [marked_positions(field_job.field, "stop") for field_job in job.ticked]
    places = Places(chain(*own, *given))

    def orders(positions: list[list[Position]]) -> list[list[int]]:
        pairs = zip(job.ticked, positions, strict=True)
        return [[] if field.name in in_no_order else places.numbers(at) for field, at in pairs]

    drives = drives_among(roads_of(job.field_jobs), tuple(places.positions))
    return TruckRoute(places, drives, own_orders=orders(own), given_orders=orders(given))


def day_of(job: Job) -> Day:
    """Return the job's day: its stops in driving order, and what is flown at each and when.

    Planning or flying a field does not change the order, once the stops are chosen.
    """
    field_jobs = job.ticked
    if not field_jobs:
        return Day(field_jobs=(), planned=(), stops=(), farm=job.field_jobs, is_by_stops=False)
    route = route_of(job)
    planned_orders = compress(route.own_orders, (field_job.plan for field_job in field_jobs))
    used = list(chain(*planned_orders))
    is_by_stops = any(route.given_orders) or len(set(used)) < len(used)
    if is_by_stops:
        turns = places_in_turn(route.way, route.own_orders)
    else:
        way = short_way(drives_among((), tuple(map(_centre, field_jobs))).straight_m)
        turns = [(place, [field]) for field in way for place in route.own_orders[field]]

    # Fields are numbered from 1 in the order in which they are begun.
    begun = dict.fromkeys(index for _, fields in turns for index in fields)
    numbers = {index: number for number, index in enumerate(begun, 1)}
    clock = _Clock()
    stops: list[Stop] = []
    last_place = 0
    for place, fields in turns:
        flown = [(numbers[k], field_jobs[k], plan) for k in fields if (plan := field_jobs[k].plan)]
        if not flown:
            continue
        drive, move_s = None, 0.0
        if stops:
            first_number, _, first_plan = flown[0]
            drive = route.drives.between(last_place, place)
            move_s = 60 * first_plan.settings.truck_move_min
            # A field's own plan counts one truck move between its sites, drive included.
            if drive.is_by_road or stops[-1].visits[-1].number != first_number:
                move_s += drive.seconds
        clock.now_s += move_s
        visits = tuple(clock.visit(*field) for field in flown)
        name, position = stop_name(len(stops)), route.places.positions[place]
        stops.append(Stop(name, position, drive, move_s, visits))
        last_place = place
    in_order = tuple(field_jobs[k] for k in numbers)
    planned = tuple(_planned_fields(in_order, stops))
    return Day(in_order, planned, tuple(stops), farm=job.field_jobs, is_by_stops=is_by_stops)


def stop_name(index: int) -> str:
    """Return the letters of the stop at this index: A to Z, and then AA."""
    rounds, letter = divmod(index, len(ascii_uppercase))
    return (stop_name(rounds - 1) if rounds else "") + ascii_uppercase[letter]


class _Clock:
    """Times the visits in turn. Batteries that one field has drained may hold up the next."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self._visited: dict[int, int] = {}  # how often, by field
        self._charging: list[float] = []  # a heap of the times at which batteries are full again
        self._landed_s: dict[int, float] = {}  # by drone

    def visit(self, number: int, field_job: FieldJob, plan: Plan) -> Visit:
        """Return a field's next visit, starting now, and move the clock to its end."""
        turn = self._visited[number] = self._visited.get(number, -1) + 1
        site, flights, ferry = _facts_of(plan).by_site[turn]
        moves = schedule(plan).truck_moves
        start_s = self.now_s
        # How much later the day's clock is than that of the field's own plan.
        later_s = start_s - (moves[turn - 1][1] if turn else 0)
        for flight in flights:
            if flight.new_battery:
                later_s = max(later_s, self._battery_s(plan, flight.drone) - flight.ready_s)
            self._landed_s[flight.drone] = later_s + flight.end_s
        self.now_s = max(self._landed_s.values())
        return Visit(number, field_job, plan, site, flights, ferry, start_s, end_s=self.now_s)

    def _battery_s(self, plan: Plan, drone: int) -> float:
        """Return when the drone can have a full battery. Its last goes on charge as it lands."""
        settings = plan.settings
        if not settings.batteries:
            return 0.0
        if drone in self._landed_s:
            heapq.heappush(self._charging, self._landed_s[drone] + 60 * settings.charge_time_min)
        in_use = len(self._landed_s.keys() - {drone})
        if self._charging and in_use + len(self._charging) >= settings.drones * settings.batteries:
            return heapq.heappop(self._charging)
        return 0.0


def _planned_fields(
    field_jobs: Sequence[FieldJob], stops: Sequence[Stop]
) -> Iterator[PlannedField]:
    for number, field_job in enumerate(field_jobs, 1):
        if plan := field_job.plan:
            own = (stop for stop in stops if any(visit.number == number for visit in stop.visits))
            yield PlannedField(number, field_job, plan, _facts_of(plan).totals, tuple(own))


def _facts_of(plan: Plan) -> _PlanFacts:
    if plan not in _facts:
        at_sites = groupby(schedule(plan).flights, lambda flight: plan.sorties[flight.sortie].site)
        by_site = [(site, tuple(flights), ferry_from(plan, site)) for site, flights in at_sites]
        lon_lat = plan.ground.projection.degrees(plan.sites[[site for site, *_ in by_site]])
        lon_lat = lon_lat.round(11)  # as the plan file has them
        _facts[plan] = _PlanFacts(totals(plan), by_site, list(map(tuple, lon_lat.tolist())))
    return _facts[plan]


def _centre(field_job: FieldJob) -> Position:
    centre = field_job.field.boundary.centroid
    return centre.x, centre.y
