"""The rates in an ISOXML card's tasks: grids of both types, and treatment zones."""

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
from planner.model.errors import PlanningError
from planner.model.names import one_line
from planner.reading.boundaries.grids import Grid, extent_of, settings_of, variables_of, zone_value
from planner.reading.boundaries.isoxml import Card, polygons_of
from planner.reading.boundaries.layer import WGS84, excerpt
from planner.reading.boundaries.positions import parse_number
from planner.reading.rates import units
from planner.reading.rates.offers import Asked, Offer, Values, share_of

# ISO 11783-11 gives each quantity a number, its DDI, and a fixed unit.
_VOLUME, _MASS, _COUNT = range(1, 6), range(6, 11), range(11, 16)
_RAW_L_HA = 1e-4  # 0.01 mm³/m²
_RAW_KG_HA = 0.01  # 1 mg/m²


def task_offers(card: Card, asked: Asked) -> Iterator[Offer]:
    """One for each thing that each task sets."""
    for task in card.all("TSK"):
        places = polygons_of(card.find("PFD", task.get("E")), "1")
        zones = [area for zone in task.findall("TZN") for area in polygons_of(zone)]
        places = places or zones or [extent_of(grid) for grid in task.findall("GRD")]
        cover = share_of(asked.field, shapely.union_all([areal(each) for each in places]))
        for place, variable in enumerate(variables_of(task)):
            product = card.find("PDT", variable.get("C"))
            names = [
                one_line(name) for name in (task.get("A"), task.get("B"), product.get("B")) if name
            ]
            shown = card.find("VPN", variable.get("E") or product.get("D"))
            read = partial(_values, task, place, card, shown, asked)
            yield Offer(", ".join(names), names, cover, read, _refusal(variable, shown))


def _refusal(variable: Element, shown: Element) -> PlanningError | None:
    quantity, unit, scale = _quantity(variable), shown.get("E", ""), _scale(shown)
    if quantity in _MASS:
        is_in_kg = units.solid(unit) == "kilograms" and unit.lower().endswith("ha")
        if units.litres_per_hectare(unit) or (is_in_kg and not _agree(scale, _RAW_KG_HA)):
            return units.not_a_liquid(
                "kilograms", f"; also, {_disagreement(shown, _RAW_KG_HA, 'kg/ha')}"
            )
        return units.not_a_liquid("kilograms")
    if quantity in _COUNT:
        return units.not_a_liquid("seeds or plants")
    if quantity not in _VOLUME:
        return units.not_a_liquid(f"another quantity (DDI {excerpt(variable.get('A'))})")
    return None


def _values(task: Element, place: int, card: Card, shown: Element, asked: Asked) -> Values:
    variable = variables_of(task)[place]
    scale, offset, unit = _RAW_L_HA, 0.0, "L/ha"
    size = units.litres_per_hectare(shown.get("E", ""))
    if _quantity(variable) in _VOLUME and (
        units.solid(shown.get("E", "")) or (size and not _agree(size * _scale(shown), _RAW_L_HA))
    ):
        if asked.unit is None:
            cause = f"The map is not clear: {_disagreement(shown, _RAW_L_HA, unit)}."
            raise PlanningError(
                f"{cause} Export it again, or give its displayed figures' unit (--rate-unit)."
            )
        scale, offset, unit = _scale(shown), parse_number(shown.get("B")) or 0.0, asked.unit
    elif size and asked.unit and _agree(units.checked(asked.unit), size):
        scale, unit = _RAW_L_HA / size, asked.unit

    def scaled(raw: np.ndarray) -> np.ndarray:
        return np.where(raw == 0, 0, (raw + offset) * scale)

    if task.find("GRD") is not None:
        grid = Grid.of(task, card.beside)
        return Values(scaled(grid.layers[place]), (), grid.transform, WGS84, unit)
    areas = _zone_areas(task, variable, card)
    if not areas:
        raise PlanningError("The task has neither a grid nor zones with outlines. Export it again.")
    shapes, raw = zip(*areas, strict=True)
    return Values(scaled(np.array(raw)), shapes, unit=unit)


def _zone_areas(task: Element, variable: Element, card: Card) -> list[tuple[BaseGeometry, float]]:
    """Each outline with its stored value. The default zone has only what no other claims, and so
    has a zone that is for another product."""
    zones = task.findall("TZN")
    ranked: tuple[list[tuple[BaseGeometry, float]], ...] = ([], [], [])  # by their claim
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


def _quantity(variable: Element) -> int:
    code = variable.get("A", "")
    return int(code, 16) if re.fullmatch("[0-9A-Fa-f]{1,4}", code) else 0


def _scale(shown: Element) -> float:
    return parse_number(shown.get("C")) or 1.0


def _agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=0.02)


def _disagreement(shown: Element, standard: float, unit: str) -> str:
    return (
        f"its units disagree, as a stored 1 is {standard:g} {unit} by the standard "
        f"but {_scale(shown):g} {excerpt(shown.get('E'))} by its own display scale"
    )
