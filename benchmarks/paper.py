"""The tables of docs/paper.md, as means over the fields of a file.

    python -m benchmarks.paper FILE [--tables siting spacing subgroups] [--first N] [--cores N]

Each plan has one core, and its seconds are processor time. Models stop at a limit of real time,
so the figures are right only on a quiet machine.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest import mock

import pandas as pd

from planner import Field, Settings, plan, read_fields
from planner.cli.printing import print_table
from planner.model.solves import count_stopped
from planner.patterns.waypoints import tour
from planner.patterns.waypoints.coverage.rewards import NAME as COVERAGE_MIP
from planner.runtime import cache

PAPERS = Settings(paper_rules=True, spacing_m=5.72, subgroups=8)


@dataclass(frozen=True)
class Trial:
    """The settings of one row, and whether close waypoints may be thinned evenly."""

    settings: Settings
    thins: bool = True


def trial(**changes: Any) -> Trial:
    return Trial(PAPERS.changed(changes))


def siting_rows() -> Iterator[tuple[str, Trial]]:
    yield "--paper-rules", trial()
    yield "--siting mip", trial(siting="mip")
    # The paper's best p-median figure is at a seed fraction of 0.2. The default is 0.4.
    yield "p-median, seed fraction 0.2", trial(siting="p-median", seed_fraction=0.2)
    yield "the same, --swap-fully", trial(siting="p-median", seed_fraction=0.2, swap_fully=True)
    yield "p-median, seed fraction 0.4", trial(siting="p-median")
    yield "our departures", trial(paper_rules=False)


def spacing_rows() -> Iterator[tuple[str, Trial]]:
    for spacing_m in (5.72, 5.46, 5.20, 4.68):
        yield f"{spacing_m:.2f} m", trial(spacing_m=spacing_m)
    # The wider spacings are never thinned.
    yield "4.68 m, not thinned", Trial(trial(spacing_m=4.68).settings, thins=False)


def subgroup_rows() -> Iterator[tuple[str, Trial]]:
    for count in (1, 8, 32):
        yield f"{count} subgroups", trial(subgroups=count)


TABLES = {"siting": siting_rows, "spacing": spacing_rows, "subgroups": subgroup_rows}


def measure(run: Trial, field: Field) -> dict[str, float]:
    cache.clear()
    with mock.patch.object(tour, "THIN_BELOW", tour.THIN_BELOW if run.thins else 0):
        started = time.process_time()
        planned = plan(field, run.settings, cores=1)
        seconds = time.process_time() - started
    mips = [report for report in planned.solves if report.model == COVERAGE_MIP]
    return {
        "coverage": planned.metrics.coverage_pct,
        "efficiency": planned.metrics.efficiency_pct,
        "distance": planned.metrics.distance_m,
        "seconds": seconds,
        "sorties": len(planned.sorties),
        "shortest": min(sortie.distance_m for sortie in planned.sorties),
        "models": len(planned.solves),
        "stopped": count_stopped(planned.solves),
        "mips": len(mips),
        "gained": sum(report.gain > 0 for report in mips),
    }


def summary(fields: pd.DataFrame) -> dict[str, str]:
    mean, total = fields.mean(), fields.sum().astype(int)
    four = fields.loc[fields["sorties"] == 4, "coverage"]
    return {
        "coverage %": f"{mean['coverage']:.2f}",
        "least": f"{fields['coverage'].min():.1f}",
        "efficiency %": f"{mean['efficiency']:.1f}",
        "distance m": f"{mean['distance']:,.0f}",
        "seconds": f"{mean['seconds']:.2f}",
        "at their limit": f"{total['stopped']} of {total['models']}",
        "beat their start": f"{total['gained']} of {total['mips']}",
        "shortest sortie m": f"{mean['shortest']:,.0f}",
        "fields of four sorties": f"{len(four)}: {four.mean():.1f}%" if len(four) else "0",
    }


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("file")
    parser.add_argument("--tables", nargs="+", choices=list(TABLES), default=list(TABLES))
    parser.add_argument("--first", type=int)
    parser.add_argument("--cores", type=int, default=2)
    asked = parser.parse_args()
    fields = read_fields(asked.file)[: asked.first]
    measured: dict[Trial, dict[str, str]] = {}
    with ProcessPoolExecutor(
        asked.cores, initializer=measure, initargs=(trial(), fields[0])
    ) as pool:
        for name in asked.tables:
            rows = []
            for label, run in TABLES[name]():
                if run not in measured:
                    results = pool.map(partial(measure, run), fields)
                    measured[run] = summary(pd.DataFrame(results))
                rows.append({name: label} | measured[run])
            print_table(rows)
            print(flush=True)


if __name__ == "__main__":
    main()
