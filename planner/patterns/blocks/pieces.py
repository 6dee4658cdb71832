"""Price a piece of ground as a block: each heading and starting corner, from each site.

A cost is seconds of work, plus a price in seconds on ground that is missed or sprayed in vain.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from planner.flight.estimate import LaneEstimate, range_m
from planner.flight.load import Load
from planner.geometry import scanline
from planner.geometry.shapes import edge_directions, edges, lengths
from planner.patterns.blocks import controller
from planner.patterns.blocks.hazards import Hazards

# Prices of a square metre, in the time that spraying one takes.
SLIVER_PRICE = 3.0  # missed along an edge
SPILL_PRICE = 0.5  # sprayed beyond the outline
LOST_PRICE = 30.0  # given up, as out of sight or range

UNTRIED_S = 10_000  # added for a site that was not priced, so that it is not chosen
DETOUR_PRICE = 1.0  # more for each second of going round an obstacle, which no account times
SERVED_LOSS = 0.01  # a site serves a piece if it loses no more than this share of it
OUT_OF_RANGE_FACTOR = 6.0  # times the plain spraying time, for a piece partly out of range
REACH = 0.47  # of the drone's range: the farthest that is worth flying out to
OVERLAP_M = 1e-6  # of neighbouring strips: GIS programs can lose strips that only touch
SAMPLES = 700  # points in the region, at which sight and range are tested
NEAREST_SITES = 36  # priced for a piece
SAME_HEADING_DEG = 0.3
# The estimate of a lane order's seconds.
HALVINGS = 9  # of the stretch in which a sortie breaks off
FULL = 0.995  # so that a job which only just fits here needs no more sorties when flown exactly
LEAST_SORTIE_M = 5.0  # of lane; a place that allows less is out of range
AROUND = 1.3  # the way round an obstacle, against the way through it
# The rows of a place on the way: its position, and the totals from the way's start.
EAST, NORTH, METRES, SECONDS, LITRES = range(5)


class LaneOption(NamedTuple):
    """One heading and starting corner for a block, with the lanes that they give."""

    heading_deg: float
    starts_forwards: bool
    order: LaneOrder
    waste_s: float  # the price of its slivers, spills and detours


@dataclass(frozen=True, eq=False)
class Piece:
    """Ground that could be one block, with its cost from every site."""

    outline: shapely.Polygon
    best_s: np.ndarray  # from each site, with the option that suits that site
    is_served: np.ndarray  # at each site: whether nearly all of it is in sight and in range


class Pricer:
    """Prices pieces of one region, each only once."""

    def __init__(
        self,
        region: shapely.Geometry,
        hazards: Hazards,
        estimate: LaneEstimate,
        turnaround_s: float,
        heading_deg: float | None,
        favoured: Sequence[int] = (),
    ) -> None:
        """The `favoured` sites are priced for every piece, however far from it they are."""
        self.hazards, self.estimate, drone = hazards, estimate, estimate.model.drone
        self._turnaround_s, self._heading_deg, self._favoured = turnaround_s, heading_deg, favoured
        self.spacing_m, self.reach_m = 2 * drone.spray_radius_m - OVERLAP_M, REACH * range_m(drone)
        self._s_per_m2 = 1 / (self.spacing_m * estimate.speed_m_s)
        self.lost_s_per_m2 = LOST_PRICE * self._s_per_m2
        pitch_m, turn = np.sqrt(region.area / SAMPLES), scanline.ODD_TURN
        self._samples = scanline.grid_points(edges(region) @ turn, pitch_m, pitch_m) @ turn.T
        self._hidden = hazards.hiding(self._samples)
        self._is_ferry_too_long = hazards.are_ferries_too_long(self._samples)
        self._known: dict[bytes, Piece] = {}
        self.runs_priced = 0

    def options_from(self, outline: shapely.Polygon, site: int) -> list[LaneOption]:
        """Return the outline's lane options, the cheapest from this site first."""
        if not (options := list(self._options(outline))):
            return []
        homes = self.estimate.model.launches[np.full((len(options), 1), site)]
        flying_s = job_seconds(
            [option.order for option in options], homes, self.estimate, self._turnaround_s
        )
        costs_s = flying_s[:, 0] + [option.waste_s for option in options]
        return [options[index] for index in costs_s.argsort(kind="stable")]

    def priced(
        self, outlines: Sequence[shapely.Polygon], *, everywhere: bool = False
    ) -> list[Piece]:
        """Return each outline as a priced piece.

        Without `everywhere`, only the likelier sites are priced, and the others cost too much.
        """
        keys = [outline.wkb for outline in outlines]
        new = dict(zip(keys, outlines, strict=True))
        new = {key: outline for key, outline in new.items() if key not in self._known}
        options = [list(self._options(outline)) for outline in new.values()]
        lost_m2 = [self._lost_m2(outline) for outline in new.values()]
        count = None if everywhere else NEAREST_SITES + len(self._favoured)
        tried = [self._likeliest(*pair)[:count] for pair in zip(new.values(), lost_m2, strict=True)]
        flying_s = np.empty((0, 0))
        if orders := [option.order for own in options for option in own]:
            sites = self.estimate.model.launches[np.repeat(tried, list(map(len, options)), axis=0)]
            flying_s = job_seconds(orders, sites, self.estimate, self._turnaround_s)
            self.runs_priced += sum(len(order.runs) for order in orders)
        for (key, outline), own, lost, sites in zip(
            new.items(), options, lost_m2, tried, strict=True
        ):
            self._known[key] = self._piece(
                outline, own, flying_s[: len(own)], tried=sites, lost_m2=lost
            )
            flying_s = flying_s[len(own) :]
        return [self._known[key] for key in keys]

    def _piece(
        self,
        outline: shapely.Polygon,
        options: list[LaneOption],
        flying_s: np.ndarray,
        tried: np.ndarray,
        lost_m2: np.ndarray,
    ) -> Piece:
        """Return the outline with its cost from each site. `flying_s` is options × `tried`."""
        whole_s, is_served = outline.area * self.lost_s_per_m2, np.zeros(len(lost_m2), dtype=bool)
        if not options:
            return Piece(outline, np.full(len(lost_m2), whole_s), is_served)
        best_s = np.full(len(lost_m2), 2 * whole_s + UNTRIED_S)
        own_s = (flying_s + np.array([option.waste_s for option in options])[:, None]).min(axis=0)
        is_served[tried] = np.isfinite(own_s) & (lost_m2[tried] <= SERVED_LOSS * outline.area)
        own_s[np.isinf(own_s)] = OUT_OF_RANGE_FACTOR * (
            outline.area * self._s_per_m2 + self._turnaround_s
        )
        best_s[tried] = own_s + lost_m2[tried] * self.lost_s_per_m2
        return Piece(outline, best_s, is_served)

    def _lost_m2(self, outline: shapely.Polygon) -> np.ndarray:
        """Return, for each site, how much of the outline is out of sight or out of range."""
        sites = self.estimate.model.launches
        inside = np.flatnonzero(shapely.contains_xy(outline, *self._samples.T))
        unknown = np.flatnonzero(~self.hazards.enclosed_by(outline))
        if len(inside):
            points, hidden = self._samples[inside], self._hidden[unknown][..., inside]
        else:
            points = shapely.get_coordinates(outline.point_on_surface())
            hidden = self.hazards.hiding(points)[unknown]
        is_far = lengths(sites[:, None] - points) > self.reach_m
        if len(inside):
            is_far |= self._is_ferry_too_long[:, inside]
        return outline.area * (hidden.any(axis=0) | is_far).mean(axis=1)

    def _likeliest(self, outline: shapely.Polygon, lost_m2: np.ndarray) -> np.ndarray:
        """Return the favoured sites, and then the others, those near and losing little first."""
        away_m = lengths(self.estimate.model.launches - outline.centroid.coords[0])
        rough_s = lost_m2 * self.lost_s_per_m2 + away_m
        rough_s[list(self._favoured)] = -np.inf
        return np.argsort(rough_s, kind="stable")

    def _headings_deg(self, outline: shapely.Polygon) -> list[float]:
        """Return the heading that was set, or else those of the outline's longest edges."""
        if self._heading_deg is not None:
            return [self._heading_deg]
        shell, headings = shapely.Polygon(outline.exterior), list[float]()
        for angle in (
            *edge_directions(shell, 2),
            *edge_directions(shell.convex_hull.simplify(2), 3),
        ):
            heading = round(float(90 - np.degrees(angle)) % 180, 1)
            if all(
                abs((heading - chosen + 90) % 180 - 90) > SAME_HEADING_DEG for chosen in headings
            ):
                headings.append(heading)
        return headings

    def _options(self, outline: shapely.Polygon) -> Iterator[LaneOption]:
        """Yield an option for each heading, from each of the outline's four corners."""
        spacing_m, is_enclosed = self.spacing_m, self.hazards.enclosed_by(outline)
        outer, fine = edges(outline), edges(shapely.segmentize(outline, spacing_m / 3))
        for heading_deg in (
            forwards_deg + turn for forwards_deg in self._headings_deg(outline) for turn in (0, 180)
        ):
            frame = controller.frame(heading_deg)
            offsets_m = controller.lane_offsets_m(outer @ frame, spacing_m)
            stretches, lanes = controller.stretches(outer @ frame, offsets_m, spacing_m)
            if not len(stretches):
                continue
            missed_m2, spilt_m2 = _missed_and_spilt_m2(fine @ frame, offsets_m, spacing_m)
            waste_s = self._s_per_m2 * (SLIVER_PRICE * missed_m2 + SPILL_PRICE * spilt_m2)
            for forwards in (True, False):
                runs = controller.back_and_forth(stretches, lanes, forwards) @ frame.T
                order, risk_s = self._among_hazards(runs, lanes, is_enclosed)
                yield LaneOption(heading_deg, forwards, order, waste_s + risk_s)

    def _among_hazards(
        self, runs: np.ndarray, lanes: np.ndarray, is_enclosed: np.ndarray
    ) -> tuple[LaneOrder, float]:
        """Return the lane order with its detours, and the price of those and of lost ground."""
        links, goes_around = controller.links(runs), np.zeros(len(runs), dtype=bool)
        link, hazard = self.hazards.crossed_by(links)
        if not len(link):
            return LaneOrder(runs, goes_around), 0.0
        goes_around[link[is_enclosed[hazard]] + 1] = True
        speed_m_s, drone = self.estimate.speed_m_s, self.estimate.model.drone
        across_m = lengths(np.diff(links[goes_around[1:]], axis=1))
        detours_s = np.sum(
            speed_m_s / drone.acceleration_m_s2 + (AROUND - 1) * across_m / speed_m_s
        )
        given_up_m2 = _to_give_up_m2(runs, lanes, link[~is_enclosed[hazard]], self.spacing_m)
        price_s = DETOUR_PRICE * detours_s + self.lost_s_per_m2 * given_up_m2
        return LaneOrder(runs, goes_around), float(price_s)


