"""Obstacles, zones, targets and sites from a file."""

from __future__ import annotations

from contextlib import suppress

import shapely

from planner.model import limits
from planner.model.errors import PlanningError, Question, Reply, refusal
from planner.model.field import Field, Mark, MarkKind
from planner.model.findings import advice, verbatim
from planner.reading.boundaries.columns import numeric_columns, rate_columns
from planner.reading.boundaries.detection import read_layers
from planner.reading.boundaries.layer import Feature, listed
from planner.reading.boundaries.marks import FoundMarks, mark_notes, to_marks, weighted
from planner.reading.boundaries.osm_tags import is_farmland
from planner.reading.boundaries.positions import parse_number
from planner.reading.boundaries.sources import TIFF_SUFFIXES, Gathered, Source, gather, is_osm
from planner.reading.rates import treated_ground
from planner.storage.plan_file import decode, is_plan_file

_AS_TARGETS = (
    "Its zero zones are not sprayed, and the rest gets the flat rate; "
    "to dose by it, give it as a rate map{@rates}."
)
_PRIORITIES = advice("priorities", "Ground with a zero is skipped, and higher values come first.")
_SWAP_THE_ORDER = Question(
    advice("order_assumed", "The coordinates may be in the other order."),
    "swap_axes",
    reply=Reply.SWITCH,
    label="Swap the order",
)


def read_marks(
    source: Source,
    kind: MarkKind,
    *,
    crs: str | None = None,
    radius_m: float | None = None,
    weight_column: str | None = None,
    swap_axes: bool = False,
) -> tuple[Mark, ...]:
    """The source's points, lines and polygons as marks of one kind; at least one.

    A feature's own radius overrides `radius_m`. With `weight_column`, features whose cell is
    zero or empty are left out. Degrees with no header are latitude first, unless `swap_axes`.
    """
    return load_marks(
        source, kind, crs=crs, radius_m=radius_m, weight_column=weight_column, swap_axes=swap_axes
    ).marks


def load_marks(
    source: Source,
    kind: MarkKind,
    *,
    crs: str | None = None,
    radius_m: float | None = None,
    weight_column: str | None = None,
    swap_axes: bool = False,
    near: Field | None = None,
) -> FoundMarks:
    """The marks that `read_marks` gives, with findings and the choices left open.

    `crs` is ignored for a file whose own CRS already puts it beside the field `near`.
    """
    files = gather(source, rasters=TIFF_SUFFIXES if kind == "target" else ())
    if any(is_osm(file.content) for file in files):
        raise refusal(
            "map_as_marks",
            "This is OpenStreetMap data of many kinds: give it as surroundings{@surroundings}.",
        )
    if weight_column is None and (saved := _saved_marks(files, kind)):
        return FoundMarks(saved)
    if kind == "target" and (areas := treated_ground(files, crs)) is not None:
        if not areas:
            raise PlanningError("Every rate in the map is zero. Choose another file.")
        holds_rates = advice("holds_rates", "The file holds rates.", _AS_TARGETS)
        return FoundMarks(to_marks(list(map(Feature, areas)), kind), (holds_rates,))

    layers = read_layers(files, crs, swap_axes, near and near.boundary)
    findings = list(dict.fromkeys(verbatim(note) for layer in layers for note in layer.notes))
    everything = [feature for layer in layers for feature in layer.of_kind(kind)]
    if not everything:
        raise PlanningError(f"The plan file has no '{kind}' features. Choose another file.")
    features = _features_meant_as(everything, kind)
    if count := len(everything) - len(features):
        wording = "Shapes that the file calls something else were left out: {count}."
        findings.append(advice("other_shapes_left_out", wording, count=count))
    questions = [_SWAP_THE_ORDER] if any(layer.assumed_first for layer in layers) else []
    if kind == "target" and (columns := numeric_columns(features)):
        questions.append(Question(_PRIORITIES, "weight_column", columns, label="Priority column"))
    if kind == "target" and (rates := rate_columns(features)):
        wording = "The file holds rates, in {columns}."
        findings.append(advice("holds_rates", wording, _AS_TARGETS, columns=listed(rates)))
        features = features if weight_column else _with_a_rate(features, rates)
    if weight_column is not None:
        features = weighted(features, weight_column)
    vertices = shapely.get_num_coordinates([feature.geometry for feature in features]).sum()
    if vertices > limits.MAX_VERTICES:
        raise PlanningError(
            f"The shapes have {vertices:,} vertices, over the limit of {limits.MAX_VERTICES:,}. "
            "Simplify them, or keep only those on this field."
        )
    marks = to_marks(features, kind, radius_m, weight_column)
    findings += map(verbatim, mark_notes(features, kind))
    return FoundMarks(marks, tuple(findings), tuple(questions))


def _saved_marks(files: Gathered, kind: MarkKind) -> tuple[Mark, ...]:
    """A plan file's own marks, as they were drawn."""
    if len(files) == 1 and is_plan_file(files[0].content):
        with suppress(PlanningError):  # one that was edited elsewhere is read as plain GeoJSON
            return decode(files[0].content, files[0].path.name).field.marked(kind)
    return ()


def _features_meant_as(features: list[Feature], kind: MarkKind) -> list[Feature]:
    """The features that are meant as marks of this kind, where the file labels its shapes."""
    if kind not in ("obstacle", "no_spray"):
        return [
            feature for feature in features if feature.role not in ("obstacle", "no_spray")
        ] or features
    # In a file with no fields, every shape is a hazard, whatever it is called.
    if not any(feature.role == "field" for feature in features):
        return [feature for feature in features if not is_farmland(feature)] or features
    roles = (kind, "feature", None) if kind == "obstacle" else (kind,)
    return [feature for feature in features if feature.role in roles] or _features_meant_as(
        features, "target"
    )


def _with_a_rate(features: list[Feature], columns: list[str]) -> list[Feature]:
    """The features that have a rate above zero in any of these columns."""
    dosed = [
        feature
        for feature in features
        if any(parse_number(feature.attributes.get(column)) for column in columns)
    ]
    if not dosed:
        raise PlanningError(f"Every rate in {listed(columns)} is zero. Choose another file.")
    return dosed
