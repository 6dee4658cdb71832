"""Chooses which of a picture's bands to show, and how brightly."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.reading.rasters import alpha_band, holds_data, read_cells

SAMPLES_A_SIDE, SAMPLE_PX = 8, 32
STRETCH_PERCENTILES = (2, 98)


@dataclass(frozen=True)
class Colouring:
    """How a raster's values become colours."""

    bands: tuple[int, ...]  # red, green and blue, or one band of grey or of palette entries
    alpha: int | None
    levels: tuple[float, float]  # the values shown as black and as white

    @classmethod
    def of(cls, dataset: Any) -> Colouring:
        """The colouring that suits a raster, judged from a sample of its cells."""
        tags = [colour.name for colour in dataset.colorinterp]
        names = [(description or "").lower() for description in dataset.descriptions]
        bands: tuple[int, ...] = (1, 2, 3) if dataset.count >= 3 else (1,)
        for labels in (tags, names):
            if {"red", "green", "blue"} <= set(labels):
                bands = tuple(1 + labels.index(colour) for colour in ("red", "green", "blue"))
        sample = _sample(dataset)
        alpha = alpha_band(dataset)
        if alpha and not _is_transparency(sample[alpha - 1]):
            alpha = None
        values = sample[np.array(bands) - 1]
        known = holds_data(values, [dataset.nodatavals[band - 1] for band in bands])
        if alpha:
            known &= sample[alpha - 1] > 0
        values = values[:, known]
        if values.dtype == np.uint8 or not values.size:
            return cls(bands, alpha, (0, 255))
        black, white = np.percentile(values, STRETCH_PERCENTILES).tolist()
        return cls(bands, alpha, (black, white if white > black else black + 1))

    def rgba(self, dataset: Any, window: Any, shape: tuple[int, int]) -> np.ndarray:
        """The window's red, green, blue and alpha, as four planes of bytes thinned to `shape`."""
        values, shown = read_cells(dataset, self.bands, self.alpha, window, shape)
        if dataset.colorinterp[0].name == "palette":
            palette = np.array([*dataset.colormap(1).values()], np.uint8).T
            *colours, opacity = palette.take(values[0], axis=1, mode="clip")
            shown &= opacity > 0
        else:
            black, white = self.levels
            if values.dtype != np.uint8:
                brightness = (np.where(shown, values, black) - black) / (white - black)
                values = 255 * brightness.clip(0, 1)
            colours = [*values] * (3 // len(values))  # one band of grey serves for all three
        alpha = np.where(shown, np.uint8(255), np.uint8(0))
        return np.array([*colours, alpha]).astype(np.uint8, copy=False)


def _sample(dataset: Any) -> np.ndarray:
    """Every band's values in small windows spread over the raster, however large it is."""

    def spans(size: int) -> list[tuple[int, int]]:
        starts = np.linspace(0, max(size - SAMPLE_PX, 0), SAMPLES_A_SIDE, dtype=int).tolist()
        return [(start, min(start + SAMPLE_PX, size)) for start in starts]

    windows = itertools.product(spans(dataset.height), spans(dataset.width))
    return np.hstack([dataset.read(window=window).reshape(dataset.count, -1) for window in windows])


def _is_transparency(values: np.ndarray) -> bool:
    """Whether a band tagged as alpha is mostly clear or solid. Near infrared, so tagged, is not."""
    seen = values[values > 0]
    return not seen.size or bool(np.mean(seen == seen.max()) > 0.5)
