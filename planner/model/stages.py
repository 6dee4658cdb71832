"""What each stage of the paper's method did for a plan. Its shapes are the plan's sketches."""

from __future__ import annotations

from dataclasses import dataclass

SITES, SUBGROUPS, TOUR = "Sites", "Subgroups", "Cluster tour"
ROUTES, STITCHED, FLOWN = "MIP routes", "Stitched", "As flown"
CAPTIONS = {
    SITES: "Sites are chosen from the dots, and share the ground.",
    SUBGROUPS: "k-means cuts each sortie's waypoints into subgroups.",
    TOUR: "A travelling salesman model puts each sortie's subgroups in order.",
    ROUTES: "A mixed-integer program (MIP) chooses each subgroup's waypoints and route.",
    STITCHED: "The subgroups' routes are joined by the black links.",
    FLOWN: "The routes are tidied and checked against every limit.",
}


@dataclass(frozen=True)
class Stage:
    """One stage's figures, summed over the sorties.

    Before there are routes, coverage is that of the waypoints chosen so far.
    """

    name: str
    seconds: float
    distance_m: float | None
    turns: int | None
    coverage_pct: float
    waypoints: int


@dataclass(frozen=True)
class Stages:
    """The figures of every stage of one waypoint plan."""

    table: tuple[Stage, ...]  # in the order of CAPTIONS
    tours: int
    straightened: int  # the tours that fly unbroken rows in place of their stitched route
