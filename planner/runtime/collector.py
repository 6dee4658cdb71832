"""Pausing Python's garbage collector."""

import contextlib
import gc
from collections.abc import Iterator
from importlib import import_module


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Collect nothing in this block, which makes many objects that all last until its end."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def import_for_good(*modules: str) -> None:
    """Import the modules, and keep the collector from searching them again and again."""
    with collector_paused():
        for module in modules:
            import_module(module)
        gc.freeze()
