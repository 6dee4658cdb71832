"""What every format's reader hands back, and how it words a note or a refusal."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError
from planner.model.names import one_line

WGS84 = "EPSG:4326"
_EXCERPT_CHARACTERS = 60
_LISTED = 5

# What a file says that a shape is. A "feature" (a pond, a flag) is an obstacle if it is in a
# field; a "guide" (a headland, a steering line) is neither; a "cell" is a piece of a field.
Role = Literal["field", "obstacle", "no_spray", "feature", "guide", "cell"]


@dataclass(frozen=True)
class Feature:
    """A shape and its table row. `group` is its folder or class within the file."""

    geometry: BaseGeometry
    attributes: Mapping[str, Any] = field(default_factory=dict)
    role: Role | None = None
    group: str = ""

    @cached_property
    def filled(self) -> dict[str, Any]:
        """The cells that are filled in, by `column_key`."""
        cells = self.attributes.items()
        return {column_key(column): value for column, value in cells if not is_blank(value)}

    def value(self, *columns: str) -> Any:
        """The first filled cell among these columns, whose case and punctuation are ignored."""
        keys = map(column_key, columns)
        return next((self.filled[key] for key in keys if key in self.filled), None)


@dataclass(frozen=True)
class Layer:
    """Features in one coordinate system, with x east and y north as far as the file tells.

    `crs` is None where the file names none. `assumed_first` is the axis taken to come first in
    a file that does not say. `lists_corners` means that its points, in order, outline a field.
    """

    features: tuple[Feature, ...]
    crs: str | None = None
    name: str = ""
    notes: tuple[str, ...] = ()
    assumed_first: Literal["x", "y"] | None = None
    lists_corners: bool = False
    is_plan: bool = False

    def of_kind(self, kind: str) -> tuple[Feature, ...]:
        """The features of this kind in a plan file, or all the features of any other file."""
        if not self.is_plan:
            return self.features
        return tuple(feature for feature in self.features if feature.value("kind") == kind)

    def with_roles(self, role_of: Callable[[Feature], Role | None]) -> Layer:
        """The layer with the role that `role_of` gives each feature. None leaves it as it is."""
        features = (
            replace(feature, role=role) if (role := role_of(feature)) else feature
            for feature in self.features
        )
        return replace(self, features=tuple(features))


@contextmanager
def refusing(message: str, *errors: type[Exception]) -> Iterator[None]:
    """Turn these errors into a refusal with this message. Our own refusals pass through."""
    try:
        yield
    except PlanningError:
        raise
    except errors as error:
        raise PlanningError(message) from error


@lru_cache(maxsize=4096)
def column_key(column: str) -> str:
    """A heading's letters and digits alone, without case or accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", column).casefold()))


def columns_of(features: Iterable[Feature]) -> list[str]:
    return list(dict.fromkeys(column for feature in features for column in feature.attributes))


def cell_text(value: object) -> str:
    """A cell on one line. GDAL gives whole numbers as floats where a column has gaps."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if is_blank(value) else one_line(str(value))


def shapeless_notes(names: list[str]) -> tuple[str, ...]:
    """A note on the records that have no geometry, given their names, which may be blank."""
    return (f"Records with no shape were left out: {tally(names)}.",) if names else ()


def tally(names: list[str]) -> str:
    """A count of the names, followed by a few that are not blank, such as "7 ('A', 'B')"."""
    return f"{len(names):,}" + (f" ({listed(filter(None, names))})" if any(names) else "")


def listed(values: Iterable[object], most: int = _LISTED) -> str:
    """The first few different values, quoted."""
    texts = list(dict.fromkeys(map(excerpt, values)))
    return ", ".join(texts[:most]) + (", …" if len(texts) > most else "")


def is_blank(value: Any) -> bool:
    """True for a missing cell, which GDAL gives as NaN in numeric columns."""
    return value is None or value != value or (isinstance(value, str) and not value.strip())


def excerpt(value: object) -> str:
    """A user's text, quoted and short enough for a one-line message."""
    text = one_line(str(value))
    return f"'{text[:_EXCERPT_CHARACTERS]}{'…' if len(text) > _EXCERPT_CHARACTERS else ''}'"
