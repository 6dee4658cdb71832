"""Reads back and checks what a sheet tells the crew: the mix, the batteries and the lift-offs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html.parser import HTMLParser
from itertools import combinations
from typing import NamedTuple

import numpy as np

from planner.geometry.shapes import lengths
from planner.inspection.dialects import planned_dialect
from planner.inspection.faults import Rule, fault
from planner.inspection.flights import REFERENCE_TAKE_OFF_S, SAME_PLACE_M, CheckedFlight
from planner.model.findings import Finding
from planner.model.launch import Launch
from planner.model.units import GALLON_L
from planner.runtime.decoding import decode

ROUNDING_FACTOR = 1.002  # files round their positions and speeds
SHEET_ROUNDING_L = GALLON_L / 10  # the sheet rounds a load up
SETTLING_S = 1.0  # what an autopilot adds to each stop, by easing into it and out of it
TICK_S = 0.25
# The words in a sheet's table of sorties.
LITRES_IN = {"L": 1.0, "gal": GALLON_L}
IS_FRESH = {"fresh": True, "keep": False}


@dataclass(frozen=True)
class SortieTable:
    """One field's table of sorties on a sheet."""

    file: str
    field_name: str
    launches: list[Launch]
    has_times: bool  # a single drone's sheet gives none


def read_sheet(name: str, content: bytes) -> list[SortieTable]:
    """One table for each field still to fly. A damaged one raises ValueError or KeyError."""
    page, tables = _Page(), []
    page.feed(decode(content)[0])
    for heading, (labels, *cells) in page.tables:
        if "Sortie" not in labels or {"Mix to load", "Battery"}.isdisjoint(labels):
            continue
        rows = [dict(zip(labels, row, strict=True)) for row in cells if row]
        if [int(row["Sortie"]) for row in rows] != list(range(1, len(rows) + 1)):
            raise ValueError("the sorties are out of order")
        field_name = re.sub(r"^(Job sheet:|\d+\.) ", "", heading)
        tables.append(SortieTable(name, field_name, list(map(_launch, rows)), "Lift-off" in labels))
    return tables


def _launch(row: dict[str, str]) -> Launch:
    amount, unit = row["Mix to load"].replace(",", "").split()
    days, _, clock = row.get("Lift-off", "0:00:00").rpartition(", ")
    hours, minutes, seconds = map(int, clock.split(":"))
    hours += 24 * int(days.split()[0]) if days else 0
    return Launch(
        drone=int(row.get("Drone", 1)) - 1,
        start_s=3600 * hours + 60 * minutes + seconds,
        litres=float(amount) * LITRES_IN[unit],
        fresh_battery=IS_FRESH[row["Battery"]],
    )


