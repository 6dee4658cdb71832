"""Loading large libraries at a process's start."""

import contextlib
import gc
import sys
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType


def load(*modules: str) -> None:
    """Import them, without the collector searching their many lasting objects again and again."""
    gc.disable()
    try:
        for module in modules:
            import_module(module)
    finally:
        gc.freeze()
        gc.enable()


@contextlib.contextmanager
def skipping(*modules: str) -> Iterator[None]:
    """Importing these does nothing until the block ends. Only for a process with one thread."""
    empty = {name: ModuleType(name) for name in modules if name not in sys.modules}
    sys.modules.update(empty)
    try:
        yield
    finally:
        for name in empty:
            del sys.modules[name]
