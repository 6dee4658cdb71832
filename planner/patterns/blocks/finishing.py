"""Turn a piece of ground into a block that is safe to enter, with the sorties that fly it.

The piece is cut back to what is in range and in sight of its parking place. It is then trimmed
wherever a way between two lanes would touch a hazard that the controller does not know of.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, lengths, polygons
from planner.model.block import Block
from planner.model.sortie import Sortie
from planner.patterns.blocks import controller
from planner.patterns.blocks.pieces import LaneOption, Piece, Pricer
from planner.routing.cutting import until_spent

OPTIONS_TRIED = 6  # headings and corners, the cheapest first
MOST_TRIMS = 8
HAIRLINE_M = 0.005  # the rounding of degrees in a file may move a corner by a good part of this


class Finished(NamedTuple):
    """A safe block, and the estimate of its sorties."""

    block: Block
    sorties: list[Sortie]


def finish(piece: Piece, site: int, pricer: Pricer, smallest_m2: float) -> Finished | None:
    """Return the part of the piece that is safe from this site, or None if that is a scrap."""
    outline = _in_reach(largest_sound_part(piece.outline), site, pricer)
    if outline.area < smallest_m2:
        return None
    for option in pricer.options_from(outline, site)[:OPTIONS_TRIED]:
        block = _made_safe(outline, site, option, pricer)
        if block and block.outline.area >= smallest_m2 and (sorties := _sorties_of(block, pricer)):
            return Finished(block, sorties)
    return None


def _in_reach(outline: shapely.Polygon, site: int, pricer: Pricer) -> shapely.Polygon:
    """Return the outline's largest part that is in range and in plain sight of the site."""
    home = shapely.Point(pricer.estimate.model.launches[site])
    if outline.area and shapely.hausdorff_distance(home, outline) > pricer.reach_m:
        outline = largest_sound_part(outline.intersection(home.buffer(pricer.reach_m, quad_segs=6)))
    # Cutting off a shadow may open a hole, whose obstacle then casts one too.
    while not outline.is_empty:
        behind = pricer.hazards.out_of_sight(outline, site)
        if behind.is_empty:
            break
        outline = largest_sound_part(outline.difference(behind))
    return outline


def _made_safe(
    outline: shapely.Polygon, site: int, option: LaneOption, pricer: Pricer
) -> Block | None:
    """Return the block, trimmed until no way between its lanes touches a hazard outside it.

    Returns None if no lane is left, or if the trims run out.
    """
    hazards, spacing_m = pricer.hazards, pricer.spacing_m
    for trim in range(MOST_TRIMS):
        block = controller.block_to_enter(
            outline, site, option.heading_deg, option.starts_forwards, spacing_m=spacing_m
        )
        if not block:
            return None
        runs = controller.runs_of(block)
        links = controller.links(runs)
        link, hazard = hazards.crossed_by(links)
        is_unknown = ~hazards.enclosed_by(outline)[hazard]
        if not is_unknown.any():
            return block
        berth_m = spacing_m * min(1, (trim + 1) / 4)  # wider each time, up to a lane
        removed = []
        for index, shape in zip(link[is_unknown], hazards.shapes[hazard[is_unknown]], strict=True):
            pair = runs[index : index + 2]
            steps = pair[:, 1] - pair[:, 0]
            if steps[0] @ steps[1] > 0:  # one lane goes on beyond the hazard: drop its shorter part
                shorter = shapely.LineString(pair[lengths(steps).argmin()])
                removed.append(shorter.buffer(0.51 * spacing_m, cap_style="square"))
            else:
                beside = shapely.LineString(links[index]).buffer(berth_m, quad_segs=2)
                removed.append(shape.intersection(beside).buffer(berth_m, quad_segs=2))
        outline = largest_sound_part(outline.difference(shapely.union_all(removed)))
        outline = _in_reach(outline, site, pricer)
    return None


def _sorties_of(block: Block, pricer: Pricer) -> list[Sortie]:
    """Return the block's estimated sorties, or none if one is out of range or meets a hazard."""
    airspace = pricer.hazards.airspace(block.outline)
    model = replace(pricer.estimate.model, airspace=airspace, block=0)  # numbered later
    sorties, unflown = until_spent(model, block.site, controller.runs_of(block))
    legs = [np.stack([sortie.track[:-1], sortie.track[1:]], axis=1) for sortie in sorties]
    if len(unflown) or pricer.hazards.are_touched(np.concatenate(legs), block.site):
        return []
    return sorties


def largest_sound_part(shape: BaseGeometry) -> shapely.Polygon:
    """Return the shape's largest polygon, with no spike or slit of a hair's width.

    Cutting leaves such hairlines. Rounded to degrees in a file, the outline would cross itself.
    """
    shape = areal(shape)
    if shapely.minimum_clearance(shape) < HAIRLINE_M:
        shape = areal(shape.buffer(-HAIRLINE_M, join_style="mitre"))
    return max(polygons(shape), key=shapely.area, default=shapely.Polygon())
