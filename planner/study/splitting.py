"""Does splitting into subgroups pay? Both formulations on one small plot.

`python -m planner.study.splitting > data/splitting.csv` records the curves that the app shows.
"""

from __future__ import annotations

import time
from itertools import product

import pandas as pd
import shapely

from planner.geometry.projection import Projection
from planner.model.field import Field
from planner.model.settings import Settings
from planner.model.solves import count_stopped
from planner.pipeline import plan
from planner.runtime.folders import BUNDLED_DATA
from planner.runtime.workers import Progress

SUBGROUP_COUNTS = (1, 2, 4, 8, 16)
FORMULATIONS = {"published": "The published model", "fast": "Ours"}
RECORDING_LIMIT_S = 300.0
WHY = (
    "More subgroups are faster for the published model, whose time grows explosively with a "
    "subgroup's size; ours is quick at any size, so more subgroups are only more models to build."
)


def curves(time_limit_s: float, *, progress: Progress) -> pd.DataFrame:
    """Return the processor seconds to plan half an acre, by formulation and subgroup count.

    The published model can only just manage a plot of that size whole.
    """
    outline = Projection.around(shapely.Point(0, 45)).to_degrees(shapely.box(-26, -20, 26, 20))
    plot, rows = Field("Half-acre plot", outline), []
    settings = Settings(time_limit_s=time_limit_s, sites=1)
    plan(plot, settings, cores=1)  # so that no run pays for loading and laying out
    runs = list(product(FORMULATIONS, SUBGROUP_COUNTS))
    for done, (formulation, subgroups) in enumerate(runs):
        progress(f"{FORMULATIONS[formulation]}, in {subgroups}", done / len(runs))
        chosen = {"formulation": formulation, "subgroups": subgroups}
        started = time.process_time()
        planned = plan(plot, settings.changed(chosen), cores=1)
        figures = {
            "seconds": round(time.process_time() - started, 3),
            "coverage_pct": round(planned.metrics.coverage_pct, 1),
            "models_stopped": count_stopped(planned.solves),
        }
        rows.append(chosen | figures)
    return pd.DataFrame(rows)


def recorded() -> pd.DataFrame:
    """Return the curves that come with the app."""
    return pd.read_csv(BUNDLED_DATA / "splitting.csv")


if __name__ == "__main__":
    print(curves(RECORDING_LIMIT_S, progress=lambda *_: None).to_csv(index=False), end="")
