"""A farm planned three ways: bare, among its surroundings, and with shared stops.

    python -m benchmarks.stops SURROUNDINGS FARM... [flags of `sprayplan plan`]

Each farm's plan files are left in out/stops/FARM/WAY, for a judge to read.
"""

from __future__ import annotations

import argparse
import contextlib
import io
import time
from pathlib import Path

from planner.cli import main as sprayplan
from planner.cli.printing import print_table
from planner.farm.day import day_of
from planner.farm.merging import merged
from planner.runtime import cache
from planner.storage.plan_file import read_job


def planned(farm: Path, way: str, flags: list[str]) -> dict[str, str]:
    """Plan a farm one way, and return its row of the table.

    The whole command is timed, from reading the files to writing the plans.
    """
    out = Path("out", "stops", farm.stem, way)
    cache.clear()
    started = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        sprayplan(["plan", str(farm), "--all", "--out", str(out), *flags])
    seconds = time.perf_counter() - started
    day = day_of(merged([read_job(path) for path in sorted(out.glob("*.geojson"))]))
    return {
        "farm": farm.stem,
        "way": way,
        "fields": str(len(day.planned)),
        "stops": str(len(day.stops)),
        "day min": f"{day.seconds / 60:.0f}",
        "planning s": f"{seconds:.1f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__, allow_abbrev=False)
    parser.add_argument("surroundings")
    parser.add_argument("farms", type=Path, nargs="+")
    own, flags = parser.parse_known_args()
    among = [*flags, "--surroundings", own.surroundings]
    ways = {"bare": flags, "separate": among, "shared": [*among, "--share-stops"]}
    planned(own.farms[0], "shared", ways["shared"])  # this warms the workers
    print_table([planned(farm, *way) for farm in own.farms for way in ways.items()])


if __name__ == "__main__":
    main()
