"""Fields and marks from the files people have. docs/formats.md lists the formats."""

from planner.formats.boundaries.fields import read_fields
from planner.formats.boundaries.marks import numeric_columns, read_marks
from planner.formats.boundaries.positions import parse_position
from planner.formats.boundaries.sources import Source, Upload

__all__ = ["Source", "Upload", "numeric_columns", "parse_position", "read_fields", "read_marks"]