class _Page(HTMLParser):
    """Every table's rows of text, with the main heading that it stands under."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[tuple[str, list[list[str]]]] = []
        self._heading = self._text = ""

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "table":
            self.tables.append((self._heading, [[]]))
        elif tag == "tr" and self.tables and self.tables[-1][1][-1]:
            self.tables[-1][1].append([])
        elif tag in ("h1", "th", "td"):
            self._text = ""

    def handle_data(self, data: str) -> None:
        self._text += data

    def handle_endtag(self, tag: str) -> None:
        if tag == "h1":
            self._heading = " ".join(self._text.split())
        elif tag in ("th", "td") and self.tables:
            self.tables[-1][1][-1].append(" ".join(self._text.split()))


class LoadedFlight(NamedTuple):
    """A flight, and the litres that it sprays."""

    flight: CheckedFlight
    litres: float


def tank_faults(
    loads: Sequence[LoadedFlight], launches: Sequence[Launch], sheet: str
) -> Iterator[Finding]:
    """The faults of sorties that spray more than is loaded, or than the tank holds.

    `sheet` names the file that the launches were read from, if any.
    """
    for flight, litres in loads:
        settings, loaded_l = flight.scene.settings, launches[flight.sortie].litres
        tank_l = settings.tank_l or np.inf
        figures = {
            "sortie": flight.sortie + 1,
            "litres": litres,
            "loaded_l": loaded_l,
            "tank_l": tank_l,
        }
        sprays = "Sortie {sortie} sprays {litres:.1f} L"
        holds = ", and the tank holds {tank_l:.1f} L"
        if litres > tank_l * ROUNDING_FACTOR:
            yield fault(Rule.TANK, flight.file, sprays + holds, "plan the field again", **figures)
        elif litres > loaded_l * ROUNDING_FACTOR:
            wrong = sprays + ", and only {loaded_l:.1f} L is to be loaded"
            yield fault(Rule.TANK, sheet or flight.file, wrong, "export both again", **figures)
        elif settings.autopilot and loaded_l > tank_l * ROUNDING_FACTOR + SHEET_ROUNDING_L:
            wrong = "Sortie {sortie} is to be loaded with {loaded_l:.1f} L" + holds
            yield fault(Rule.TANK, sheet or flight.file, wrong, "plan the field again", **figures)


def battery_faults(
    loads: Sequence[LoadedFlight], launches: Sequence[Launch], sheet: str
) -> Iterator[Finding]:
    """The faults of batteries that do not last all the sorties flown on them."""
    on_battery: dict[int, list[tuple[float, CheckedFlight]]] = {}  # by drone: each sortie's share
    for index, launch in enumerate(launches):
        versions = [
            (_battery_share(*load), load.flight) for load in loads if load.flight.sortie == index
        ]
        share, flight = max(versions, key=lambda version: version[0])
        if not launch.fresh_battery and launch.drone not in on_battery:
            wrong = "Sortie {sortie} is its drone's first, yet keeps a battery"
            yield fault(Rule.BATTERY, sheet or flight.file, wrong, "fit one", sortie=index + 1)
        earlier = [] if launch.fresh_battery else on_battery.get(launch.drone, [])
        on_battery[launch.drone] = [*earlier, (share, flight)]
        total = sum(share for share, _ in on_battery[launch.drone])
        if share > ROUNDING_FACTOR:
            yield fault(
                Rule.BATTERY,
                flight.file,
                "Sortie {sortie} takes {share:.1%} of what a battery allows, flying {metres:,.0f} "
                "m in {minutes:.1f} min",
                "plan the field again for the drone that will fly it",
                sortie=index + 1,
                share=share,
                metres=flight.slopes_m.sum(),
                minutes=flight.least_s / 60,
            )
        elif total > ROUNDING_FACTOR:
            wrong = (
                "Sortie {sortie} keeps its battery, and so brings it to {share:.1%} of what it "
                "allows"
            )
            file = sheet or flight.file
            yield fault(Rule.BATTERY, file, wrong, "fit a fresh one", sortie=index + 1, share=total)


def _battery_share(flight: CheckedFlight, litres: float) -> float:
    """The share of a battery that a flight takes, by distance or by time, whichever is more."""
    settings = flight.scene.settings
    share = float(flight.slopes_m.sum()) / settings.budget_m
    if not (full_min := settings.endurance_min):
        return share
    drain = 1 / full_min
    if settings.tank_l and settings.endurance_empty_min:
        # The drain is linear in the litres on board, which average half of those sprayed.
        empty = 1 / max(settings.endurance_empty_min, full_min)
        drain = empty + (drain - empty) * litres / 2 / settings.tank_l
    return max(share, flight.least_s / 60 * drain / (1 - settings.reserve_pct / 100))


def separation_faults(
    flights: Sequence[CheckedFlight], launches: Sequence[Launch]
) -> Iterator[Finding]:
    """The faults of drones that come too near, at the speeds written or flying flat out."""
    settings = flights[0].scene.settings
    if not settings.separation_m or len({launch.drone for launch in launches}) == 1:
        return
    flights, reported = sorted(flights, key=lambda flight: launches[flight.sortie].start_s), set()
    paces = (
        ("at the speeds written", _written_s, list(filter(_has_known_speeds, flights))),
        ("flying flat out", _flat_out_s, flights),
    )
    for pace, clock, timed in paces:
        trails = [
            _trail(flight, *clock(flight), launches[flight.sortie].start_s) for flight in timed
        ]
        for (other, ahead), (flight, trail) in combinations(zip(timed, trails, strict=True), 2):
            pair, end_s = (other.sortie, flight.sortie), min(trail[-1, 0], ahead[-1, 0])
            is_one_drone = launches[other.sortie].drone == launches[flight.sortie].drone
            if end_s <= trail[0, 0] or is_one_drone or pair in reported:
                continue
            times_s = np.arange(trail[0, 0], end_s, TICK_S)
            apart_m = lengths(_places(trail, times_s) - _places(ahead, times_s))
            if apart_m.min() < settings.separation_m:
                reported.add(pair)
                time_s = times_s[apart_m.argmin()]
                yield flight.fault(
                    Rule.SEPARATION,
                    np.searchsorted(trail[1::2, 0], time_s) - 1,
                    _places(trail, np.array([time_s]))[0],
                    "Sortie {sortie} comes within {apart_m:.1f} m of sortie {other}, {pace}, "
                    "{after_s:.0f} s after its lift-off",
                    "lift off later, or plan again",
                    sortie=flight.sortie + 1,
                    apart_m=apart_m.min(),
                    other=other.sortie + 1,
                    pace=pace,
                    after_s=max(time_s - trail[0, 0], 0),
                )


def _has_known_speeds(flight: CheckedFlight) -> bool:
    """Whether the flight's speeds are known.

    Over a ground model or a rate map, only its mission says how fast each stretch is flown.
    """
    sortie = flight.scene.plan.sorties[flight.sortie]
    return bool(flight.items) or (sortie.rise_m is None and sortie.rates_l_ha is None)


def _written_s(flight: CheckedFlight) -> tuple[np.ndarray, np.ndarray]:
    """Each leg's seconds and each point's hold, at the speeds written."""
    legs_s = flight.reference_s(flight.speeds_m_s, _acceleration_m_s2(flight))
    if flight.scene.settings.autopilot:
        holds_s = np.where(flight.holds_s > 0, flight.holds_s + SETTLING_S, 0)
        return np.maximum(legs_s, flight.climbing_s), holds_s
    sloping_s = np.where(flight.legs_m > SAME_PLACE_M, flight.climbing_s, 0)
    return np.maximum(legs_s, sloping_s), flight.holds_s


def _flat_out_s(flight: CheckedFlight) -> tuple[np.ndarray, np.ndarray]:
    """Each leg's seconds and each point's hold, at the drone's top speed."""
    settings = flight.scene.settings
    top_m_s = max(settings.speed_m_s, settings.transit_speed_m_s or 0)
    legs_s = flight.reference_s(np.full(len(flight.legs_m), top_m_s), _acceleration_m_s2(flight))
    return legs_s, np.minimum(flight.holds_s, settings.burst_s)


def _acceleration_m_s2(flight: CheckedFlight) -> float:
    """The acceleration that the drone really has: its autopilot takes none below its own least."""
    settings = flight.scene.settings
    least_m_s2 = planned_dialect(settings).least_acceleration_m_s2
    return max(settings.acceleration_m_s2, least_m_s2)


def _trail(
    flight: CheckedFlight, legs_s: np.ndarray, holds_s: np.ndarray, start_s: float
) -> np.ndarray:
    """Rows of time, east and north, as the drone reaches and leaves each point."""
    stays_s = holds_s.astype(float)
    stays_s[[0, -1]] += REFERENCE_TAKE_OFF_S, flight.landing_s
    times_s = start_s + np.column_stack([np.append(0, legs_s), stays_s]).ravel().cumsum()
    return np.column_stack([times_s, np.repeat(flight.points, 2, axis=0)])


def _places(trail: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(times_s, trail[:, 0], axis) for axis in trail.T[1:]])
