"""The mix and the pump's setting as text, for the app, the command line and the sheets."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from planner.farm.mixing import Recipe, pump_flows_l_min
from planner.flight import pump
from planner.model.mix import LABEL_UNITS, Product
from planner.model.plan import Plan
from planner.model.units import MEASURES, Row, Units, tenths_up


def recipe_rows(recipe: Recipe, units: Units) -> list[Row]:
    full, last_l = recipe.batches
    volumes = {"Total to bring": recipe.litres}
    if recipe.batch_l and recipe.batch_count > 1:
        volumes[f"Each of {full} full batches" if full > 1 else "First batch"] = recipe.batch_l
        volumes |= {"Last batch": last_l} if last_l else {}
    rows = [
        {"Product": product.name, "Rate": product.label_rate}
        | {
            title: amount_text(product, recipe.amount(product, mix_l), units)
            for title, mix_l in volumes.items()
        }
        for product in recipe.products
    ]
    water = {title: units.volume(recipe.water_l(mix_l)) for title, mix_l in volumes.items()}
    if rows and recipe.water_l(1) >= 0:
        rows.append({"Product": "Water", "Rate": ""} | water)
    mixed = {title: units.volume(mix_l) for title, mix_l in volumes.items()}
    return [*rows, {"Product": "Mix", "Rate": units.rate(recipe.rate_l_ha)} | mixed]


def flow_text(plan: Plan, units: Units) -> str:
    return _range_text(pump_flows_l_min(plan), units.flow)


def speed_text(plan: Plan, units: Units) -> str:
    """Return the range of spraying speeds, which the pump may hold below the drone's own."""
    drone = plan.settings.drone
    speeds = pump.lane_speeds_m_s(plan.sorties, drone)
    return _range_text(speeds if len(speeds) else np.array([drone.speed_m_s]), units.speed)


def load_text(litres: float, units: Units) -> str:
    """Return a load's volume, rounded up to a tenth so that the tank does not run dry."""
    return f"{tenths_up(litres / units.volume_l):,.1f} {units.volume_unit}"


def amount_text(product: Product, amount: float, units: Units) -> str:
    """Return litres or kilograms of a product, in the measures of its own label."""
    is_metric = LABEL_UNITS[product.unit].is_metric
    if is_metric or (is_metric is None and units.volume_unit == "L"):
        small, large = ("g", "kg") if product.dry else ("mL", "L")
        return (
            f"{amount:,.2f} {large}" if amount >= 1 else f"{_three_figures(1000 * amount)} {small}"
        )
    small, large, per_large = ("oz", "lb", 16) if product.dry else ("fl oz", "gal", 128)
    size = MEASURES[large].size / per_large
    whole, rest = divmod(round(amount / size, 1), per_large)
    if not whole:
        return f"{_three_figures(amount / size)} {small}"
    return f"{whole:,.0f} {large}" + (f" {rest:.1f} {small}" if round(rest, 1) else "")


def _three_figures(value: float) -> str:
    """Write a number to three significant figures, or whole if it is larger."""
    return f"{value:.{max(0, 2 - math.floor(math.log10(value or 1)))}f}"


def _range_text(values: np.ndarray, shown: Callable[[float], str]) -> str:
    least, most = shown(values.min()), shown(values.max())
    return most if least == most else f"{least.split()[0]} to {most}"
