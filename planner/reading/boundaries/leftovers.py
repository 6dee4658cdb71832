"""What a file holds besides its fields: each shape becomes a mark, or is named in a note."""

from __future__ import annotations

import shapely

from planner.model.field import Mark
from planner.reading.boundaries.candidates import Candidate
from planner.reading.boundaries.layer import Feature, Layer, cell_text, tally
from planner.reading.boundaries.marks import mark_notes, to_marks


def leftovers(layers: list[Layer], used: list[Candidate]) -> tuple[list[Mark], list[str]]:
    """The marks made from the shapes that are not `used` as fields, and notes on the rest."""
    groups = {id(candidate.features): candidate.features for candidate in used}
    taken = {id(feature) for features in groups.values() for feature in features}
    marks: list[Mark] = []
    obstacles: list[Feature] = []
    left_out: dict[str, list[str]] = {}
    for feature in (each for layer in layers if not layer.is_plan for each in layer.features):
        if id(feature) in taken:
            continue
        if feature.role == "no_spray":
            marks += to_marks([feature], "no_spray")
        elif feature.role == "obstacle" or (
            feature.role == "feature" and not feature.geometry.area
        ):
            marks += to_marks([feature], "obstacle")
            obstacles.append(feature)
        else:
            left_out.setdefault(_description(feature), []).append(cell_text(feature.value("name")))
    notes = [f"{sort} were left out: {tally(names)}." for sort, names in left_out.items()]
    return marks, notes + mark_notes(obstacles, "obstacle")


def _description(feature: Feature) -> str:
    """The words that a note uses for this sort of left-out shape."""
    if feature.role == "cell":
        return "Rate cells, zones or worked strips within the boundary"
    if feature.role or feature.geometry.area:
        return "Guidance lines, headlands and other zones"
    if shapely.get_dimensions(feature.geometry):
        return "Paths that do not close"
    return "Points that are not marked as obstacles"
