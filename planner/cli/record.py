"""`sprayplan record`: one CSV of what was applied."""

from __future__ import annotations

import argparse

from planner.cli.kept import taken_back
from planner.cli.printing import print_findings, print_table
from planner.model.units import UNITS
from planner.records.ledger import ledger_findings, ledger_of, month_rows
from planner.runtime.files import write_atomically
from planner.sheets.record_rows import NO_CLAIM
from planner.sheets.record_table import FILE_NAME, record_csv
from planner.storage.older.flights import seem_one_flight
from planner.storage.plan_file import read_job


def run(asked: argparse.Namespace) -> None:
    units, jobs = UNITS[asked.units], {path: read_job(path, routes=False) for path in asked.files}
    oldest_first = sorted(jobs, key=lambda path: path.stat().st_mtime_ns)
    field_jobs = [field_job for path in oldest_first for field_job in jobs[path].field_jobs]
    gone = taken_back(flight for field_job in field_jobs for flight in field_job.flown)
    ledger = ledger_of(field_jobs, asked.first, asked.last, gone, seem_one_flight)
    write_atomically(asked.out / FILE_NAME, record_csv(ledger, units))
    print_table(month_rows(ledger))
    print_findings(ledger_findings(ledger), units)
    print(NO_CLAIM)
    print(f"Wrote {asked.out / FILE_NAME}")
