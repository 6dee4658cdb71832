"""Fields and marks from the files people have. docs/formats.md lists the formats."""

from planner.formats.boundaries.fields import read_fields
from planner.formats.boundaries.marks import preview_marks, read_marks
from planner.formats.boundaries.positions import parse_position
from planner.formats.boundaries.sources import Source, Upload

__all__ = ["Source", "Upload", "parse_position", "preview_marks", "read_fields", "read_marks"]
