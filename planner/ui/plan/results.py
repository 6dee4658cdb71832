"""A plan's results: the figures above the map, and the tabs of details under it."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import streamlit as st

from planner.compare.questions import baselines
from planner.measuring import notes
from planner.measuring.cautions import plan_warnings
from planner.model.plan import Plan
from planner.model.units import Units
from planner.patterns import is_in_use, pattern_of
from planner.records.cautions import unplaced_findings
from planner.sheets import plan_text
from planner.sheets.comparison import verdict
from planner.sheets.palette import sortie_colour
from planner.sheets.plan_text import block_rows
from planner.ui import charts, waiting
from planner.ui.background import plan as make_plan
from planner.ui.desk import Desk
from planner.ui.plan import changes, height_profile
from planner.ui.text import figures, listed, plain, show_findings, table

WARNINGS_ABOVE_MAP = 3
MODELS_LISTED = 200
# For a plan that a controller flies, these labels say which figures are estimates.
ESTIMATED = {"Finished in": "Estimated time", "Sorties": "Estimated sorties"}


def headline(desk: Desk) -> None:
    """Show the main figures, and how the last change of a setting moved them."""
    plan, units = desk.current_plan, desk.units
    if not plan:
        figures(dict.fromkeys(changes.labels(desk.settings), "–"), moved={})
        return
    is_undone, earlier = desk.can_redo, desk.earlier_plans
    moved = changes.moved(earlier[0], plan, units) if earlier and not is_undone else {}
    shown = {label: figure.text for label, figure in changes.figures(plan, units).items()}
    renamed = ESTIMATED if pattern_of(plan.settings).is_for_controller else {}
    figures(*({renamed.get(label, label): row[label] for label in row} for row in (shown, moved)))


def status(desk: Desk, plan: Plan) -> None:
    """Say where the minutes go, and show the worst warnings."""
    found = list(notes.job_notes(plan))
    if is_in_use(plan.settings, "paper_rules"):
        found.append(notes.rules_note(plan))
    show_findings(found, desk.voice, is_quiet=True)
    flown, mix = desk.field_job.flown, desk.field_job.mix
    warnings = desk.voice.lines([*unplaced_findings(flown), *plan_warnings(plan, mix)])
    if more := len(warnings[WARNINGS_ABOVE_MAP:]):
        last = f"{warnings[WARNINGS_ABOVE_MAP - 1]} ({more} more under the map.)"
        warnings[WARNINGS_ABOVE_MAP - 1 :] = [last]
    if warnings:
        st.warning(listed(warnings))


def against_baselines(desk: Desk, plan: Plan) -> None:
    """Say what the operator's own sites cost, and what spot spraying saves.

    Each is found by making a baseline: a second plan without the sites, or of the whole field.
    """
    pairs = baselines(*desk.request)
    calls = [(make_plan, baseline.field, baseline.settings) for baseline, _ in pairs]
    task = desk.tasks.running("baselines", desk.request, calls)
    if pairs:
        waiting.wait(task, "baselines")
    for (baseline, own), result in zip(pairs, task.results, strict=False):
        if isinstance(result, Plan):
            priced = result.priced_as(desk.settings)
            st.info(plain(verdict(own.name, plan, baseline.name, priced, desk.units)))


def details(desk: Desk, plan: Plan, more: Mapping[str, Callable[[], None]] | None = None) -> None:
    """Draw the tabs, with any `more` after the first. Only the open one is built, for speed."""
    panels = {
        "Sorties": lambda: _sorties(plan, desk.units),
        **(more or {}),
        "Job and schedule": lambda: _schedule(plan, desk.units),
        "Left unsprayed and warnings": lambda: _unsprayed(desk, plan),
        "Runtime and solver": lambda: _solver(plan),
    }
    tabs = st.tabs(list(panels), key="details", on_change="rerun")
    for tab, draw in zip(tabs, panels.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def _sorties(plan: Plan, units: Units) -> None:
    if plan.blocks:
        table(block_rows(plan, units))
        st.caption("The sorties are an estimate: the controller decides when to come home.")
    table(plan_text.sortie_rows(plan, units), [sortie_colour(k) for k in range(len(plan.sorties))])
    table(plan_text.site_rows(plan))
    height_profile.show(plan, units)


def _schedule(plan: Plan, units: Units) -> None:
    figures(plan_text.job_figures(plan, units))
    charts.show(charts.gantt(plan), 130 + 40 * (plan.settings.drones + 1))
    st.caption(
        "Grey is the turnaround: a new battery and a refill where the next sortie needs them. "
        "In a gap, the drone waits for a battery, the crew or a clear way."
    )


def _unsprayed(desk: Desk, plan: Plan) -> None:
    for line in plan_text.gap_lines(plan, desk.units) or ["Nothing is left unsprayed."]:
        st.text(line)
    show_findings(plan_warnings(plan, desk.field_job.mix), desk.voice)


def _solver(plan: Plan) -> None:
    st.caption(" ".join(note.text for note in notes.method_notes(plan)))
    charts.show(charts.runtime(plan), 240)
    if plan.solves:
        slowest = sorted(plan.solves, key=lambda report: -report.seconds)[:MODELS_LISTED]
        st.caption("The models, slowest first.")
        table([plan_text.solve_row(report) for report in slowest])
