"""The Mix panel: the products and their label rates, and how much of each to mix and load."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from planner.actions.editing import set_mix
from planner.actions.flights import correct_products
from planner.farm import mixing
from planner.model.job import FieldJob
from planner.model.mix import LABEL_UNITS, Mix, Product
from planner.model.names import one_line, unique_names
from planner.model.plan import Plan
from planner.model.units import METRIC, Units, counted
from planner.patterns import pattern_of
from planner.routing.schedule import schedule
from planner.sheets import mix_text, record_rows
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.text import plain, show_findings, table

COLUMN_WIDTHS = (5, 3, 4, 4, 1)
LOADS_ACROSS = 12


def show(desk: Desk) -> None:
    """Draw the products' inputs, and under them the amounts for the fields on show."""
    field_jobs, units = desk.shown_field_jobs, desk.units
    if not desk.shows_job and desk.field_job.done:
        st.caption("This field is done, so this is what its flights carried.")
        correction(desk, "done")
        return
    if not desk.shown_to_spray:
        st.caption("Nothing is left to mix. Open a field to correct what its flights carried.")
        return
    place = _place_of_mix(desk)
    mix = desk.job.field_jobs[place].mix

    def take(new: Mix) -> None:
        desk.apply(set_mix, new, place)

    unit, size = units.shown("L")
    below = _inputs(desk, f"mix_{place}", mix, take)
    below.number_input(
        f"Mixed at a time ({unit})",
        min_value=0.1,
        value=None,
        step=1.0,
        format="%g",
        placeholder="the drone's tank" if desk.settings.tank_l else "all at once",
        width=220,
        **bound(
            desk,
            f"batch_{unit}",
            mix.batch_l and max(0.1, round(mix.batch_l / size, 2)),
            lambda shown: take(replace(mix, batch_l=shown and shown * size)),
        ),
    )
    if any(field_job.flown for field_job in field_jobs):
        st.caption(
            "This is the mix for what is still to fly. Flights already entered keep their own "
            "products, which can be corrected in their field's Flown tab."
        )
    show_findings(mixing.label_warnings(field_jobs), desk.voice)
    for recipe in mixing.recipes(field_jobs):
        if len(field_jobs) > 1:
            st.caption(plain(f"For {', '.join(recipe.fields)}"))
        show_findings(recipe.warnings(), desk.voice)
        table(mix_text.recipe_rows(recipe, units))
        show_findings(recipe.batch_notes(), desk.voice, is_quiet=True)
    if not desk.shows_job and (plan := desk.current_plan):
        _loads(plan, units)
    st.caption(mixing.NO_ADVICE.text)


def correction(desk: Desk, key: str) -> None:
    """Draw the form that corrects what flights carried. It changes nothing until confirmed."""
    field_job = desk.field_job
    groups, flown = _flight_groups(field_job, desk.units), field_job.flown
    top = st.container(horizontal=True, vertical_alignment="bottom")
    places = groups[top.selectbox("For", list(groups), width=320, key=desk.key(f"{key}_flights"))]
    recorded, key = flown[places[0]].mix, f"{key}_{places}"
    draft_key = desk.key(f"{key}_draft")
    draft = desk.pending.get(draft_key, recorded)

    def correct(mix: Mix) -> None:
        desk.apply(correct_products, desk.place, places, mix)
        desk.pending.pop(draft_key, None)

    _inputs(desk, key, draft, partial(desk.pending.__setitem__, draft_key))
    in_job = [other.mix.in_the_tank for other in desk.job.field_jobs if other.mix.products]
    for mix in dict.fromkeys(in_job) if draft == recorded else [draft]:
        if mix != recorded:
            top.button(
                plain(f"Record {mix.text or 'no products'} for {counted(len(places), 'flight')}"),
                type="primary" if mix == draft else "secondary",
                key=desk.key(f"{key}_{mix}"),
                on_click=desk.guarded(partial(correct, mix)),
            )
    st.caption(
        "A correction changes the record of these flights, and nothing that is still to fly."
    )


def _flight_groups(field_job: FieldJob, units: Units) -> dict[str, list[int]]:
    """Return what may be corrected, by name: the flights with one mix, or any one flight."""
    names, alike = flight_names(field_job, units), dict[Mix, list[int]]()
    for k, flight in enumerate(field_job.flown):
        alike.setdefault(flight.mix, []).append(k)
    groups = {
        f"The {len(own)} flights with {mix.text or 'no products'}": own
        for mix, own in alike.items()
        if own[1:]
    }
    return groups | {name: [k] for k, name in enumerate(names)}


