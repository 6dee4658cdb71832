"""Turns a rate map's zones into the rates that a drone can fly.

A swath has one rate across its width. So the zones are drawn on a grid and averaged over about a
swath, and a lane is cut wherever that average changes by more than STEP.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy
from shapely.geometry.base import BaseGeometry

from planner.geometry import scanline
from planner.geometry.shapes import edges, expand_ranges
from planner.model.sortie import Sortie

MAX_CELLS = 2_000_000
STEP = 0.1  # a smaller change of rate, as a share, is not worth a mission item


class RateMap:
    """At each place, the mean rate of the zones under a swath centred there."""

    def __init__(self, zones: Sequence[tuple[BaseGeometry, float]], radius_m: float) -> None:
        outlines = [edges(shape) for shape, _ in zones]
        corners = np.concatenate(outlines).reshape(-1, 2)
        size = np.ptp(corners, axis=0) + 2 * radius_m
        self._swath_m = 2 * radius_m
        self._cell_m = max(radius_m / 4, float(np.sqrt(size.prod() / MAX_CELLS)))
        self._origin = corners.min(axis=0) - radius_m
        columns, rows = (size / self._cell_m + 2).astype(int)
        crossings = [scanline.cross_edges(sides - self._origin, self._cell_m) for sides in outlines]
        weighted = [
            zone._replace(step=zone.step * rate)
            for zone, (_, rate) in zip(crossings, zones, strict=True)
        ]
        cover, dose = (
            scipy.ndimage.uniform_filter(
                scanline.raster(scanline.merged(parts), self._cell_m, (rows, columns)),
                max(1, round(1.5 * radius_m / self._cell_m)),
            )
            for parts in (crossings, weighted)
        )
        rates = [rate for _, rate in zones]
        # Beyond the zones, the nearest one's rate holds.
        bare = cover < min(0.05, cover.max())
        nearest = scipy.ndimage.distance_transform_edt(
            bare, return_distances=False, return_indices=True
        )
        self._rates = (dose / np.maximum(cover, 1e-9))[tuple(nearest)].clip(min(rates), max(rates))

    def at(self, points: np.ndarray) -> np.ndarray:
        """The rate in L/ha at each point."""
        cells = (points[:, ::-1] - self._origin[::-1]) / self._cell_m - 0.5
        return scipy.ndimage.map_coordinates(self._rates, cells.T, float, order=1, mode="nearest")

    def dosed(self, sortie: Sortie) -> Sortie:
        """A copy of the sortie with its rates, and a point wherever a lane's rate changes."""
        legs_m = sortie.legs_m
        counts = np.where(sortie.pumping, np.maximum(legs_m // self._swath_m, 1), 1).astype(int)
        leg, part = expand_ranges(np.zeros_like(counts), counts)
        steps = np.diff(sortie.track, axis=0)[leg] / counts[leg, None]
        starts, pumping = sortie.track[leg] + part[:, None] * steps, sortie.pumping[leg]
        mapped_l_ha = self.at(np.where(pumping[:, None], starts + steps / 2, starts))
        firsts, held = [], 0.0
        for k, (rate, is_new) in enumerate(zip(mapped_l_ha.tolist(), part == 0, strict=True)):
            if is_new or abs(rate - held) > STEP * held:
                firsts.append(k)
                held = rate
        # Each stretch takes the mean, so that its litres are the map's.
        rates = np.add.reduceat(mapped_l_ha, firsts) / np.diff([*firsts, len(mapped_l_ha)])
        bursts = sortie.bursts[leg[firsts]]
        return replace(
            sortie,
            track=np.vstack([starts[firsts], sortie.track[-1]]),
            bursts=np.append(bursts, False),
            pumping=pumping[firsts],
            rates_l_ha=np.append(np.where(bursts | pumping[firsts], rates, 0), 0),
        )
