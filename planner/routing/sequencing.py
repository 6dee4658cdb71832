"""Chooses the order and direction in which to fly straight pieces, by local search.

A first route always goes to the nearest piece. It is improved by reversing stretches (2-opt) and by
moving up to three pieces elsewhere (Or-opt).

Piece k has ends 2k and 2k + 1. A route lists the end at which each piece is entered, so the piece
is `end // 2` and is left at `end ^ 1`. `cost[a][b]` is the flight between two ends, the same both
ways.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

Costs = Sequence[Sequence[float]]
WINDOW = 60  # how far along a long route a move may reach
GAIN = 1e-6  # a move must save at least this much


def shortest(pieces: Iterable[int], cost: Costs, start: int, finish: int) -> list[int]:
    """A short route through these pieces, though not always the shortest."""
    return improve(nearest_first(pieces, cost, start), cost, start, finish)


def nearest_first(pieces: Iterable[int], cost: Costs, start: int) -> list[int]:
    """A route from `start` that always goes on to the nearest end of a piece not yet flown."""
    ends = [end for piece in pieces for end in (2 * piece, 2 * piece + 1)]
    route: list[int] = []
    while ends:
        entry = min(ends, key=cost[start].__getitem__)
        route.append(entry)
        start = entry ^ 1
        ends.remove(entry)
        ends.remove(start)
    return route


def flipped(route: list[int]) -> list[int]:
    """The same route flown backwards."""
    return [end ^ 1 for end in reversed(route)]


def two_opt(route: list[int], cost: Costs, start: int, finish: int) -> list[int]:
    """The route after reversing stretches of it, until no reversal shortens it."""
    path = [start ^ 1, *route, finish]
    improved = True
    while improved:
        improved = False
        for i in range(1, len(path) - 1):
            before = cost[path[i - 1] ^ 1]
            for j in range(i, min(len(path) - 1, i + WINDOW)):
                first, last, after = path[i], path[j] ^ 1, path[j + 1]
                if before[last] + cost[first][after] < before[first] + cost[last][after] - GAIN:
                    path[i : j + 1] = flipped(path[i : j + 1])
                    improved = True
    return path[1:-1]


def improve(route: list[int], cost: Costs, start: int, finish: int) -> list[int]:
    """The route after 2-opt and moves of up to three pieces, until neither shortens it."""
    while True:
        path = [start ^ 1, *two_opt(route, cost, start, finish), finish]
        moves = [
            _move(path, i, size, cost) for size in (1, 2, 3) for i in range(1, len(path) - size)
        ]
        route = path[1:-1]
        if not any(moves):
            return route


def _move(path: list[int], i: int, size: int, cost: Costs) -> bool:
    """Move `size` pieces, from place i to the best place for them, if that is an improvement."""
    before, after = path[i - 1] ^ 1, path[i + size]
    first, last = cost[path[i]], cost[path[i + size - 1] ^ 1]
    best, where = first[before] + last[after] - cost[before][after] - GAIN, None
    for j in (*range(max(0, i - WINDOW), i - 1), *range(i + size, min(len(path) - 1, i + WINDOW))):
        left, right = path[j] ^ 1, path[j + 1]
        forward, backward = first[left] + last[right], last[left] + first[right]
        added = min(forward, backward) - cost[left][right]
        if added < best:
            best, where = added, (j, backward < forward)
    if where is None:
        return False
    j, flip = where
    moved = path[i : i + size]
    del path[i : i + size]
    place = j + 1 - size if j > i else j + 1
    path[place:place] = flipped(moved) if flip else moved
    return True
