"""The mix laid on each piece of the target, against the rate asked for there.

Overlaps count, and so do the drone's real speed and where the wind puts the spray. Bursts and
strips are grouped into layers of one dose, and the layers are summed along scan lines.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from planner.flight import pump
from planner.flight.dose import dose_along
from planner.geometry import scanline
from planner.geometry.shapes import cross, edges, lengths
from planner.ground.footprint import Footprint
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone, Sprayer

TOLERANCE = 0.1  # of the rate asked for
SCAN_LENGTH_M = 60_000  # of line over the target
ALIKE = 0.01  # strips and bursts whose doses are this alike are laid together, at their mean
KEPT_FOR_A_GROUND = 8  # plans, as a slider is moved


class DoseLayer(NamedTuple):
    """Bursts and strips that all lay the same dose."""

    spots: np.ndarray
    runs: np.ndarray
    l_ha: float


@dataclass(frozen=True, eq=False)
class Dose:
    """The target in pieces, each with one dose. All three arrays are as long as each other."""

    area_m2: np.ndarray
    laid_l_ha: np.ndarray
    asked_l_ha: np.ndarray

    @property
    def within_pct(self) -> float:
        """The share of the target within 10% of its rate."""
        is_right = abs(self.laid_l_ha / self.asked_l_ha - 1) <= TOLERANCE + 1e-9
        return float(100 * self.area_m2[is_right].sum() / self.area_m2.sum())

    @property
    def litres(self) -> float:
        return float(self.area_m2 @ self.laid_l_ha) / 10_000

    @property
    def usual_shares(self) -> tuple[float, float]:
        """The range of dose over rate on the sprayed ground, less a tenth of it at each end."""
        shares, area_m2 = self._sprayed_shares()
        order = shares.argsort()
        so_far = area_m2[order].cumsum() / area_m2.sum()
        least, most = shares[order][np.searchsorted(so_far, (0.1, 0.9))]
        return float(least), float(most)

    @property
    def mean_share(self) -> float:
        """The mean of dose over rate on the sprayed ground."""
        shares, area_m2 = self._sprayed_shares()
        return float(np.average(shares, weights=area_m2))

    def _sprayed_shares(self) -> tuple[np.ndarray, np.ndarray]:
        sprayed = self.laid_l_ha > 0
        return (self.laid_l_ha / self.asked_l_ha)[sprayed], self.area_m2[sprayed]

    def mean_l_ha(self, least_asked_l_ha: float = 0) -> float:
        """Return the mean dose on the sprayed ground that asks for at least this rate."""
        treated = (self.laid_l_ha > 0) & (self.asked_l_ha >= least_asked_l_ha)
        if not treated.any():
            return 0.0
        return float(np.average(self.laid_l_ha[treated], weights=self.area_m2[treated]))


_cache: WeakKeyDictionary[Ground, dict[Hashable, tuple[list[DoseLayer], Dose]]] = (
    WeakKeyDictionary()
)


def dose_of(plan: Plan) -> Dose:
    return _layers_and_dose(plan)[1]


def layers_of(plan: Plan) -> list[DoseLayer]:
    return _layers_and_dose(plan)[0]


def share_on_target(plan: Plan, sortie: Sortie) -> float:
    """Return the share of one sortie's mix that lands on the target."""
    drone, footprint = plan.settings.drone, Footprint.of(Sprayer.of(plan.settings))
    dose = _scanned(plan, _layers([sortie], drone, footprint), footprint)
    bursts_l = pump.burst_litres(drone, pump.rates_l_ha(sortie, drone)[sortie.bursts])
    return min(1.0, dose.litres / float(bursts_l.sum() + dose_along(sortie, drone)[1].sum()))


def laid_crossings(
    layers: Sequence[DoseLayer],
    footprint: Footprint,
    pitch_m: float,
    turn: np.ndarray,
    origin: np.ndarray | float = 0,
) -> scanline.Crossings:
    """Return the spray as scan-line crossings whose steps are in L/ha."""
    return scanline.merged(
        [
            _weighted(footprint.crossings(spots, runs, pitch_m, turn, origin), l_ha)
            for spots, runs, l_ha in layers
        ]
    )


