"""Roads, wires, buildings, woods and water from OpenStreetMap, as marks on a job's fields.

A job needs a map round each field, and along the drives between them: that is its `Reach`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal, filled, polygons
from planner.model import limits
from planner.model.errors import MissingCrsError, PlanningError
from planner.model.field import OPENSTREETMAP_CREDIT, Field, Mark, MarkKind
from planner.model.findings import Finding, advice
from planner.reading.boundaries.detection import named_in_errors, read_layers
from planner.reading.boundaries.layer import Feature, listed
from planner.reading.boundaries.osm_files import osm_features, stated_extent
from planner.reading.boundaries.outlines import simple_parts
from planner.reading.boundaries.sources import Source, Upload, gather, is_osm, region_file
from planner.reading.surroundings.meaning import marks_of, road_of

NEAR_M = limits.LONGEST_FERRY_M + 40  # the longest ferry, a clearance and the widest mark
# Roads are kept this far from the straight line to the next field, or this share of its length.
DETOUR_M, DETOUR_SHARE = 500.0, 0.25
LONGEST_DRIVE_M = 15_000  # the roads of a longer drive are not kept
OSM_SUFFIXES = (".osm", ".pbf")
OUTLINES = "the fields' outlines"  # the source of a mark that no map gave
HAZARDS: tuple[MarkKind, ...] = ("obstacle", "no_spray", "no_ferry")
SAME_THING_DEGREES = 5e-5  # about 5 m: a thing that a newer map has moved by less is not lost
# A wood or a road that reaches no farther into a field is taken to lie along its edge.
EDGE_DOUBT_M = 3.0


@dataclass(frozen=True)
class Reach:
    """The areas in which a job's surroundings are wanted, in degrees."""

    near: tuple[BaseGeometry, ...]  # round each field, everything is wanted
    roads: BaseGeometry  # in this wider area, only roads are

    @classmethod
    def of(cls, fields: Sequence[Field]) -> Reach:
        """Return the fields' reach. A minimum spanning tree says which drives to allow for."""
        near = tuple(_widened(field.boundary, NEAR_M) for field in fields)
        road_areas = [_widened(field.boundary, DETOUR_M) for field in fields]
        projection = Projection.around(fields[0].boundary)
        centres = projection.metres(shapely.get_coordinates(shapely.centroid(near)))
        apart_m = scipy.spatial.distance.cdist(centres, centres)
        drives = scipy.sparse.csgraph.minimum_spanning_tree(apart_m)
        for one, other in zip(*drives.nonzero(), strict=True):
            if apart_m[one, other] <= LONGEST_DRIVE_M:
                both = shapely.GeometryCollection([fields[one].boundary, fields[other].boundary])
                road_areas.append(_widened(both, max(DETOUR_M, DETOUR_SHARE * apart_m[one, other])))
        return cls(near, shapely.union_all(road_areas))


def _widened(shape: BaseGeometry, margin_m: float) -> BaseGeometry:
    """Return the shape's convex hull with a margin round it, drawn with few corners."""
    projection = Projection.around(shape)
    hull = projection.to_metres(shape).convex_hull.simplify(1)
    wide = hull.buffer(margin_m, join_style="mitre", mitre_limit=1.1)
    return shapely.transform(wide, lambda points: np.round(projection.degrees(points), 7))


@dataclass(frozen=True)
class Surroundings:
    """The fields with their surroundings, in the order given, and what the user should know."""

    fields: tuple[Field, ...]
    findings: tuple[Finding, ...] = ()

    @property
    def summary(self) -> Finding:
        """A finding that counts the things near the fields, with the data's credit."""
        marks = (mark for field in self.fields for mark in field.marks)
        found = _counted_by_label(mark for mark in marks if mark.source and mark.kind != "road")
        return advice("nearby", "Found nearby: {found}.", OPENSTREETMAP_CREDIT + ".", found=found)


