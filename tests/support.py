"""Fields made in metres, and plan files read without the planner's help."""

import json
from collections import defaultdict
from functools import cache

import numpy as np
import pyproj
import shapely
from shapely.geometry import shape

from planner import Field, Mark, Settings, plan
from planner.farm.launches import launches_of
from planner.inspection import inspect_routes
from planner.storage.plan_file import FieldJob, encode

IOWA = (-93.45, 42.36)
SLACK_M = 0.02


def plane(origin):
    return _plane(*origin)


@cache
def _plane(longitude, latitude):
    return pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")


def in_degrees(geometry, origin=IOWA):
    return shapely.transform(
        geometry, lambda xy: np.column_stack(plane(origin)(*xy.T, inverse=True))
    )


def in_metres(geometry, origin=IOWA):
    return shapely.transform(geometry, lambda xy: np.column_stack(plane(origin)(*xy.T)))


def mark(kind, geometry, **details):
    return Mark(kind, in_degrees(geometry), **details)


def field_of(outline, *marks, name="Test", origin=IOWA):
    return Field(name, in_degrees(outline, origin), marks)


def planned(outline, *marks, name="Test", origin=IOWA, **settings):
    return plan(field_of(outline, *marks, name=name, origin=origin), Settings(**settings), cores=1)


def spray_shapes(spots, runs, radius_m):
    discs = shapely.buffer(shapely.points(np.reshape(spots, (-1, 2))), radius_m, quad_segs=16)
    strips = shapely.buffer(
        shapely.linestrings(np.reshape(runs, (-1, 2, 2))), radius_m, cap_style="flat"
    )
    return [*discs, *strips]


class Judged:
    """A plan's file, in the metres that the test made its field in."""

    def __init__(self, result, origin=IOWA):
        self.result = result
        document = json.loads(encode(FieldJob(result.field, result.settings, result)))
        self.settings, self.claimed = (
            document["sprayplan"][key] for key in ("settings", "metrics")
        )
        self.layers = defaultdict(list)
        for feature in document["features"]:
            about = feature["properties"]
            self.layers[about["kind"]].append(
                (about, in_metres(shape(feature["geometry"]), origin))
            )
        self.field, self.obstacles, targets = map(self.union, ("field", "obstacle", "target"))
        self.crop = self.field.difference(self.obstacles)
        self.target = self.crop if targets.is_empty else targets
        self.routes = [line for _, line in self.layers["sortie"]]
        self.sites = [point for _, point in self.layers["site"]]
        parts = shapely.get_parts([each for _, each in self.layers["spray"]])
        spots = shapely.get_coordinates([part for part in parts if part.geom_type == "Point"])
        runs = shapely.get_coordinates([part for part in parts if part.geom_type != "Point"])
        self.doses = spray_shapes(spots, runs, self.settings["spray_radius_m"])
        self.sprayed = shapely.union_all(self.doses, grid_size=1e-6)

    def union(self, kind):
        return shapely.union_all([shapely.make_valid(each) for _, each in self.layers[kind]])

    @property
    def coverage_pct(self):
        return 100 * self.sprayed.intersection(self.target).area / self.target.area

    @property
    def overspray_pct(self):
        return 100 * self.sprayed.difference(self.crop).area / self.target.area

    @property
    def off_field_m(self):
        over = self.field.buffer(self.settings["spray_radius_m"])
        return sum(route.difference(over).length for route in self.routes)

    def faults(self):
        """What the inspector finds, and any figure or spray that the file's routes belie."""
        faults = list(map(str, inspect_routes(self.result, launches_of(self.result))))
        for (about, spray), route in zip(self.layers["spray"], self.routes, strict=True):
            if not route.buffer(SLACK_M).covers(spray):
                faults.append(f"sortie {about['sortie']} is spraying off its route")
        for name in ("coverage_pct", "overspray_pct"):
            if abs(getattr(self, name) - self.claimed[name]) > 0.5 + self.claimed[name] / 200:
                faults.append(f"claims {name} {self.claimed[name]}, not {getattr(self, name)}")
        return faults
