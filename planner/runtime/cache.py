"""Stage results kept for the next plan, so that a slider redoes only what it affects."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

Result = TypeVar("Result")
_clearers: list[Callable[[], None]] = []


def cached_stage(stage: Callable[..., Result]) -> Callable[..., Result]:
    """Decorate a stage so that its last two results are kept."""
    cached = lru_cache(maxsize=2)(stage)
    _clearers.append(cached.cache_clear)
    return cached


def clear() -> None:
    """Drop every kept result, so that the next plan's timings are its own."""
    for clear_one in _clearers:
        clear_one()
