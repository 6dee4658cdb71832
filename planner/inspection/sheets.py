"""The tables of sorties on a printed sheet, read back."""

from __future__ import annotations

import re
from dataclasses import dataclass
from html.parser import HTMLParser

from planner.model.launch import Launch
from planner.model.units import GALLON_L
from planner.runtime.decoding import decode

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
