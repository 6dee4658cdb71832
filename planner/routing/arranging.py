"""Puts finished sorties in flying order, and shares the ground out among their sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist
from shapely.geometry.base import BaseGeometry

from planner.flight.model import FlightModel
from planner.geometry.shapes import areal
from planner.model.plan import Sketch
from planner.model.sortie import Sortie
from planner.model.stage_settings import Crew
from planner.routing import sequencing
from planner.routing.result import Routing
from planner.routing.schedule import fleet_order, timetable

MOST_SEEDS = 10_000


def flying_order(sorties: Sequence[Sortie], model: FlightModel, crew: Crew) -> list[int]:
    """The sorties' indexes in flying order.

    The sites are taken along a short drive. At each, the order is the one that suits the fleet.
    """
    used = sorted({sortie.site for sortie in sorties})
    points = model.launches[used].repeat(2, axis=0)
    # The last end is free to reach from anywhere, which leaves the drive open at both ends.
    apart, free = np.pad(cdist(points, points), (0, 1)).tolist(), len(points)
    if model.is_in_order:
        drive = list(range(0, len(points), 2))
    elif model.has_truck and used[0] == 0:
        drive = [0, *sequencing.shortest(range(1, len(used)), apart, 0, free)]
    else:
        drive = sequencing.shortest(range(len(used)), apart, free, free)
    place = {used[end // 2]: k for k, end in enumerate(drive)}
    by_site = sorted(range(len(sorties)), key=lambda k: place[sorties[k].site])
    return [by_site[k] for k in fleet_order([sorties[k] for k in by_site], model.drone, crew)]


def finish_s(sorties: Sequence[Sortie], model: FlightModel, crew: Crew) -> float:
    """When the last of these sorties lands, once they are in flying order."""
    ordered = tuple(sorties[k] for k in flying_order(sorties, model, crew))
    return timetable(ordered, model.drone, crew).finish_s


def arrange(
    routing: Routing, model: FlightModel, crew: Crew, served: BaseGeometry
) -> tuple[np.ndarray, Routing]:
    """The sites in driving order, and the routing with everything numbered in flying order."""
    order, candidates = flying_order(routing.sorties, model, crew), model.launches
    flown = [routing.sorties[k] for k in order]
    sites = list(dict.fromkeys(sortie.site for sortie in flown))
    blocks = list(dict.fromkeys(sortie.block for sortie in flown if sortie.block is not None))
    sorties = [
        replace(
            sortie,
            site=sites.index(sortie.site),
            block=None if sortie.block is None else blocks.index(sortie.block),
        )
        for sortie in flown
    ]
    sketches = (
        *(
            sketch if sketch.sortie is None else replace(sketch, sortie=order.index(sketch.sortie))
            for sketch in routing.sketches
        ),
        *_site_areas(sorties, served, 4 * model.drone.spray_radius_m),
        Sketch("candidate", shapely.multipoints(candidates)),
    )
    entered = (routing.blocks[block] for block in blocks)
    renumbered = tuple(replace(block, site=sites.index(block.site)) for block in entered)
    return candidates[sites], replace(
        routing, sorties=sorties, sketches=sketches, blocks=renumbered
    )


def _site_areas(
    sorties: Sequence[Sortie], served: BaseGeometry, step_m: float
) -> tuple[Sketch, ...]:
    """Split the ground between the sites: each place goes to the one that sprays nearest to it.

    An area's `sortie` is the first that its site flies.
    """
    first_sortie: dict[int, int] = {}
    points, owners = [], []
    for index, sortie in enumerate(sorties):
        runs = shapely.segmentize(shapely.linestrings(sortie.runs), step_m)
        points.append(np.vstack([sortie.spots, shapely.get_coordinates(runs)]))
        owners.append(np.full(len(points[-1]), first_sortie.setdefault(sortie.site, index)))
    if len(first_sortie) == 1:
        return (Sketch("site_area", served, 0),)
    sprayed, owner = np.vstack(points), np.concatenate(owners)
    if len(sprayed) > MOST_SEEDS:  # one in each cell of a grid draws as good a border from afar
        squares = np.floor(sprayed / np.sqrt(served.area / MOST_SEEDS)) @ [1, 1j]
        some = np.union1d(*(np.unique(keys, return_index=True)[1] for keys in (squares, owner)))
        sprayed, owner = sprayed[some], owner[some]
    # Only points near a border between two sites can shape it.
    triangles = (
        Delaunay(sprayed, qhull_options="QJ").simplices
        if len(sprayed) > 4
        else np.arange(len(sprayed))[None]
    )
    border = np.unique(triangles[np.ptp(owner[triangles], axis=1) > 0])
    seeds, kept = np.unique(sprayed[border].round(2), axis=0, return_index=True)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=served, ordered=True)
    )
    cells = shapely.make_valid(cells)
    return tuple(
        Sketch(
            "site_area",
            areal(shapely.union_all(cells[owner[border][kept] == index]).intersection(served)),
            index,
        )
        for index in first_sortie.values()
    )
