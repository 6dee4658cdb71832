"""Reads rate maps from ISOXML tasks: grids of types 1 and 2, and treatment zones.

ISO 11783-10 names its elements by three letters: TSK is a task, PFD a field, TZN a treatment zone,
GRD a grid, PDT a product, and VPN the unit and scale in which a value is displayed.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal
from planner.model.errors import PlanningError, refusal
from planner.model.names import one_line
from planner.reading.boundaries.isoxml import (
    Card,
    Grid,
    extent_of,
    polygons_of,
    settings_of,
    variables_of,
    zone_value,
)
from planner.reading.boundaries.layer import WGS84, excerpt
from planner.reading.boundaries.positions import parse_number
from planner.reading.rates import rate_units
from planner.reading.rates.found_maps import FoundMap, MapValues, RateAnswers, field_share

# ISO 11783-11 gives each quantity a number, its DDI, and a fixed unit.
_VOLUME, _MASS, _COUNT = range(1, 6), range(6, 11), range(11, 16)
_RAW_L_HA = 1e-4  # 0.01 mm³/m²
_RAW_KG_HA = 0.01  # 1 mg/m²


def maps_in_tasks(card: Card, answers: RateAnswers) -> Iterator[FoundMap]:
    """A map for each quantity that each of the card's tasks sets."""
    for task in card.all("TSK"):
        places = polygons_of(card.find("PFD", task.get("E")), "1")
        zones = [area for zone in task.findall("TZN") for area in polygons_of(zone)]
        places = places or zones or [extent_of(grid) for grid in task.findall("GRD")]
        cover = field_share(answers.field, shapely.union_all([areal(place) for place in places]))
        for index, variable in enumerate(variables_of(task)):
            product = card.find("PDT", variable.get("C"))
            names = [
                one_line(name) for name in (task.get("A"), task.get("B"), product.get("B")) if name
            ]
            display = card.find("VPN", variable.get("E") or product.get("D"))
            read = partial(_read_values, task, index, card=card, display=display, answers=answers)
            yield FoundMap(", ".join(names), names, cover, read, _refusal(variable, display))


def _refusal(variable: Element, display: Element) -> PlanningError | None:
    """The error for a quantity that is not a volume per area, or None for one that is."""
    quantity, unit, scale = _ddi(variable), display.get("E", ""), _display_scale(display)
    if quantity in _MASS:
        is_in_kg = rate_units.solid_measure(unit) == "kilograms" and unit.lower().endswith("ha")
        if rate_units.size_l_ha(unit) or (is_in_kg and not _nearly_equal(scale, _RAW_KG_HA)):
            return rate_units.not_a_liquid(
                "kilograms", f"; also, {_disagreement(display, _RAW_KG_HA, 'kg/ha')}"
            )
        return rate_units.not_a_liquid("kilograms")
    if quantity in _COUNT:
        return rate_units.not_a_liquid("seeds or plants")
    if quantity not in _VOLUME:
        return rate_units.not_a_liquid(f"another quantity (DDI {excerpt(variable.get('A'))})")
    return None


def _read_values(
    task: Element, index: int, card: Card, display: Element, answers: RateAnswers
) -> MapValues:
    """The values of the task's quantity number `index`, from its grid or else from its zones."""
    variable = variables_of(task)[index]
    scale, offset, unit = _RAW_L_HA, 0.0, "L/ha"
    size = rate_units.size_l_ha(display.get("E", ""))
    if _ddi(variable) in _VOLUME and (
        rate_units.solid_measure(display.get("E", ""))
        or (size and not _nearly_equal(size * _display_scale(display), _RAW_L_HA))
    ):
        if answers.unit is None:
            raise refusal(
                "units_disagree",
                "The map is not clear: {cause}.",
                "Export it again, or give its displayed figures' unit{@rate_unit}.",
                cause=_disagreement(display, _RAW_L_HA, unit),
            )
        scale, unit = _display_scale(display), answers.unit
        offset = parse_number(display.get("B")) or 0.0
    elif size and answers.unit and _nearly_equal(rate_units.liquid_size_l_ha(answers.unit), size):
        scale, unit = _RAW_L_HA / size, answers.unit

    def scaled(raw: np.ndarray) -> np.ndarray:
        return np.where(raw == 0, 0, (raw + offset) * scale)

    if task.find("GRD") is not None:
        grid = Grid.of(task, card)
        return MapValues(scaled(grid.layers[index]), transform=grid.transform, crs=WGS84, unit=unit)
    areas = _zone_areas(task, variable, card)
    if not areas:
        raise PlanningError("The task has neither a grid nor zones with outlines. Export it again.")
    shapes, raw = zip(*areas, strict=True)
    return MapValues(scaled(np.array(raw)), shapes, unit=unit)


def _zone_areas(task: Element, variable: Element, card: Card) -> list[tuple[BaseGeometry, float]]:
    """Each treatment zone's outline, with its stored value.

    Where zones overlap, one that sets this quantity comes first, then one for another product, and
    the default zone last.
    """
    zones = task.findall("TZN")
    ranked: tuple[list[tuple[BaseGeometry, float]], ...] = ([], [], [])  # the first has precedence
    for zone in zones:
        places, is_default = polygons_of(zone), zone.get("A") == task.get("H") or len(zones) == 1
        if is_default and not places:
            places = polygons_of(card.find("PFD", task.get("E")), "1")
        rank = 2 if is_default else 0 if settings_of(zone, variable) else 1
        ranked[rank].extend((areal(area), zone_value(zone, variable)) for area in places)
    areas = ranked[0]
    for weaker in ranked[1:]:
        claimed = shapely.union_all([area for area, _ in areas]) if weaker else None
        areas = [*areas, *((areal(area.difference(claimed)), raw) for area, raw in weaker)]
    return [(area, raw) for area, raw in areas if area.area]


def _ddi(variable: Element) -> int:
    """The standard's number for what a variable measures, or 0 if that is unreadable."""
    code = variable.get("A", "")
    return int(code, 16) if re.fullmatch("[0-9A-Fa-f]{1,4}", code) else 0


def _display_scale(display: Element) -> float:
    return parse_number(display.get("C")) or 1.0


def _nearly_equal(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=0.02)


def _disagreement(display: Element, standard: float, unit: str) -> str:
    """Words that say how the standard's unit and the file's display scale differ."""
    return (
        f"its units disagree, as a stored 1 is {standard:g} {unit} by the standard "
        f"but {_display_scale(display):g} {excerpt(display.get('E'))} by its own display scale"
    )
