"""The Mix panel: the products and their label rates, and how much of each to mix and load."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from planner.actions.editing import set_mix
from planner.farm import mixing
from planner.model.mix import LABEL_UNITS, Product
from planner.model.names import one_line
from planner.model.plan import Plan
from planner.model.units import METRIC, Units
from planner.patterns import pattern_of
from planner.routing.schedule import schedule
from planner.sheets import mix_text
from planner.ui.controls import bound
from planner.ui.desk import Desk
from planner.ui.text import plain, show_findings, table

COLUMN_WIDTHS = (5, 3, 4, 4, 1)
LOADS_ACROSS = 12


def show(desk: Desk) -> None:
    """Draw the products' inputs, and under them the amounts for the fields on show."""
    mix, units = desk.field_job.mix, desk.units
    for place, product in enumerate(mix.products):
        _product_row(desk, place, product)
    _product_row(desk, len(mix.products), product=None)
    unit, size = units.shown("L")
    below = st.container(horizontal=True)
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
            lambda shown: _set_mix(desk, batch_l=shown and shown * size),
        ),
    )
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
                "strength",
                max(1.0, float(mix.strength_pct)),
                lambda percent: _set_mix(desk, strength_pct=percent),
            ),
        )
    if any(flight.mix != mix.in_the_tank for flight in desk.field_job.flown):
        st.caption(
            "This is the mix for what is still to fly. Flights already entered keep their own "
            "products, which can be corrected under Flown."
        )
    field_jobs = desk.shown_field_jobs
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


def _product_row(desk: Desk, place: int, product: Product | None) -> None:
    """Draw one product's inputs. The blank last row becomes a product once it has a rate."""
    usual = "L/ha" if desk.units == METRIC else "fl oz/acre"
    blank = {"name": "", "rate": None, "unit": usual, "registration": ""}
    values = vars(product) if product else blank | st.session_state.get("new_product", {})
    labels: Any = "collapsed" if place else "visible"

    def entry(name: str) -> dict[str, Any]:
        take: Callable[[Any], None] = partial(_change, desk, place, values, name)
        shown = bound(desk, f"product_{place}_{name}", values[name], take)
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
    if product:
        remove.button(
            "",
            icon=":material/delete:",
            help="Remove this product",
            key=f"product_{place}_remove",
            on_click=_replace_product,
            args=(desk, place, []),
        )


def _change(desk: Desk, place: int, values: dict[str, Any], name: str, value: Any) -> None:
    """Take one edited input of a row. The blank row is kept in the session until it has a rate."""
    values = values | {name: one_line(value) if isinstance(value, str) else value}
    if place == len(desk.field_job.mix.products):
        st.session_state.new_product = {} if values["rate"] else values
        if not values["rate"]:
            return
    values["name"] = values["name"] or f"Product {place + 1}"
    _replace_product(desk, place, [Product(**values)])


def _replace_product(desk: Desk, place: int, new: list[Product]) -> None:
    """Replace the product at this place with the new one, or with none."""
    mix = desk.field_job.mix
    products = (*mix.products[:place], *new, *mix.products[place + 1 :])
    _set_mix(desk, products=products)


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


def _set_mix(desk: Desk, **changes: Any) -> None:
    mix = replace(desk.field_job.mix, **changes)
    desk.apply(set_mix, mix, None if desk.shows_job else desk.place)