def _missed_and_spilt_m2(
    sides: np.ndarray, offsets_m: np.ndarray, spacing_m: float
) -> tuple[float, float]:
    """Return the area that the lanes miss inside an outline, and the area they spray outside it.

    `sides` is the outline, as short edges in the lanes' frame.
    Between an edge and the side of the nearest lane's strip lies a sliver of one or the other.
    """
    across_m, along_m = sides[..., 1].mean(axis=1), sides[:, 1, 0] - sides[:, 0, 0]
    lane = np.searchsorted((offsets_m[1:] + offsets_m[:-1]) / 2, across_m)
    aside_m = across_m - offsets_m[lane]
    slivers_m2 = along_m * np.sign(aside_m) * (spacing_m / 2 - abs(aside_m))
    return float(slivers_m2.clip(min=0).sum()), float(-slivers_m2.clip(max=0).sum())


def _to_give_up_m2(
    runs: np.ndarray, lanes: np.ndarray, unsafe: np.ndarray, spacing_m: float
) -> float:
    """Return roughly the area to cut off a block, so that its `unsafe` links are not flown."""
    area_m2 = 0.0
    for link in set(unsafe.tolist()):
        if lanes[link] == lanes[link + 1]:
            area_m2 += spacing_m * lengths(np.diff(runs[link : link + 2], axis=1)).min()
        else:
            area_m2 += spacing_m / 4 * float(lengths(runs[link + 1, 0] - runs[link, 1]))
    return area_m2


