"""The field and its marks as shapes to edit, and the map's edits applied to them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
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
from planner.sheets.palette import GROUND_COLOURS, GROUND_LABELS
from planner.ui.map.scene import Layer, Pen, layer

AREA_TOOLS, POINT_TOOLS = ("polygon", "rectangle"), ("marker",)  # by Leaflet.draw's names
ALL_TOOLS = (*AREA_TOOLS, "polyline", *POINT_TOOLS)
MAX_EDITABLE_MARKS = 300
MAX_EDITABLE_CORNERS = 400  # Leaflet.draw gives every corner two handles
NEAR_DEGREES = 0.003  # about 300 m: marks this near a new field are kept


@dataclass(frozen=True)
class Drawable:
    """One choice in the Draw list: its tools, and the kind of mark that it makes, if any."""

    label: str
    tools: tuple[str, ...]
    mark: MarkKind | None = None


DRAWABLES = {
    "field": Drawable("New field", AREA_TOOLS),
    "another": Drawable("Another field, beside this", AREA_TOOLS),
    "part": Drawable("More of this field", AREA_TOOLS),
    "obstacle": Drawable("Obstacle", ALL_TOOLS, "obstacle"),
    "no_spray": Drawable("No-spray zone", ALL_TOOLS, "no_spray"),
    "target": Drawable("Weed patch", ALL_TOOLS, "target"),
    "parked": Drawable("I am parked here", POINT_TOOLS, "parked"),
    "stand": Drawable("Truck can stand", ALL_TOOLS, "stand"),
    "pinned": Drawable("Pinned site", POINT_TOOLS, "pinned"),
    "forbidden": Drawable("Forbidden site", ALL_TOOLS, "forbidden"),
}


class Editor:
    """Applies the map's edits to a field, each of them once.

    The map sends all its edits each time, because Streamlit may skip a message.
    """

    def __init__(self) -> None:
        self.handled: set[str] = set()
        # The map may edit a shape again before it has heard the shape's new name.
        self._renamed: dict[str, str] = {}

    def fresh(self, edits: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Return the edits that have not been seen before, and note them as seen."""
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
        """Return the field after one edit.

        An edit with only a `geometry` draws something new, of this `kind` of DRAWABLES. One with
        only the name of a `shape` deletes that shape, and one with both reshapes it.
        """
        geometry, notes = _cleaned(edit["geometry"]) if edit.get("geometry") else (None, ())
        if geometry is None or edit.get("shape"):
            return self._reshaped(field, edit["shape"], geometry, notes)
        mark_kind = DRAWABLES[kind].mark
        self._renamed[edit["id"]] = shape_name(geometry, mark_kind)
        if not mark_kind:
            return _with_area(field, geometry, notes, kind)
        if mark_kind == "parked":  # the truck is parked in one place only
            field = field.without("parked")
        return field.with_marks([Mark(mark_kind, geometry, radius_m, height_m=height_m)])

    def _reshaped(
        self, field: Field, name: str, geometry: BaseGeometry | None, notes: tuple[str, ...]
    ) -> Field:
        """Return the field with the named mark or part reshaped, or with no geometry, deleted."""
        names = {name, self._renamed.get(name)}
        for place, mark in enumerate(field.marks):
            is_on_map = mark.source or mark.kind in DRAWABLES
            if is_on_map and shape_name(mark.geometry, mark.kind) in names:
                self._renamed[name] = shape_name(geometry, mark.kind)
                changed = () if geometry is None else (replace(mark, geometry=geometry),)
                marks = field.marks[:place] + changed + field.marks[place + 1 :]
                return replace(field, marks=marks)
        parts = polygons(field.boundary)
        kept = [part for part in parts if shape_name(part, kind=None) not in names]
        if len(kept) == len(parts):
            return field
        self._renamed[name] = shape_name(geometry, kind=None)
        boundary = areal(shapely.union_all([*kept, geometry]))
        return replace(field, boundary=boundary, notes=notes, order_assumed=False)


