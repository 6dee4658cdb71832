"""Warnings of what a plan relies on, or was asked for, that a block's file cannot carry."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from planner.geometry.shapes import lengths, polygons
from planner.ground.relief import Relief
from planner.model.findings import Finding, advice, danger, shortfall
from planner.model.plan import Plan


def controller_cautions(plan: Plan) -> Iterator[Finding]:
    ground, settings = plan.ground, plan.settings
    if _leaves_the_field(plan):
        yield danger(
            "leaves_the_field",
            "The drone flies straight out and home, and across any bay, so it leaves the field.",
            "Check that the ground there is clear, or mark what stands on it.",
        )
    holes = [shapely.Polygon(ring) for block in plan.blocks for ring in block.outline.interiors]
    kept = polygons(ground.no_fly) + polygons(ground.keep_off.intersection(ground.field))
    if kept and holes and shapely.STRtree(holes).query(kept, "intersects").size:
        yield danger(
            "block_has_holes",
            "A block encloses an obstacle or a no-spray zone, and a controller may ignore a hole "
            "in a file.",
            "Mark each one on the controller, from the block's card, before you fly.",
        )
    if plan.field.terrain:
        relief = Relief(plan.field.terrain, ground, plan.field.name)
        rise_m = relief.range_m[1] - relief.range_m[0]
        yield (danger if rise_m >= settings.height_m / 2 else advice)(
            "controller_takes_no_heights",
            "A controller cannot take heights from {name}, which rises {rise_m:both short_length} "
            "across the field.",
            "Turn on the drone's terrain following, on the ways out and home too.",
            name=relief.name,
            rise_m=rise_m,
        )
    if ground.rates:
        yield shortfall(
            "controller_needs_rate_map",
            "The rate varies only if the controller is given each block's rate map, which is "
            "written for DJI alone. Without it, the whole block gets one rate.",
        )
    if settings.overlap_pct or settings.edge_pass:
        yield advice(
            "lane_style_unused",
            "Lane overlap and the edge pass are not used: a controller's lanes are one swath "
            "apart.",
            "For closer lanes, reduce the spray radius.",
        )


def _leaves_the_field(plan: Plan) -> bool:
    """Whether a sortie, or a straight way home from anywhere in a block, is far from the field."""
    ground = plan.ground
    over_field = ground.field.buffer(plan.settings.spray_radius_m)
    near = ground.field.union(ground.no_fly).buffer(plan.blocks[0].spacing_m / 2)
    shapely.prepare([over_field, near])
    for block in plan.blocks:
        corners = shapely.get_coordinates(block.outline.exterior.segmentize(block.spacing_m))
        corners = corners[lengths(corners - plan.sites[block.site]) > 0]
        ways = np.stack(np.broadcast_arrays(plan.sites[block.site], corners), axis=1)
        if not shapely.covers(near, shapely.linestrings(ways)).all():
            return True
    return not all(over_field.covers(shapely.LineString(sortie.track)) for sortie in plan.sorties)
