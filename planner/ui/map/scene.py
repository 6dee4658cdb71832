"""The parts of a scene: shapes and layers, as the dictionaries that static/shapes.js draws."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import polygons
from planner.sheets.palette import INK

Shape = dict[str, Any]
Layer = dict[str, Any]


@dataclass(frozen=True)
class Pen:
    """Makes the map's shapes from geometry in a projection's metres.

    Each method's extra keywords are Leaflet path options, or these of our own: `tip` is the
    tooltip, `sortie` is the index by which a sortie is picked out, and `arrows` shows a line's
    direction.
    """

    projection: Projection

    def places(self, points: np.ndarray) -> list[list[float]]:
        """Return points in metres as Leaflet's [latitude, longitude] pairs."""
        return self.projection.degrees(points)[:, ::-1].round(7).tolist()

    def line(self, points: np.ndarray, colour: str, weight: float = 2, **more: Any) -> Shape:
        return shape_of("line", self.places(points), color=colour, weight=weight, **more)

    def dots(self, points: np.ndarray, colour: str, radius: float = 3, **more: Any) -> Shape:
        return shape_of("dots", self.places(points), color=colour, radius=radius, **more)

    def area(self, shape: BaseGeometry, colour: str, fill: float = 0.3, **more: Any) -> Shape:
        """Return a filled shape. `fill` is its opacity."""
        places = [
            [self.places(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part)]
            for part in polygons(shape)
        ]
        return shape_of("area", places, color=colour, fillOpacity=fill, weight=1.5) | more

    def badge(self, point: np.ndarray, text: str, colour: str = INK, **more: Any) -> Shape:
        """Return a round label at a point."""
        return shape_of("badge", self.places(point[None]), color=colour, text=text, **more)

    def image(self, png: bytes, corners: np.ndarray, **more: Any) -> Shape:
        """Return a picture between its south-west and north-east corners."""
        url = "data:image/png;base64," + base64.b64encode(png).decode()
        return shape_of("image", self.places(corners), url=url, **more)

    def view(self, name: object, shape: BaseGeometry) -> dict[str, Any]:
        """Return a view of a shape. The map moves to it when the name differs from the last."""
        return {"name": str(name), "bounds": self.places(np.reshape(shape.bounds, (2, 2)))}


def shape_of(kind: str, places: list[Any], **options: Any) -> Shape:
    return {"type": kind, "places": places, **options}


def layer(
    name: str,
    shapes: Iterable[Shape],
    *,
    shown: bool = True,
    legend: Mapping[str, str] | None = None,
) -> Layer:
    """Return a layer of those shapes that are not empty.

    A layer with a name gets a switch on the map, which starts as `shown`. `legend` gives a colour
    for each label.
    """
    drawn = [shape for shape in shapes if shape["places"]]
    return {"name": name, "shapes": drawn, "shown": shown, "legend": legend or {}}