def editable(field: Field, kind: str, version: int, units: Units = METRIC) -> dict[str, Any]:
    """Return the tools and the shapes for static/editing.js.

    A new `version` makes the map drop a drawing that was refused.
    """
    marks = _own_marks(field)
    if len(marks) > MAX_EDITABLE_MARKS:
        marks = []  # `marks_layer` shows them instead
    shapes: list[tuple[BaseGeometry, MarkKind | None, str | None]] = [
        *((part, None, None) for part in polygons(field.boundary)),
        *((mark.geometry, mark.kind, _tip(mark, units)) for mark in marks),
    ]
    return {
        "tools": DRAWABLES[kind].tools,
        "version": version,
        "has_surroundings": any(mark.source for mark in field.marks),
        "shapes": [
            {
                "name": shape_name(geometry, mark),
                "geometry": mapping(_on_side_of(geometry, field)),
                "colour": GROUND_COLOURS[mark or "field"],
                "tip": tip,
                "fixed": not _can_be_reshaped(geometry),
            }
            for geometry, mark, tip in shapes
        ],
    }


def _can_be_reshaped(geometry: BaseGeometry) -> bool:
    is_in_parts = geometry.geom_type.startswith("Multi")
    return not is_in_parts and shapely.get_num_coordinates(geometry) <= MAX_EDITABLE_CORNERS


def _tip(mark: Mark, units: Units) -> str:
    label = DRAWABLES[mark.kind].label
    return label if mark.height_m is None else f"{label}, {units.length(mark.height_m)} high"


def marks_layer(field: Field, around: BaseGeometry) -> Layer:
    """Return the marks' legend, and the ground that each point or line stands for.

    Outlined marks are drawn here too if they are too many to edit. Obstacles are left to
    `zones.py`.
    """
    if around.is_empty:
        return layer("", [])
    pen, marks = Pen(Projection.around(around)), _own_marks(field)
    are_too_many = len(marks) > MAX_EDITABLE_MARKS
    shapes = [
        pen.area(mark_shape(mark, pen.projection), GROUND_COLOURS[mark.kind], weight=0.5)
        for mark in marks
        if mark.kind != "obstacle" and (are_too_many or not mark.geometry.area)
    ]
    return layer("", shapes, legend=marks_legend(marks))


def marks_legend(marks: Iterable[Mark]) -> dict[str, str]:
    """Return the label and colour of each kind of mark that is among these."""
    kinds = {mark.kind for mark in marks}
    return {label: GROUND_COLOURS[kind] for kind, label in GROUND_LABELS.items() if kind in kinds}


def _own_marks(field: Field) -> list[Mark]:
    """Return the marks that can be edited: not sprayed ground, rate maps or surroundings."""
    own = (mark for mark in field.marks if not mark.source)
    return [mark for mark in own if mark.kind in DRAWABLES and mark.rate_l_ha is None]


def shape_name(geometry: BaseGeometry | None, kind: MarkKind | None) -> str:
    """Return the name by which the map reports an edit to a shape. A field's part has no kind."""
    if geometry is None:
        return ""
    return f"{kind}{hashlib.sha256(geometry.normalize().wkb).hexdigest()[:12]}"


def _on_side_of(geometry: BaseGeometry, field: Field) -> BaseGeometry:
    """Return the geometry with its longitudes on the field's side of the date line."""
    lon = (geometry if field.boundary.is_empty else field.boundary).bounds[0]
    return shapely.transform(geometry, lambda lon_lat: unwrap(lon_lat, lon))


def _cleaned(drawn: dict[str, Any]) -> tuple[BaseGeometry, tuple[str, ...]]:
    """Return drawn GeoJSON as a valid geometry, and notes on any repair that it needed."""
    geometry = shape(drawn)
    return repair(geometry) if geometry.geom_type.endswith("Polygon") else (geometry, ())


def _with_area(field: Field, geometry: BaseGeometry, notes: tuple[str, ...], kind: str) -> Field:
    """Return the field with a drawn part added, or else a new field with the marks near it."""
    if not geometry.area:
        raise PlanningError("A field must be an area: draw it with the polygon or rectangle tool.")
    if kind == "part":
        return replace(field, boundary=areal(field.boundary.union(geometry)), notes=notes)
    # The map repeats the world sideways, and may have been dragged onto a copy.
    geometry = translate(geometry, -360 * round(geometry.centroid.x / 360))
    hazards = (mark for mark in field.marked("obstacle", "no_spray") if mark.source)
    near = tuple(
        mark
        for mark in (*_own_marks(field), *hazards)
        if geometry.dwithin(mark.geometry, NEAR_DEGREES)
        and (mark.kind != "target" or geometry.intersects(mark.geometry))
    )
    return Field("Drawn field", geometry, near, notes)
