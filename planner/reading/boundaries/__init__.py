"""Fields from the files people have. docs/formats.md lists the formats."""

from planner.reading.boundaries.fields import NO_CHOICES, ReadingChoices, read_boundaries
from planner.reading.boundaries.positions import parse_position
from planner.reading.boundaries.sources import Source, Upload

__all__ = [
    "NO_CHOICES",
    "ReadingChoices",
    "Source",
    "Upload",
    "parse_position",
    "read_boundaries",
]
