"""Maps as SVG, with a north arrow and a scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import lengths, rings
from planner.ground.survey import mark_shapes, sprayed_ground
from planner.measuring.ferries import ferries_of
from planner.model.flown import Flown
from planner.model.plan import Plan
from planner.model.units import Units
from planner.sheets import palette, render
from planner.sheets.palette import GROUND_COLOURS, GROUND_LABELS, INK, sortie_colour
from planner.sheets.rate_shades import shaded_zones

BORDER, FOOT = 26, 22  # pixels round the drawing, and under it for the scale and the legend
SLIM_BORDER = 7  # above and below a drawing that has no labels
LABEL_PIXELS, BAR_LABEL_PIXELS = 24, 65
NO_AREA_M2 = 0.01  # rounding leaves slivers this small, which need no place in the legend
Area = tuple[str, str, BaseGeometry]  # a label, a colour and a shape in metres
Line = tuple[str, str, str, float]  # a label, a colour, an SVG path and its width in pixels
Key = tuple[str, str, float]  # a legend's label, colour and opacity


class Frame:
    """A picture's frame, which turns metres into pixels. It is no taller than its contents."""

    def __init__(self, points: np.ndarray, width: int, tallest: int, border: int = BORDER) -> None:
        low, high = points.min(axis=0), points.max(axis=0)
        room = np.array([width - 2 * BORDER, tallest - 2 * border - FOOT])
        self.pixels_per_m = float((room / (high - low)).min())
        room[1] = max((high - low)[1] * self.pixels_per_m, room[1] / 3)
        self.width, self.height = width, int(room[1]) + 2 * border + FOOT
        self._centre_m, self._centre = (low + high) / 2, room / 2 + [BORDER, border]

    @property
    def ground(self) -> BaseGeometry:
        """The ground that the picture shows above its scale and legend, in metres."""
        half_m = self._centre / self.pixels_per_m
        return shapely.box(*(self._centre_m - half_m), *(self._centre_m + half_m))

    def placed(self, metres: np.ndarray) -> np.ndarray:
        """Return points in metres as pixels."""
        return ((metres - self._centre_m) * self.pixels_per_m * [1, -1] + self._centre).round(1)

    def lines(self, *lines: np.ndarray, end: str = "") -> str:
        """Return lines in metres as an SVG path. `end` follows each: "Z" closes it."""
        return "".join(
            "M" + " ".join(f"{x:g},{y:g}" for x, y in self.placed(line)) + end for line in lines
        )

    def area(self, shape: BaseGeometry) -> str:
        """Return a shape in metres as an SVG path."""
        return self.lines(*rings(shape.simplify(0.2 / self.pixels_per_m)), end="Z")

    def paths(self, shapes: Any) -> str:
        """Return line geometries in metres as one SVG path."""
        parts = [part for part in shapely.get_parts(shapes) if part.length]
        return self.lines(*map(shapely.get_coordinates, parts))

    def middle(self, shape: BaseGeometry) -> list[float]:
        """Return the pixel at which to label a shape."""
        return self.placed(shapely.get_coordinates(shape.point_on_surface())[0]).tolist()

    def arrow(self, point: np.ndarray, direction: np.ndarray) -> str:
        """Return the SVG transform that puts an arrow at a point, heading in this direction."""
        (x, y), (east, north) = self.placed(point), direction
        return f"translate({x:g} {y:g}) rotate({math.degrees(math.atan2(-north, east)):.0f})"

    def drawn(
        self, units: Units, areas: Sequence[Area] = (), lines: Sequence[Line] = (), **contents: Any
    ) -> Markup:
        """Return the SVG of these contents, as map.svg names them, with a scale and a legend.

        Areas and lines that are empty are left out of both the drawing and the legend.
        """
        bar = _round_below(self.width / 6 / self.pixels_per_m / units.length_m)
        areas = [area for area in areas if area[2].area > NO_AREA_M2]
        lines = [line for line in lines if line[2]]
        keys = [(label, colour, 0.45) for label, colour, _ in areas]
        keys += [(label, colour, 1) for label, colour, *_ in lines]
        svg = render(
            "map.svg",
            width=self.width,
            height=self.height,
            bar_pixels=round(bar * units.length_m * self.pixels_per_m, 1),
            bar_label=f"{bar:,g} {units.length_unit}",
            no_fly_colour=GROUND_COLOURS["obstacle"],
            legend=self._legend(keys, self.width / 6 + BAR_LABEL_PIXELS),
            areas=[(label, colour, self.area(shape)) for label, colour, shape in areas],
            lines=lines,
            **dict.fromkeys(("routes", "sites", "dots", "stops", "labels"), ()) | contents,
        )
        return Markup(svg)

    def _legend(self, keys: list[Key], left: float) -> list[tuple[float, float, *Key]]:
        """Return each key with its position, in rows under the drawing, from the bottom right."""
        x, y, placed = float(self.width), self.height - 19.0, []
        for key in reversed(keys):
            if x - (pixels := 22 + 6.5 * len(key[0])) < left:
                x, y = self.width, y - 13
            x -= pixels
            placed.append((x, y, *key))
        return placed[::-1]


