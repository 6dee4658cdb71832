"""Fields from the files people have. docs/formats.md lists the formats."""

from planner.formats.boundaries.fields import Doubts, read_boundaries
from planner.formats.boundaries.positions import parse_position
from planner.formats.boundaries.sources import Source
from planner.formats.boundaries.uploads import Upload

__all__ = ["Doubts", "Source", "Upload", "parse_position", "read_boundaries"]
