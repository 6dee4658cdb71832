"""The map's layers for a plan: its ground, routes, sites and the method's stages."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from planner.flight.timing import TAKE_OFF_S, timeline
from planner.geometry.shapes import lengths
from planner.ground.footprint import Footprint
from planner.model.gaps import Reason
from planner.model.plan import Gap, Plan
from planner.model.stage_settings import Sprayer
from planner.model.units import METRIC, Units
from planner.patterns import is_in_use
from planner.sheets import palette, plan_text
from planner.sheets.palette import INK, sortie_colour
from planner.ui.map.images import coverage_layer, dose_layer, relief_layer
from planner.ui.map.scene import Layer, Pen, Shape, layer
from planner.ui.map.zones import field_layers

GAPS = "Left unsprayed"
BLOCK_LEGEND = {"Block start": INK}
LARGEST_CIRCLE_PX = 10_000


def plan_layers(plan: Plan, units: Units) -> list[Layer]:
    """Return the plan's layers from the bottom up, less those that are empty.

    Under the paper's rules, the layers of the method's stages start switched on.
    """
    shows_method = is_in_use(plan.settings, "paper_rules")
    layers = [
        relief_layer(plan, units),
        coverage_layer(plan, shown=bool(plan.settings.wind_speed_m_s)),
        dose_layer(plan),
        layer("Site areas", sketched(plan, "site_area"), shown=False),
        layer("Spray circles", circle_shapes(plan), shown=shows_method),
        layer("Subgroups", subgroup_outlines(plan), shown=shows_method),
        layer(
            GAPS,
            gap_shapes(plan, units),
            legend=dict(_legend_entry(gap) for gap in plan.gaps if gap.shape is not None),
        ),
        layer("Estimated routes" if plan.blocks else "Routes", route_shapes(plan, units)),
        layer("Blocks", block_shapes(plan, units), legend=BLOCK_LEGEND),
        layer(
            "Cluster tours",
            sketched(plan, "cluster_tour"),
            shown=shows_method,
            legend={"Cluster tour (not flown)": INK},
        ),
        layer("Candidate sites", sketched(plan, "candidate"), shown=False),
        layer("Launch sites", site_shapes(plan)),
    ]
    return [drawn for drawn in layers if drawn["shapes"]]


def ground_layer(plan: Plan, units: Units = METRIC) -> Layer:
    """Return the field and all that is on it, for maps where they cannot be edited."""
    ground, pen = plan.ground, Pen(plan.ground.projection)
    weeds = plan.field.marked("target") and not ground.rates
    marked = {
        "target": ground.target if weeds else shapely.Polygon(),
        "no_spray": ground.keep_off.intersection(ground.field).difference(ground.waiting),
        "waiting": ground.waiting,
    }
    shapes = [pen.area(ground.field, INK, fill=0.6, fillColor="#FFFFFF", pane="ground", weight=2)]
    shapes += (
        pen.area(shape, palette.GROUND_COLOURS[kind], pane="ground")
        for kind, shape in marked.items()
    )
    legend: dict[str, str] = {}
    for drawn in field_layers(plan.field, plan, units):
        shapes += drawn["shapes"]
        legend |= drawn["legend"]
    return layer("", shapes, legend=legend)


def whole_view(plan: Plan) -> dict[str, Any]:
    """Return a view of the field and its launch sites."""
    everything = plan.ground.field.envelope.union(shapely.multipoints(plan.sites))
    return Pen(plan.ground.projection).view(plan.field.boundary.bounds, everything)


def route_shapes(plan: Plan, units: Units) -> list[Shape]:
    """Return each sortie's track and waypoints. A lane is bold where the pump runs."""
    pen, shapes = Pen(plan.ground.projection), []
    for index, row in enumerate(plan_text.sortie_rows(plan, units)):
        sortie, colour = plan.sorties[index], sortie_colour(index)
        tip = f"Sortie {index + 1} from site {row['Site']}: {row['Distance']}, {row['Minutes']} min"
        bold = np.flatnonzero(sortie.pumping).tolist()
        shapes += [
            pen.line(
                sortie.track,
                colour,
                weight=1.2 if bold else 2,
                arrows=True,
                bold=bold,
                tip=tip,
                sortie=index,
            ),
            pen.dots(sortie.spots, colour, 2.5, sortie=index, apart_m=plan.settings.spacing_m),
        ]
    return shapes