class LaneOrder(NamedTuple):
    """A block's pump-on stretches as a controller would fly them."""

    runs: np.ndarray  # (n, 2, 2) in flying order
    goes_around: np.ndarray  # (n,) true where an obstacle lies on the way into the run


def job_seconds(
    orders: Sequence[LaneOrder], sites: np.ndarray, estimate: LaneEstimate, turnaround_s: float
) -> np.ndarray:
    """Return orders × sites: the seconds of all the sorties, with a turnaround for each.

    Each order is one long way, along which distance, seconds and litres add up. A sortie is a
    stretch of it with a straight flight out and home, and ends at the last place from which the
    drone still gets back. That place is found by halving, for every order and parking place at
    once. `cutting.until_spent` flies the same sorties exactly.

    The seconds are infinite where some lane is out of range.
    `sites` holds each order's own parking places, shape (orders, sites, 2).
    """
    way = _Way(orders, estimate)
    counts = np.array([len(order.runs) for order in orders])
    homes = sites.reshape(-1, 2)  # each pair of an order and a site is one job
    seconds = np.zeros(len(homes))
    ends = np.repeat(counts.cumsum(), sites.shape[1])
    resumes = (ends - np.repeat(counts, sites.shape[1])).astype(float)
    ends = ends - 1e-9  # the end of a job's last run, and not the start of the next job's first
    flying = np.arange(len(homes))  # the jobs that are not yet done
    while len(flying):
        breaks, load = way.sortie(resumes[flying], ends[flying], homes[flying])
        seconds[flying] += load.seconds + turnaround_s
        is_done = breaks >= ends[flying]
        sprayed_m = way.sprayed_m(breaks) - way.sprayed_m(resumes[flying])
        is_stuck = ~is_done & (sprayed_m < LEAST_SORTIE_M)
        seconds[flying[is_stuck]] = np.inf
        resumes[flying] = breaks
        flying = flying[~is_done & ~is_stuck]
    return seconds.reshape(sites.shape[:2])