def asked_crossings(
    plan: Plan, pitch_m: float, turn: np.ndarray, origin: np.ndarray | float = 0
) -> tuple[scanline.Crossings, scanline.Crossings]:
    """Return the rate zones as crossings twice: with steps in L/ha, and with steps of one.

    The first divided by the second is the rate asked for: the mean, where two zones overlap.
    """
    zones = plan.ground.rates or ((plan.ground.target, plan.settings.rate_l_ha),)
    outlines = [scanline.cross_edges(edges(shape) @ turn - origin, pitch_m) for shape, _ in zones]
    rates = [_weighted(outline, rate) for outline, (_, rate) in zip(outlines, zones, strict=True)]
    return scanline.merged(rates), scanline.merged(outlines)


def _layers_and_dose(plan: Plan) -> tuple[list[DoseLayer], Dose]:
    """Return the plan's layers and its dose, cached by its routes.

    A page asks again at every click, and a new price makes a new plan of the same routes.
    """
    drone, sprayer = plan.settings.drone, Sprayer.of(plan.settings)
    known, key = _cache.setdefault(plan.ground, {}), (plan.sorties, drone, sprayer)
    if found := known.get(key):
        return found
    footprint = Footprint.of(sprayer)
    layers = _layers(plan.sorties, drone, footprint)
    found = layers, _scanned(plan, layers, footprint)
    if len(known) >= KEPT_FOR_A_GROUND:
        known.clear()
    known[key] = found
    return found


def _layers(sorties: Sequence[Sortie], drone: Drone, footprint: Footprint) -> list[DoseLayer]:
    layers, no_spots, no_runs = [], np.empty((0, 2)), np.empty((0, 2, 2))
    spots = np.concatenate([sortie.spots for sortie in sorties])
    rates = np.concatenate([pump.rates_l_ha(sortie, drone)[sortie.bursts] for sortie in sorties])
    areas_m2 = np.full(len(spots), footprint.area_m2)
    for alike, l_ha in _grouped(pump.burst_litres(drone, rates), areas_m2):
        layers.append(DoseLayer(spots[alike], no_runs, l_ha))
    runs, litres = map(np.concatenate, zip(*(dose_along(s, drone) for s in sorties), strict=True))
    is_laid = (lengths(runs[:, 1] - runs[:, 0]) > 1e-6) & (litres > 0)
    runs, litres = runs[is_laid], litres[is_laid]
    corners = footprint.strips(runs)
    areas_m2 = abs(cross(corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]))
    for alike, l_ha in _grouped(litres, areas_m2):
        layers.append(DoseLayer(no_spots, runs[alike], l_ha))
    return layers


def _grouped(litres: np.ndarray, areas_m2: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """Return a mask for each set of like doses, with their mean in L/ha."""
    levels = np.round(np.log(litres / areas_m2) / ALIKE)
    masks = (levels == level for level in np.unique(levels))
    return [(mask, float(10_000 * litres[mask].sum() / areas_m2[mask].sum())) for mask in masks]


def _scanned(plan: Plan, layers: Sequence[DoseLayer], footprint: Footprint) -> Dose:
    """Return the dose that these layers lay on the plan's target."""
    target_m2, radius_m = plan.ground.target.area, plan.settings.spray_radius_m
    pitch_m = float(np.clip(target_m2 / SCAN_LENGTH_M, radius_m / 100, radius_m / 2))
    parts = [
        laid_crossings(layers, footprint, pitch_m, scanline.ODD_TURN),
        *asked_crossings(plan, pitch_m, scanline.ODD_TURN),
    ]
    line, x, step = scanline.merged(parts)
    part = np.repeat(np.arange(len(parts)), [len(crossings.x) for crossings in parts])
    order = np.lexsort((x, line))
    line, x, step, part = line[order], x[order], step[order], part[order]
    laid, asked, zones = (np.cumsum(np.where(part == k, step, 0))[:-1].round(6) for k in range(3))
    inside = (zones > 0) & (line[1:] == line[:-1]) & (x[1:] > x[:-1])
    if not inside.any():  # a target so small that it lies between two lines
        return Dose(np.array([target_m2]), np.zeros(1), np.array([plan.settings.rate_l_ha]))
    # Few doses occur, so the pieces that share one are kept as one. A complex number holds each
    # pair of the dose laid and the rate asked for.
    doses, which = np.unique(laid[inside] + 1j * asked[inside] / zones[inside], return_inverse=True)
    length_m = np.bincount(which, np.diff(x)[inside])
    return Dose(length_m * target_m2 / length_m.sum(), doses.real, doses.imag)


def _weighted(crossings: scanline.Crossings, weight: float) -> scanline.Crossings:
    return crossings._replace(step=crossings.step * weight)
