"""What goes in the tank, as the labels give it. This is arithmetic: no rate is recommended."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from numbers import Real
from typing import NamedTuple

from planner.model.errors import PlanningError
from planner.model.units import MEASURES

US_MEASURES = ("fl oz", "pt", "qt", "gal", "dry oz", "lb")
METRIC_MEASURES = ("L", "mL", "g", "kg")
OVER_LABEL = 1.05  # a mean dose above this share of the label's rate is warned of


class LabelUnit(NamedTuple):
    """A unit in which a product's label gives its rate, such as fl oz/acre."""

    size: float  # in litres, or kilograms where dry, for each hectare or each litre of mix
    dry: bool = False
    of_volume: bool = False  # a concentration in the mix, and not a rate for an area
    is_metric: bool | None = None  # None where a label of either kind may give it


def _label_units(names: Sequence[str], per: str, count: int = 1) -> dict[str, LabelUnit]:
    """A label unit for each of these measures on `count` of the area or the volume `per`."""
    of_volume = MEASURES[per].kind == "volume"
    per_size = count * MEASURES[per].size / (1 if of_volume else 10_000)
    per_name = per if count == 1 else f"{count} {per}"
    return {
        f"{name}/{per_name}": LabelUnit(
            MEASURES[name].size / per_size,
            dry=MEASURES[name].kind == "mass",
            of_volume=of_volume,
            is_metric=name in METRIC_MEASURES,
        )
        for name in names
    }


LABEL_UNITS = {
    **_label_units(US_MEASURES, "acre"),
    **_label_units(METRIC_MEASURES, "ha"),
    "% of volume": LabelUnit(0.01, of_volume=True),
    **_label_units(US_MEASURES, "gal", 100),
    **_label_units(("fl oz", "dry oz"), "gal"),
    **_label_units(METRIC_MEASURES, "L", 100),
    **_label_units(("mL", "g"), "L"),
}


@dataclass(frozen=True)
class Product:
    """One product in the tank, with the rate that its label gives."""

    name: str
    rate: float
    unit: str  # one of LABEL_UNITS
    registration: str = ""

    def __post_init__(self) -> None:
        if self.unit not in LABEL_UNITS:
            raise PlanningError(
                f"{self.name} cannot be in {self.unit!r}: use {', '.join(LABEL_UNITS)}."
            )
        if not _is_amount(self.rate):
            raise PlanningError(f"The rate of {self.name} is unusable: give a number above 0.")

    @property
    def dry(self) -> bool:
        return LABEL_UNITS[self.unit].dry

    @property
    def is_by_area(self) -> bool:
        """Whether the label limits the amount on the ground, and not the amount in the tank."""
        return not LABEL_UNITS[self.unit].of_volume

    @property
    def label_rate(self) -> str:
        """The rate and its unit as text, such as "32 fl oz/acre"."""
        space = "" if self.unit.startswith("%") else " "
        return f"{self.rate:g}{space}{self.unit}"

    def times_label(self, amount: float, area_m2: float) -> float:
        """The dose of `amount` on `area_m2`, as a multiple of the label's rate.

        This has a meaning only for a product that `is_by_area`.
        """
        return amount / (self.rate * LABEL_UNITS[self.unit].size * area_m2 / 10_000)

    def rate_text(self, times_label: float) -> str:
        """A multiple of the label's rate as text, in the label's own unit."""
        to_three_figures = float(f"{times_label * self.rate:.3g}")
        return f"{to_three_figures:g} {self.unit}"

    def amount(self, mix_l: float, rate_l_ha: float) -> float:
        """The litres of product (kilograms, if dry) in `mix_l` of a mix sprayed at `rate_l_ha`."""
        unit = LABEL_UNITS[self.unit]
        return self.rate * unit.size * (mix_l if unit.of_volume else mix_l / rate_l_ha)


@dataclass(frozen=True)
class Mix:
    """The products in the tank, and how they are mixed.

    `batch_l` is the volume mixed at a time. None means the drone's tank, or the whole job if no
    tank is set. `strength_pct` weakens the products that have a rate for an area, to allow for
    overlaps.
    """

    products: tuple[Product, ...] = ()
    batch_l: float | None = None
    strength_pct: float = 100.0

    def __post_init__(self) -> None:
        if self.batch_l is not None and not _is_amount(self.batch_l):
            raise PlanningError("The size of a batch is unusable: give a volume above 0.")
        if not _is_amount(self.strength_pct) or self.strength_pct > 100:
            raise PlanningError("The strength is unusable: give a percentage above 0, up to 100.")

    @property
    def in_the_tank(self) -> Mix:
        """The mix as a flight's record keeps it, which is without the size of a batch."""
        return replace(self, batch_l=None) if self.products else Mix()

    @property
    def text(self) -> str:
        """The products and their rates, such as "Glyphosate 32 fl oz/acre", or "" with none."""
        names = ", ".join(f"{product.name} {product.label_rate}" for product in self.products)
        is_weakened = names and self.strength_pct < 100
        return f"{names} ({self.strength_pct:g}% strength)" if is_weakened else names

    def amount(self, product: Product, mix_l: float, rate_l_ha: float) -> float:
        """The amount that `Product.amount` gives, weakened to this mix's strength."""
        return product.amount(mix_l, rate_l_ha * 100 / self.strength_pct)


@dataclass(frozen=True)
class EarlierMix:
    """A mix that a field had, and when it was changed. A flight entered later may have had it."""

    mix: Mix
    until: datetime  # in UTC


def _is_amount(value: object) -> bool:
    """Whether this is a positive number, and not so small or large that arithmetic overflows."""
    return isinstance(value, Real) and 1e-9 < float(value) < 1e12


NO_MIX = Mix()
