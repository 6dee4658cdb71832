"""What to bring, what goes in each batch, and the flow to set."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from planner.flight import pump
from planner.flight.flow import flows_l_min
from planner.measuring.label import label_cautions
from planner.measuring.mix_rate import mixed_for_l_ha
from planner.measuring.summary import Row
from planner.model.flown import Flown, stretches_flown
from planner.model.job import FieldJob
from planner.model.mix import FLUID_OUNCE_L, LABEL_UNITS, POUND_KG, Mix, Product
from planner.model.plan import Plan
from planner.model.units import Units
from planner.records.stretches import share_of_mix
from planner.routing.schedule import schedule

NO_ADVICE = "This is arithmetic on your figures, and recommends no rate: follow the labels."


@dataclass(frozen=True)
class Recipe:
    """`litres` of a mix that is to be sprayed at `rate_l_ha`, made `batch_l` at a time."""

    products: tuple[Product, ...]
    litres: float
    rate_l_ha: float
    batch_l: float | None  # None: all at once
    varies: bool = False  # by a rate map
    fields: tuple[str, ...] = ()
    strength_pct: float = 100.0

    def amount(self, product: Product, mix_l: float) -> float:
        """Return the litres, or kilograms if dry, of a product in this much mix."""
        return Mix(strength_pct=self.strength_pct).amount(product, mix_l, self.rate_l_ha)

    @property
    def batches(self) -> tuple[int, float]:
        """The number of full batches, and the litres of the short last one."""
        batch_l = self.batch_l or self.litres
        full = math.floor(self.litres / batch_l + 1e-6)
        last_l = self.litres - full * batch_l
        return full, last_l if last_l > 1e-6 * batch_l else 0.0

    @property
    def batch_count(self) -> int:
        full, last_l = self.batches
        return full + 1 if last_l else full

    def water_l(self, mix_l: float) -> float:
        """Return the water in this much mix. Dry products are taken to fill no room."""
        liquids = (self.amount(each, mix_l) for each in self.products if not each.dry)
        return mix_l - sum(liquids)

    def rows(self, units: Units) -> list[Row]:
        full, last_l = self.batches
        volumes = {"Total to bring": self.litres}
        if self.batch_l and self.batch_count > 1:
            volumes[f"Each of {full} full batches" if full > 1 else "First batch"] = self.batch_l
            volumes |= {"Last batch": last_l} if last_l else {}
        rows = [
            {"Product": each.name, "Rate": each.label_rate}
            | {
                title: amount_text(each, self.amount(each, mix_l), units)
                for title, mix_l in volumes.items()
            }
            for each in self.products
        ]
        water = {title: units.volume(self.water_l(mix_l)) for title, mix_l in volumes.items()}
        if rows and self.water_l(1) >= 0:
            rows.append({"Product": "Water", "Rate": ""} | water)
        mixed = {title: units.volume(mix_l) for title, mix_l in volumes.items()}
        return [*rows, {"Product": "Mix", "Rate": units.rate(self.rate_l_ha)} | mixed]

    def batch_note(self, units: Units) -> str:
        """Return a note that batches are not tank fills, or "" if there is only one batch."""
        if not self.batch_l or (count := self.batch_count) < 2:
            return ""
        return (
            f"That is {count} batches, of up to {units.volume(self.batch_l)}. A batch is not a "
            "tank fill: each sortie is loaded with only what it sprays."
        )

    def warnings(self, units: Units) -> list[str]:
        lines, rate = [], units.rate(self.rate_l_ha)
        if self.water_l(1) < -1e-9:
            lines.append(
                f"The products alone come to {units.rate((1 - self.water_l(1)) * self.rate_l_ha)}, "
                f"more than the {rate} that is sprayed: check their units, or raise the rate."
            )
        if self.varies and self.products:
            lines.append(
                f"The products are mixed for the field's highest rate, {rate}. Where the map "
                "asks for less mix, the ground gets less of them too."
            )
        if self.strength_pct < 100 and any(each.is_by_area for each in self.products):
            lines.append(
                f"The amounts are at {self.strength_pct:g}% strength: ground that is sprayed only "
                "once gets that share of each label's rate. Concentrations are not weakened."
            )
        return lines


def recipes(field_jobs: Iterable[FieldJob]) -> list[Recipe]:
    """Return the recipes for what the planned fields have still to spray, one for each rate."""
    found: dict[Recipe, Recipe] = {}
    for field_job in field_jobs:
        if (plan := field_job.plan) and not field_job.done:
            mix, rate_l_ha = field_job.mix, mixed_for_l_ha(plan)
            batch_l = mix.batch_l or plan.settings.tank_l
            # With no litres and no fields, a recipe is the key of all those like it.
            empty = Recipe(
                mix.products,
                litres=0.0,
                rate_l_ha=rate_l_ha,
                batch_l=batch_l,
                strength_pct=mix.strength_pct,
            )
            so_far = found.get(empty, empty)
            found[empty] = replace(
                so_far,
                litres=so_far.litres + _litres_left(plan, field_job.flown),
                varies=so_far.varies or bool(plan.ground.rates),
                fields=(*so_far.fields, field_job.name),
            )
    return [recipe for recipe in found.values() if recipe.litres]


def label_lines(field_jobs: Iterable[FieldJob], units: Units) -> list[str]:
    """Return the label warnings of the fields still to spray, with their names if several."""
    field_jobs, fields = list(field_jobs), dict[str, list[str]]()
    for field_job in field_jobs:
        if field_job.plan and field_job.mix.products and not field_job.done:
            for caution in label_cautions(field_job.plan, field_job.mix, units):
                fields.setdefault(caution.text, []).append(field_job.name)
    if len(field_jobs) == 1:
        return list(fields)
    return [f"{', '.join(names)}: {line}" for line, names in fields.items()]


def _litres_left(plan: Plan, flown: Iterable[Flown]) -> float:
    """Return the litres for the stretches that no flight has sprayed."""
    stretches, drone, litres = stretches_flown(plan, flown), plan.settings.drone, 0.0
    for flight in schedule(plan).flights:
        done = stretches[flight.sortie]
        share = share_of_mix(plan.sorties[flight.sortie], done, drone) if done else 0
        litres += flight.load.litres * max(0.0, 1 - share)
    return litres


def pump_flows_l_min(plan: Plan) -> np.ndarray:
    """Return the pump's flow in every burst, and on every run at full pace."""
    flows = np.concatenate([flows_l_min(each, plan.settings.drone) for each in plan.sorties])
    return flows[flows > 0]


