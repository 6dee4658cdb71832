"""Which of a map's things each field keeps: what its ferries could meet, and the roads between."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal
from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.field import OPENSTREETMAP_CREDIT, Field, Mark
from planner.reading.boundaries.detection import blaming, read_layers
from planner.reading.boundaries.layer import Feature, listed
from planner.reading.boundaries.osm_files import osm_features
from planner.reading.boundaries.outlines import simple_parts
from planner.reading.boundaries.sources import Source, gather, region_file
from planner.reading.boundaries.uploads import Upload, is_osm
from planner.reading.surroundings.meaning import marks_of, road_of

OSM_SUFFIXES = (".osm", ".pbf")
KEPT_M = limits.LONGEST_FERRY_M + 40  # the longest ferry, a clearance and the widest mark
DETOUR_M, DETOUR_SHARE = 500.0, 0.25  # roads are kept this far from the way to the next field
LONGEST_DRIVE_M = 15_000  # the roads of a longer one are not kept
# A wood or a road that reaches no farther into a field is taken to lie along its edge.
EDGE_DOUBT_M = 3.0


@dataclass(frozen=True)
class Surroundings:
    """Fields with their surroundings, in the order given, and what to say of the reading."""

    fields: tuple[Field, ...]
    notes: tuple[str, ...] = ()

    @property
    def summary(self) -> str:
        """How many things of each sort lie near the fields, with the data's credit."""
        marks = dict.fromkeys(mark for field in self.fields for mark in field.marks if mark.source)
        counts = Counter(mark.label for mark in marks if mark.kind != "road")
        found = ", ".join(f"{label} ({count:,})" for label, count in counts.most_common())
        return f"Found nearby: {found}. {OPENSTREETMAP_CREDIT}."


@dataclass(frozen=True)
class Reach:
    """Where a job's surroundings are wanted, in degrees."""

    near: tuple[BaseGeometry, ...]  # round each field
    roads: BaseGeometry

    @classmethod
    def of(cls, fields: Sequence[Field]) -> Reach:
        near = tuple(_widened(field.boundary, KEPT_M) for field in fields)
        ways = [_widened(field.boundary, DETOUR_M) for field in fields]
        projection = Projection.around(fields[0].boundary)
        centres = shapely.get_coordinates(shapely.centroid(near))
        apart_m = scipy.spatial.distance.cdist(*[projection.metres(centres)] * 2)
        for one, other in zip(
            *scipy.sparse.csgraph.minimum_spanning_tree(apart_m).nonzero(), strict=True
        ):
            if apart_m[one, other] <= LONGEST_DRIVE_M:
                both = shapely.GeometryCollection([fields[one].boundary, fields[other].boundary])
                ways.append(_widened(both, max(DETOUR_M, DETOUR_SHARE * apart_m[one, other])))
        return cls(near, shapely.union_all(ways))


def read_surroundings(
    source: Source, fields: Sequence[Field], progress: Callable[[float], object] | None = None
) -> Surroundings:
    """The fields among what an OpenStreetMap file shows, in the place of any read earlier.

    A field that the file shows nothing near stays as it is. `progress` is given the share done.
    """
    reach = Reach.of(fields)
    features = _features(source, reach, progress or (lambda _: None))
    tree, near = (
        shapely.STRtree([each.geometry for each in features]),
        shapely.union_all(reach.near),
    )
    marks = [mark for k in sorted(tree.query(near, "intersects")) for mark in marks_of(features[k])]
    marks = _clipped([mark for mark in marks if mark.kind != "road"], near)
    on_the_way = sorted(tree.query(reach.roads, "intersects"))
    roads = _clipped([road for k in on_the_way if (road := road_of(features[k]))], reach.roads)

    tree = shapely.STRtree([mark.geometry for mark in marks])
    own = [[marks[k] for k in sorted(tree.query(area, "intersects"))] for area in reach.near]
    covered = [place for place, found in enumerate(own) if found]
    if not covered:
        raise PlanningError(
            f"The data shows no road, wire, building, wood or water within {KEPT_M:g} m of "
            f"{listed(field.name for field in fields)}. Choose OpenStreetMap data of that place."
        )
    # One field keeps each road for the whole job.
    keepers = shapely.STRtree([fields[place].boundary for place in covered])
    for road in roads:
        own[covered[keepers.nearest(road.geometry)]].append(road)
    placed, notes = list(fields), list[str]()
    for place in covered:
        field = fields[place].without_surroundings()
        found = [*own[place], *_in_the_field(field, own[place], notes)]
        placed[place] = replace(field.with_marks(found), mapped=reach.near[place])
    if missed := [field.name for field, found in zip(fields, own, strict=True) if not found]:
        notes.append(f"The data shows nothing near {listed(missed)}: it may not reach so far.")
    return Surroundings(tuple(placed), tuple(dict.fromkeys(notes)))


