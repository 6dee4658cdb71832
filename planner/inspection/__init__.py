"""Reads exported files back from their bytes, and judges them against the job.

Nothing here imports the code that made the routes or wrote the files. Drift, times, litres and
battery are worked out again from the settings, so that a slip there is caught here.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import shapely

from planner.inspection import crew
from planner.inspection.boundaries import boundary_faults
from planner.inspection.contents import contents_of
from planner.inspection.entries import entry_faults
from planner.inspection.faults import Fault, Rule
from planner.inspection.flights import Flight, as_planned
from planner.inspection.matching import (
    copy_faults,
    fence_faults_by_file,
    flown_as_sortie,
    parameters_of,
    scene_at,
    scenes_named_by,
    tables_of,
)
from planner.inspection.parameters import parameter_faults
from planner.inspection.rate_maps import rate_faults
from planner.inspection.route import track_faults
from planner.inspection.scene import Scene
from planner.inspection.sheets import SortieTable
from planner.inspection.spraying import Spraying, full_flow_l_s, planned_litres
from planner.model.field import Field
from planner.model.launch import Launch
from planner.model.plan import Plan

__all__ = ["Fault", "Launch", "Report", "Rule", "inspect", "inspect_job", "inspect_routes"]

MOST_OF_A_RULE = 3  # faults reported in one file


@dataclass(frozen=True)
class Report:
    """An inspection's faults, and a count of what it judged."""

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
    """Inspect the exported files of several plans, as `inspect` does those of one.

    Each mission's field and sortie are found from its waypoints, and not from its name.
    """
    contents, scenes = contents_of(files), [Scene(plan, job_fields) for plan, _ in plans]
    faults, flights, unfenced = list(contents.unreadable), list[Flight](), 0
    judged = {each.file for each in contents.missions} | {each.file for each in contents.boundaries}
    for mission in contents.missions:
        flight, found = flown_as_sortie(mission, scenes)
        faults += found
        if flight:
            flights.append(flight)
            fenced = fence_faults_by_file(mission, flight, contents, partial=partial_fences)
            faults += [fault for each in fenced.values() for fault in each]
            judged |= fenced.keys()
            if not fenced:
                unfenced += 1
    faults += copy_faults(flights)
    fields = {flight.scene.plan.field for flight in flights}
    for boundary in contents.boundaries:
        scene = scene_at(shapely.Polygon(boundary.rings[0]).point_on_surface(), scenes)
        faults += boundary_faults(boundary, scene)
        fields.add(scene.plan.field)
    for cells in contents.rate_maps:
        middle = shapely.Point(cells.places[len(cells.places) // 2])
        faults += rate_faults(cells, scene_at(middle, scenes))
        judged.add(cells.file)
    for entries in contents.entries:
        by_scene = [list(entry_faults(entries, each)) for each in scenes_named_by(entries, scenes)]
        fewest = min(by_scene, key=len)
        faults += fewest
        judged.add(entries.file)
    for scene, (_, launches) in zip(scenes, plans, strict=True):
        tables = tables_of(scene, contents.tables, is_only_plan=len(plans) == 1)
        judged |= {table.file for table in tables}
        own = [flight for flight in flights if flight.scene is scene]
        faults += _sortie_faults(scene, own, launches, tables)
        if not own:
            continue
        for given in parameters_of(scene, contents.parameters, is_only_plan=len(plans) == 1):
            judged.add(given.file)
            faults += parameter_faults(given, own)
    flown = {(flight.scene, flight.sortie) for flight in flights}
    return Report(
        faults=_first_few(faults),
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
        faults += (*track_faults(flight, sortie.track[0]), *Spraying(flight).no_spray_faults())
        loads.append(crew.Loaded(flight, planned_litres(scene, index)))
    faults += crew.tank_faults(loads, launches, sheet="")
    faults += crew.battery_faults(loads, launches, sheet="")
    return _first_few(faults)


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
        crew_launches = table.launches
        if len(crew_launches) != count:
            message = (
                f"It lists {len(crew_launches)} sorties, and the plan has {count}: export it again."
            )
            yield Fault(Rule.WRONG_PLAN, table.file, message)
            continue
        if not table.has_times:
            crew_launches = [
                replace(row, drone=launch.drone, start_s=launch.start_s)
                for row, launch in zip(crew_launches, launches, strict=True)
            ]
        yield from crew.tank_faults(loads, crew_launches, table.file)
        yield from crew.battery_faults(loads, crew_launches, table.file)
        yield from crew.separation_faults([load.flight for load in loads], crew_launches)


def _first_few(faults: Iterable[Fault]) -> list[Fault]:
    """The faults without repeats, and only the first few of each rule in each file."""
    seen, kept = Counter[tuple[str, Rule]](), []
    for fault in dict.fromkeys(faults):
        seen[fault.file, fault.rule] += 1
        if seen[fault.file, fault.rule] <= MOST_OF_A_RULE:
            kept.append(fault)
    return kept
