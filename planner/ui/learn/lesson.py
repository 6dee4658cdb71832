"""What each step of the Learn page is given (a `Lesson`), and what it returns (a `StepMap`)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
import streamlit as st
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import lengths
from planner.model.plan import Plan
from planner.patterns.waypoints.stage_figures import tour_sorties
from planner.patterns.waypoints.trace import Tour, WaypointTrace
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.map.scene import Layer, Pen


@dataclass(frozen=True)
class StepMap:
    """What a step puts on the map."""

    layers: list[Layer]
    close_up: BaseGeometry | None = None  # None shows the whole field
    view: dict[str, Any] | None = None  # of other ground than the field's


@dataclass(frozen=True)
class Lesson:
    """The plan that the steps explain, and the sortie that the user is following in it."""

    desk: Desk
    plan: Plan  # a Waypoints plan from `background.plan`, which packs its trace

    @property
    def trace(self) -> WaypointTrace:
        """The intermediate results of every stage of planning."""
        return self.plan.trace.value

    @property
    def pen(self) -> Pen:
        return Pen(self.plan.ground.projection)

    @property
    def tours(self) -> dict[int, Tour]:
        """Each sortie's tour, by the number that the Plan page gives that sortie."""
        sorties = tour_sorties(self.plan) or range(len(self.trace.tours))
        return {k + 1: tour for k, tour in zip(sorties, self.trace.tours, strict=True)}

    @property
    def sortie_number(self) -> int:
        """The number of the sortie that the single-sortie steps follow."""
        chosen = st.session_state.get("followed_sortie")
        return chosen if chosen in self.tours else min(self.tours)

    @property
    def tour(self) -> Tour:
        return self.tours[self.sortie_number]

    def choose_sortie(self) -> None:
        def follow(number: int) -> None:
            st.session_state.followed_sortie = number

        st.selectbox(
            "Sortie to follow",
            sorted(self.tours),
            format_func=lambda number: f"Sortie {number}",
            label_visibility="collapsed",
            width=140,
            **bound(self.desk, "sortie_choice", self.sortie_number, follow),
        )

    def around(self, points: np.ndarray) -> BaseGeometry:
        """Return a box round the points, for a close-up."""
        return shapely.multipoints(points).envelope.buffer(self.trace.nodes.spacing_m)

    def length_m(self, route: list[int]) -> float:
        """Return the length of a route through the tour's points, detours included."""
        return float(lengths(np.diff(self.track(route), axis=0)).sum())

    def length_text(self, route: list[int]) -> str:
        return self.desk.units.length(self.length_m(route))

    def track(self, route: list[int]) -> np.ndarray:
        """Return the way that a route through the tour's points is flown, round any obstacles."""
        return self.trace.airspace.track(self.tour.points[route])


def step_slider(label: str, low: int, high: int, start: int) -> int:
    """Draw a slider and return its value. With only one value there is no slider."""
    if high <= low:
        return low
    return st.slider(label, low, high, start, key=f"{label}_{low}_{high}")
