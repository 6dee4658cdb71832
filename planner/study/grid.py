"""Which runs each experiment makes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from planner.model.settings import Settings
from planner.patterns.waypoints.rules import one_sortie_on_lattice


@dataclass(frozen=True)
class Axis:
    """A setting that experiments vary: the paper's values, and those of a quick study."""

    paper: tuple[float, ...]
    quick: tuple[float, ...]


@dataclass(frozen=True)
class Experiment:
    """One of the paper's tables: the settings that it varies, and its siting method."""

    title: str
    axes: tuple[str, ...]
    siting: str
    timed: str  # the stage whose time the paper tabulates


AXES = {
    "node_reduction": Axis((1, 5, 10, 20, 40), (20, 40)),
    "seed_fraction": Axis((0.2, 0.4, 0.6), (0.2, 0.4)),
    "swap_rounds": Axis((0, 1), (0, 1)),
    "spacing_m": Axis((4.68, 4.94, 5.2, 5.46, 5.72), (5.2, 5.72)),
    "subgroups": Axis((1, 2, 4, 8, 16, 24, 32), (4, 8, 16)),
}
EXPERIMENTS = {
    "mip": Experiment("MIP siting", ("node_reduction",), "mip", "siting_s"),
    "p-median": Experiment("p-median", ("seed_fraction", "swap_rounds"), "p-median", "siting_s"),
    "routing": Experiment(
        "Spacing × subgroups", ("spacing_m", "subgroups"), "p-median", "routing_s"
    ),
}
FIXED_BY_STUDY = (
    "pattern",
    "paper_rules",
    "siting",
    "heading_deg",
    "overlap_pct",
    "edge_pass",
    "mclp_radius_m",
)
PAPER_SETTINGS = one_sortie_on_lattice(Settings())
QUICK_TIME_LIMIT_S = 3.0


def points(
    experiments: Sequence[str],
    base: Settings,
    chosen: Mapping[str, Sequence[float]],
    *,
    quick: bool,
) -> list[tuple[str, Settings]]:
    """Return each run's experiment and settings. An axis not in `chosen` takes its usual values."""
    values = {name: axis.quick if quick else axis.paper for name, axis in AXES.items()} | {**chosen}
    found = []
    for name in experiments:
        experiment = EXPERIMENTS[name]
        settings = base.changed({"siting": experiment.siting})
        if quick and name == "mip" and not base.time_limit_s:
            settings = settings.changed({"time_limit_s": QUICK_TIME_LIMIT_S})
        for point in product(*(values[axis] for axis in experiment.axes)):
            found.append((name, settings.changed(dict(zip(experiment.axes, point, strict=True)))))
    return list(dict.fromkeys(found))
