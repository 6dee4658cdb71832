"""One block's card: all that its pilot enters on the controller, for a phone or for paper."""

from __future__ import annotations

import math

import numpy as np
import shapely
from markupsafe import Markup

from planner.farm import mixing
from planner.flight import pump
from planner.flight.heights import transit_height_m
from planner.geometry.shapes import edges, lengths
from planner.measuring.cautions import site_dangers
from planner.measuring.mix_rate import mixed_for_l_ha
from planner.measuring.surroundings import UNMAPPED
from planner.model.caveats import NO_CONTROLLER_TRIED
from planner.model.findings import Voice
from planner.model.mix import Mix
from planner.model.plan import Plan
from planner.model.plan_names import block_name
from planner.model.units import Row, Units, counted, duration, position_text
from planner.routing.schedule import schedule
from planner.sheets import mix_text, plan_text, render
from planner.sheets.block_text import BlockMark, along_text, corner_text, marks_of
from planner.sheets.palette import GROUND_COLOURS, INK, sortie_colour
from planner.sheets.preflight import checks_before_flight
from planner.sheets.svg_map import Frame, ground_area

MAP_PIXELS = (420, 380)
BADGE_PIXELS = 17
BLOCK_COLOUR = "#56B4E9"  # not green, which on every map is ground that is already sprayed
LONG_TO_WIDE = 4  # an obstacle of longer shape, such as a ditch, is given by its two ends


def block_card(plan: Plan, index: int, units: Units, mix: Mix, stop_letter: str = "") -> str:
    """Return the card of the block at this index, as HTML.

    `stop_letter` is what the day's sheet calls the block's parking place, if it names stops.
    """
    block, settings = plan.blocks[index], plan.settings
    own = plan.sorties_of(index)
    flights = [flight for flight in schedule(plan).flights if flight.sortie in own]
    litres = [flight.load.litres for flight in flights]
    recipe = mixing.Recipe(
        mix.products, sum(litres), mixed_for_l_ha(plan), batch_l=None,
        varies=bool(plan.ground.rates), strength_pct=mix.strength_pct,
    )  # fmt: skip
    marks, name = marks_of(plan, block), block_name(plan, index)
    # A controller takes one speed. At any but the lowest, some ground would get too little.
    speeds_m_s = pump.lane_speeds_m_s((plan.sorties[k] for k in own), settings.drone)
    return render(
        "block_card.html",
        title=f"Block {index + 1} of {len(plan.blocks)}: {plan.field.name}",
        subtitle=f"{units.area(block.outline.area)} · about "
        f"{duration(flights[-1].end_s - flights[0].ready_s)} and {counted(len(flights), 'load')}",
        map=_picture(plan, index, marks, units),
        parking=_position(plan, plan.sites[block.site]),
        site=block.site + 1,
        stop=stop_letter,
        is_new_site=not index or plan.blocks[index - 1].site != block.site,
        start=_position(plan, np.array(block.start)),
        corner=corner_text(block),
        along=along_text(block, plan.ground),
        figures={
            "File": name,
            "Heading": f"{block.heading_deg:g}°",
            "Spacing": units.figure(block.spacing_m, "m", 2),
            "Height": units.figure(settings.height_m, "m"),
            "Speed": units.speed(speeds_m_s.min()),
            "Rate": "by the map" if plan.ground.rates else units.rate(settings.rate_l_ha),
            "Height out and home": units.figure(transit_height_m(settings.drone), "m"),
            **plan_text.wind_figures(settings, units),
        },
        dangers=Voice(units).lines(site_dangers(plan, block.site, mix)),
        loads=_load_rows(litres, recipe, units),
        mix_warnings=Voice(units).lines(recipe.warnings()),
        mix_note=mixing.NO_ADVICE if mix.products else "",
        marks=[_mark_row(plan, number, mark, units) for number, mark in enumerate(marks, 1)],
        map_note="" if plan.field.mapped is None else UNMAPPED,
        has_rate_map=bool(plan.ground.rates),
        has_slow_zone=speeds_m_s.min() < 0.99 * speeds_m_s.max(),
        checks=Voice(units).lines(checks_before_flight(plan)),
        not_tried=NO_CONTROLLER_TRIED,
    )