class _Way:
    """All the orders end to end. A place on it is a run's index plus the share of it flown."""

    def __init__(self, orders: Sequence[LaneOrder], estimate: LaneEstimate) -> None:
        runs, goes_around = (np.concatenate(column) for column in zip(*orders, strict=True))
        before, own = np.roll(runs, 1, axis=0), estimate.runs(runs)
        link_m = lengths(runs[:, 0] - before[:, 1]) * np.where(goes_around, AROUND, 1)
        link_s = estimate.link_seconds(before, runs[:, ::-1], link_m)
        steps = np.column_stack([runs[:, 1] - runs[:, 0], own.distance_m, own.seconds, own.litres])
        links = np.column_stack([link_m, link_s, np.zeros(len(runs))])
        sums = (links + steps[:, METRES:]).cumsum(axis=0) - steps[:, METRES:]
        self._starts, self._steps = np.vstack([runs[:, 0].T, sums.T]), steps.T.copy()
        self._lanes_m, self._estimate = np.append(0, own.distance_m.cumsum()), estimate

    def sprayed_m(self, places: np.ndarray) -> np.ndarray:
        """Return the metres of lane from the way's start to each place."""
        run = places.astype(int)
        return self._lanes_m[run] + (places - run) * self._steps[METRES, run]

    def sortie(
        self, resumes: np.ndarray, ends: np.ndarray, homes: np.ndarray
    ) -> tuple[np.ndarray, Load]:
        """Return where each job's next sortie breaks off, and that sortie's load."""
        first, capacity = self._at(resumes), self._estimate.model.capacity
        east, north = homes.T
        out_m = np.hypot(first[EAST] - east, first[NORTH] - north)

        def load_to(places: np.ndarray) -> Load:
            last = self._at(places)
            home_m = np.sqrt((last[EAST] - east) ** 2 + (last[NORTH] - north) ** 2)
            metres, seconds, litres = last[METRES:] - first[METRES:]
            return self._estimate.with_access(Load(metres, seconds, litres, 0), out_m + home_m)

        beyond_m = first[METRES] + self._estimate.model.drone.budget_m
        high = np.minimum(ends, np.searchsorted(self._starts[METRES], beyond_m) - 1e-9)
        low = np.where(capacity.tightest_shares(load_to(high)) <= FULL, high, resumes)
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            fits = capacity.tightest_shares(load_to(middle)) <= FULL
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return low, load_to(low)

    def _at(self, places: np.ndarray) -> np.ndarray:
        """Return a column for each place, with the rows from `EAST` to `LITRES`."""
        run = places.astype(int)
        return self._starts.take(run, axis=1) + (places - run) * self._steps.take(run, axis=1)
