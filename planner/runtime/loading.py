"""Loading large libraries at a process's start."""

import contextlib
import gc
import sys
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

# Pyomo and scikit-learn import these for features that no plan uses, which doubles their load time.
PUT_OFF = ("scipy.stats", "scipy.integrate")
_is_worker = False


def load(*modules: str) -> None:
    """Import them, without the collector searching their many lasting objects again and again."""
    gc.disable()
    try:
        for module in modules:
            import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def become_worker() -> None:
    """Let `without_extras` act. In a user's own program, imports are left alone."""
    global _is_worker
    _is_worker = True


@contextlib.contextmanager
def without_extras(*optional: str) -> Iterator[None]:
    """In a worker, what is imported in this block does without PUT_OFF and these libraries."""
    stand_ins: dict[str, Any] = {name: _PutOff(name) for name in PUT_OFF}
    stand_ins |= dict.fromkeys(optional)  # None makes Python report it as not installed
    names = stand_ins.keys() - sys.modules.keys() if _is_worker else set()
    sys.modules.update({name: stand_ins[name] for name in names})
    try:
        yield
    finally:
        for name in names:
            del sys.modules[name]


class _PutOff(ModuleType):
    """Stands in for a module, which is imported when one of its functions is first called."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)

        def call(*arguments: Any, **options: Any) -> Any:
            return getattr(import_module(self.__name__), name)(*arguments, **options)

        return call
