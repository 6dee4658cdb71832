"""`sprayplan study`: the paper's experiments on a file of fields."""

from __future__ import annotations

import argparse

from tqdm import tqdm

from planner.cli.fields import open_asked
from planner.cli.printing import print_table
from planner.cli.settings import chosen_settings
from planner.model.errors import PlanningError, refusal
from planner.study import grid, tables
from planner.study.log import read_results
from planner.study.runner import run_study


def run(asked: argparse.Namespace) -> None:
    for flag, count in (("--first", asked.first), ("--jobs", asked.jobs)):
        if count is not None and count < 1:
            raise PlanningError(f"{flag} cannot be {count}: give a whole number from 1 up.")
    fields = [field_job.field for field_job in open_asked(asked).job.field_jobs][: asked.first]
    chosen = {axis: values for axis in grid.AXES if (values := getattr(asked, f"{axis}_values"))}
    base = chosen_settings(asked, grid.PAPER_SETTINGS)
    points = grid.points(asked.experiments, base, chosen, quick=asked.quick)
    path, total = asked.out / "study.csv", len(fields) * len(points)
    bar = None  # made at the first report, which says how much an earlier run has done

    def show(_: str, share: float) -> None:
        nonlocal bar
        if bar is None:
            bar = tqdm(total=total, initial=round(share * total), unit="run")
        bar.update(round(share * total) - bar.n)

    try:
        failures = run_study(fields, points, path, asked.jobs, progress=show)
    finally:
        if bar is not None:
            bar.close()
    if path.exists():
        results = read_results(path.read_bytes(), path.name)
        for name in results["experiment"].unique():
            print(f"\n{grid.EXPERIMENTS[name].title}")
            print_table(tables.side_by_side(results, name))
        print(f"\n{tables.CAVEAT}\nWrote {path}")
    if failures:
        wording = "{runs:# run} failed. {first}"
        raise refusal("runs_failed", wording, runs=len(failures), first=failures[0])
