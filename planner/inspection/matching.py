"""Finds the plan and the sortie that each exported file belongs to, even if it was renamed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

import numpy as np
import shapely

from planner.inspection.commands import Autopilot, waypoints_of
from planner.inspection.contents import Contents
from planner.inspection.entries import Entries
from planner.inspection.faults import Fault, Rule
from planner.inspection.fences import fence_faults
from planner.inspection.flights import Flight
from planner.inspection.mission_files import Fence, Mission
from planner.inspection.parameters import ParameterFile
from planner.inspection.route import route_faults
from planner.inspection.scene import Scene
from planner.inspection.sheets import SortieTable
from planner.model.block import block_name
from planner.model.names import safe_file_name

SAME_SORTIE_M = 30.0  # on average, between a mission's waypoints and its sortie's
FARTHEST_M = 100_000


def flown_as_sortie(mission: Mission, scenes: Sequence[Scene]) -> tuple[Flight | None, list[Fault]]:
    """The mission, flown as the sortie that it is most like, and the faults of its route."""
    matches = [(np.inf, 0, scenes[0])]
    for scene in scenes:
        points = waypoints_of(mission, scene)[1]
        if (abs(points) < FARTHEST_M).all():
            matches.append((*scene.nearest_sortie(points), scene))
    apart_m, sortie, scene = min(matches, key=lambda match: match[0])
    if apart_m > SAME_SORTIE_M or scene.plan.blocks:  # whose sorties are only an estimate
        message = "It follows no sortie of this plan: give the plan that it was made from."
        return None, [Fault(Rule.WRONG_PLAN, mission.file, message)]
    autopilot = Autopilot(mission, scene, sortie)
    if not autopilot.flight:
        return None, autopilot.faults
    return autopilot.flight, [*route_faults(autopilot.flight, autopilot.home), *autopilot.faults]


def copy_faults(flights: Sequence[Flight]) -> Iterator[Fault]:
    """A fault for each mission that repeats a sortie under another sortie's number."""
    counts = Counter((flight.scene, flight.sortie) for flight in flights)
    for flight in flights:
        named = re.search(r"_sortie(\d+)", PurePosixPath(flight.file).name)
        if named and int(named[1]) != flight.sortie + 1 and counts[flight.scene, flight.sortie] > 1:
            message = f"It is a second copy of sortie {flight.sortie + 1}: export it again."
            yield Fault(Rule.WRONG_PLAN, flight.file, message)


def fence_faults_by_file(
    mission: Mission, flight: Flight, contents: Contents, *, partial: bool
) -> dict[str, list[Fault]]:
    """The faults of the mission's fence, by its file.

    A fence in a second file goes with the mission whose name it bears. A mission that has none by
    name takes the best of the fences that are left over.
    """

    def judged(fence: Fence) -> tuple[str, list[Fault]]:
        return fence.file, list(fence_faults(fence, flight, mission.autopilot, partial))

    def stem(file: str) -> str:
        return PurePosixPath(file).stem.removesuffix("_fence")

    if mission.fence:
        return dict([judged(mission.fence)])
    if named := [fence for fence in contents.fences if stem(fence.file) == stem(mission.file)]:
        return dict(map(judged, named))
    taken = {stem(each.file) for each in contents.missions if not each.fence}
    spare = [judged(fence) for fence in contents.fences if stem(fence.file) not in taken]
    return dict(sorted(spare, key=lambda each: len(each[1]))[:1])


def scenes_named_by(entries: Entries, scenes: Sequence[Scene]) -> Sequence[Scene]:
    """The scenes that have a block of the file's name, or all of them if it was renamed."""
    stem, index = PurePosixPath(entries.file).stem, (entries.block or 0) - 1
    return [each for each in scenes if block_name(each.plan.field, index) == stem] or scenes


def scene_at(inside: shapely.Point, scenes: Sequence[Scene]) -> Scene:
    """The scene whose field is nearest to a point in degrees."""
    return min(
        scenes, key=lambda each: each.plan.ground.field.distance(each.projection.to_metres(inside))
    )


def tables_of(scene: Scene, tables: Sequence[SortieTable], is_only_plan: bool) -> list[SortieTable]:
    """The tables under the field's name. A lone plan takes a lone table, whatever its name."""
    if is_only_plan and len(tables) == 1:
        return list(tables)
    return [each for each in tables if each.field_name.split() == scene.plan.field.name.split()]


def parameters_of(
    scene: Scene, files: Sequence[ParameterFile], is_only_plan: bool
) -> list[ParameterFile]:
    """The parameter files that are named for the field. A lone plan takes them all."""
    named = re.compile(rf"{re.escape(safe_file_name(scene.plan.field.name))}_(ArduCopter|PX4)_")
    return [each for each in files if is_only_plan or named.match(PurePosixPath(each.file).name)]