def flight_names(field_job: FieldJob, units: Units) -> list[str]:
    rows = record_rows.flight_rows(field_job.field, field_job.flown, units)
    return unique_names(f"{row['Flight']}, {row['Source']}" for row in rows)


def _place_of_mix(desk: Desk) -> int:
    """Return the place of a field whose mix is on show. Of several mixes, the user chooses one."""
    alike: dict[Mix, list[int]] = {}
    for place in desk.shown_to_spray:
        alike.setdefault(desk.job.field_jobs[place].mix.in_the_tank, []).append(place)
    firsts = {
        ", ".join(desk.job.field_jobs[place].name for place in places): places[0]
        for places in alike.values()
    }
    if len(firsts) == 1:
        return min(firsts.values())
    with st.container(horizontal=True, vertical_alignment="bottom"):
        place = firsts[st.selectbox("The mix for", list(firsts), key=desk.key("mix_for"))]
        use = desk.applying(set_mix, desk.job.field_jobs[place].mix)
        st.button("Use it for every field", on_click=use)
    return place


def _inputs(desk: Desk, key: str, mix: Mix, take: Callable[[Mix], None]) -> DeltaGenerator:
    """Draw a mix's products and strength, and return the last row. `take` gets each change."""
    for row in range(len(mix.products) + 1):
        _product_row(desk, key, mix, row, take)
    below = st.container(horizontal=True)
    if any(product.is_by_area for product in mix.products):
        below.number_input(
            "Strength (% of the label rates)",
            min_value=1.0,
            max_value=100.0,
            step=1.0,
            format="%g",
            help="A weaker mix allows for overlaps, so that the mean dose keeps to the label.",
            width=220,
            **bound(
                desk,
                f"{key}_strength",
                max(1.0, float(mix.strength_pct)),
                lambda percent: take(replace(mix, strength_pct=percent)),
            ),
        )
    return below


def _product_row(desk: Desk, key: str, mix: Mix, row: int, take: Callable[[Mix], None]) -> None:
    """Draw one product's inputs. The blank last row becomes a product once it has a rate."""
    is_blank, half_typed = row == len(mix.products), desk.key(f"{key}_half_typed")
    usual = "L/ha" if desk.units == METRIC else "fl oz/acre"
    blank = {"name": "", "rate": None, "unit": usual, "registration": ""}
    values = blank | desk.pending.get(half_typed, {}) if is_blank else vars(mix.products[row])
    labels: Any = "collapsed" if row else "visible"

    def put(*new: Product) -> None:
        take(replace(mix, products=(*mix.products[:row], *new, *mix.products[row + 1 :])))

    def change(name: str, value: Any) -> None:
        typed = values | {name: one_line(value) if isinstance(value, str) else value}
        if is_blank:
            desk.pending[half_typed] = {} if typed["rate"] else typed
        if typed["rate"] or not is_blank:
            put(Product(**typed | {"name": typed["name"] or f"Product {row + 1}"}))

    def entry(name: str) -> dict[str, Any]:
        shown = bound(desk, f"{key}_{row}_{name}", values[name], partial(change, name))
        return {"label_visibility": labels, **shown}

    name, rate, unit, number, remove = st.columns(COLUMN_WIDTHS, vertical_alignment="bottom")
    name.text_input("Product", max_chars=80, placeholder="Add a product", **entry("name"))
    rate.number_input(
        "Label rate", min_value=0.0, value=None, step=1.0, format="%g", **entry("rate")
    )
    unit.selectbox("Unit", list(LABEL_UNITS), **entry("unit"))
    number.text_input(
        "Registration number", max_chars=40, placeholder="if any", **entry("registration")
    )
    if not is_blank:
        remove.button(
            "",
            icon=":material/delete:",
            help="Remove this product",
            key=desk.key(f"{key}_{row}_remove"),
            on_click=desk.guarded(put),
        )


def _loads(plan: Plan, units: Units) -> None:
    """Show the pump's setting, and the mix to load for each sortie."""
    flow, speed = mix_text.flow_text(plan, units), mix_text.speed_text(plan, units)
    pace = "during each burst" if pattern_of(plan.settings).sprays_in_bursts else f"at {speed}"
    st.markdown(f"Set the pump to **{flow}**, {pace}.")
    flights = schedule(plan).flights
    for first in range(0, len(flights), LOADS_ACROSS):
        loads = {
            str(flight.sortie + 1): mix_text.load_text(flight.load.litres, units)
            for flight in flights[first : first + LOADS_ACROSS]
        }
        table([{"Sortie": "Mix to load"} | loads])