def read_surroundings(
    source: Source,
    fields: Sequence[Field],
    progress: Callable[[float], object] | None = None,
    *,
    farm: Sequence[Field] = (),
) -> Surroundings:
    """Return the fields with what OpenStreetMap files show, in place of any earlier surroundings.

    A field that the files show nothing near stays as it is. `progress` is given the share done.
    `farm` may list the job's other fields too, so that no ferry crosses a hole in one.
    """
    files, reach = surroundings_files(source), Reach.of(fields)
    features = _features(files, reach, progress or (lambda _: None))
    nearby, roads = _marks_and_roads(features, reach)
    tree = shapely.STRtree([mark.geometry for mark in nearby])
    found = [[nearby[k] for k in sorted(tree.query(area, "intersects"))] for area in reach.near]
    on_the_map = [place for place, marks in enumerate(found) if marks]
    if not on_the_map:
        raise PlanningError(
            f"The data shows no road, wire, building, wood or water within {NEAR_M:g} m of "
            f"{listed(field.name for field in fields)}. Choose OpenStreetMap data of that place."
        )
    # The nearest field keeps each road for the whole job.
    keepers = shapely.STRtree([fields[place].boundary for place in on_the_map])
    for road in roads:
        found[on_the_map[keepers.nearest(road.geometry)]].append(road)

    placed, findings, cut_short = list(fields), list[Finding](), list[str]()
    extent, holes = _extent_of(files), _holes([*fields, *farm])
    for place in on_the_map:
        field, mapped = fields[place].without_surroundings(), reach.near[place]
        if extent is not None and not extent.covers(mapped):
            mapped = areal(mapped.intersection(extent)) or None
            cut_short.append(field.name)
        marks = [*found[place], *_obstacles_within(field, found[place], findings)]
        marks += _holes_beside(field, holes, reach.near[place])
        placed[place] = replace(field.with_marks(marks), mapped=mapped)
    if cut_short:
        wording = (
            "The data ends less than {near_m:g} m from {fields}, so wires and water may be missing "
            "there. Use data of a larger area."
        )
        findings.append(advice("map_ends", wording, near_m=NEAR_M, fields=listed(cut_short)))
    if missed := [field.name for field, marks in zip(fields, found, strict=True) if not marks]:
        wording = "The data shows nothing near {fields}: it may not reach so far."
        findings.append(advice("nothing_mapped", wording, fields=listed(missed)))
    if lost := _counted_by_label(_lost_hazards(fields, placed)):
        wording = "This data replaces what was read before, and lacks some of it: {lost}."
        remedy = "Check that these are gone, or open the earlier file together with this one."
        findings.append(advice("hazards_lost", wording, remedy, lost=lost))
    return Surroundings(tuple(placed), tuple(dict.fromkeys(findings)))


def surroundings_files(source: Source) -> list[Upload]:
    """Return the files at a path or in an upload. A region's file may be over the usual size."""
    if isinstance(source, str | Path):
        return region_file(Path(source)) or gather(source, rasters=OSM_SUFFIXES)
    others = [file for file in source if not is_osm(file.content)]
    return [
        *(file for file in source if is_osm(file.content)),
        *gather(others, rasters=OSM_SUFFIXES),
    ]


def _features(
    files: Sequence[Upload], reach: Reach, progress: Callable[[float], object]
) -> list[Feature]:
    """Return the files' features, with valid shapes. OSM files are clipped as they are read."""
    features = []
    for done, file in enumerate(files):

        def report(share: float, done: int = done) -> None:
            progress((done + share) / len(files))

        if is_osm(file.content):
            with named_in_errors(file):
                features += osm_features(file.content, reach.roads.bounds, report)
    if others := [file for file in files if not is_osm(file.content)]:
        try:
            layers = read_layers(others, None)
        except MissingCrsError as error:  # no question, since a map's CRS cannot be given
            raise PlanningError(error.finding) from None
        features += [feature for layer in layers for feature in layer.features]
    progress(1.0)
    shapes = shapely.make_valid([feature.geometry for feature in features], method="structure")
    return [
        replace(feature, geometry=shape) for feature, shape in zip(features, shapes, strict=True)
    ]