def block_shapes(plan: Plan, units: Units) -> list[Shape]:
    """Return each block's outline, its number, and a dot at its starting corner."""
    pen, shapes = Pen(plan.ground.projection), []
    for block, row in zip(plan.blocks, plan_text.block_rows(plan, units), strict=True):
        name = f"Block {row['Block']}"
        tip = f"{name} from site {row['Site']}: {row['Area']}, heading {row['Heading']}"
        middle = shapely.get_coordinates(shapely.maximum_inscribed_circle(block.outline, 1))[0]
        shapes += [
            pen.area(block.outline, INK, fill=0, weight=3),
            pen.dots(np.array([block.start]), INK, 7, tip=f"{name} starts here"),
            pen.badge(middle, f"B{row['Block']}", palette.GREY, tip=tip),
        ]
    return shapes


def circle_shapes(plan: Plan) -> list[Shape]:
    """Return the circle that each burst wets, to scale. In wind it is no circle, so none."""
    if plan.settings.wind_speed_m_s:
        return []
    pen, radius_m = Pen(plan.ground.projection), plan.settings.spray_radius_m
    # `apart_m` hides the circles when the map is zoomed out so far that they would merge.
    style = {"radius_m": radius_m, "apart_m": 3 * plan.settings.spacing_m, "opacity": 0.2}
    return [
        pen.dots(sortie.spots, sortie_colour(k), LARGEST_CIRCLE_PX, **style)
        for k, sortie in enumerate(plan.sorties)
    ]


def subgroup_outlines(plan: Plan) -> list[Shape]:
    """Return the subgroups unfilled, so that the routes and the spray show through."""
    outline = {"color": INK, "weight": 0.9, "fillOpacity": 0}
    return [shape | outline for shape in sketched(plan, "subgroup")]


def site_shapes(plan: Plan) -> list[Shape]:
    """Return a numbered badge for each launch site."""
    pen, shapes = Pen(plan.ground.projection), []
    for point, row in zip(plan.sites, plan_text.site_rows(plan), strict=True):
        tip = ", ".join(f"{label} {cell}" for label, cell in row.items())
        shapes.append(pen.badge(point, row["Site"], tip=tip))
    return shapes


def gap_shapes(plan: Plan, units: Units) -> list[Shape]:
    """Return the ground that is left unsprayed, with the reason in each part's tooltip."""
    pen, waiting, shapes = Pen(plan.ground.projection), plan.ground.waiting, []
    for gap in plan.gaps:
        if (shape := gap.shape) is None:
            continue
        if gap.reason != Reason.WAITING and not waiting.is_empty:
            shape = shape.difference(waiting)  # red over it would muddy its colour
        tip = f"{units.area(gap.area_m2)}: {gap.reason}"
        shapes.append(pen.area(shape, _legend_entry(gap)[1], fill=0.35, weight=0.5, tip=tip))
    return shapes


def _legend_entry(gap: Gap) -> tuple[str, str]:
    """Return a gap's label and colour. Ground that waits for another wind is not missed."""
    if gap.reason == Reason.WAITING:
        return palette.GROUND_LABELS["waiting"], palette.GROUND_COLOURS["waiting"]
    return GAPS, palette.COVERAGE_COLOURS["missed"]


def sketched(plan: Plan, kind: str) -> list[Shape]:
    """Return the shapes of one kind of the plan's sketches, such as "subgroup"."""
    pen, shapes = Pen(plan.ground.projection), []
    for sketch in (own for own in plan.sketches if own.kind == kind):
        points, colour = shapely.get_coordinates(sketch.shape), sortie_colour(sketch.sortie or 0)
        if kind == "candidate":
            shapes.append(pen.dots(points, INK, 3.5))
        elif kind == "cluster_tour":
            shapes.append(pen.line(points, INK, 2.5, arrows=True, sortie=sketch.sortie))
            shapes.append(pen.dots(points[1:-1], colour, 6, sortie=sketch.sortie))
        else:
            shapes.append(pen.area(sketch.shape, colour))
    return shapes


def playback_shape(plan: Plan) -> Shape:
    """Return the sorties for static/playback.js, with the time at which each point is left."""
    pen, footprint = Pen(plan.ground.projection), Footprint.of(Sprayer.of(plan.settings))
    flights, clock_s = [], 0.0
    for index, sortie in enumerate(plan.sorties):
        leaving_s = clock_s + timeline(sortie, plan.settings.drone).departures_s
        clock_s = float(leaving_s[-1]) + TAKE_OFF_S
        flights.append(
            {
                "colour": sortie_colour(index),
                "places": pen.places(sortie.track),
                "seconds": leaving_s.round(1).tolist(),
                "bursts": sortie.bursts.astype(int).tolist(),
                "pumping": sortie.pumping.astype(int).tolist(),
            }
        )
    return {
        "type": "playback",
        "places": pen.places(np.reshape(plan.ground.field.buffer(50).bounds, (2, 2))),
        "flights": flights,
        "drift_m": footprint.offset.tolist(),
        "axes_m": lengths(footprint.axes).tolist(),
        "bearing": float(np.arctan2(*footprint.axes[0, ::-1])),
    }
