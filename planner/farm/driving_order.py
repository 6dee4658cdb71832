"""The order in which the truck meets a day's places.

First comes a short way through them all, open at both ends. A field that is flown from several
places has an order of its own, so a place then waits until every field that uses it has got there.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from planner.routing.sequencing import improve, nearest_first

SEARCH_PLACES = 400  # the search starts from as many places as make this many in all


def short_way(apart_m: np.ndarray) -> list[int]:
    """Return a short order of all the places, starting from the end with the lower index."""
    return list(_short_way(apart_m.round(3).tobytes(), len(apart_m)))


@lru_cache(maxsize=4)  # a page asks at every click
def _short_way(distances: bytes, count: int) -> list[int]:
    if count < 3:
        return list(range(count))
    apart_m = np.frombuffer(distances).reshape(count, count)
    apart_m = np.minimum(apart_m, apart_m.T)
    # Each place is a piece whose two ends coincide. One more, at no distance, frees both ends.
    cost = np.pad(apart_m.repeat(2, 0).repeat(2, 1), (0, 2)).tolist()
    free, starts = 2 * count, max(1, SEARCH_PLACES // count)
    outermost = np.argsort(-apart_m.sum(axis=1), kind="stable")[:starts]
    routes = (
        improve(nearest_first(range(count), cost, 2 * k), cost, free, free) for k in outermost
    )
    orders = ([end // 2 for end in route] for route in routes)
    order = min(orders, key=lambda places: apart_m[places[:-1], places[1:]].sum())
    return min(order, order[::-1])


def steps_back(way: Sequence[int], own_orders: Sequence[Sequence[int]]) -> int:
    """Return how often the fields' own orders run against the way."""
    rank = {place: k for k, place in enumerate(way)}
    return sum(rank[one] > rank[other] for own in own_orders for one, other in pairwise(own))


def places_in_turn(
    way: Sequence[int], own_orders: Sequence[Sequence[int]]
) -> list[tuple[int, list[int]]]:
    """Return each place in driving order, with the indices of the fields flown there in turn.

    Every field keeps its own order. A place comes twice only if those contradict each other.
    """
    left = [deque(own) for own in own_orders]
    turns: list[tuple[int, list[int]]] = []
    while any(left):
        next_places = {own[0] for own in left if own}
        later = {place for own in left for place in list(own)[1:]}
        ready = (next_places - later) or next_places
        place = next(candidate for candidate in way if candidate in ready)
        fields = [k for k, own in enumerate(left) if own and own[0] == place]
        in_hand = turns[-1][1][-1] if turns else None
        # The field in hand goes on first, and one that goes on at another place comes last.
        fields.sort(key=lambda k: (k != in_hand, len(left[k]) > 1))
        turns.append((place, fields))
        for field in fields:
            left[field].popleft()
    return turns
