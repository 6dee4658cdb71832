"""Loading large libraries at a process's start."""

import contextlib
import gc
import sys
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

# Pyomo and scikit-learn import these for features that no plan uses, which doubles their load time.
DEFERRED = ("scipy.stats", "scipy.integrate")
_is_worker = False


def load(*modules: str) -> None:
    """Import the modules with the garbage collector off, which would search them over and over."""
    gc.disable()
    try:
        for module in modules:
            import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def become_worker() -> None:
    """Mark this process as a worker. `without_extras` leaves any other's imports alone."""
    global _is_worker
    _is_worker = True


@contextlib.contextmanager
def without_extras(*optional: str) -> Iterator[None]:
    """In a worker, make the imports in this block quicker by keeping some libraries from them.

    The modules in DEFERRED load only when first used, and the `optional` ones appear not to be
    installed.
    """
    stand_ins: dict[str, Any] = {name: _DeferredModule(name) for name in DEFERRED}
    stand_ins |= dict.fromkeys(optional)  # None makes Python report it as not installed
    names = stand_ins.keys() - sys.modules.keys() if _is_worker else set()
    sys.modules.update({name: stand_ins[name] for name in names})
    try:
        yield
    finally:
        for name in names:
            del sys.modules[name]


class _DeferredModule(ModuleType):
    """Stands in for a module, which is imported when one of its functions is first called."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)

        def call(*arguments: Any, **options: Any) -> Any:
            return getattr(import_module(self.__name__), name)(*arguments, **options)

        return call
