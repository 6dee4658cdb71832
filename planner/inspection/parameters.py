"""Whether an exported parameter file gives the missions their pump, fence, speed and return."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from planner.geometry.shapes import filled, lengths
from planner.inspection.dialects import Dialect, dialect_of
from planner.inspection.faults import Rule, fault
from planner.inspection.flights import (
    CheckedFlight,
    lane_speeds_m_s,
    litres_per_metre,
    planned_rates_l_ha,
    sampled,
)
from planner.inspection.scene import Scene
from planner.inspection.spraying import DOSE_TOLERANCE, full_flow_l_s
from planner.model.findings import Finding
from planner.runtime.decoding import decode

HEADING = b"# What this SprayPlan plan"  # a pilot's own saved parameters are not judged
UNKNOWN_HEIGHT_M = 30.0  # the least that an obstacle of unknown height is taken to be
OVER_M = 2.0  # the least that a return passes over anything
WAYS_HOME, GROUND_STEP_M = 48, 2.0  # along which the ground is sampled
POLYGON_FENCES = 4


class ParameterFile(NamedTuple):
    file: str
    values: dict[str, float]

    def metres(self, names: Mapping[str, float]) -> float:
        """The first of these parameters that the file has, in metres, or NaN."""
        found = (self.values[name] * unit for name, unit in names.items() if name in self.values)
        return next(found, math.nan)

    def fault(self, rule: Rule, wrong: str, **figures: Any) -> Finding:
        return fault(rule, self.file, wrong, "export the parameters again", **figures)


def is_parameter_file(content: bytes) -> bool:
    return HEADING in content[:160].replace(b"\0", b"")  # as UTF-16 too


def read_parameters(name: str, content: bytes) -> ParameterFile:
    """The values in a parameter file.

    Mission Planner's rows are a name and a value. QGroundControl's have two numbers first.
    """
    lines = decode(content)[0].splitlines()
    rows = [line.replace(",", " ").split() for line in lines if not line.startswith("#")]
    pairs = [row[2:4] if len(row) == 5 else row for row in rows if row]
    return ParameterFile(name, {key: float(value) for key, value in pairs})


def parameter_faults(given: ParameterFile, flights: Sequence[CheckedFlight]) -> Iterator[Finding]:
    """The faults of a parameter file, for one plan's flights. There must be at least one."""
    dialect = dialect_of(given.values, flights[0].scene.settings)
    yield from _wrong_values(given, flights, dialect)
    yield from _wrong_limits(given, flights, dialect)


def _wrong_values(
    given: ParameterFile, flights: Sequence[CheckedFlight], dialect: Dialect
) -> Iterator[Finding]:
    """The faults of parameters that must have one exact value."""
    scene, settings = flights[0].scene, flights[0].scene.settings
    needed = [
        (rule, name.format(servo=settings.pump_servo), value) for rule, name, value in dialect.fixed
    ]
    if name := dialect.return_above_ground:
        needed.append((Rule.RETURN, name, int(settings.rangefinder and not scene.relief)))
    uses_sprayer = any(stretch.output is None for flight in flights for stretch in flight.stretches)
    if uses_sprayer and (name := dialect.sprayer_rate):
        at_1_m_s = float(litres_per_metre(settings, np.array(settings.rate_l_ha)))
        needed.append((Rule.DOSE, name, 100 * at_1_m_s / full_flow_l_s(scene)))
    if (name := dialect.fence_kinds) and given.values.get(name, 0) // POLYGON_FENCES % 2 != 1:
        yield given.fault(Rule.FENCE, "{name} leaves out the polygons", name=name)
    for rule, name, value in needed:
        if not abs(given.values.get(name, math.nan) - value) <= DOSE_TOLERANCE * value:
            yield given.fault(rule, "{name} must be {value:.4g}", name=name, value=value)


def _wrong_limits(
    given: ParameterFile, flights: Sequence[CheckedFlight], dialect: Dialect
) -> Iterator[Finding]:
    """The faults of the speed, the return height and the fence's limits."""
    scene, return_m = flights[0].scene, given.metres(dialect.return_heights)
    rates = [
        planned_rates_l_ha(scene, index)[:-1][sortie.pumping]
        for index, sortie in enumerate(scene.plan.sorties)
    ]
    speeds = lane_speeds_m_s(scene.settings, np.concatenate(rates))
    if not len(speeds):  # a plan of bursts
        speeds = np.array([scene.settings.speed_m_s])
    if not np.isclose(speeds, given.metres(dialect.speeds), rtol=0.01).any():
        yield given.fault(
            Rule.SPEED, "After a pause the drone would not go on at the planned speed"
        )
    if not return_m >= (needed_m := OVER_M + max(map(_highest_on_the_way_m, flights))):
        wrong = "A return to launch must fly at least {needed_m:.0f} m up"
        yield given.fault(Rule.RETURN, wrong, needed_m=needed_m)
    reach_m = max(lengths(flight.points - flight.points[0]).max() for flight in flights)
    highest_m = max(return_m, *(flight.heights_m.max() for flight in flights))
    for name, inside_m in zip(dialect.fence_limits, (reach_m, highest_m), strict=False):
        if not given.values.get(name, 0) > inside_m + OVER_M:
            wrong = "{name} must be over {least_m:.0f}"
            yield given.fault(Rule.FENCE, wrong, name=name, least_m=inside_m + OVER_M)


def _highest_on_the_way_m(flight: CheckedFlight) -> float:
    """The highest ground or obstacle under a straight way home from any point of a flight."""
    scene, home = flight.scene, flight.points[0]
    ends = flight.points[:: max(1, len(flight.points) // WAYS_HOME)]
    under = sampled(np.broadcast_to(home, ends.shape), ends, GROUND_STEP_M)[0]
    corners = np.stack(np.broadcast_arrays(home, flight.points[:-1], flight.points[1:]), axis=1)
    fans = shapely.STRtree(shapely.convex_hull(shapely.multipoints(corners)))
    tops_m = [_ground_m(scene, home, under)]
    for shape, height_m in _obstacles(scene):
        if len(met := fans.query(shape, "intersects")):
            foot = shapely.get_coordinates(shape.intersection(fans.geometries[met[0]]))
            tops_m.append(height_m + _ground_m(scene, home, foot))
    return max(tops_m)


def _obstacles(scene: Scene) -> Iterator[tuple[shapely.Geometry, float]]:
    """Each hole and obstacle, with its height."""
    field, usual_m = scene.plan.ground.field, scene.settings.obstacle_height_m
    usual_m = UNKNOWN_HEIGHT_M if usual_m is None else usual_m
    yield filled(field).difference(field), usual_m
    for mark, shape in scene.shapes("obstacle").items():
        # The height that the operator gives to their own obstacles says nothing of a map's.
        assumed_m = UNKNOWN_HEIGHT_M if mark.source else usual_m
        yield shape, assumed_m if mark.height_m is None else mark.height_m


def _ground_m(scene: Scene, home: np.ndarray, points: np.ndarray) -> float:
    """The height of the highest ground at these points, above home."""
    if not scene.relief:
        return 0.0
    rises_m = scene.relief.at(points) - scene.relief.at(home[None])
    return float(np.fmax.reduce(rises_m, initial=-np.inf))
