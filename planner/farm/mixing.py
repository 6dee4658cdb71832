"""What to bring, what goes in each batch, and the flow to set."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.flight.flow import flows_l_min
from planner.measuring.label import label_cautions
from planner.measuring.mix_rate import mixed_for_l_ha
from planner.model.findings import Finding, advice, danger, shortfall
from planner.model.flown import Flown, stretches_flown
from planner.model.job import FieldJob
from planner.model.mix import Mix, Product
from planner.model.plan import Plan
from planner.records.stretches import share_of_mix
from planner.routing.schedule import schedule

NO_ADVICE = advice(
    "no_advice", "This is arithmetic on your figures, and recommends no rate: follow the labels."
)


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
        liquids = (self.amount(product, mix_l) for product in self.products if not product.dry)
        return mix_l - sum(liquids)

    def batch_notes(self) -> Iterator[Finding]:
        """Yield a note that batches are not tank fills, if there are several."""
        if self.batch_l and self.batch_count > 1:
            wording = (
                "That is {count} batches, of up to {batch_l:volume}. A batch is not a tank fill: "
                "each sortie is loaded with only what it sprays."
            )
            yield advice("batches", wording, count=self.batch_count, batch_l=self.batch_l)

    def warnings(self) -> Iterator[Finding]:
        if self.water_l(1) < -1e-9:
            yield danger(
                "no_room_for_water",
                "The products alone come to {products_l_ha:rate}, more than the {rate_l_ha:rate} "
                "that is sprayed: check their units, or raise the rate.",
                products_l_ha=(1 - self.water_l(1)) * self.rate_l_ha,
                rate_l_ha=self.rate_l_ha,
            )
        if self.varies and self.products:
            wording = (
                "The products are mixed for the field's highest rate, {rate_l_ha:rate}. Where the "
                "map asks for less mix, the ground gets less of them too."
            )
            yield shortfall("mixed_for_highest", wording, rate_l_ha=self.rate_l_ha)
        if self.strength_pct < 100 and any(product.is_by_area for product in self.products):
            wording = (
                "The amounts are at {strength_pct:g}% strength: ground that is sprayed only once "
                "gets that share of each label's rate. Concentrations are not weakened."
            )
            yield shortfall("weakened", wording, strength_pct=self.strength_pct)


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
                litres=so_far.litres + sum(litres_left(plan, field_job.flown)),
                varies=so_far.varies or bool(plan.ground.rates),
                fields=(*so_far.fields, field_job.name),
            )
    return [recipe for recipe in found.values() if recipe.litres]


def label_warnings(field_jobs: Sequence[FieldJob]) -> list[Finding]:
    """Return the label warnings of the fields still to spray, with their names if several.

    Fields whose warnings would read alike share one.
    """
    alike: dict[str, tuple[Finding, list[str]]] = {}
    for field_job in field_jobs:
        if field_job.plan and field_job.mix.products and not field_job.done:
            for found in label_cautions(field_job.plan, field_job.mix):
                alike.setdefault(found.text, (found, []))[1].append(field_job.name)
    is_named = len(field_jobs) > 1
    return [found.about(", ".join(names) if is_named else "") for found, names in alike.values()]


def litres_left(plan: Plan, flown: Iterable[Flown]) -> list[float]:
    """Return each sortie's litres for the stretches that no flight has sprayed."""
    stretches, drone = stretches_flown(plan, flown), plan.settings.drone
    litres = [0.0] * len(plan.sorties)
    for flight in schedule(plan).flights:
        done = stretches[flight.sortie]
        share = share_of_mix(plan.sorties[flight.sortie], done, drone) if done else 0
        litres[flight.sortie] = flight.load.litres * max(0.0, 1 - share)
    return litres


def pump_flows_l_min(plan: Plan) -> np.ndarray:
    """Return the pump's flow in every burst, and on every run at full pace."""
    flows = np.concatenate([flows_l_min(sortie, plan.settings.drone) for sortie in plan.sorties])
    return flows[flows > 0]