def flow_text(plan: Plan, units: Units) -> str:
    return _range_text(pump_flows_l_min(plan), units.flow)


def speed_text(plan: Plan, units: Units) -> str:
    """Return the range of spraying speeds, which the pump may hold below the drone's own."""
    drone = plan.settings.drone
    rates = [pump.rates_l_ha(each, drone)[:-1][each.pumping] for each in plan.sorties]
    speeds = pump.spraying_speed_m_s(drone, np.concatenate(rates))
    return _range_text(speeds if len(speeds) else np.array([drone.speed_m_s]), units.speed)


def load_text(litres: float, units: Units) -> str:
    """Return a load's volume, rounded up to a tenth so that the tank does not run dry."""
    return f"{math.ceil(10 * litres / units.volume_l - 1e-6) / 10:,.1f} {units.volume_unit}"


def amount_text(product: Product, amount: float, units: Units) -> str:
    """Return litres or kilograms of a product, in the measures of its own label."""
    is_metric = LABEL_UNITS[product.unit].is_metric
    if is_metric or (is_metric is None and units.volume_unit == "L"):
        small, large = ("g", "kg") if product.dry else ("mL", "L")
        return (
            f"{amount:,.2f} {large}" if amount >= 1 else f"{_three_figures(1000 * amount)} {small}"
        )
    small, large, size, per_large = (
        ("oz", "lb", POUND_KG / 16, 16) if product.dry else ("fl oz", "gal", FLUID_OUNCE_L, 128)
    )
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
