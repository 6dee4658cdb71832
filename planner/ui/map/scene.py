"""Shapes in local metres, turned into what static/shapes.js draws."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import polygons
from planner.writing.palette import INK

Shape = dict[str, Any]
Layer = dict[str, Any]


@dataclass(frozen=True)
class Pen:
    """Extra keywords are Leaflet path options, or `tip`, `sortie` and `arrows`."""

    projection: Projection

    def places(self, points: np.ndarray) -> list[list[float]]:
        return self.projection.degrees(points)[:, ::-1].round(7).tolist()

    def line(self, points: np.ndarray, colour: str, weight: float = 2, **more: Any) -> Shape:
        return {
            "type": "line",
            "places": self.places(points),
            "color": colour,
            "weight": weight,
            **more,
        }

    def dots(self, points: np.ndarray, colour: str, radius: float = 3, **more: Any) -> Shape:
        return {
            "type": "dots",
            "places": self.places(points),
            "color": colour,
            "radius": radius,
            **more,
        }

    def area(self, shape: BaseGeometry, colour: str, fill: float = 0.3, **more: Any) -> Shape:
        places = [
            [self.places(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part)]
            for part in polygons(shape)
        ]
        return {
            "type": "area",
            "places": places,
            "color": colour,
            "fillOpacity": fill,
            "weight": 1.5,
            **more,
        }

    def badge(self, point: np.ndarray, text: str, colour: str = INK, **more: Any) -> Shape:
        return {
            "type": "badge",
            "places": self.places(point[None]),
            "color": colour,
            "text": text,
            **more,
        }

    def view(self, name: object, shape: BaseGeometry) -> dict[str, Any]:
        """The map moves to the shape when the name differs from the last one."""
        return {"name": str(name), "bounds": self.places(np.reshape(shape.bounds, (2, 2)))}


def layer(
    name: str,
    shapes: Iterable[Shape],
    *,
    shown: bool = True,
    legend: Mapping[str, str] | None = None,
) -> Layer:
    """Users can switch a layer that has a name."""
    drawn = [shape for shape in shapes if shape["places"]]
    return {"name": name, "shapes": drawn, "shown": shown, "legend": legend or {}}
