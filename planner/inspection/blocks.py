"""A block's outline, judged by what a controller would do with it from its parking place.

The pump may run anywhere inside the outline. The drone flies straight between the parking place
and any point of it, and goes round only the obstacles that the outline encloses.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import edges, filled, polygons
from planner.inspection.faults import Fault, Rule
from planner.inspection.scene import ROUNDING_M, Scene
from planner.model.block import smallest_block_m2


def block_faults(file: str, inside: BaseGeometry, scene: Scene) -> Iterator[Fault]:
    """The faults of one block's file. `inside` is the ground within the file's outline."""
    plan = scene.plan
    apart_m2 = [inside.symmetric_difference(block.outline).area for block in plan.blocks]
    index = int(np.argmin(apart_m2))
    if apart_m2[index] > ROUNDING_M * inside.length or len(polygons(inside)) != 1:
        message = "Its outline is no block of this plan: give the plan that it was made from."
        yield Fault(Rule.WRONG_PLAN, file, message)
    elif number_in(file) not in (None, index + 1):
        message = f"It holds block {index + 1} under another number: export it again."
        yield Fault(Rule.WRONG_PLAN, file, message)
    if inside.area + 1 < smallest_block_m2(plan.ground.target.area):
        message = f"It is a scrap of {inside.area:,.0f} m²: plan the field again."
        yield Fault(Rule.WRONG_PLAN, file, message)
    if not inside.is_empty:
        yield from _spray_faults(file, inside, scene)
        yield from _way_faults(file, inside, index, scene)


def number_in(file: str) -> int | None:
    """The block's number in a file's name."""
    found = re.search(r"_[BR](\d+)$", PurePosixPath(file).stem)
    return int(found[1]) if found else None


def _spray_faults(file: str, inside: BaseGeometry, scene: Scene) -> Iterator[Fault]:
    """A fault if spray from anywhere in the block would reach ground that must stay dry."""
    for weather, squeeze, dry in scene.footprints:
        places = shapely.transform(inside, lambda xy, squeeze=squeeze: xy @ squeeze)
        if places.dwithin(dry, scene.settings.spray_radius_m - ROUNDING_M):
            nearest = np.array(shapely.shortest_line(places, dry).coords[0])
            yield Fault(
                Rule.NO_SPRAY,
                file,
                f"From {scene.position(nearest @ np.linalg.inv(squeeze))}, spray reaches a "
                f"no-spray zone or the setback {weather}: plan the field again with that mark.",
            )


def _way_faults(file: str, inside: BaseGeometry, index: int, scene: Scene) -> Iterator[Fault]:
    """The faults of the straight ways between the parking place and every point of the block."""
    plan, settings, shell = scene.plan, scene.settings, filled(inside)
    site = plan.blocks[index].site
    sides = edges(shell)
    homes = np.broadcast_to(plan.sites[site], (len(sides), 1, 2))
    fans = shapely.convex_hull(shapely.multipoints(np.concatenate([sides, homes], axis=1)))
    needed_m = max(settings.clearance_m + settings.span_m / 2 - ROUNDING_M, 0)
    for obstacle in polygons(scene.no_fly):
        flown = np.array([inside]) if shell.contains(obstacle) else fans
        if (is_near := shapely.dwithin(obstacle, flown, needed_m)).any():
            place = np.array(shapely.shortest_line(obstacle, flown[is_near][0]).coords[0])
            yield Fault(
                Rule.CLEARANCE,
                file,
                f"The block, or a straight way to it from site {site + 1}, is within the clearance "
                f"of an obstacle at {scene.position(place)}: plan the field again with that mark.",
            )
    if plan.ground.no_ferry.is_empty:
        return
    at_work = plan.ground.field.union(shell).buffer(settings.spray_radius_m)
    barred = plan.ground.no_ferry.difference(at_work).buffer(-ROUNDING_M)
    tracks = [shapely.LineString(plan.sorties[k].track) for k in plan.sorties_of(index)]
    for way in (*fans, *tracks):
        if way.intersects(barred):
            place = np.array(way.intersection(barred).point_on_surface().coords[0])
            yield Fault(
                Rule.CLEARANCE,
                file,
                f"A straight way from site {site + 1} crosses a wood, road or railway at "
                f"{scene.position(place)}: plan the field again.",
            )
            return
