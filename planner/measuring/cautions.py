"""What the operator should know about a plan, beyond its figures."""

from __future__ import annotations

import numpy as np
import shapely

from planner.ground.workspace import BESIDE_KEPT_OFF, CLEARANCE, EDGE_MARGIN, UPWIND, Workspace
from planner.measuring.metrics import KEPT_OFF
from planner.model.field import Field, MarkKind
from planner.model.ground import Ground
from planner.model.settings import Settings
from planner.model.solves import SolveReport, solver_notes
from planner.model.sortie import Sortie
from planner.model.units import counted
from planner.routing.result import NOT_WORTH, OUT_OF_RANGE, OVER_BUDGET

FAR_M = 2000
FAR_KINDS: dict[MarkKind, str] = {
    "obstacle": "obstacle",
    "no_spray": "no-spray zone",
    "forbidden": "forbidden site",
}
REMEDIES = {
    OUT_OF_RANGE: "Allow another launch site, or raise the budget.",
    OVER_BUDGET: "Allow more sorties, or raise the budget.",
    NOT_WORTH: "Lower the routing λ.",
    KEPT_OFF: "That is as you asked.",
    BESIDE_KEPT_OFF: "A smaller spray radius gets closer.",
    CLEARANCE: "Spray it from the ground, or reduce the clearance.",
    EDGE_MARGIN: "Spray it from the ground, or reduce the margin.",
    UPWIND: "Allow shortcuts, or wait for calmer air.",
}
# Notes are stored as text, so these words mark the ones that could end in a crash or in harm.
DANGERS = (
    "do not spray",
    "far from this field",
    "leave the field",
    "the flight is level",
    "the hedge there",
)


def is_danger(note: str) -> bool:
    return any(words in note for words in DANGERS)


def cautions(
    field: Field,
    workspace: Workspace,
    settings: Settings,
    sites: np.ndarray,
    sorties: tuple[Sortie, ...],
    solves: tuple[SolveReport, ...],
) -> tuple[str, ...]:
    notes = []
    if settings.wind_speed_m_s > settings.wind_limit_m_s:
        notes.append("The wind is above the limit: do not spray until it drops.")
    ground = workspace.ground
    if not settings.shortcuts:
        over_field = ground.field.buffer(settings.spray_radius_m)
        shapely.prepare(over_field)
        if not all(over_field.covers(shapely.LineString(sortie.track)) for sortie in sorties):
            notes.append(
                "Some legs leave the field, because no way exists over it. "
                "Check that the ground under them is clear."
            )
    notes += (*_far_marks(field, ground), *workspace.notes)
    if settings.wind_speed_m_s:
        notes.append("Drift is an estimate, not validated for drones. Keep to the label's buffers.")
    if workspace.outside_cost < 1:
        notes.append(
            "The field is hardly wider than the spray, so much lands outside: "
            "try a smaller spray radius."
        )
    pinned = workspace.candidates.points[: workspace.candidates.pinned]
    if idle := sum(not (sites == point).all(axis=1).any() for point in pinned):
        notes.append(f"Of your own launch sites, {idle} had nothing to spray and will not be used.")
    return (*notes, *solver_notes(solves))


def _far_marks(field: Field, ground: Ground) -> list[str]:
    """Each is checked alone: one that is near says nothing of the others."""
    notes = []
    for kind, noun in FAR_KINDS.items():
        parts = shapely.get_parts([mark.geometry for mark in field.marked(kind)])
        apart_m = shapely.distance(ground.projection.to_metres(parts), ground.field)
        if far := int((apart_m > FAR_M).sum()):
            lon, lat = shapely.get_coordinates(parts[apart_m.argmax()])[0]
            notes.append(
                f"{counted(far, noun + ' is', noun + 's are')} far from this field, as at "
                f"{lat:.5f}, {lon:.5f}: check that latitude and longitude are the right way round."
            )
    return notes
