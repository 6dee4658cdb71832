"""Reads exported files back from their bytes, and judges them against the job.

Nothing here imports the code that made the routes or wrote the files. Drift, times, litres and
battery are worked out again from the settings, so that a slip there is caught here.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np
import shapely

from planner.inspection import crew
from planner.inspection.boundaries import boundary_faults
from planner.inspection.commands import Autopilot, waypoints_of
from planner.inspection.contents import contents_of
from planner.inspection.entries import Entries, entry_faults
from planner.inspection.faults import Fault, Rule
from planner.inspection.fences import fence_faults
from planner.inspection.flights import Flight, as_planned
from planner.inspection.mission_files import Fence, Mission
from planner.inspection.parameters import ParameterFile, parameter_faults
from planner.inspection.rate_maps import rate_faults
from planner.inspection.route import route_faults, track_faults
from planner.inspection.scene import Scene
from planner.inspection.sheets import SortieTable
from planner.inspection.spraying import Spraying, full_flow_l_s, planned_litres
from planner.model.block import block_name
from planner.model.field import Field
from planner.model.launch import Launch
from planner.model.names import safe_file_name
from planner.model.plan import Plan

__all__ = ["Fault", "Launch", "Report", "Rule", "inspect", "inspect_job", "inspect_routes"]

MOST_OF_A_RULE = 3  # faults reported in one file
SAME_SORTIE_M = 30.0  # on average, between a mission's waypoints and its sortie's
FARTHEST_M = 100_000


@dataclass(frozen=True)
class Report:
    """The faults, and what was judged to find them."""

    faults: list[Fault]
    judged: frozenset[str]  # the files
    fields: frozenset[Field]  # those that a mission or a boundary is for
    missions: int
    boundaries: int
    unfenced: int  # missions that came without their fence file
    sorties_absent: int
    has_sheet: bool


def inspect(
    plan: Plan,
    files: Mapping[str, bytes],
    launches: Sequence[Launch],
    job_fields: Sequence[Field] = (),
    *,
    partial_fences: bool = False,
) -> list[Fault]:
    """Every fault in one plan's exported files, which may hold only some of its sorties.

    `launches` has one entry for each sortie. A sheet among the files is judged in its place.
    The obstacles and no-spray zones of `job_fields` count as the plan's own do.
    """
    return inspect_job([(plan, launches)], files, job_fields, partial_fences=partial_fences).faults


def inspect_job(
    plans: Sequence[tuple[Plan, Sequence[Launch]]],
    files: Mapping[str, bytes],
    job_fields: Sequence[Field] = (),
    *,
    partial_fences: bool = False,
) -> Report:
    """The same for several plans. Each mission's field and sortie are found from its waypoints."""
    contents, scenes = contents_of(files), [Scene(plan, job_fields) for plan, _ in plans]
    faults, flights, unfenced = list(contents.unreadable), list[Flight](), 0
    judged = {each.file for each in contents.missions} | {each.file for each in contents.boundaries}
    for mission in contents.missions:
        flight, found = _flown(mission, scenes)
        faults += found
        if flight:
            flights.append(flight)
            fenced = _fences(mission, flight, contents.fences, contents.missions, partial_fences)
            faults += [fault for each in fenced.values() for fault in each]
            judged |= fenced.keys()
            unfenced += not fenced
    faults += _copied_over(flights)
    fields = {flight.scene.plan.field for flight in flights}
    for boundary in contents.boundaries:
        scene = _scene_at(shapely.Polygon(boundary.rings[0]).point_on_surface(), scenes)
        faults += boundary_faults(boundary, scene)
        fields.add(scene.plan.field)
    for cells in contents.rate_maps:
        middle = shapely.Point(cells.places[len(cells.places) // 2])
        faults += rate_faults(cells, _scene_at(middle, scenes))
        judged.add(cells.file)
    for entries in contents.entries:
        by_scene = [list(entry_faults(entries, each)) for each in _named(entries, scenes)]
        fewest = min(by_scene, key=len)
        faults += fewest
        judged.add(entries.file)
    for scene, (_, launches) in zip(scenes, plans, strict=True):
        tables = _tables_of(scene, contents.tables, is_only_plan=len(plans) == 1)
        judged |= {table.file for table in tables}
        own = [flight for flight in flights if flight.scene is scene]
        faults += _sortie_faults(scene, own, launches, tables)
        for given in _parameters_of(scene, contents.parameters, len(plans) == 1) if own else ():
            judged.add(given.file)
            faults += parameter_faults(given, own)
    flown = {(flight.scene, flight.sortie) for flight in flights}
    return Report(
        faults=_few(faults),
        judged=frozenset(judged),
        fields=frozenset(fields),
        missions=len(contents.missions),
        boundaries=len(contents.boundaries),
        unfenced=unfenced,
        sorties_absent=sum(len(plan.sorties) for plan, _ in plans) - len(flown),
        has_sheet=any(table.file in judged for table in contents.tables),
    )


def inspect_routes(
    plan: Plan, launches: Sequence[Launch], job_fields: Sequence[Field] = ()
) -> list[Fault]:
    """The faults of a plan's own routes, for an export that holds no missions to read back."""
    scene, faults, loads = Scene(plan, job_fields), list[Fault](), []
    for index, sortie in enumerate(plan.sorties):
        flight = as_planned(scene, index, f"Sortie {index + 1}")
        faults += (*track_faults(flight, sortie.track[0]), *Spraying(flight).on_kept_ground())
        loads.append(crew.Loaded(flight, planned_litres(scene, index)))
    faults += (*crew.tank_faults(loads, launches, ""), *crew.battery_faults(loads, launches, ""))
    return _few(faults)


def _flown(mission: Mission, scenes: Sequence[Scene]) -> tuple[Flight | None, list[Fault]]:
    """The mission flown as the sortie that it is most like, with the faults of its route."""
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


def _copied_over(flights: Sequence[Flight]) -> Iterator[Fault]:
    """A sortie that is there twice, once under another's number, would be sprayed twice."""
    counts = Counter((flight.scene, flight.sortie) for flight in flights)
    for flight in flights:
        named = re.search(r"_sortie(\d+)", PurePosixPath(flight.file).name)
        if named and int(named[1]) != flight.sortie + 1 and counts[flight.scene, flight.sortie] > 1:
            message = f"It is a second copy of sortie {flight.sortie + 1}: export it again."
            yield Fault(Rule.WRONG_PLAN, flight.file, message)


def _fences(
    mission: Mission,
    flight: Flight,
    fences: Sequence[Fence],
    missions: Sequence[Mission],
    partial: bool,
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
    if named := [fence for fence in fences if stem(fence.file) == stem(mission.file)]:
        return dict(map(judged, named))
    taken = {stem(each.file) for each in missions if not each.fence}
    spare = [judged(fence) for fence in fences if stem(fence.file) not in taken]
    return dict(sorted(spare, key=lambda each: len(each[1]))[:1])


def _named(entries: Entries, scenes: Sequence[Scene]) -> Sequence[Scene]:
    """The plans that have a block of the file's name; or all, if it was renamed."""
    stem, index = PurePosixPath(entries.file).stem, (entries.block or 0) - 1
    return [each for each in scenes if block_name(each.plan.field, index) == stem] or scenes


def _scene_at(inside: shapely.Point, scenes: Sequence[Scene]) -> Scene:
    return min(
        scenes, key=lambda each: each.plan.ground.field.distance(each.projection.to_metres(inside))
    )


def _tables_of(
    scene: Scene, tables: Sequence[SortieTable], is_only_plan: bool
) -> list[SortieTable]:
    """Those under the field's name. A lone plan takes a lone table, whatever its name."""
    if is_only_plan and len(tables) == 1:
        return list(tables)
    return [each for each in tables if each.field_name.split() == scene.plan.field.name.split()]


def _parameters_of(
    scene: Scene, files: Sequence[ParameterFile], is_only_plan: bool
) -> list[ParameterFile]:
    """Those named for the field and then for the autopilot. A lone plan takes them all."""
    named = re.compile(rf"{re.escape(safe_file_name(scene.plan.field.name))}_(ArduCopter|PX4)_")
    return [each for each in files if is_only_plan or named.match(PurePosixPath(each.file).name)]


def _sortie_faults(
    scene: Scene, flights: Sequence[Flight], launches: Sequence[Launch], tables: list[SortieTable]
) -> Iterator[Fault]:
    """The faults that depend on the plan's other sorties, or on what the crew is told."""
    if not (flights or tables):
        return
    sprayings = list(map(Spraying, flights))
    full_l_s = full_flow_l_s(scene)
    for spraying in sprayings:
        yield from spraying.faults(full_l_s)
    loads = [crew.Loaded(each.flight, each.litres(full_l_s)) for each in sprayings]
    file, count = tables[0].file if tables else flights[0].file, len(scene.plan.sorties)
    for index in sorted(set(range(count)) - {flight.sortie for flight in flights}):
        loads.append(crew.Loaded(as_planned(scene, index, file), planned_litres(scene, index)))
    for table in tables or [SortieTable("", "", list(launches), has_times=True)]:
        told = table.launches
        if len(told) != count:
            message = f"It lists {len(told)} sorties, and the plan has {count}: export it again."
            yield Fault(Rule.WRONG_PLAN, table.file, message)
            continue
        if not table.has_times:
            told = [
                replace(row, drone=launch.drone, start_s=launch.start_s)
                for row, launch in zip(told, launches, strict=True)
            ]
        yield from crew.tank_faults(loads, told, table.file)
        yield from crew.battery_faults(loads, told, table.file)
        yield from crew.separation_faults([load.flight for load in loads], told)


def _few(faults: Iterable[Fault]) -> list[Fault]:
    """Without repeats, and only the first few of each rule in each file."""
    seen, kept = Counter[tuple[str, Rule]](), []
    for fault in dict.fromkeys(faults):
        seen[fault.file, fault.rule] += 1
        if seen[fault.file, fault.rule] <= MOST_OF_A_RULE:
            kept.append(fault)
    return kept
