"""Count spraying once where both a tick and a controller's flights tell of it.

The tick stays in the list, since it may be all that says where the spray went. The record takes
the controller's figures, and of the tick only what the controller's flights do not account for.
Totals that the pilot typed give way to the controller's files in the same manner.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache

from planner.geometry.projection import Projection
from planner.ground.survey import sprayed_ground
from planner.model.field import Mark
from planner.model.flown import ControllerFlight, Flown, OwnLanesFlight, Tick, TypedTotals, of_kind
from planner.model.plan_names import is_name_of_rest

SLACK = 0.15  # by which two accounts of one area may differ
SMALLER_PLAN = 0.99  # of a plan's area: a plan of less is one of the rest of the field
CLOCKS_APART = timedelta(days=1)  # at most, between a controller's clock and this computer's


def recorded(flown: Iterable[Flown]) -> list[Flown]:
    """Return one field's flights as the record counts them."""
    return list(filter(None, as_counted(flown)))


def as_counted(flown: Iterable[Flown]) -> list[Flown | None]:
    """Return, for each flight in turn, the part of it that counts, or None if none does."""
    flights = list(flown)
    shares, _ = _reconcile(flights)
    return [
        (flight if share > 0.99 else flight.scaled(share)) if share else None
        for flight, share in zip(flights, shares, strict=True)
    ]


def unplaced_m2(flown: Sequence[Flown]) -> float:
    """Return the area that a controller reports, and that no track or tick puts on the map."""
    return _reconcile(flown)[1]


def may_be_same_work(reported: OwnLanesFlight, by_hand: Flown, flown: Sequence[Flown]) -> bool:
    """Whether a controller's report may be of the spraying that a tick or typed totals record.

    `flown` is all the field's flights. Once the rest is planned, a report may be of the rest.
    Its track shows that if it has one, or else its time or its block's name. Typed totals are of
    the rest unless they are too large for it.
    """
    if reported.day and by_hand.day:
        if reported.day != by_hand.day:
            return False
    elif _began_after(reported, by_hand, CLOCKS_APART):
        return False
    rest_m2, before_m2 = reported.planned_m2, by_hand.planned_m2
    if reported.marks or rest_m2 > SMALLER_PLAN * before_m2:
        return True
    if isinstance(reported, TypedTotals):
        return reported.applied_m2 > min((1 + SLACK) * rest_m2, (rest_m2 + before_m2) / 2)
    is_of_first_plan = before_m2 > SMALLER_PLAN * max(flight.planned_m2 for flight in flown)
    if is_of_first_plan and is_name_of_rest(reported.report.field_name):
        return False
    return not _began_after(reported, by_hand, timedelta())


def _began_after(reported: OwnLanesFlight, by_hand: Flown, margin: timedelta) -> bool:
    """Whether the reported flight took off more than `margin` after the entry was made by hand."""
    if not (reported.report.start and by_hand.entered_at):
        return False
    entered, now = (by_hand.entered_at.astimezone().replace(tzinfo=None), datetime.now())
    return entered + margin < reported.report.start <= now  # a later start shows a wrong clock


def share_under(flight: Flown, others: Iterable[Flown]) -> float:
    """Return the share of a flight's sprayed ground that the other flights sprayed too."""
    marks = tuple(mark for other in others for mark in other.marks)
    return _share_under(flight.marks, marks) if flight.marks and marks else 0.0


@lru_cache(maxsize=512)
def _share_under(own: tuple[Mark, ...], others: tuple[Mark, ...]) -> float:
    projection, bounds = Projection.around(own[0].geometry), own[-1].geometry.envelope
    ground = sprayed_ground(own, projection)[0]
    near = [mark for mark in others if mark.geometry.dwithin(bounds, 0.001)]
    return float(ground.intersection(sprayed_ground(near, projection)[0]).area / ground.area)


def _share_beyond_files(totals: TypedTotals, flown: Sequence[Flown]) -> float:
    """Return the share of typed totals that the files entered afterwards do not account for.

    Where ticks show the ground of the totals, a track counts only as far as it is over them.
    """
    ticks = [tick for tick in of_kind(Tick, flown) if may_be_same_work(totals, tick, flown)]
    is_placed = sum(tick.reckoned_m2 for tick in ticks) >= (1 - SLACK) * totals.applied_m2
    left_m2, typed_at = totals.applied_m2, totals.entered_at
    for flight in of_kind(ControllerFlight, flown):
        is_earlier = flight.entered_at and typed_at and flight.entered_at < typed_at
        if not is_earlier and may_be_same_work(flight, totals, flown):
            share = share_under(flight, ticks) if is_placed and flight.marks else 1.0
            left_m2 -= share * flight.applied_m2
    return left_m2 / totals.applied_m2 if left_m2 > SLACK * totals.applied_m2 else 0.0


def _reconcile(flown: Sequence[Flown]) -> tuple[list[float], float]:
    """Return the share of each flight that counts, and the reported area left with no place.

    A tick first loses the ground under that day's tracks. What is left of it is set against that
    day's reports that have no track.
    """
    shares = [_share_beyond_files(f, flown) if isinstance(f, TypedTotals) else 1.0 for f in flown]
    reported = {k: f for k, f in enumerate(flown) if isinstance(f, OwnLanesFlight) and shares[k]}
    unplaced = {k: shares[k] * f.applied_m2 for k, f in reported.items() if not f.marks}
    slack_m2 = SLACK * sum(unplaced.values())
    for place, flight in enumerate(flown):
        if not reported or not isinstance(flight, Tick):
            continue
        same_day = [k for k in reported if may_be_same_work(reported[k], flight, flown)]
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
        shares[place] = 0.0 if is_accounted_for else left_m2 / whole_m2
    left_m2 = sum(unplaced.values())
    return shares, left_m2 if left_m2 > slack_m2 else 0.0
