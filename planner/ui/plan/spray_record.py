"""The record's names and numbers, and one CSV of every job's flights."""

from __future__ import annotations

from datetime import date
from functools import partial

import streamlit as st

from planner.actions.flights import type_details
from planner.model.errors import PlanningError
from planner.model.names import one_line
from planner.records.details import (
    FIELD_KEYS,
    OPERATOR_KEYS,
    REGION,
    REGIONS,
    details_differ,
    details_shown_in,
    region_of,
    with_details,
)
from planner.records.ledger import ledger_findings, ledger_of, month_rows
from planner.sheets.record_rows import NO_CLAIM
from planner.sheets.record_table import FILE_NAME, record_csv
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.text import listed, plain, table

WARNINGS_LISTED = 8


def type_detail(desk: Desk, key: str, text: str, *, only_shown: bool = False) -> None:
    """Type a detail into the record of every field, and keep it if it is the operator's."""
    typed = {key: one_line(text)}
    reached = desk.shown_field_jobs if only_shown or key in FIELD_KEYS else desk.job.field_jobs
    desk.apply(type_details, [field_job.name for field_job in reached], typed)
    if key in OPERATOR_KEYS:
        desk.details = desk.details | typed


def details_form(desk: Desk, place: str, columns: int) -> None:
    """Draw the form for the record's names and numbers.

    `place` tells the widgets of two forms on one page apart.
    """
    record = dict(with_details(desk.field_job, desk.details).record)
    only_shown = desk.has_several_fields and st.toggle(
        "Only for the ticked fields" if desk.shows_job else "Only for this field",
        value=details_differ(desk.job),
        help="Otherwise what you type goes into the record of every field of the job.",
        key=desk.key(f"{place}_only_shown"),
    )
    take = partial(type_detail, desk, only_shown=only_shown)

    st.radio(
        "Show the details that are asked for in",
        REGIONS,
        format_func=REGIONS.__getitem__,
        horizontal=True,
        **bound(desk, f"{place}_{REGION}", region_of(record), partial(take, REGION)),
    )
    for is_kept, heading in (
        (False, "This job"),
        (True, "You and your drone, kept for later jobs"),
    ):
        st.caption(heading)
        details = [
            (key, detail)
            for key, detail in details_shown_in(record).items()
            if detail.is_kept == is_kept
        ]
        for first in range(0, len(details), columns):
            for column, (key, detail) in zip(st.columns(columns), details[first:], strict=False):
                shown = bound(desk, f"{place}_{key}", record.get(key, ""), partial(take, key))
                column.text_input(detail.label, max_chars=200, **shown)


def table_menu(desk: Desk) -> None:
    """Draw the menu that makes one CSV of every job's flights between two dates."""
    with st.popover("Record of all jobs", icon=":material/table:"):
        st.caption("One CSV of what was applied, from every job on this computer.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            first, last = (
                st.date_input(label, value=None, format="YYYY-MM-DD", width=140)
                for label in ("From", "To")
            )
            is_asked = st.button("Make the CSV", type="primary")
        if is_asked:
            try:
                _offer_csv(desk, first, last)
            except PlanningError as error:
                st.error(plain(desk.voice.say(error.finding)))


def _offer_csv(desk: Desk, first: date | None, last: date | None) -> None:
    jobs = {job.id: job for job in (*desk.store.flown_jobs(), desk.job)}
    ledger = ledger_of([own for job in jobs.values() for own in job.field_jobs], first, last)
    st.download_button(
        plain(f"Download {FILE_NAME}"),
        record_csv(ledger, desk.units),
        FILE_NAME,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
    )
    table(month_rows(ledger))
    if lines := desk.voice.lines(ledger_findings(ledger)):
        more = [f"And {len(lines) - WARNINGS_LISTED} more."] if lines[WARNINGS_LISTED:] else []
        st.warning(listed([*lines[:WARNINGS_LISTED], *more]))
    st.caption(NO_CLAIM)
