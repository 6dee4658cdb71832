"""The paper's tables: our mean and deviation over the fields, beside the published ones."""

from __future__ import annotations

import pandas as pd

from planner.model.settings import OPTIONS
from planner.runtime.folders import BUNDLED_DATA
from planner.study.grid import EXPERIMENTS

CAVEAT = (
    "The paper's figures are on its own 20 fields, with Gurobi on six cores. The fields, the "
    "solver and the hardware differ here, so compare the trends, not the digits."
)
# Label and decimals.
MEASURES = {
    "seconds": ("Time, s", 2),
    "coverage_pct": ("Coverage, %", 1),
    "efficiency_pct": ("Efficiency, %", 1),
    "distance_m": ("Distance, m", 0),
}


def published(name: str) -> pd.DataFrame:
    """Return the paper's table for one experiment, in the columns of `summarised`."""
    table = pd.read_csv(BUNDLED_DATA / "published.csv", comment="#")
    return table[table["experiment"] == name].dropna(axis="columns").drop(columns="experiment")


def summarised(results: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return a row for each grid point that was run, with `<measure>` and `<measure>_sd`."""
    experiment = EXPERIMENTS[name]
    runs = results[results["experiment"] == name].rename(columns={experiment.timed: "seconds"})
    grouped = runs.groupby([*experiment.axes, "formulation"])[list(MEASURES)]
    table = grouped.mean().join(grouped.std().add_suffix("_sd")).assign(runs=grouped.size())
    return table.reset_index()


def side_by_side(results: pd.DataFrame, name: str) -> list[dict[str, str]]:
    """Return an experiment's table as text, with the paper's figures beside ours."""
    axes, paper = list(EXPERIMENTS[name].axes), published(name)
    ours = summarised(results, name).astype(dict.fromkeys(axes, float))
    rows = []
    for point in ours.merge(paper, how="left", on=axes, suffixes=("", "_paper")).to_dict("records"):
        row = {OPTIONS[axis].label: f"{point[axis]:g}" for axis in axes}
        row |= {"Model": point["formulation"], "Runs": str(point["runs"])}
        for measure, (label, decimals) in MEASURES.items():
            row[label] = _spread(point[measure], point[f"{measure}_sd"], decimals)
            if measure in paper:
                theirs = point[f"{measure}_paper"], point[f"{measure}_sd_paper"]
                row[f"Paper's {label.lower()}"] = _spread(*theirs, decimals)
        rows.append(row)
    return rows


def paper_alone(name: str) -> list[dict[str, str]]:
    """Return the paper's table for an experiment as text."""
    return [
        {OPTIONS[axis].label: f"{point[axis]:g}" for axis in EXPERIMENTS[name].axes}
        | {
            label: _spread(point[measure], point[f"{measure}_sd"], decimals)
            for measure, (label, decimals) in MEASURES.items()
            if measure in point
        }
        for point in published(name).to_dict("records")
    ]


def _spread(mean: float, deviation: float, decimals: int) -> str:
    if pd.isna(mean):
        return "–"
    return f"{mean:,.{decimals}f}" + ("" if pd.isna(deviation) else f" ± {deviation:,.{decimals}f}")
