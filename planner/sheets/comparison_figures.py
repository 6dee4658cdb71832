"""What two plans take, figure by figure in the reader's units, and on what ground they compare."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import shapely
from shapely.geometry.base import BaseGeometry

from planner.measuring.metrics import measure
from planner.measuring.totals import totals
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Sprayer
from planner.model.units import Units, duration, money

SAME_SHARE = 0.005  # ground that differs by less, such as by a pole, is the same ground
SAME_DEGREES = 1e-6  # a saved boundary is rounded
# A smaller difference is too small to matter: weather and crew change a job by more.
LEAST_SHARE = 0.02
LEAST_MINUTES = 1.0
LEAST_JOB_COST = 1.0
LEAST_COVERAGE_PCT = 0.5


@dataclass(frozen=True)
class Basis:
    """The ground over which two plans are compared. Each pair is the first's and the second's."""

    is_like: bool  # if not, only figures for an acre can be compared
    field_m2: tuple[float, float]  # what "an acre" is an acre of
    covered_pct: tuple[float, float]
    covered: str  # what that is a share of
    note: str


def basis(first: Plan, second: Plan, units: Units) -> Basis:
    """Return the basis on which these two plans can fairly be compared."""
    fields = to_spray(first), to_spray(second)
    own_pct = first.metrics.coverage_pct, second.metrics.coverage_pct
    if not _same_outline(first, second) or not _same_ground(*fields):
        how = "different parts of a field" if _same_outline(first, second) else "different fields"
        which = ", and ".join(
            f"{plan.field.name} has {units.area(shape.area)} to spray"
            for plan, shape in zip((first, second), fields, strict=True)
        )
        note = f"These are {how}, so the figures are for {units.per_area} of each. {which}."
        return Basis(
            is_like=False,
            field_m2=(fields[0].area, fields[1].area),
            covered_pct=own_pct,
            covered="its own ground",
            note=note,
        )
    field_m2 = fields[0].area, fields[0].area

    def alike(covered_pct: tuple[float, float], covered: str, note: str = "") -> Basis:
        return Basis(
            is_like=True, field_m2=field_m2, covered_pct=covered_pct, covered=covered, note=note
        )

    if _same_ground(first.ground.target, second.ground.target):
        return alike(own_pct, _target_name(first) or "the field")
    marked = [plan for plan in (first, second) if _target_name(plan)]
    if len(marked) != 1:
        note = "They aim at different patches of the field: each one's coverage is of its own."
        return alike(own_pct, "its own patches", note)
    ground, covered = marked[0].ground, _target_name(marked[0])
    one, other = (
        plan.metrics.coverage_pct
        if plan is marked[0]
        else _covered_pct(ground, plan.sorties, Sprayer.of(plan.settings))
        for plan in (first, second)
    )
    note = (
        f"{covered.capitalize()} take up {units.area(ground.target.area)} of the field's "
        f"{units.area(field_m2[0])}, and both plans' coverage is of that ground. "
        f"The cost {units.per_area} is spread over the whole field."
    )
    return alike((one, other), covered, note)


@lru_cache(maxsize=4)  # a page asks again at every click
def _covered_pct(ground: Ground, sorties: tuple[Sortie, ...], sprayer: Sprayer) -> float:
    return measure(ground, sorties, sprayer)[0].coverage_pct


def _target_name(plan: Plan) -> str:
    """Return "the weeds" or "the map's zones", or "" if the plan simply sprays the field."""
    ground = plan.ground
    if ground.is_spotty:
        return "the weeds"
    return (
        "the map's zones"
        if ground.rates and not _same_ground(ground.target, to_spray(plan))
        else ""
    )


def to_spray(plan: Plan) -> BaseGeometry:
    """Return the crop that was not sprayed earlier, which is what a cost is spread over."""
    return plan.ground.crop.difference(plan.ground.sprayed)


def _same_outline(first: Plan, second: Plan) -> bool:
    """Whether two plans have the same boundary, and so their metres are on one plane."""
    one, other = (shapely.normalize(plan.field.boundary) for plan in (first, second))
    return bool(one.equals_exact(other, SAME_DEGREES))


def _same_ground(one: BaseGeometry, other: BaseGeometry) -> bool:
    if one.equals_exact(other, 0):
        return True
    return bool(one.symmetric_difference(other, grid_size=1e-3).area <= SAME_SHARE * one.area)


@dataclass(frozen=True)
class PairedFigure:
    """One figure of two plans.

    Its values are rounded as they are shown, so that a reader who subtracts gets the difference
    stated.
    """

    label: str
    values: tuple[float, float]
    text: Callable[[float], str]
    matters: bool
    more_is_better: bool

    @property
    def change(self) -> float:
        return self.values[1] - self.values[0]

    @property
    def gain(self) -> int:
        """1 where the second plan is better, -1 where it is worse, 0 where it hardly differs."""
        if not self.matters:
            return 0
        return 1 if (self.change > 0) == self.more_is_better else -1

    @property
    def difference(self) -> str:
        if not self.matters:
            return "about the same" if self.change else "the same"
        return f"{'−' if self.change < 0 else '+'}{self.text(abs(self.change))}"


def figures(first: Plan, second: Plan, basis: Basis, units: Units) -> dict[str, PairedFigure]:
    """Return time, cost, mix and coverage, with the details if both spray the same ground."""
    plans, jobs = (first, second), [totals(first), totals(second)]
    main = main_figures(
        seconds=[job.job_s for job in jobs],
        litres=[job.litres for job in jobs],
        costs=[job.cost for job in jobs],
        currency=second.settings.currency,
        basis=basis,
        units=units,
    )
    if not basis.is_like:
        return main

    def area(label: str, percent: Callable[[Plan], float]) -> PairedFigure:
        values = (plan.metrics.target_m2 * percent(plan) / 100 / units.area_m2 for plan in plans)
        return rounded_figure(label, values, decimals=2, unit=units.area_unit)

    lengths = (job.distance_m / units.length_m for job in jobs)
    return main | {
        "twice": area("Sprayed twice", lambda plan: 100 - plan.metrics.efficiency_pct),
        "outside": area("Sprayed outside the field", lambda plan: plan.metrics.overspray_pct),
        "flights": rounded_figure("Flights", (len(plan.sorties) for plan in plans)),
        "charges": rounded_figure("Battery charges", (job.batteries for job in jobs)),
        "moves": rounded_figure("Truck moves", (len(plan.sites) - 1 for plan in plans)),
        "distance": rounded_figure("Distance flown", lengths, unit=units.length_unit),
    }


def main_figures(
    seconds: Sequence[float],
    litres: Sequence[float],
    costs: Sequence[float],
    currency: str,
    basis: Basis,
    units: Units,
) -> dict[str, PairedFigure]:
    """Return the figures for time, cost, mix and coverage, from each side's totals."""
    per_area = units.per_area
    areas = [area_m2 / units.area_m2 for area_m2 in basis.field_m2]
    minutes = [value / 60 for value in seconds]
    volumes = [value / units.volume_l for value in litres]

    def spread(amounts: Iterable[float]) -> list[float]:
        return [amount / area for amount, area in zip(amounts, areas, strict=True)]

    least = LEAST_JOB_COST / max(areas)
    cost = rounded_figure(
        f"Cost {per_area}",
        spread(costs),
        decimals=2,
        unit=lambda value: money(value, currency, 2),
        least=least,
    )
    one, other = (round(share, 1) for share in basis.covered_pct)
    coverage = PairedFigure(
        label=f"Coverage of {basis.covered}",
        values=(one, other),
        text="{:.1f}%".format,
        matters=round(abs(other - one), 1) >= LEAST_COVERAGE_PCT,
        more_is_better=True,
    )
    if not basis.is_like:
        return {
            "time": rounded_figure(f"Time {per_area}", spread(minutes), decimals=1, unit="min"),
            "cost": cost,
            "mix": rounded_figure(
                f"Mix {per_area}", spread(volumes), decimals=2, unit=units.volume_unit
            ),
            "coverage": coverage,
        }
    return {
        "time": rounded_figure(
            "Time for the job",
            minutes,
            unit=lambda value: duration(60 * value),
            least=LEAST_MINUTES,
        ),
        "cost": cost,
        "mix": rounded_figure("Spray mix", volumes, decimals=1, unit=units.volume_unit),
        "coverage": coverage,
        "total": rounded_figure(
            "Cost of the job", costs, unit=lambda value: money(value, currency)
        ),
    }


def rounded_figure(
    label: str,
    values: Iterable[float],
    *,
    decimals: int = 0,
    unit: str | Callable[[float], str] = "",
    least: float = 0,
) -> PairedFigure:
    """Return a figure of which less is better.

    `unit` is a label, or a function that writes a value. A difference under `least` does not
    matter.
    """
    one, other = values
    shown = round(one, decimals), round(other, decimals)
    matters = shown[0] != shown[1] and abs(other - one) >= max(least, LEAST_SHARE * max(one, other))
    text = unit if callable(unit) else lambda value: f"{value:,.{decimals}f} {unit}".strip()
    return PairedFigure(label, shown, text, matters=bool(matters), more_is_better=False)
