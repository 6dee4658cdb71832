"""Planning seconds, coverage, job minutes and peak memory for each field of a file or folder.

    python -m benchmarks.timing FILE [--first N] [--plain] [--baseline]
        [--as-one] [flags of `sprayplan plan`]

The workers are warm before anything is timed. data/samples is a folder that everyone has.
--plain also gives the job's minutes as a share of plain back-and-forth lanes' minutes.
--baseline also plans each field with the published method, and prints the speed-up.
--as-one plans all the fields as one. --surroundings and --stands are read before the timing.
"""

from __future__ import annotations

import argparse
import contextlib
import statistics
import threading
import time

import psutil
import shapely

from planner import Field, Settings, plan, read_fields
from planner.cli.arguments import parse
from planner.cli.ground import Additions, among_surroundings
from planner.cli.printing import print_table
from planner.cli.settings import chosen_settings
from planner.measuring.totals import totals
from planner.model.job import FieldJob
from planner.model.units import ACRE_M2
from planner.pipeline import plan_plainly
from planner.runtime import cache

BASELINE = {"formulation": "published", "siting": "p-median", "time_limit_s": 20}
WARM_UP_S = 6.0


def watch_memory(samples_mb: list[float]) -> None:
    """Keep adding the memory of this process and its workers together to `samples_mb`."""
    me = psutil.Process()
    while True:
        with contextlib.suppress(psutil.Error):
            family = (me, *me.children(recursive=True))
            samples_mb.append(sum(process.memory_info().rss for process in family) / 1e6)
        time.sleep(0.2)


def measured(
    field: Field, settings: Settings, *, with_plain: bool, with_baseline: bool
) -> dict[str, float]:
    """Plan a field with an empty cache, and return its row of the table."""
    cache.clear()
    ours, acres = plan(field, settings), 10_000 * field.hectares / ACRE_M2
    seconds = ours.seconds["total"]
    row = {"acres": acres, "seconds": seconds, "ms/acre": 1000 * seconds / acres}
    row["coverage %"] = ours.metrics.coverage_pct
    row["job min"] = totals(ours).job_s / 60
    if with_plain:
        row["to plain"] = totals(ours).job_s / totals(plan_plainly(field, settings)).job_s
    if with_baseline:
        cache.clear()
        theirs = plan(field, settings.changed(BASELINE))
        row["baseline s"] = theirs.seconds["total"]
        row["baseline %"] = theirs.metrics.coverage_pct
        row["speed-up"] = row["baseline s"] / seconds
    return row


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__, allow_abbrev=False)
    parser.add_argument("--first", type=int)
    parser.add_argument("--plain", action="store_true")
    parser.add_argument("--baseline", action="store_true")
    parser.add_argument("--as-one", action="store_true")
    own, others = parser.parse_known_args()
    asked = parse(["plan", *others, "--out", "unused"])
    fields, settings = read_fields(asked.file)[: own.first], chosen_settings(asked, Settings())
    if own.as_one:
        fields = [Field("As one", shapely.union_all([field.boundary for field in fields]))]
    field_jobs = among_surroundings(
        [FieldJob(field, settings) for field in fields], asked.surroundings
    )
    fields = list(map(Additions(asked, fields[0]).field_of, field_jobs))
    samples_mb: list[float] = []
    threading.Thread(target=watch_memory, args=(samples_mb,), daemon=True).start()
    plan(fields[0], settings.quick())
    time.sleep(WARM_UP_S)

    rows = {
        field.name: measured(field, settings, with_plain=own.plain, with_baseline=own.baseline)
        for field in fields
    }
    columns = {key: [row[key] for row in rows.values()] for key in rows[fields[0].name]}
    for name, reduce in (("least", min), ("mean", statistics.fmean), ("most", max)):
        rows[name] = {key: reduce(values) for key, values in columns.items()}
    print_table(
        [{"field": name} | {k: f"{v:.2f}" for k, v in row.items()} for name, row in rows.items()]
    )
    print(f"Peak memory: {max(samples_mb):.0f} MB")


if __name__ == "__main__":
    main()
