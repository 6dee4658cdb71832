"""The facts about a file that show what kind it is. `kinds.SIGNS` decides from these facts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely

from planner.geometry.shapes import areal
from planner.model.errors import UnrecognisedError
from planner.model.field import Field
from planner.reading import rasters
from planner.reading.boundaries.detection import read_layers
from planner.reading.boundaries.layer import Feature, Layer, Role, column_key, columns_of
from planner.reading.boundaries.naming import has_own_names
from planner.reading.boundaries.rate_columns import rate_columns
from planner.reading.boundaries.sources import Gathered, gather
from planner.reading.boundaries.uploads import Upload
from planner.reading.rates import rate_units
from planner.reading.rates.geotiff import stated_unit
from planner.reading.surroundings.meaning import road_of
from planner.reading.terrain.band_and_unit import stated_units_m
from planner.storage.plan_file import is_plan_file

NEAR_DEGREES = 0.002  # about 200 m, for outlines and lists of corners
TRUCK_DEGREES = 0.01  # about 1 km, for points and lines, which may be where the truck stands
LEAST_CELLS = 100  # an .xyz with fewer points is a list of corners
SAME_SHARE = 0.5  # of a field: an outline that covers more is its boundary
OVERLAP_SHARE = 0.05  # of the smaller of two: less is a shared edge


@dataclass(frozen=True)
class Raster:
    """What a raster's format, bands and units say about it."""

    name: str
    is_tiff: bool
    is_picture: bool
    has_unit_of_rate: bool
    has_unit_of_height: bool

    @classmethod
    def of(cls, source: rasters.RasterSource) -> Raster:
        with rasters.open_raster(source) as raster:
            if not raster.count or (raster.driver == "XYZ" and np.prod(raster.shape) < LEAST_CELLS):
                raise UnrecognisedError("It holds no grid.")
            unit, crs = stated_unit(raster, 1) or "", rasters.crs_of(raster)
            return cls(
                rasters.raster_name(source),
                is_tiff=raster.driver == "GTiff",
                is_picture=rasters.is_picture(raster) or raster.driver in ("PNG", "JPEG"),
                has_unit_of_rate=bool(rate_units.size_l_ha(unit) or rate_units.solid_measure(unit)),
                has_unit_of_height=bool(
                    stated_units_m(raster, 1) or (crs and pyproj.CRS(crs.to_wkt()).is_vertical)
                ),
            )


@dataclass(frozen=True, eq=False)
class Shapes:
    """The shapes in a set of files, and how they lie against the fields that are open."""

    name: str
    files: Gathered
    layers: list[Layer]
    fields: Sequence[Field]
    has_own_field: bool = False  # the shapes are taken to lie on a field that came with them

    @classmethod
    def of(
        cls, name: str, uploads: Sequence[Upload], crs: str | None, fields: Sequence[Field]
    ) -> Shapes:
        files = gather(uploads)
        is_saved = any(is_plan_file(each.content) for each in files)
        return cls(name, files, [] if is_saved else read_layers(files, crs), fields)

    @property
    def is_saved_plan(self) -> bool:
        return not self.layers

    @cached_property
    def is_near(self) -> bool:
        """Whether any shape is near an open field."""
        shapes = np.array([each.geometry for each in self._features])
        are_corners = len(shapes) >= 3 and all(layer.lists_corners for layer in self.layers)
        reach = np.where((shapely.area(shapes) > 0) | are_corners, NEAR_DEGREES, TRUCK_DEGREES)
        return self.has_own_field or bool(self._open_fields.query(shapes, "dwithin", reach).size)

    @property
    def overlaps(self) -> bool:
        """Whether an outline lies over an open field."""
        return self.has_own_field or any(
            max(shares) > OVERLAP_SHARE for shares in self._overlap_shares
        )

    @property
    def has_boundary(self) -> bool:
        """Whether a shape is labelled as a field, or covers most of an open field."""
        if any(each.role == "field" for each in self._features):
            return True
        return any(of_field > SAME_SHARE for of_field, _ in self._overlap_shares)

    @cached_property
    def has_rates(self) -> bool:
        """Whether the files are a rate map: an ISOXML task, or polygons with a column of rates.

        Polygons that each have a name are fields, even if they carry a rate.
        """
        if any(b"<PDV " in each.content for each in self.files if each.suffix == ".xml"):
            return True
        rated = (self._outlines(layer) for layer in self.layers)
        return any(rate_columns(each) and not has_own_names(each) for each in rated)

    @property
    def has_zones(self) -> bool:
        """Whether the polygons have a column of zones or of rates."""
        outlines = [each for layer in self.layers for each in self._outlines(layer)]
        is_zoned = any("zon" in column_key(each) for each in columns_of(outlines))
        return is_zoned or bool(rate_columns(outlines))

    @property
    def has_mapped_roads(self) -> bool:
        """Whether any of its lines is a road, by OpenStreetMap's tags."""
        return any(map(road_of, self._features))

    def are_all(self, role: Role) -> bool:
        """Whether every shape has this role. A point or line such as a pole is an obstacle."""
        roles = {
            "obstacle" if each.role == "feature" and not each.geometry.area else each.role
            for each in self._features
        }
        return roles == {role}

    @staticmethod
    def _outlines(layer: Layer) -> list[Feature]:
        return [each for each in layer.features if each.geometry.area]

    @cached_property
    def _features(self) -> list[Feature]:
        return [each for layer in self.layers for each in layer.features]

    @cached_property
    def _open_fields(self) -> shapely.STRtree:
        return shapely.STRtree([areal(each.boundary) for each in self.fields])

    @cached_property
    def _overlap_shares(self) -> list[tuple[float, float]]:
        """For each field and outline that meet, their overlap as a share of each, field first."""
        outlines = [each.geometry for layer in self.layers for each in self._outlines(layer)]
        shapes = shapely.make_valid(np.array(outlines, dtype=object))
        own, field = self._open_fields.query(shapes, "intersects")
        shapes, fields = shapes[own], self._open_fields.geometries[field]
        common = shapely.area(shapely.intersection(shapes, fields))
        with np.errstate(invalid="ignore"):
            return list(
                zip(common / shapely.area(fields), common / shapely.area(shapes), strict=True)
            )
