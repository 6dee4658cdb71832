"""A day of several fields: the truck's stops in order, what is flown at each, and when.

Its times, litres and costs are of what is left to fly. A stop whose work is done stays in the day,
and keeps its letter.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress, count, groupby
from string import ascii_uppercase
from weakref import WeakKeyDictionary

import shapely

from planner.farm.drives import Drive, Drives, Position, drives_among, roads_of
from planner.farm.driving_order import places_in_turn, short_way, steps_back
from planner.farm.mixing import litres_left
from planner.measuring.ferries import Ferry, ferry_from
from planner.measuring.totals import Totals, totals
from planner.model.field import Field, MarkKind
from planner.model.flown import flights_of_plan, shares_flown
from planner.model.job import FieldJob, Job, StopLetter
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.records.applied import treated_m2
from planner.records.overlap import recorded
from planner.routing.schedule import Flight, schedule

SAME_DEGREES = 1e-7  # about a centimetre, which a round trip through metres never exceeds


@dataclass(frozen=True)
class Visit:
    """The sorties of one field that are flown from one stop."""

    number: int  # the field's, among the ticked ones, from 1
    field_job: FieldJob
    plan: Plan
    site: int
    flights: tuple[Flight, ...]  # those not yet flown whole, timed as in the field's own plan
    litres: float
    ferry: Ferry | None
    start_s: float  # from the start of the day
    end_s: float

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s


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
    def flights(self) -> list[Flight]:
        return [flight for visit in self.visits for flight in visit.flights]

    @property
    def area_m2(self) -> float:
        """The area that is left to spray."""
        flown = flights_of_plan(self.plan.field, self.field_job.flown)
        left_m2 = self.plan.metrics.target_m2 - sum(flight.area_m2 for flight in flown)
        return max(0.0, left_m2) if self.flights else 0.0

    @property
    def litres(self) -> float:
        return sum(visit.litres for visit in self.visits)

    @property
    def loads(self) -> int:
        """The number of tank fills. With no tank size, each sortie is one."""
        return sum(flight.refill for flight in self.flights) or len(self.flights)

    @property
    def batteries(self) -> int:
        return sum(flight.new_battery for flight in self.flights)

    @property
    def cost(self) -> float:
        """The field's cost, with an equal share of the move to each stop where it has work."""
        prices = self.plan.settings
        moves_s = sum(
            stop.move_s / sum(bool(other.flights) for other in stop.visits)
            for stop, visit in zip(self.stops, self.visits, strict=True)
            if visit.flights
        )
        return (
            self.litres * prices.mix_price
            + (self.seconds + moves_s) / 3600 * prices.hour_price
            + self.batteries * prices.battery_price
        )


@dataclass(frozen=True)
class Day:
    """A job's ticked fields, with the truck's stops in driving order."""

    field_jobs: tuple[FieldJob, ...]  # the ticked fields, in the order in which they are begun
    planned: tuple[PlannedField, ...]  # those of them that have a plan
    stops: tuple[Stop, ...]
    farm: tuple[FieldJob, ...]  # every field of the job, ticked or not
    is_by_stops: bool  # and not field by field
    is_lettered: bool = False  # some stop keeps a letter that it was given earlier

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
        has_ferries = any(visit.ferry for visit in self.visits)
        return self.is_lettered or self.is_by_stops or by_road or has_ferries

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
    def is_under_way(self) -> bool:
        return any(field_job.flown for field_job in self.field_jobs)

    @property
    def seconds(self) -> float:
        return self.stops[-1].visits[-1].end_s if self.stops else 0.0

    @property
    def moves_s(self) -> float:
        return sum(stop.move_s for stop in self.stops)

    @property
    def litres(self) -> float:
        return sum(visit.litres for visit in self.visits)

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
    letters: dict[int, str]  # of the places that were lettered earlier, from A

    @property
    def way(self) -> list[int]:
        """The places in driving order, in the direction of the stops given, or of the letters."""
        return _facing(short_way(self.drives.lengths_m), self.given_orders, [list(self.letters)])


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
    numbers = {_rounded(position): number for number, position in enumerate(places.positions)}
    letters = {numbers[at]: letter for letter, at in _letters_given(job).items() if at in numbers}
    return TruckRoute(places, drives, orders(own), orders(given), letters)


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
        first_at = {own[0]: field for field, own in enumerate(route.own_orders)}
        way = _facing(way, [[first_at[place] for place in route.letters if place in first_at]])
        turns = [(place, [field]) for field in way for place in route.own_orders[field]]

    # Fields are numbered from 1 in the order in which they are begun.
    begun = dict.fromkeys(index for _, fields in turns for index in fields)
    numbers = {index: number for number, index in enumerate(begun, 1)}
    clock = _Clock()
    stops: list[Stop] = []
    letters, taken = dict(route.letters), _letters_given(job)
    free_letters = (letter for letter in map(stop_name, count()) if letter not in taken)
    last_place, last_work = 0, None  # the work is the place and the field last flown, if any
    for place, fields in turns:
        flown = [(numbers[k], field_jobs[k], plan) for k in fields if (plan := field_jobs[k].plan)]
        if not flown:
            continue
        visits = [clock.next_visit(*field) for field in flown]
        move_s, to_fly = 0.0, [visit for visit in visits if visit.flights]
        if to_fly and last_work:
            way_here = route.drives.between(last_work[0], place)
            move_s = 60 * to_fly[0].plan.settings.truck_move_min
            # A field's own plan counts one truck move between its sites, drive included.
            if way_here.is_by_road or last_work[1] != to_fly[0].number:
                move_s += way_here.seconds
        clock.now_s += move_s
        drive = route.drives.between(last_place, place) if stops else None
        name = letters[place] = letters.get(place) or next(free_letters)
        position = route.places.positions[place]
        stops.append(Stop(name, position, drive, move_s, tuple(map(clock.timed, visits))))
        last_place, last_work = place, (place, to_fly[-1].number) if to_fly else last_work
    in_order = tuple(field_jobs[k] for k in numbers)
    planned = tuple(_planned_fields(in_order, stops))
    return Day(in_order, planned, tuple(stops), job.field_jobs, is_by_stops, bool(route.letters))