def _marks_and_roads(features: Sequence[Feature], reach: Reach) -> tuple[list[Mark], list[Mark]]:
    """Return the marks near any field, and the roads for the drives, each cut to its area."""
    tree = shapely.STRtree([feature.geometry for feature in features])

    def features_in(area: BaseGeometry) -> list[Feature]:
        return [features[k] for k in sorted(tree.query(area, "intersects"))]

    near = shapely.union_all(reach.near)
    marks = [
        mark for feature in features_in(near) for mark in marks_of(feature) if mark.kind != "road"
    ]
    roads = [road for feature in features_in(reach.roads) if (road := road_of(feature))]
    return _clipped(marks, near), _clipped(roads, reach.roads)


def _clipped(marks: list[Mark], area: BaseGeometry) -> list[Mark]:
    """Return a mark for each piece of these marks that lies in the area.

    Some exports give a closed way twice, as a line and as an area. It becomes one mark.
    """
    shapely.prepare(area)
    pieces = []
    for mark in marks:
        shape = mark.geometry if area.covers(mark.geometry) else mark.geometry.intersection(area)
        pieces += [
            replace(mark, geometry=part.normalize() if part.area else part)
            for part in simple_parts(shape)
            if shapely.get_dimensions(part) == shapely.get_dimensions(mark.geometry)
        ]
    return list(dict.fromkeys(pieces))


def _extent_of(files: Sequence[Upload]) -> BaseGeometry | None:
    """Return the area that the files say they cover, or None if any of them does not say."""
    extents = [stated_extent(file.content) for file in files]
    return None if None in extents else shapely.union_all(extents)


def _obstacles_within(field: Field, marks: list[Mark], findings: list[Finding]) -> Iterator[Mark]:
    """Yield an obstacle for each wood, railway or road with traffic within the boundary.

    A wood over most of the field is taken for the crop. It adds to `findings` instead.
    """
    projection = Projection.around(field.boundary)
    outline = areal(projection.to_metres(field.boundary))
    inner = outline.buffer(-EDGE_DOUBT_M)
    for mark in marks:
        if mark.kind != "no_ferry" or not mark.geometry.intersects(field.boundary):
            continue
        shape = shapely.make_valid(projection.to_metres(mark.geometry))
        within = shape.intersection(inner)
        if within.area > outline.area / 2:
            wording = "Most of {field} is mapped as a wood. Check the height to fly at."
            findings.append(advice("mapped_as_wood", wording, field=field.name))
        elif not within.is_empty:
            to_the_edge = shape.intersection(within.buffer(2 * EDGE_DOUBT_M, quad_segs=2))
            for part in simple_parts(projection.to_degrees(to_the_edge)):
                yield replace(
                    mark, kind="obstacle", geometry=part, label=f"{mark.label} in a field"
                )


def _holes(fields: Sequence[Field]) -> shapely.STRtree:
    """Return the holes in the fields' outlines. Farmers cut out pylons, trees and sheds."""
    parts = (part for field in fields for part in polygons(field.boundary))
    return shapely.STRtree([shapely.Polygon(ring) for part in parts for ring in part.interiors])


def _holes_beside(field: Field, holes: shapely.STRtree, near: BaseGeometry) -> Iterator[Mark]:
    """Yield a mark for each of the other fields' holes that a ferry to this field could cross."""
    outline = filled(shapely.make_valid(field.boundary))
    for hole in holes.geometries[sorted(holes.query(near, "intersects"))]:
        if not hole.intersects(outline):  # or else it is this field's own, or this field fills it
            yield Mark("no_ferry", hole, source=OUTLINES, label="hole in a field")


def _lost_hazards(before: Sequence[Field], after: Sequence[Field]) -> Iterator[Mark]:
    """Yield each mapped wire, building, wood or water that a field had, and has no longer."""
    for old, new in zip(before, after, strict=True):
        for kind in HAZARDS:
            had = [mark for mark in old.marked(kind) if mark.source]
            has = shapely.STRtree([mark.geometry for mark in new.marked(kind)])
            for mark in had:
                is_kept = has.query(mark.geometry, "dwithin", SAME_THING_DEGREES).size > 0
                if not is_kept and mark.geometry.intersects(new.mapped):
                    yield mark


def _counted_by_label(marks: Iterable[Mark]) -> str:
    """Return text such as "track (3), power line (1)". A mark that fields share counts once."""
    counts = Counter(mark.label for mark in dict.fromkeys(marks))
    return ", ".join(f"{label} ({count:,})" for label, count in counts.most_common())