def _position(plan: Plan, point: np.ndarray) -> str:
    return position_text(*plan.ground.projection.positions(point[None])[0])


def _load_rows(litres: list[float], recipe: mixing.Recipe, units: Units) -> list[Row]:
    named = {str(number): load_l for number, load_l in enumerate(litres, 1)}
    if len(litres) > 1:
        named["All"] = sum(litres)
    rows = []
    for name, mix_l in named.items():
        row = {"Load": name, "Mix": mix_text.load_text(mix_l, units)}
        for number, product in enumerate(recipe.products, 1):
            amount = mix_text.amount_text(product, recipe.amount(product, mix_l), units)
            row[f"{product.name} ({number})" if product.name in row else product.name] = amount
        rows.append(row)
    return rows


def _mark_row(plan: Plan, number: int, mark: BlockMark, units: Units) -> Row:
    across_m = 2 * shapely.minimum_bounding_radius(mark.shape)
    what = [mark.label, f"{units.length(across_m)} across"] if mark.is_enclosed else [mark.label]
    if mark.height_m:
        what.append(f"{units.length(mark.height_m)} high")
    return {
        "No.": str(number),
        "What": ", ".join(what) + ("" if mark.is_enclosed else ", outside the block"),
        "Mark as": "obstacle" if mark.is_obstacle else "no spray",
        "At": ";\n".join(
            "\nto ".join(_position(plan, point) for point in path)
            for path in mark.paths or [_places(mark)]
        ),
    }


def _places(mark: BlockMark) -> np.ndarray:
    """Return the two ends of a long, narrow mark, or the middle of any other."""
    sides = edges(mark.shape.minimum_rotated_rectangle)
    sides_m = lengths(sides[:, 1] - sides[:, 0])
    if sides_m.max() < LONG_TO_WIDE * sides_m.min():
        return _middle(mark)[None]
    short = int(sides_m[:2].argmin())
    ends = shapely.points(sides[[short, short + 2]].mean(axis=1))
    return shapely.get_coordinates(shapely.shortest_line(mark.shape, ends))[::2]


def _middle(mark: BlockMark) -> np.ndarray:
    return shapely.get_coordinates(mark.shape.point_on_surface())[0]


def _picture(plan: Plan, index: int, marks: list[BlockMark], units: Units) -> Markup:
    block, ground = plan.blocks[index], plan.ground
    home, runs = plan.sites[block.site], [plan.sorties[k].runs for k in plan.sorties_of(index)]
    middles = np.reshape(list(map(_middle, marks)), (-1, 2))
    frame = Frame(np.vstack([shapely.get_coordinates(block.outline), home, middles]), *MAP_PIXELS)
    areas = [
        ("Sprayed earlier", GROUND_COLOURS["sprayed"], ground.sprayed),
        ("This block", BLOCK_COLOUR, block.outline),
        ground_area("no_spray", ground.keep_off & ground.field),
        ground_area("no_ferry", ground.no_ferry - ground.field),
        ground_area("obstacle", ground.no_fly),
    ]
    begin, end = runs[0][0]
    direction = (end - begin) / lengths(end - begin)
    ahead_m = 24 / frame.pixels_per_m  # clear of the square that marks the start
    arrow = f"{frame.arrow(begin + ahead_m * direction, direction)} scale(1.7)"
    parked, start = frame.placed(np.array([home, block.start]))
    if lengths(start - parked) < BADGE_PIXELS:  # side by side, so that neither hides the other
        parked = start + np.array([math.copysign(BADGE_PIXELS, parked[0] - start[0]), 0])
    lanes = frame.lines(*np.concatenate(runs))
    tracks = frame.lines(*(plan.sorties[k].track for k in plan.sorties_of(index)))
    return frame.drawn(
        units,
        field=frame.area(ground.field & frame.ground),
        areas=[(label, colour, shape & frame.ground) for label, colour, shape in areas],
        routes=[(sortie_colour(0), tracks, lanes, arrow)],
        stroke=min(1.5, round(0.3 * block.spacing_m * frame.pixels_per_m, 2)),
        stops=[(*start, "S"), (*parked, "P")],
        labels=[(x + 15, y - 15, INK) for x, y in frame.placed(middles).tolist()],
    )
