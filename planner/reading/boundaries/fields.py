"""Named, valid fields from whatever shapes a source holds."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import shapely
from shapely.geometry.base import BaseGeometry

from planner.ground.repair import repair
from planner.model import limits
from planner.model.errors import PlanningError, Question, Reply
from planner.model.field import Field, Mark
from planner.model.findings import advice
from planner.model.names import unique_names
from planner.reading.boundaries import nesting
from planner.reading.boundaries.candidates import Candidate, find_candidates, with_cells_marked
from planner.reading.boundaries.columns import (
    check_column,
    distinguishing_columns,
    guess_name_columns,
    numeric_columns,
)
from planner.reading.boundaries.detection import read_layers
from planner.reading.boundaries.layer import (
    Feature,
    Layer,
    Role,
    cell_text,
    columns_of,
    excerpt,
    listed,
    tally,
)
from planner.reading.boundaries.marks import height_m_of, mark_notes, to_marks
from planner.reading.boundaries.outlines import ring_polygon
from planner.reading.boundaries.sources import Source

_MAX_LISTED_REFUSALS = 3

Outline = tuple[Candidate, Field]  # a candidate, and the field that was made from it


@dataclass(frozen=True, kw_only=True)
class ReadingChoices:
    """What the user has said about how to read a file of fields."""

    crs: str | None = None  # the coordinate system, in place of the file's own
    swap_axes: bool = False  # take the other order, where `Field.order_assumed` is true
    name_column: str | None = None  # the column that holds the fields' names
    inner_fields: bool = False  # every outline that the file does not label is a field


NO_CHOICES = ReadingChoices()


@dataclass(frozen=True)
class Reading:
    """The fields in a source, and a question for each guess that the user may change."""

    fields: list[Field]
    questions: tuple[Question, ...]


def read_boundaries(source: Source, choices: ReadingChoices = NO_CHOICES) -> Reading:
    """Every field in a file, a folder or a set of uploads; at least one."""
    name_column, inner_fields = choices.name_column, choices.inner_fields
    layers = read_layers(source, choices.crs, choices.swap_axes)
    if name_column:
        rows = [feature for layer in layers for feature in layer.features]
        check_column(rows, name_column, columns_of(rows))
    layers = layers if inner_fields else with_cells_marked(layers)
    candidates = find_candidates(layers, name_column)
    usable, refusals, refused = _usable(candidates)
    covered = nesting.superseded_outlines(*_areas_and_roles(usable))
    usable = [pair for k, pair in enumerate(usable) if k not in covered]
    inner = set() if inner_fields else nesting.inner_shapes(*_areas_and_roles(usable))
    ponds = [usable[k] for k in sorted(inner)]
    kept = _without_strays([pair for k, pair in enumerate(usable) if k not in inner])
    sources = [candidate for candidate, _ in kept]

    marks, notes = _leftovers(layers, [*sources, *(pond for pond, _ in ponds), *refused])
    fields = _with_overlap_notes(_named(kept, ponds), ponds)
    inner_marks, inner_notes = _inner_obstacles(ponds, sources)
    notes += [note for note in inner_notes if note not in notes]
    fields, far = nesting.attach(fields, marks, inner_marks)
    if far:
        notes.append(f"Obstacles far from any field were left out: {far}.")
    notes += refusals[:_MAX_LISTED_REFUSALS]
    if len(refusals) > _MAX_LISTED_REFUSALS:
        notes.append(f"In all, {len(refusals)} shapes in the file were left out.")

    columns, in_use = _name_choices(sources, name_column)
    # Numbering the fields is no worse than naming them by an id.
    numeric = numeric_columns([source.features[0] for source in sources]) if columns else []
    if is_unsure := not name_column and set(columns) - set(numeric):
        taken = f"from {excerpt(in_use)}" if in_use else "from the file's name"
        notes.append(
            f"The fields are named {taken}; columns that could name them: {listed(columns)}."
        )
    merged = {id(cell) for source in sources if source.role == "cell" for cell in source.features}
    questions = _inner_question(len(ponds), len(merged), inner_fields)
    if columns:
        kind = "unsure_names" if is_unsure else "other_names"
        unsure = advice(kind, "Several columns could name the fields.")
        offered, label = [*columns, *filter(None, [in_use])], "Name the fields by"
        questions.insert(0, Question(unsure, "name_column", offered, label=label, assumed=in_use))
    return Reading([_with_notes(field, *notes) for field in fields], tuple(questions))


def _inner_question(inner_shapes: int, cells: int, inner_fields: bool) -> list[Question]:
    """The question whether shapes taken as obstacles or as cells are fields, if there is one."""
    if inner_shapes:
        kind, label = "inner_shapes", f"Inner shapes ({inner_shapes}) are fields, not obstacles"
    elif cells:
        kind, label = "cells", f"The {cells:,} shapes are fields, not cells or strips"
    elif inner_fields:
        kind, label = "inner_fields", "Each shape is a field"
    else:
        return []
    unsure = advice(kind, "Each shape may be a field.", count=inner_shapes or cells)
    return [Question(unsure, "inner_fields", reply=Reply.SWITCH, label=label, assumed=inner_fields)]


def _inner_obstacles(ponds: list[Outline], fields: list[Candidate]) -> tuple[list[Mark], list[str]]:
    """An obstacle for each shape inside a field, and notes on their sizes.

    Each takes the height that its row gives, unless that row is also a field's.
    """
    of_fields = {id(source.features[0]) for source in fields}
    marks, rows = [], []
    for candidate, outline in ponds:
        row, own_m = candidate.features[0], None
        if id(row) not in of_fields:
            own_m = height_m_of(row)
            rows.append(row)
        marks.append(Mark("obstacle", outline.boundary, height_m=own_m))
    return marks, mark_notes(rows, "obstacle")


def _usable(candidates: list[Candidate]) -> tuple[list[Outline], list[str], list[Candidate]]:
    """The candidates that enclose an area, each with its field. Also the others, and why not.

    The result is (usable, reasons for refusal, refused candidates).
    """
    usable, refusals, refused = [], [], []
    for candidate in candidates:
        try:
            _check_size(candidate.geometry)
            outer, inner = nesting.split_inner_parts(candidate.geometry)
            parts = [replace(candidate, geometry=outer)]
            parts += (replace(candidate, name="", geometry=part, role=None) for part in inner)
            usable += [(part, _field(part)) for part in parts]
        except PlanningError as error:
            refusals.append(f"{excerpt(candidate.title)} cannot be used. {error}")
            refused.append(candidate)
    if not usable:
        raise PlanningError(refusals[0])
    return usable, refusals, refused


def _areas_and_roles(outlines: list[Outline]) -> tuple[list[BaseGeometry], list[Role | None]]:
    return [field.boundary for _, field in outlines], [candidate.role for candidate, _ in outlines]


def _without_strays(kept: list[Outline]) -> list[Outline]:
    """The outlines, less any flagged area in a layer that says which shapes are its fields."""
    said = {id(candidate.layer) for candidate, _ in kept if candidate.role == "field"}
    return [
        (candidate, field)
        for candidate, field in kept
        if candidate.role not in ("feature", "guide") or id(candidate.layer) not in said
    ]


def _named(kept: list[Outline], ponds: list[Outline]) -> list[Field]:
    """The fields with distinct names. One that was numbered only for its ponds loses its number."""
    counts = Counter(id(candidate.layer) for candidate, _ in kept)
    alone = {id(pond.layer) for pond, _ in ponds if counts[id(pond.layer)] == 1}
    titles = (
        replace(candidate, number=0) if id(candidate.layer) in alone else candidate
        for candidate, _ in kept
    )
    names = unique_names(candidate.title for candidate in titles)
    return [replace(field, name=name) for name, (_, field) in zip(names, kept, strict=True)]


def _with_overlap_notes(fields: list[Field], ponds: list[Outline]) -> list[Field]:
    """The fields, with notes on the obstacles inside each and the fields that overlap it."""
    areas = [field.boundary for field in (*fields, *(pond for _, pond in ponds))]
    inside: dict[int, list[int]] = {}
    for inner, outer, share in nesting.overlaps(areas):
        if outer < len(fields) and share > nesting.OVERLAP:
            inside.setdefault(outer, []).append(inner)
    for outer, inners in inside.items():
        if names := [ponds[k - len(fields)][0].name for k in sorted(inners) if k >= len(fields)]:
            note = f"Shapes inside a field were taken as obstacles: {tally(names)}."
            fields[outer] = _with_notes(fields[outer], note)
        if names := [fields[k].name for k in sorted(inners) if k < len(fields)]:
            note = f"It overlaps other fields, which are not kept clear of: {listed(names)}."
            fields[outer] = _with_notes(fields[outer], note)
    return fields


def _name_choices(
    sources: list[Candidate], given: str | None
) -> tuple[tuple[str, ...], str | None]:
    """The columns to offer for naming the fields, and the column in use.

    None is offered if there is only one field, or if the guess is sure.
    """
    features = [source.features[0] for source in sources if len(source.features) == 1]
    guesses, is_sure = guess_name_columns(features)
    in_use = given or next(iter(guesses), None)
    if len(features) < 2 or (is_sure and not given):
        return (), in_use
    return tuple(distinguishing_columns(features)), in_use


def _with_notes(field: Field, *notes: str) -> Field:
    return replace(field, notes=(*field.notes, *notes))


def _check_size(geometry: BaseGeometry) -> None:
    if (vertices := shapely.get_num_coordinates(geometry)) > limits.MAX_VERTICES:
        raise PlanningError(
            f"It has {vertices:,} vertices, over the limit of {limits.MAX_VERTICES:,}. "
            "Simplify its outline."
        )


def _field(candidate: Candidate) -> Field:
    geometry, layer = candidate.geometry, candidate.layer
    if geometry.geom_type == "MultiPoint":
        geometry = ring_polygon(shapely.get_coordinates(geometry))
    boundary, repairs = candidate.track.enclosed() if candidate.track else repair(geometry)
    notes = layer.notes + candidate.notes + repairs
    return Field(candidate.name, boundary, notes=notes, order_assumed=bool(layer.assumed_first))


def _leftovers(layers: list[Layer], used: list[Candidate]) -> tuple[list[Mark], list[str]]:
    """The marks made from the shapes that are not `used` as fields, and notes on the rest."""
    groups = {id(candidate.features): candidate.features for candidate in used}
    taken = {id(feature) for features in groups.values() for feature in features}
    marks: list[Mark] = []
    obstacles: list[Feature] = []
    left_out: dict[str, list[str]] = {}
    for feature in (feature for layer in layers if not layer.is_plan for feature in layer.features):
        if id(feature) in taken:
            continue
        has_area = feature.geometry.area > 0
        if feature.role == "no_spray":
            marks += to_marks([feature], "no_spray")
        elif feature.role == "obstacle" or (feature.role == "feature" and not has_area):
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
