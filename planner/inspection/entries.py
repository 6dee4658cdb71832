"""Checks the figures that reach a controller: on a block's card, and in its shapefile's table."""

from __future__ import annotations

import html
import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.geometry.shapes import lengths
from planner.inspection.boundaries import number_in
from planner.inspection.faults import Rule, fault, from_another_plan
from planner.inspection.scene import Scene
from planner.inspection.spraying import planned_litres
from planner.model.findings import Finding
from planner.model.units import ACRE_M2, FOOT_M, GALLON_L, MPH_M_S
from planner.runtime.decoding import decode

SIZES = {
    "°": 1.0, "m": 1.0, "ft": FOOT_M, "m/s": 1.0, "mph": MPH_M_S, "L": 1.0, "gal": GALLON_L,
    "L/ha": 1.0, "gal/acre": GALLON_L * 10_000 / ACRE_M2,
}  # fmt: skip
RULES = {
    "Heading": Rule.WRONG_PLAN,
    "Spacing": Rule.DOSE,
    "Height": Rule.HEIGHT,
    "Speed": Rule.SPEED,
    "Rate": Rule.DOSE,
}
COLUMNS = {"line_space": "Spacing", "height": "Height"}
SAME_PLACE_M = 0.5
Figure = tuple[float, float]  # a value in metres, seconds and litres, and its last digit's worth


@dataclass(frozen=True)
class Entries:
    """The figures that one file gives for a block."""

    file: str
    figures: dict[str, Figure]
    block: int | None  # counted from 1
    places: tuple[tuple[float, float], ...] = ()  # a card's start and parking place: lon, lat
    loads: tuple[Figure, ...] = ()


def is_block_table(name: str) -> bool:
    return re.search(r"(^|/)Shapefile/[^/]+_[BR]\d+\.dbf$", name) is not None


def is_card(content: bytes) -> bool:
    return re.search(rb"<h1>Block \d+ of \d+: ", content) is not None


def read_card(name: str, content: bytes) -> Entries:
    """The figures on a block's card. A damaged card raises ValueError or LookupError."""
    page = decode(content)[0]
    given = dict(re.findall(r"<dt>([^<]*)</dt><dd>([^<]*)</dd>", page))
    labels = [label for label in RULES if given[label] != "by the map"]
    position = r"(-?\d+\.\d+), (-?\d+\.\d+)"
    (start,) = re.findall(rf"</b>, at {position}", page)
    (parking,) = re.findall(rf" site \d+: <b>{position}</b>", page)
    links = re.findall(r"(?:geo:|q=|query=)(-?\d+\.\d+)(?:,|%2C)(-?\d+\.\d+)", page)
    _, loads = page.split("<th>Load</th>", 1)
    return Entries(
        name,
        {label: _figure(given[label]) for label in labels},
        int(re.findall(r"<h1>Block (\d+) of", page)[0]),
        tuple((float(lon), float(lat)) for lat, lon in (start, parking, *links)),
        tuple(map(_figure, re.findall(r"<tr><td>\d+</td><td>([^<]*)</td>", loads))),
    )


def read_table(name: str, content: bytes) -> Entries:
    """The figures in a dBase file's first record.

    The file has a header, 32 bytes for each column, and then its records as text.
    """
    (at,), figures = struct.unpack_from("<H", content, 8), {}
    columns = [content[start : start + 32] for start in range(32, at - 1, 32)]
    for column in columns:
        heading, text = column[:11].rstrip(b"\0").decode(), content[at + 1 : at + 1 + column[16]]
        if heading in COLUMNS:
            figures[COLUMNS[heading]] = (float(text), 0.001)
        at += column[16]
    return Entries(name, figures, number_in(name))


def _figure(text: str) -> Figure:
    """The figure in a text. A range such as "5.0 to 7.0 m/s" gives its top."""
    ((number, unit),) = re.findall(r"([\d.]+) ?([^\d\s]+)$", html.unescape(text).replace(",", ""))
    return float(number) * SIZES[unit], 10.0 ** -len(number.partition(".")[2]) * SIZES[unit]


def entry_faults(entries: Entries, scene: Scene) -> Iterator[Finding]:
    plan, settings = scene.plan, scene.settings
    if not entries.block or entries.block > len(plan.blocks):
        yield from_another_plan(entries.file, "It is for no block of this plan")
        return
    block, sorties = plan.blocks[entries.block - 1], plan.sorties_of(entries.block - 1)
    mapped = [plan.sorties[index].rates_l_ha for index in sorties]
    most_l_ha = max(settings.rate_l_ha if rates is None else rates.max() for rates in mapped)
    pump_m_s = (settings.max_flow_l_min or np.inf) / (most_l_ha * block.spacing_m * 0.006)
    planned = {
        "Heading": block.heading_deg,
        "Spacing": 2 * settings.spray_radius_m,
        "Height": settings.height_m,
        "Speed": min(settings.speed_m_s, pump_m_s),
        "Rate": settings.rate_l_ha,
    }

    def differs(rule: Rule, what: str) -> Finding:
        return fault(rule, entries.file, f"Its {what} not the plan's")

    for label, (value, digit) in entries.figures.items():
        if not abs(value - planned[label]) <= 0.51 * digit:
            yield differs(RULES[label], f"{label.lower()} is")
    if not entries.places:
        return
    start, *parking = scene.projection.metres(np.array(entries.places))
    if not (lengths(np.array(parking) - plan.sites[block.site]) <= SAME_PLACE_M).all():
        yield differs(Rule.SITE, "parking place is")
    if not lengths(start - block.start) <= SAME_PLACE_M:
        yield differs(Rule.WRONG_PLAN, "start is")
    if not _are_enough(entries.loads, [planned_litres(scene, index) for index in sorties]):
        yield differs(Rule.TANK, "loads are")


def _are_enough(loads: Sequence[Figure], needed_l: Sequence[float]) -> bool:
    """Whether each load is what its sortie needs, rounded up to the card's last digit."""
    return len(loads) == len(needed_l) and all(
        -0.01 <= litres - needed <= digit + 0.01
        for (litres, digit), needed in zip(loads, needed_l, strict=True)
    )