def sprayed(field_jobs: Iterable[FieldJob]) -> tuple[float, float]:
    """Return the square metres and the litres that these fields' records hold."""
    records = [recorded(field_job.flown) for field_job in field_jobs]
    return sum(map(treated_m2, records)), sum(flight.applied_l for flight in chain(*records))


def with_letters_kept(job: Job) -> Job:
    """Return the job with the day's letters stored, since a sheet may now be printed with them."""
    if not any(field_job.plan for field_job in job.ticked) or not (day := day_of(job)).names_stops:
        return job
    stops = {field.field_job.name: field.stops for field in day.planned}

    def lettered(field_job: FieldJob) -> FieldJob:
        if field_job.name not in stops:
            return field_job
        own = (StopLetter(stop.name, _rounded(stop.position)) for stop in stops[field_job.name])
        kept = tuple(dict.fromkeys((*_letters_held(field_job), *own)))
        return (
            field_job if kept == field_job.stop_letters else replace(field_job, stop_letters=kept)
        )

    return job.with_field_jobs(map(lettered, job.field_jobs))


def _letters_given(job: Job) -> dict[str, Position]:
    """Return the stops that have letters, from A. Where joined jobs clash, the first field wins."""
    given: dict[str, Position] = {}
    for letter, position in chain(*map(_letters_held, job.field_jobs)):
        if position not in given.values():
            given.setdefault(letter, position)
    return {letter: given[letter] for letter in sorted(given, key=lambda own: (len(own), own))}


def _letters_held(field_job: FieldJob) -> Sequence[StopLetter]:
    """Return a field's letters, less any of a place that it left before it was flown."""
    if field_job.flown or not (field_job.plan and field_job.stop_letters):
        return field_job.stop_letters
    in_use = set(map(_rounded, positions_of(field_job)))
    return [stop for stop in field_job.stop_letters if stop.position in in_use]


def _rounded(position: Position) -> Position:
    return round(position[0], 6), round(position[1], 6)


def _facing(way: list[int], *wishes: Sequence[Sequence[int]]) -> list[int]:
    """Return the way or its reverse: whichever goes least against each wish in turn."""
    return min(way, way[::-1], key=lambda order: [steps_back(order, own) for own in wishes])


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

    def next_visit(self, number: int, field_job: FieldJob, plan: Plan) -> Visit:
        """Return what is left of a field's next visit, with the start that its own plan has."""
        turn = self._visited[number] = self._visited.get(number, -1) + 1
        site, flights, ferry = _facts_of(plan).by_site[turn]
        start_s = schedule(plan).truck_moves[turn - 1][1] if turn else 0.0
        litres = sum(flight.load.litres for flight in flights)
        if field_job.flown:
            shares, left_l = shares_flown(plan, field_job.flown), litres_left(plan, field_job.flown)
            if len(left := [one for one in flights if shares[one.sortie] < 1]) < len(flights):
                flights = _closed_up(left, start_s)
            litres = sum(left_l[flight.sortie] for flight in flights)
        return Visit(number, field_job, plan, site, flights, litres, ferry, start_s, start_s)

    def timed(self, visit: Visit) -> Visit:
        """Return the visit starting now, and move the clock to its end."""
        start_s = self.now_s
        later_s = start_s - visit.start_s  # than the clock of the field's own plan
        for flight in visit.flights:
            if flight.new_battery:
                later_s = max(later_s, self._battery_s(visit.plan, flight.drone) - flight.ready_s)
            self._landed_s[flight.drone] = later_s + flight.end_s
        self.now_s = max([start_s, *self._landed_s.values()])
        return replace(visit, start_s=start_s, end_s=self.now_s)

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


def _closed_up(flights: Sequence[Flight], start_s: float) -> tuple[Flight, ...]:
    """Return the flights moved earlier, into the time that sorties now flown were to take."""
    moved, busy_until_s, saved_s = [], start_s, 0.0
    for flight in flights:
        saved_s += max(0.0, flight.ready_s - busy_until_s)
        busy_until_s = max(busy_until_s, flight.end_s)
        times = {name: getattr(flight, name) - saved_s for name in ("ready_s", "start_s", "end_s")}
        moved.append(replace(flight, **times))
    return tuple(moved)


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
