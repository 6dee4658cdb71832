"""The field and its marks as shapes to edit, and the map's edits applied to them."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import shapely
from shapely.affinity import translate
from shapely.geometry import mapping, shape
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection, unwrap
from planner.geometry.shapes import areal, polygons
from planner.ground.repair import repair
from planner.ground.survey import mark_shape
from planner.model.errors import PlanningError
from planner.model.field import Field, Mark, MarkKind
from planner.model.units import METRIC, Units
from planner.ui.map.scene import Layer, Pen, layer
from planner.writing.palette import GROUND_COLOURS, GROUND_LABELS, INK

AREAS, POINTS = ("polygon", "rectangle"), ("marker",)
ANY = (*AREAS, "polyline", *POINTS)
MAX_EDITABLE_MARKS = 300
MAX_EDITABLE_CORNERS = 400  # Leaflet.draw gives every corner two handles
NEAR_DEGREES = 0.003  # about 300 m: marks this near a new field are kept


@dataclass(frozen=True)
class Drawable:
    label: str
    tools: tuple[str, ...]
    mark: MarkKind | None = None


DRAWABLES = {
    "field": Drawable("New field", AREAS),
    "another": Drawable("Another field, beside this", AREAS),
    "part": Drawable("More of this field", AREAS),
    "obstacle": Drawable("Obstacle", ANY, "obstacle"),
    "no_spray": Drawable("No-spray zone", ANY, "no_spray"),
    "target": Drawable("Weed patch", ANY, "target"),
    "parked": Drawable("I am parked here", POINTS, "parked"),
    "stand": Drawable("Truck can stand", ANY, "stand"),
    "pinned": Drawable("Pinned site", POINTS, "pinned"),
    "forbidden": Drawable("Forbidden site", ANY, "forbidden"),
}


class Editor:
    """The map sends all its edits each time, because Streamlit may skip a message."""

    def __init__(self) -> None:
        self.handled: set[str] = set()
        # The map may edit a shape again before it has heard the shape's new name.
        self._renamed: dict[str, str] = {}

    def fresh(self, edits: list[dict[str, Any]]) -> list[dict[str, Any]]:
        unseen = [edit for edit in edits if edit["id"] not in self.handled]
        self.handled.update(edit["id"] for edit in unseen)
        return unseen

    def applied(
        self,
        field: Field,
        edit: dict[str, Any],
        kind: str,
        radius_m: float | None,
        height_m: float | None = None,
    ) -> Field:
        """An edit has a `shape` to change or none, and a new `geometry` or none."""
        geometry, notes = _cleaned(edit["geometry"]) if edit.get("geometry") else (None, ())
        if geometry is not None and not edit.get("shape"):
            self._renamed[edit["id"]] = shape_name(geometry, DRAWABLES[kind].mark)
            if drawn := DRAWABLES[kind].mark:
                others = field.without("parked") if drawn == "parked" else field
                return others.with_marks([Mark(drawn, geometry, radius_m, height_m=height_m)])
            return _with_area(field, geometry, notes, kind)
        names = {edit["shape"], self._renamed.get(edit["shape"])}
        for place, mark in enumerate(field.marks):
            if (mark.source or mark.kind in DRAWABLES) and shape_name(
                mark.geometry, mark.kind
            ) in names:
                changed = () if geometry is None else (replace(mark, geometry=geometry),)
                self._renamed[edit["shape"]] = shape_name(geometry, mark.kind)
                return replace(
                    field, marks=field.marks[:place] + changed + field.marks[place + 1 :]
                )
        parts = polygons(field.boundary)
        kept = [part for part in parts if shape_name(part, None) not in names]
        if len(kept) == len(parts):
            return field
        self._renamed[edit["shape"]] = shape_name(geometry, None)
        boundary = areal(shapely.union_all([*kept, geometry]))
        return replace(field, boundary=boundary, notes=notes, order_assumed=False)


def editable(field: Field, kind: str, version: int, units: Units = METRIC) -> dict[str, Any]:
    """For static/editing.js. A new version makes the map drop a drawing that was refused."""
    marks = _drawn(field) if len(_drawn(field)) <= MAX_EDITABLE_MARKS else []
    shapes: list[tuple[BaseGeometry, MarkKind | None, str | None]] = [
        *((part, None, None) for part in polygons(field.boundary)),
        *((mark.geometry, mark.kind, _tip(mark, units)) for mark in marks),
    ]
    return {
        "tools": DRAWABLES[kind].tools,
        "version": version,
        "shapes": [
            {
                "name": shape_name(geometry, mark),
                "geometry": mapping(_beside(geometry, field)),
                "colour": GROUND_COLOURS[mark or "field"],
                "tip": tip,
                "fixed": bool(shapely.get_num_coordinates(geometry) > MAX_EDITABLE_CORNERS)
                or geometry.geom_type.startswith("Multi"),
            }
            for geometry, mark, tip in shapes
        ],
    }


def _tip(mark: Mark, units: Units) -> str:
    label = DRAWABLES[mark.kind].label
    return label if mark.height_m is None else f"{label}, {units.length(mark.height_m)} high"


def marks_layer(field: Field, around: BaseGeometry) -> Layer:
    """The ground that points and lines stand for, and obstacles with an edge that shows on any map.

    Also every mark, if they are too many to edit.
    """
    if around.is_empty:
        return layer("", [])
    pen, marks, shapes = Pen(Projection.around(around)), _drawn(field), []
    for mark in marks:
        colour = GROUND_COLOURS[mark.kind]
        if mark.kind == "obstacle":
            shapes.append(pen.area(mark_shape(mark, pen.projection), INK, 0.6, fillColor=colour))
        elif len(marks) > MAX_EDITABLE_MARKS or not mark.geometry.area:
            shapes.append(pen.area(mark_shape(mark, pen.projection), colour, weight=0.5))
    kinds = {mark.kind for mark in marks}
    legend = {label: GROUND_COLOURS[kind] for kind, label in GROUND_LABELS.items() if kind in kinds}
    return layer("", shapes, legend=legend)


def _drawn(field: Field) -> list[Mark]:
    """Sprayed ground, rate maps and surroundings have layers of their own."""
    own = (mark for mark in field.marks if not mark.source)
    return [mark for mark in own if mark.kind in DRAWABLES and mark.rate_l_ha is None]


def shape_name(geometry: BaseGeometry | None, kind: MarkKind | None) -> str:
    """What the map calls a shape when it reports an edit."""
    return (
        ""
        if geometry is None
        else f"{kind}{hashlib.sha256(geometry.normalize().wkb).hexdigest()[:12]}"
    )


def _beside(geometry: BaseGeometry, field: Field) -> BaseGeometry:
    """On the field's side of the date line."""
    lon = (geometry if field.boundary.is_empty else field.boundary).bounds[0]
    return shapely.transform(geometry, lambda lon_lat: unwrap(lon_lat, lon))


def _cleaned(drawn: dict[str, Any]) -> tuple[BaseGeometry, tuple[str, ...]]:
    geometry = shape(drawn)
    return repair(geometry) if geometry.geom_type.endswith("Polygon") else (geometry, ())


def _with_area(field: Field, geometry: BaseGeometry, notes: tuple[str, ...], kind: str) -> Field:
    if not geometry.area:
        raise PlanningError("A field must be an area: draw it with the polygon or rectangle tool.")
    if kind == "part":
        return replace(field, boundary=areal(field.boundary.union(geometry)), notes=notes)
    # The map repeats the world sideways, and may have been dragged onto a copy.
    geometry = translate(geometry, -360 * round(geometry.centroid.x / 360))
    hazards = (mark for mark in field.marked("obstacle", "no_spray") if mark.source)
    near = tuple(
        mark
        for mark in (*_drawn(field), *hazards)
        if geometry.dwithin(mark.geometry, NEAR_DEGREES)
        and (mark.kind != "target" or geometry.intersects(mark.geometry))
    )
    return Field("Drawn field", geometry, near, notes)