def ground_area(kind: str, shape: BaseGeometry) -> Area:
    """Return a shape with the label and the colour of its kind of ground."""
    return GROUND_LABELS[kind], GROUND_COLOURS[kind], shape


def svg_map(
    plan: Plan,
    units: Units,
    width: int,
    height: int,
    flown: Sequence[Flown] = (),
    *,
    labelled: bool = True,
) -> Markup:
    """Return a plan's map, with what these flights sprayed.

    A small map is not `labelled`: numbers, arrows and the sites' names would bury it.
    """
    ground, to_metres = plan.ground, plan.ground.projection.to_metres
    spills = shapely.get_parts([to_metres(flight.off_plan) for flight in flown])
    outlines = shapely.get_coordinates([ground.field, *spills])
    points = np.vstack([outlines, *(sortie.track for sortie in plan.sorties)])
    frame = Frame(points, width, height, BORDER if labelled else SLIM_BORDER)
    in_view = frame.ground.intersection
    unsprayed = shapely.union_all([gap.shape for gap in plan.gaps if gap.shape is not None])
    marks = [*plan.field.marked("sprayed"), *(mark for flight in flown for mark in flight.marks)]
    patches = ground.target if plan.field.marked("target") else shapely.Polygon()
    mapped_zones = [mark for mark in plan.field.marked("no_spray") if mark.source]
    water = in_view(shapely.union_all(mark_shapes(mapped_zones, ground.projection)))
    kept_off = ground.keep_off.intersection(ground.field).difference(ground.waiting)
    areas = [
        *(shaded_zones(ground.rates, units) or [ground_area("target", patches)]),
        ("Sprayed", GROUND_COLOURS["sprayed"], sprayed_ground(marks, ground.projection)[0]),
        ("Not sprayed", palette.COVERAGE_COLOURS["missed"], unsprayed.difference(ground.keep_off)),
        ground_area("no_spray", kept_off.union(water)),
        ground_area("waiting", ground.waiting),
        ground_area("no_ferry", in_view(ground.no_ferry)),
        ground_area("obstacle", in_view(ground.no_fly)),
    ]
    off_plan = frame.lines(*map(shapely.get_coordinates, spills))
    tracks = shapely.get_parts(ground.tracks) if ground.has_ferries else []
    roads = shapely.intersection(tracks, frame.ground)
    ferries = [ferry.ways for ferry in ferries_of(plan).values()]
    blocks = [block.outline for block in plan.blocks if labelled]
    lines = [
        ("Off the plan", GROUND_COLOURS["off_plan"], off_plan, 5.0),
        ("Road or track", GROUND_COLOURS["stand"], frame.paths(roads), 1.5),
        ("Ferry", GROUND_COLOURS["ferry"], frame.paths(ferries), 3.0),
        ("Block", INK, "".join(map(frame.area, blocks)), 2),
    ]
    routes = []
    for index, sortie in enumerate(plan.sorties):
        (first, last), track = sortie.spraying_span, sortie.track
        spraying = frame.lines(*(sortie.runs if len(sortie.runs) else [track[first : last + 1]]))
        arrow = labelled and frame.arrow(track[first], track[first + 1] - track[first])
        routes.append((sortie_colour(index), frame.lines(track), spraying, arrow))
    stroke = min(2.2, max(0.3, 0.7 * plan.settings.spray_radius_m * frame.pixels_per_m))
    return frame.drawn(
        units,
        areas,
        lines,
        field=frame.area(ground.field),
        routes=routes,
        stroke=round(stroke, 2),
        stops=[(*frame.middle(block), f"B{number}") for number, block in enumerate(blocks, 1)],
        labels=_sortie_labels(plan, frame) if labelled else (),
        **{"sites" if labelled else "dots": frame.placed(plan.sites).tolist()},
    )


def _sortie_labels(plan: Plan, frame: Frame) -> list[tuple[float, float, str]]:
    """Return each sortie's label: on its spraying, as near the middle as other labels allow."""
    taken = np.vstack(
        [frame.placed(plan.sites), *(frame.middle(block.outline) for block in plan.blocks)]
    )
    labels = []
    for index, sortie in enumerate(plan.sorties):
        runs, shares = sortie.runs, np.linspace(0.1, 0.9, 9)[:, None, None]
        on_runs = (runs[:, 0] + shares * (runs[:, 1] - runs[:, 0])).reshape(-1, 2)
        places = frame.placed(np.vstack([sortie.spots, on_runs]))
        room = lengths(places[:, None] - taken).min(axis=1).clip(max=1.5 * LABEL_PIXELS)
        x, y = places[np.lexsort((lengths(places - places.mean(axis=0)), -room))[0]].tolist()
        taken = np.vstack([taken, (x, y)])
        labels.append((x, y, sortie_colour(index)))
    return labels


def _round_below(value: float) -> float:
    """Return the largest of 1, 2, 5, 10, 20… that is no more than the value."""
    power = 10 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value)
