"""Find the sprayed lanes in a track that does not say when the pump ran.

The track is cut into straight legs. A leg is a lane if another runs beside it, one spacing away.
The ways out and home have no such neighbour, and nor have the steps between lanes. The area that
the drone reports decides the doubtful legs: a lone lane, a pass round the edge, and a lane that
is in line with the take-off or the landing.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import cross, lengths

PARALLEL = np.sin(np.radians(6))  # legs within this angle are parallel
AREA_SLACK = 0.02  # of the reported area, which is rounded
ONE_FIELD_SHARE = 0.85  # lanes with less than this share over the crop sprayed another field too
MOST_OVER_REPORTED = 1.05  # times the reported area


def sprayed_lanes(
    track: np.ndarray, spacing_m: float, area_m2: float | None, crop: BaseGeometry
) -> np.ndarray:
    """Return the track's sprayed lanes as [start, end], shape (n, 2, 2), in the order flown.

    `area_m2` is what the drone reports, and `crop` is the field to spray.
    """
    tolerance_m = float(np.clip(4 * _noise_m(track), spacing_m / 6, spacing_m / 2.5))
    legs = _straight_legs(track, tolerance_m)
    legs = legs[_lengths_m(legs) > spacing_m / 2]
    if not len(legs):
        return legs
    is_out = lengths(legs[:, 0] - track[0]) < 2 * tolerance_m
    is_home = lengths(legs[:, 1] - track[-1]) < 2 * tolerance_m
    is_out[1:], is_home[:-1] = False, False
    is_beside, is_parallel = _beside_and_parallel(legs, spacing_m)
    is_inner = ~is_out & ~is_home  # neither the first leg from take-off, nor the last to landing
    lanes = {k: legs[k] for k in np.flatnonzero(is_inner & is_beside.any(axis=1)).tolist()}
    if area_m2 is None:
        return _in_order(lanes)
    wanted_m = area_m2 / spacing_m
    # The pump stops over a bay or a pond, unless the flight sprayed a second field there.
    spraying_m = shapely.length(shapely.intersection(shapely.linestrings(legs), crop))
    expected_m = min(wanted_m, _lengths_m(_in_order(lanes)).sum())
    if spraying_m[list(lanes)].sum() <= ONE_FIELD_SHARE * expected_m:
        spraying_m = _lengths_m(legs)
    _drop_ferries(lanes, spraying_m, wanted_m)
    missing_m = wanted_m - spraying_m[list(lanes)].sum()

    is_long = _lengths_m(legs) > 2 * spacing_m
    # The doubtful legs come in groups, the likeliest first. They are added until the area is met.
    if lanes:
        by_the_edge = crop.boundary.buffer(spacing_m).contains(shapely.linestrings(legs))
        is_between = (np.arange(len(legs)) > min(lanes)) & (np.arange(len(legs)) < max(lanes))
        is_in_line = is_parallel[:, list(lanes)].any(axis=1)
        doubtful = [
            is_between & is_in_line,  # a lone lane, flown between the others
            ~is_inner & is_beside[:, list(lanes)].any(axis=1),  # a lane that is also a way home
            is_inner & is_in_line,  # a lone lane, flown first or last
            is_inner & is_long & by_the_edge & ~is_between,  # a pass round the edge
        ]
    else:  # one lane, or two that are also the ways out and home
        doubtful = [is_inner & is_long, ~is_inner & (is_beside.any(axis=1) | (len(legs) <= 2))]
    for group in doubtful:
        waiting = [k for k in np.flatnonzero(group).tolist() if k not in lanes and spraying_m[k]]
        while waiting and missing_m > AREA_SLACK * wanted_m:
            k = waiting.pop(int(abs(spraying_m[waiting] - missing_m).argmin()))
            (start, end), share = legs[k], min(1.0, missing_m / spraying_m[k])
            if is_home[k]:
                lanes[k] = np.array([start, start + share * (end - start)])
            elif is_out[k] or share > 0.5:
                lanes[k] = np.array([end + share * (start - end), end])
            if k in lanes:
                missing_m -= share * spraying_m[k]
    return _in_order(lanes)


def _drop_ferries(lanes: dict[int, np.ndarray], spraying_m: np.ndarray, wanted_m: float) -> None:
    """Remove a first or last lane that was really a way out or home.

    Such a way can run beside the lanes, and be taken for one. It shows by making the lanes
    longer than `wanted_m`, the length that the reported area implies.
    """
    most_m = MOST_OVER_REPORTED * wanted_m
    while len(lanes) > 1 and (total_m := spraying_m[list(lanes)].sum()) > most_m:
        ends = sorted(lanes)
        # From one lane to the next is a short step, and from a ferry leg often a long one.
        steps_m = {
            ends[0]: lengths(lanes[ends[1]][0] - lanes[ends[0]][1]),
            ends[-1]: lengths(lanes[ends[-1]][0] - lanes[ends[-2]][1]),
        }
        fitting = [k for k in steps_m if spraying_m[k] < 1.5 * (total_m - wanted_m)]
        usual_m = np.median([lengths(lanes[b][0] - lanes[a][1]) for a, b in pairwise(ends)])
        if not (ferries := [k for k in fitting if steps_m[k] > 1.5 * usual_m]):
            return
        del lanes[max(ferries, key=lambda k: steps_m[k])]


def _beside_and_parallel(legs: np.ndarray, spacing_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Return two legs × legs arrays: whether a pair is one spacing apart, and is parallel."""
    legs_m = _lengths_m(legs)
    heading = (legs[:, 1] - legs[:, 0]) / legs_m[:, None]
    is_parallel = abs(cross(heading[:, None], heading)) < PARALLEL
    # Both ends of leg j, as seen along and across leg i.
    ends = legs[None] - legs[:, None, :1]
    along, across = (ends * heading[:, None, None]).sum(-1), cross(heading[:, None, None], ends)
    shared_m = np.minimum(along.max(-1), legs_m[:, None]) - np.maximum(along.min(-1), 0)
    is_beside = (
        is_parallel
        & (abs(abs(across.mean(-1)) / spacing_m - 1) < 0.45)
        & (np.ptp(across, axis=-1) < spacing_m / 3)
        & (shared_m > 0.3 * np.minimum(legs_m[:, None], legs_m))
    )
    return is_beside | is_beside.T, is_parallel


