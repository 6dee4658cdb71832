"""Finds what each exported file is, and its plan and sortie, even if it was renamed."""

from __future__ import annotations

import re
import struct
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath
from typing import TypeVar

import numpy as np
import shapely

from planner.inspection.boundaries import (
    is_boundary_file,
    is_rate_map,
    read_boundary,
    read_rate_map,
)
from planner.inspection.commands import MissionRun, waypoints_of
from planner.inspection.crew import SortieTable, read_sheet
from planner.inspection.dialects import DIALECTS
from planner.inspection.entries import Entries, is_block_table, is_card, read_card, read_table
from planner.inspection.faults import Rule, fault, from_another_plan
from planner.inspection.fences import fence_faults
from planner.inspection.flights import CheckedFlight
from planner.inspection.mission_files import FenceFile, Mission, is_mission_file, read_mission_file
from planner.inspection.parameters import ParameterFile, is_parameter_file, read_parameters
from planner.inspection.route import route_faults
from planner.inspection.scene import Scene
from planner.model.findings import Finding
from planner.model.names import safe_file_name
from planner.model.plan_names import block_name

SAME_SORTIE_M = 30.0  # on average, between a mission's waypoints and its sortie's
FARTHEST_M = 100_000
DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
    struct.error,
)
Kind = TypeVar("Kind")


class Contents:
    """What some exported files hold, and a fault for each that is damaged."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._read: list[object] = []
        self.unreadable: list[Finding] = []
        for name, content in files.items():
            try:
                self._read += _read(name, content)
            except DAMAGE:
                wrong = "The file is damaged, or is not what its name says"
                self.unreadable.append(
                    fault(Rule.UNREADABLE, name, wrong, "save or export it again")
                )

    def of(self, kind: type[Kind]) -> list[Kind]:
        return [read for read in self._read if isinstance(read, kind)]


def _read(name: str, content: bytes) -> Sequence[object]:
    """What one file holds. A file of any other kind is passed over."""
    if is_mission_file(name, content):
        return [read_mission_file(name, content)]
    if is_parameter_file(content):
        return [read_parameters(name, content)]
    if is_card(content):
        return [read_card(name, content)]
    if is_block_table(name):
        return [read_table(name, content)]
    if is_rate_map(name):
        return [read_rate_map(name, content)]
    if name.lower().endswith((".html", ".htm")):
        return read_sheet(name, content)
    return [read_boundary(name, content)] if is_boundary_file(name) else []


def flown_as_sortie(
    mission: Mission, scenes: Sequence[Scene]
) -> tuple[CheckedFlight | None, list[Finding]]:
    """The mission, flown as the sortie that it is most like, and the faults of its route."""
    matches = [(np.inf, 0, scenes[0])]
    for scene in scenes:
        points = waypoints_of(mission, scene)[1]
        if (abs(points) < FARTHEST_M).all():
            matches.append((*scene.nearest_sortie(points), scene))
    apart_m, sortie, scene = min(matches, key=lambda match: match[0])
    if apart_m > SAME_SORTIE_M or scene.plan.blocks:  # whose sorties are only an estimate
        return None, [from_another_plan(mission.file, "It follows no sortie of this plan")]
    run = MissionRun(mission, scene, sortie)
    if not run.flight:
        return None, run.faults
    return run.flight, [*route_faults(run.flight, run.home), *run.faults]


def copy_faults(flights: Sequence[CheckedFlight]) -> Iterator[Finding]:
    """A fault for each mission that repeats a sortie under another sortie's number."""
    counts = Counter((flight.scene, flight.sortie) for flight in flights)
    for flight in flights:
        named = re.search(r"_sortie(\d+)", PurePosixPath(flight.file).name)
        if named and int(named[1]) != flight.sortie + 1 and counts[flight.scene, flight.sortie] > 1:
            wrong, sortie = "It is a second copy of sortie {sortie}", flight.sortie + 1
            yield fault(Rule.WRONG_PLAN, flight.file, wrong, sortie=sortie)


def fence_faults_by_file(
    mission: Mission, flight: CheckedFlight, contents: Contents, *, partial: bool
) -> dict[str, list[Finding]]:
    """The faults of the mission's fence, by its file.

    A fence in a second file goes with the mission whose name it bears. A mission that has none by
    name takes the best of the fences that are left over.
    """

    def judged(fence: FenceFile) -> tuple[str, list[Finding]]:
        return fence.file, list(fence_faults(fence, flight, partial))

    def stem(file: str) -> str:
        return PurePosixPath(file).stem.removesuffix("_fence")

    if mission.fence:
        return dict([judged(mission.fence)])
    if named := [
        fence for fence in contents.of(FenceFile) if stem(fence.file) == stem(mission.file)
    ]:
        return dict(map(judged, named))
    taken = {stem(other.file) for other in contents.of(Mission) if not other.fence}
    spare = [judged(fence) for fence in contents.of(FenceFile) if stem(fence.file) not in taken]
    return dict(sorted(spare, key=lambda verdict: len(verdict[1]))[:1])


def scenes_named_by(entries: Entries, scenes: Sequence[Scene]) -> Sequence[Scene]:
    """The scenes that have a block of the file's name, or all of them if it was renamed."""
    stem, index = PurePosixPath(entries.file).stem, (entries.block or 0) - 1
    return [scene for scene in scenes if block_name(scene.plan, index) == stem] or scenes


def scene_at(inside: shapely.Point, scenes: Sequence[Scene]) -> Scene:
    """The scene whose field is nearest to a point in degrees."""
    return min(
        scenes,
        key=lambda scene: scene.plan.ground.field.distance(scene.projection.to_metres(inside)),
    )


def tables_of(scene: Scene, tables: Sequence[SortieTable], is_only_plan: bool) -> list[SortieTable]:
    """The tables under the field's name. A lone plan takes a lone table, whatever its name."""
    if is_only_plan and len(tables) == 1:
        return list(tables)
    return [table for table in tables if table.field_name.split() == scene.plan.field.name.split()]


def parameters_of(
    scene: Scene, files: Sequence[ParameterFile], is_only_plan: bool
) -> list[ParameterFile]:
    """The parameter files that are named for the field. A lone plan takes them all."""
    field = safe_file_name(scene.plan.field.name)
    stems = tuple(f"{field}_{dialect.firmware}_" for dialect in DIALECTS.values())
    return [
        given for given in files if is_only_plan or PurePosixPath(given.file).name.startswith(stems)
    ]
