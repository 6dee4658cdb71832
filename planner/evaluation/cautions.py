"""What the operator should know about a plan, beyond its figures."""

from __future__ import annotations

import numpy as np
import shapely

from planner.flying.sortie import Sortie
from planner.reports import NO_SOLUTION, SolveReport, count_stopped
from planner.routing.problem import RoutingProblem
from planner.settings import Settings

FAR_M = 2000


def cautions(
    problem: RoutingProblem,
    settings: Settings,
    sites: np.ndarray,
    sorties: tuple[Sortie, ...],
    solves: tuple[SolveReport, ...],
) -> tuple[str, ...]:
    """The gravest first."""
    notes = []
    if settings.wind_speed_m_s > settings.wind_limit_m_s:
        notes.append("The wind is above the limit: do not spray until it drops.")
    ground = problem.ground
    if not settings.shortcuts:
        over_field = ground.field.buffer(settings.spray_radius_m)
        shapely.prepare(over_field)
        if not all(over_field.covers(shapely.LineString(sortie.track)) for sortie in sorties):
            notes.append(
                "Some legs leave the field, because no way exists over it. "
                "Check that the ground under them is clear."
            )
    for kind, shape in (("obstacle", ground.obstacles), ("no-spray zone", ground.keep_off)):
        if shape.distance(ground.field) > FAR_M:
            notes.append(
                f"Every {kind} is far from this field: check that they belong to it, and that "
                "their latitudes and longitudes are the right way round."
            )
    if settings.wind_speed_m_s:
        notes.append("Drift is an estimate, not validated for drones. Keep to the label's buffers.")
    if problem.outside_cost < 1:
        notes.append(
            "The field is hardly wider than the spray, so much lands outside: "
            "try a smaller spray radius."
        )
    pinned = problem.candidates.points[: problem.candidates.pinned]
    if idle := sum(not (sites == point).all(axis=1).any() for point in pinned):
        notes.append(f"Of your own launch sites, {idle} had nothing to spray and will not be used.")
    if stopped := count_stopped(solves):
        notes.append(
            f"{stopped} of {len(solves)} models reached their time limit. The best answer found "
            "is used, so planning again may give a slightly different plan."
        )
    if empty := sum(report.status == NO_SOLUTION for report in solves):
        notes.append(f"{empty} of those found no route in time, and a greedy one stands in.")
    return tuple(notes)
