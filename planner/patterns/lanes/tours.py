"""Makes tours: orders in which to fly every run, cut into steps at which a sortie may end.

A plain tour goes back and forth, and has one rail (one sequence of steps). A paired tour has two
rails, which follow neighbouring lanes side by side. A sortie flies out along one rail and back
along the other, so it can turn in mid-field with nothing flown dry.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planner.flight.load import Load
from planner.geometry.shapes import expand_ranges, lengths
from planner.patterns.lanes.network import Network, merge_straight_runs
from planner.routing import sequencing

STEPS_A_SORTIE, FEWEST_STEPS_A_SORTIE = 48, 8
STEPS_A_TOUR = 1500


@dataclass(frozen=True, eq=False)
class LaneTour:
    """Every run in order, as n short steps on one rail or two, with running totals of the load."""

    steps: np.ndarray  # (rails, n, 2, 2)
    is_sprayed: np.ndarray  # (rails, n): false on the way back along a run that has no partner
    before: Load  # the running total at each step's start
    after: Load  # the running total at each step's end
    to_sites_m: np.ndarray  # (candidates, rails, n, 2): from each step's start and end
    links_m: np.ndarray  # (rails, n): from the step before; nan within a run
    across_m: np.ndarray  # (n, 2): between the rails

    @property
    def is_paired(self) -> bool:
        return len(self.steps) == 2

    def runs(self, first: int, last: int) -> np.ndarray:
        """The runs of a sortie that flies steps `first` to `last`, in flying order."""
        steps, is_sprayed = self.steps[:, first : last + 1], self.is_sprayed[:, first : last + 1]
        rails = [rail[sprays] for rail, sprays in zip(steps, is_sprayed, strict=True)]
        return merge_straight_runs(
            np.concatenate([rails[0], *(rail[::-1, ::-1] for rail in rails[1:])])
        )


def grand_tour(network: Network, *, flip: bool = False) -> list[int]:
    """A short open path along all the runs, as the end at which each is entered.

    It starts at the most outlying end, or with `flip` at the other end of that run.
    """
    ends = slice(network.site_place)
    start = int(network.distance[ends, ends].sum(axis=1).argmax())
    if flip:
        start ^= 1
    rest = [run for run in range(len(network.runs)) if run != start // 2]
    tour = sequencing.nearest_first(rest, network.cost, start ^ 1)
    if not tour:
        return [start]
    # A last end that is free to reach from anywhere leaves the path open.
    cost = np.pad(network.seconds[ends, ends], (0, 1))
    rows = [row.data for row in cost]
    return [start, *sequencing.improve(tour, rows, start ^ 1, network.site_place)]


def tours(network: Network, order: list[int], sorties: float) -> list[LaneTour]:
    """The plain tour from either side, and the paired tours. `sorties` is roughly how many fly."""
    orders = [[[end] for end in entries] for entries in (order, grand_tour(network, flip=True))]
    if sorties > 1:
        orders += [_paired(network, order, odd, flip) for odd in (0, 1) for flip in (0, 1)]
    distinct = dict.fromkeys(tuple(map(tuple, entries)) for entries in orders)
    return [in_steps(network, np.array(entries).T, sorties) for entries in distinct]


def _paired(network: Network, order: list[int], odd: int, flip: int) -> list[list[int]]:
    """For each pair of runs, the ends at which its two rails are entered."""
    pairs, metres = [[end, end] for end in order[:odd]], network.metres
    waiting = order[odd:][::-1]
    while waiting:
        one = waiting.pop()
        pairs.append([one, one])
        if waiting:
            other = waiting[-1]
            closing_m = metres[one][other ^ 1]
            if closing_m < (network.run_m[one // 2] + network.run_m[other // 2]) / 2:
                pairs[-1][1] = waiting.pop() ^ 1
    chain = [[end ^ flip for end in pairs[0]]]
    for one, other in pairs[1:]:
        left, right = (network.cost[end ^ 1] for end in chain[-1])
        ways = [one, other], [other, one], [one ^ 1, other ^ 1], [other ^ 1, one ^ 1]
        chain.append(min(ways, key=lambda way: left[way[0]] + right[way[1]]))
    return chain


def in_steps(network: Network, entries: np.ndarray, sorties: float) -> LaneTour:
    """The tour that enters its runs at `entries`, which has a row of ends for each rail."""
    estimate, ends, rails = network.estimate, network.runs.reshape(-1, 2), len(entries)
    per_sortie = np.clip(STEPS_A_TOUR / sorties, FEWEST_STEPS_A_SORTIE, STEPS_A_SORTIE)
    step_m = sum(network.run_m) / max(sorties, 0.5) / per_sortie
    counts = np.ceil(np.array(network.run_m)[entries // 2].sum(axis=0) / step_m).astype(int)
    run, part = expand_ranges(np.zeros_like(counts), counts)
    starts, along = ends[entries][:, run], (ends[entries ^ 1] - ends[entries])[:, run]
    shares = (part[:, None] + [0, 1]) / counts[run, None]
    steps = starts[:, :, None] + along[:, :, None] * shares[..., None]
    is_sprayed = np.ones(steps.shape[:2], dtype=bool)
    is_sprayed[1:] = (entries[0] != entries[-1])[run]
    firsts = np.flatnonzero(part == 0)
    lasts = firsts + counts - 1

    loads = np.array(estimate.runs(steps.reshape(-1, 2, 2))).reshape(4, rails, -1)
    loads[2, ~is_sprayed] = 0  # the four rows are those of a Load, and this is the litres
    links, links_m = np.zeros((4, len(run))), np.full(is_sprayed.shape, np.nan)
    between = entries[:, :-1] ^ 1, entries[:, 1:]
    links_m[:, firsts[1:]] = network.distance[between]
    links[0], links[1, firsts[1:]] = np.nansum(links_m, 0), network.seconds[between].sum(axis=0)
    links[3, firsts[1:]] = rails * estimate.lane_items
    after = (links + loads.sum(axis=1)).cumsum(axis=1)

    across_m = lengths(steps[0] - steps[-1])
    across_m[firsts, 0] = network.distance[entries[0], entries[-1]]
    across_m[lasts, 1] = network.distance[entries[0] ^ 1, entries[-1] ^ 1]
    # A way round something is known at each run's ends, and taken to change evenly between them.
    launches = estimate.model.launches @ [1, 1j]
    detours_m = network.distance[network.site_place :, : len(ends)] - abs(
        launches[:, None] - ends @ [1, 1j]
    )
    first_m, last_m = (detours_m[:, end[:, run], None] for end in (entries, entries ^ 1))
    to_sites_m = (
        abs(launches[:, None, None, None] - steps @ [1, 1j]) + first_m + shares * (last_m - first_m)
    )
    before = Load(*(after - loads.sum(axis=1)))
    return LaneTour(
        steps=steps,
        is_sprayed=is_sprayed,
        before=before,
        after=Load(*after),
        to_sites_m=to_sites_m,
        links_m=links_m,
        across_m=across_m,
    )