def surroundings_files(source: Source) -> list[Upload]:
    """A path's or an upload's files. A region's may be larger than other files."""
    if isinstance(source, str | Path):
        return region_file(Path(source)) or gather(source, rasters=OSM_SUFFIXES)
    others = [each for each in source if not is_osm(each.content)]
    return [
        *(each for each in source if is_osm(each.content)),
        *gather(others, rasters=OSM_SUFFIXES),
    ]


def _features(source: Source, reach: Reach, progress: Callable[[float], object]) -> list[Feature]:
    files, features = surroundings_files(source), []
    for done, file in enumerate(files):
        if is_osm(file.content):
            with blaming(file):
                features += osm_features(
                    file.content,
                    reach.roads.bounds,
                    lambda share, done=done: progress((done + share) / len(files)),  # type: ignore[misc]
                )
    if others := [file for file in files if not is_osm(file.content)]:
        features += [each for layer in read_layers(others, None) for each in layer.features]
    progress(1.0)
    shapes = shapely.make_valid([each.geometry for each in features], method="structure")
    return [replace(each, geometry=shape) for each, shape in zip(features, shapes, strict=True)]


def _clipped(marks: list[Mark], area: BaseGeometry) -> list[Mark]:
    """A mark for each piece that lies in the area."""
    shapely.prepare(area)
    pieces = []
    for mark in marks:
        shape = mark.geometry if area.covers(mark.geometry) else mark.geometry.intersection(area)
        pieces += [
            replace(mark, geometry=part)
            for part in simple_parts(shape)
            if shapely.get_dimensions(part) == shapely.get_dimensions(mark.geometry)
        ]
    return list(dict.fromkeys(pieces))


def _in_the_field(field: Field, marks: list[Mark], notes: list[str]) -> Iterator[Mark]:
    """Obstacles for the trees, railways and roads with traffic that lie within the boundary."""
    projection = Projection.around(field.boundary)
    outline = areal(projection.to_metres(field.boundary))
    inner = outline.buffer(-EDGE_DOUBT_M)
    for mark in marks:
        if mark.kind != "no_ferry" or not mark.geometry.intersects(field.boundary):
            continue
        shape = shapely.make_valid(projection.to_metres(mark.geometry))
        within = shape.intersection(inner)
        if within.area > outline.area / 2:
            notes.append(f"Most of {field.name} is mapped as a wood. Check the height to fly at.")
        elif not within.is_empty:
            within = shape.intersection(within.buffer(2 * EDGE_DOUBT_M, quad_segs=2))
            for part in simple_parts(projection.to_degrees(within)):
                yield replace(
                    mark, kind="obstacle", geometry=part, label=f"{mark.label} in a field"
                )


def _widened(shape: BaseGeometry, margin_m: float) -> BaseGeometry:
    """The shape's convex hull with a margin, and few corners."""
    projection = Projection.around(shape)
    hull = projection.to_metres(shape).convex_hull.simplify(1)
    wide = hull.buffer(margin_m, join_style="mitre", mitre_limit=1.1)
    return shapely.transform(wide, lambda points: np.round(projection.degrees(points), 7))
