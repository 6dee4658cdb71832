"""From a piece of ground to a block that is safe to enter, and the sorties that fly it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, lengths, polygons
from planner.model.block import Block
from planner.model.sortie import Sortie
from planner.routing.blocks import controller
from planner.routing.blocks.pieces import Piece, Pricer
from planner.routing.cutting import until_spent

WAYS_TRIED = 6
TRIMS = 8


class Finished(NamedTuple):
    block: Block
    sorties: list[Sortie]


def finished(piece: Piece, site: int, pricer: Pricer, smallest_m2: float) -> Finished | None:
    """The piece, less what cannot be flown safely from this site. None if that leaves a scrap."""
    outline = _in_reach(piece.outline, site, pricer)
    if outline.area < smallest_m2:
        return None
    for way in pricer.at_site(outline, site)[:WAYS_TRIED]:
        block = _made_safe(outline, site, way.heading_deg, way.starts_forwards, pricer)
        if block and block.outline.area >= smallest_m2 and (sorties := _flown(block, pricer)):
            return Finished(block, sorties)
    return None


def _in_reach(outline: shapely.Polygon, site: int, pricer: Pricer) -> shapely.Polygon:
    """Its largest part that is in range and in plain sight of the site."""
    home = shapely.Point(pricer.estimate.model.launches[site])
    if outline.area and shapely.hausdorff_distance(home, outline) > pricer.reach_m:
        outline = _largest(outline.intersection(home.buffer(pricer.reach_m, quad_segs=6)))
    # Cutting off a shadow may open a hole, whose obstacle then casts one too.
    while not outline.is_empty:
        behind = pricer.hazards.out_of_sight(outline, site)
        if behind.is_empty:
            break
        outline = _largest(outline.difference(behind))
    return outline


def _made_safe(
    outline: shapely.Polygon, site: int, heading_deg: float, starts_forwards: bool, pricer: Pricer
) -> Block | None:
    """The block, trimmed until no way between its lanes touches a hazard that it leaves out."""
    hazards, spacing_m = pricer.hazards, pricer.spacing_m
    for trim in range(TRIMS):
        block = controller.entered(outline, site, heading_deg, starts_forwards, spacing_m)
        if not block:
            return None
        runs = controller.runs_of(block)
        links = controller.links(runs)
        link, hazard = hazards.crossed_by(links)
        is_unknown = ~hazards.enclosed_by(outline)[hazard]
        if not is_unknown.any():
            return block
        berth_m, removed = spacing_m * min(1, (trim + 1) / 4), []
        for index, shape in zip(link[is_unknown], hazards.shapes[hazard[is_unknown]], strict=True):
            pair = runs[index : index + 2]
            if np.diff(pair, axis=1).prod(axis=0).sum() > 0:  # the lane itself goes on beyond it
                shorter = shapely.LineString(pair[lengths(np.diff(pair, axis=1)).argmin()])
                removed.append(shorter.buffer(0.51 * spacing_m, cap_style="square"))
            else:
                beside = shapely.LineString(links[index]).buffer(berth_m, quad_segs=2)
                removed.append(shape.intersection(beside).buffer(berth_m, quad_segs=2))
        outline = _largest(outline.difference(shapely.union_all(removed)))
        outline = _in_reach(outline, site, pricer)
    return None


def _flown(block: Block, pricer: Pricer) -> list[Sortie]:
    """The estimate of its sorties. There are none if some lane is out of range."""
    airspace = pricer.hazards.airspace(block.outline)
    model = replace(pricer.estimate.model, airspace=airspace, block=0)  # numbered later
    sorties, unflown = until_spent(model, block.site, controller.runs_of(block))
    legs = [np.stack([each.track[:-1], each.track[1:]], axis=1) for each in sorties]
    if len(unflown) or pricer.hazards.are_touched(np.concatenate(legs), block.site):
        return []
    return sorties


def _largest(shape: BaseGeometry) -> shapely.Polygon:
    return max(polygons(areal(shape)), key=shapely.area, default=shapely.Polygon())