def _straight_legs(track: np.ndarray, tolerance_m: float) -> np.ndarray:
    """Return the track as straight legs, from which it strays by no more than `tolerance_m`.

    A leg is the line that best fits its points, so that a rounded corner does not tilt it.
    """
    numbered = shapely.LineString(np.column_stack([track, np.arange(len(track))]))
    simple = numbered.simplify(tolerance_m, preserve_topology=False)
    corners = shapely.get_coordinates(simple, include_z=True)[:, 2].astype(int).tolist()
    kept = corners[:1]
    for corner, following in pairwise(corners[1:]):  # simplifying may cut a leg in the middle
        chord = shapely.LineString(track[[kept[-1], following]])
        if shapely.distance(chord, shapely.points(track[kept[-1] : following])).max() > tolerance_m:
            kept.append(corner)
    legs = []
    for first, last in pairwise(kept + corners[-1:]):
        ends, inner = track[[first, last]], track[first + 1 : last]
        if len(inner) >= 4 and np.ptp(inner, axis=0).max() > lengths(ends[1] - ends[0]) / 2:
            centre = inner.mean(axis=0)
            heading = np.linalg.svd(inner - centre, full_matrices=False)[2][0]
            ends = centre + np.outer((ends - centre) @ heading, heading)
        legs.append(ends)
    return np.array(legs).reshape(-1, 2, 2)


def _noise_m(track: np.ndarray) -> float:
    """Return how far a point usually lies from the line between its neighbours."""
    chords = track[2:] - track[:-2]
    off_m = abs(cross(chords, track[1:-1] - track[:-2])) / np.maximum(lengths(chords), 1e-6)
    noise_m = float(np.median(off_m)) if len(off_m) else 0.0
    return noise_m if noise_m < 2 else 0.0  # a track of corners alone shows none


def _lengths_m(legs: np.ndarray) -> np.ndarray:
    return lengths(legs[..., 1, :] - legs[..., 0, :])


def _in_order(lanes: dict[int, np.ndarray]) -> np.ndarray:
    return np.array([lanes[k] for k in sorted(lanes)]).reshape(-1, 2, 2)
