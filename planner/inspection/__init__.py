"""Reads exported files back from their bytes, and judges them against the job.

Nothing here imports the code that made the routes or wrote the files. Drift, times, litres and
battery are worked out again from the settings, so that a slip there is caught here.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import shapely

from planner.inspection import crew, matching
from planner.inspection.boundaries import Boundary, RateCells, boundary_faults, rate_faults
from planner.inspection.crew import SortieTable
from planner.inspection.entries import Entries, entry_faults
from planner.inspection.faults import Rule, fault
from planner.inspection.flights import CheckedFlight, as_planned
from planner.inspection.mission_files import Mission
from planner.inspection.parameters import ParameterFile, parameter_faults
from planner.inspection.route import track_faults
from planner.inspection.scene import Scene
from planner.inspection.spraying import Spraying, full_flow_l_s, planned_litres
from planner.model.field import Field
from planner.model.findings import Finding
from planner.model.launch import Launch
from planner.model.plan import Plan

__all__ = ["Inspection", "Launch", "Rule", "inspect", "inspect_job", "inspect_routes"]

MOST_OF_A_RULE = 3  # faults reported in one file


@dataclass(frozen=True)
class Inspection:
    """An inspection's faults, and a count of what it judged."""

    faults: list[Finding]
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
) -> list[Finding]:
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
) -> Inspection:
    """Inspect the exported files of several plans, as `inspect` does those of one.

    Each mission's field and sortie are found from its waypoints, and not from its name.
    """
    contents, scenes = matching.Contents(files), [Scene(plan, job_fields) for plan, _ in plans]
    faults, flights, unfenced = list(contents.unreadable), list[CheckedFlight](), 0
    missions, boundaries = contents.of(Mission), contents.of(Boundary)
    judged = {read.file for read in missions} | {read.file for read in boundaries}
    for mission in missions:
        flight, found = matching.flown_as_sortie(mission, scenes)
        faults += found
        if flight:
            flights.append(flight)
            fenced = matching.fence_faults_by_file(
                mission, flight, contents, partial=partial_fences
            )
            faults += chain.from_iterable(fenced.values())
            judged |= fenced.keys()
            unfenced += not fenced
    faults += matching.copy_faults(flights)
    fields = {flight.scene.plan.field for flight in flights}
    for boundary in boundaries:
        scene = matching.scene_at(shapely.Polygon(boundary.rings[0]).point_on_surface(), scenes)
        faults += boundary_faults(boundary, scene)
        fields.add(scene.plan.field)
    for cells in contents.of(RateCells):
        middle = shapely.Point(cells.places[len(cells.places) // 2])
        faults += rate_faults(cells, matching.scene_at(middle, scenes))
        judged.add(cells.file)
    for entries in contents.of(Entries):
        named = matching.scenes_named_by(entries, scenes)
        fewest = min((list(entry_faults(entries, scene)) for scene in named), key=len)
        faults += fewest
        judged.add(entries.file)
    is_only_plan = len(plans) == 1
    for scene, (_, launches) in zip(scenes, plans, strict=True):
        tables = matching.tables_of(scene, contents.of(SortieTable), is_only_plan)
        judged |= {table.file for table in tables}
        own = [flight for flight in flights if flight.scene is scene]
        faults += _sortie_faults(scene, own, launches, tables)
        if not own:
            continue
        for given in matching.parameters_of(scene, contents.of(ParameterFile), is_only_plan):
            judged.add(given.file)
            faults += parameter_faults(given, own)
    flown = {(flight.scene, flight.sortie) for flight in flights}
    return Inspection(
        faults=_first_few(faults),
        judged=frozenset(judged),
        fields=frozenset(fields),
        missions=len(missions),
        boundaries=len(boundaries),
        unfenced=unfenced,
        sorties_absent=sum(len(plan.sorties) for plan, _ in plans) - len(flown),
        has_sheet=any(table.file in judged for table in contents.of(SortieTable)),
    )


def inspect_routes(
    plan: Plan, launches: Sequence[Launch], job_fields: Sequence[Field] = ()
) -> list[Finding]:
    """The faults of a plan's own routes, for an export that holds no missions to read back."""
    scene, faults, loads = Scene(plan, job_fields), list[Finding](), []
    for index, sortie in enumerate(plan.sorties):
        flight = as_planned(scene, index, f"Sortie {index + 1}")
        faults += (*track_faults(flight, sortie.track[0]), *Spraying(flight).no_spray_faults())
        loads.append(crew.LoadedFlight(flight, planned_litres(scene, index)))
    faults += crew.tank_faults(loads, launches, sheet="")
    faults += crew.battery_faults(loads, launches, sheet="")
    return _first_few(faults)


def _sortie_faults(
    scene: Scene,
    flights: Sequence[CheckedFlight],
    launches: Sequence[Launch],
    tables: list[SortieTable],
) -> Iterator[Finding]:
    """The faults that depend on the plan's other sorties, or on what the crew is told."""
    if not (flights or tables):
        return
    full_l_s, loads = full_flow_l_s(scene), []
    for spraying in map(Spraying, flights):
        yield from spraying.faults(full_l_s)
        loads.append(crew.LoadedFlight(spraying.flight, spraying.litres(full_l_s)))
    file, count = tables[0].file if tables else flights[0].file, len(scene.plan.sorties)
    for index in sorted(set(range(count)) - {flight.sortie for flight in flights}):
        planned = as_planned(scene, index, file)
        loads.append(crew.LoadedFlight(planned, planned_litres(scene, index)))
    for table in tables or [SortieTable("", "", list(launches), has_times=True)]:
        crew_launches = table.launches
        if len(crew_launches) != count:
            wrong = "It lists {listed} sorties, and the plan has {count}"
            yield fault(Rule.WRONG_PLAN, table.file, wrong, listed=len(crew_launches), count=count)
            continue
        if not table.has_times:
            crew_launches = [
                replace(row, drone=launch.drone, start_s=launch.start_s)
                for row, launch in zip(crew_launches, launches, strict=True)
            ]
        yield from crew.tank_faults(loads, crew_launches, table.file)
        yield from crew.battery_faults(loads, crew_launches, table.file)
        yield from crew.separation_faults([load.flight for load in loads], crew_launches)


def _first_few(faults: Iterable[Finding]) -> list[Finding]:
    """The faults without repeats, and only the first few of each rule in each file."""
    seen, kept = Counter[tuple[str, str]](), []
    for found in dict.fromkeys(faults):
        key = found.figures["file"], found.kind
        seen[key] += 1
        if seen[key] <= MOST_OF_A_RULE:
            kept.append(found)
    return kept
