"""Finds the parts of a plan's sorties that other spraying, as on a drone's own lanes, has done.

Each sortie's spraying is sampled. A sample is done where it lies by sprayed ground, and its own
strip reaches nothing that is still worth a pass. So slivers keep no sortie open, and nor does
ground that the plan itself leaves dry.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.drift import drift_offset
from planner.model.ground import Ground
from planner.model.sortie import Sortie
from planner.model.stage_settings import Sprayer

SAMPLED_M = 1.0
SEAM_M = 0.01  # so that strips which only touch are joined
Stretches = tuple[tuple[float, float], ...]


@lru_cache(maxsize=64)
def stretches_under(
    sprayed: tuple[BaseGeometry, ...], sorties: tuple[Sortie, ...], ground: Ground, sprayer: Sprayer
) -> tuple[Stretches, ...]:
    """The stretches of each sortie that the `sprayed` areas make needless.

    The areas are in degrees. A stretch's ends run from 0 to 1 along the sortie's spraying.
    """
    radius_m, drift = sprayer.spray_radius_m, drift_offset(sprayer)
    done = shapely.union_all([ground.projection.to_metres(area).buffer(0) for area in sprayed])
    dry = ground.crop.difference(done).difference(ground.sprayed).difference(ground.keep_off)
    runs = np.concatenate([sortie.runs for sortie in sorties]) + drift
    if len(runs):
        strips = shapely.buffer(shapely.linestrings(runs), radius_m + SEAM_M, cap_style="flat")
        dry = dry.intersection(shapely.union_all(strips))
    worth_a_pass = dry.buffer(-radius_m / 2).intersection(ground.wanted.buffer(radius_m / 2))
    needless = done.buffer(2 * radius_m).difference(worth_a_pass.buffer(radius_m))
    shapely.prepare(needless)
    found = []
    for sortie in sorties:
        is_done = shapely.contains_xy(needless, *(_samples(sortie) + drift).T)
        changes = np.flatnonzero(np.diff(is_done, prepend=False, append=False)) / len(is_done)
        found.append(tuple((start, end) for start, end in changes.reshape(-1, 2).tolist()))
    return tuple(found)


def _samples(sortie: Sortie) -> np.ndarray:
    """A sortie's bursts, or evenly spaced points along its lanes."""
    if len(sortie.spots):
        return sortie.spots
    runs = shapely.multilinestrings(sortie.runs)
    count = int(np.ceil(runs.length / SAMPLED_M))
    return shapely.get_coordinates(
        runs.interpolate((np.arange(count) + 0.5) / count, normalized=True)
    )
