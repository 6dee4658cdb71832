"""Count spraying once where both a tick and a controller's flights tell of it.

The tick stays in the list, since it may be all that says where the spray went. The record takes
the controller's figures, and of the tick only what the controller's flights do not account for.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

from planner.geometry.projection import Projection
from planner.ground.survey import sprayed_ground
from planner.model.field import Mark
from planner.model.flown import Flown

SLACK = 0.15  # by which two accounts of one area may differ


def recorded(flown: Iterable[Flown]) -> list[Flown]:
    """Return one field's flights as the record counts them."""
    return [each for each in as_counted(flown) if each]


def as_counted(flown: Iterable[Flown]) -> list[Flown | None]:
    """Return, for each flight in turn, the part of it that counts, or None if none does."""
    flights = list(flown)
    shares, _ = _reconcile(flights)
    return [_scaled(each, share) for each, share in zip(flights, shares, strict=True)]


def unplaced_m2(flown: Sequence[Flown]) -> float:
    """Return the area that a controller reports, and that no track or tick puts on the map."""
    return _reconcile(flown)[1]


def may_be_same_day(one: Flown, other: Flown) -> bool:
    return not one.day or not other.day or one.day == other.day


def share_under(flight: Flown, others: Iterable[Flown]) -> float:
    """Return the share of a flight's sprayed ground that the other flights sprayed too."""
    marks = tuple(mark for each in others for mark in each.marks)
    return _share_under(flight.marks, marks) if flight.marks and marks else 0.0


@lru_cache(maxsize=512)
def _share_under(own: tuple[Mark, ...], others: tuple[Mark, ...]) -> float:
    projection, bounds = Projection.around(own[0].geometry), own[-1].geometry.envelope
    ground = sprayed_ground(own, projection)[0]
    near = [mark for mark in others if mark.geometry.dwithin(bounds, 0.001)]
    return float(ground.intersection(sprayed_ground(near, projection)[0]).area / ground.area)


def _reconcile(flown: Sequence[Flown]) -> tuple[list[float], float]:
    """Return the share of each flight that counts, and the reported area left with no place.

    A tick first loses the ground under that day's tracks. What is left of it is set against that
    day's reports that have no track.
    """
    reported = [each for each in flown if each.report]
    unplaced = {k: each.applied_m2 for k, each in enumerate(reported) if not each.marks}
    slack_m2 = SLACK * sum(unplaced.values())
    shares = []
    for flight in flown:
        if not reported or not flight.is_tick:
            shares.append(1.0)
            continue
        same_day = [k for k, each in enumerate(reported) if may_be_same_day(flight, each)]
        whole_m2 = flight.reckoned_m2
        left_m2 = untracked_m2 = whole_m2 * (
            1 - share_under(flight, (reported[k] for k in same_day))
        )
        for k in sorted(unplaced.keys() & same_day):
            taken_m2 = min(left_m2, unplaced[k])
            left_m2 -= taken_m2
            unplaced[k] -= taken_m2
        is_accounted_for = left_m2 <= SLACK * whole_m2 or (
            left_m2 < untracked_m2 and left_m2 <= slack_m2
        )
        shares.append(0.0 if is_accounted_for else left_m2 / whole_m2)
    left_m2 = sum(unplaced.values())
    return shares, left_m2 if left_m2 > slack_m2 else 0.0


def _scaled(tick: Flown, share: float) -> Flown | None:
    """Return the tick with its figures cut to this share, or None for a share of nothing."""
    if share > 0.99:
        return tick
    if not share:
        return None
    return replace(
        tick,
        area_m2=share * tick.area_m2,
        repeated_m2=share * tick.repeated_m2,
        litres=share * tick.litres,
        planned_s=tick.planned_s and share * tick.planned_s,
        actual=replace(
            tick.actual,
            area_m2=tick.actual.area_m2 and share * tick.actual.area_m2,
            litres=tick.actual.litres and share * tick.actual.litres,
        ),
    )
