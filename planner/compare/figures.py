"""What two plans take, figure by figure, in the reader's units."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from planner.compare.basis import Basis
from planner.measuring.totals import totals
from planner.model.plan import Plan
from planner.model.units import Units, duration, money

# A smaller difference is too small to matter: weather and crew change a job by more.
LEAST_SHARE = 0.02
LEAST_MINUTES = 1.0
LEAST_JOB_COST = 1.0
LEAST_COVERAGE_PCT = 0.5


@dataclass(frozen=True)
class Figure:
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


def figures(first: Plan, second: Plan, basis: Basis, units: Units) -> dict[str, Figure]:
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

    def area(label: str, percent: Callable[[Plan], float]) -> Figure:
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
) -> dict[str, Figure]:
    """Return the figures for time, cost, mix and coverage, from each side's totals."""
    each = units.per_area
    areas = [area_m2 / units.area_m2 for area_m2 in basis.field_m2]
    minutes = [value / 60 for value in seconds]
    volumes = [value / units.volume_l for value in litres]

    def spread(amounts: Iterable[float]) -> list[float]:
        return [amount / area for amount, area in zip(amounts, areas, strict=True)]

    least = LEAST_JOB_COST / max(areas)
    cost = rounded_figure(
        f"Cost {each}",
        spread(costs),
        decimals=2,
        unit=lambda value: money(value, currency, 2),
        least=least,
    )
    one, other = (round(share, 1) for share in basis.covered_pct)
    coverage = Figure(
        label=f"Coverage of {basis.covered}",
        values=(one, other),
        text="{:.1f}%".format,
        matters=round(abs(other - one), 1) >= LEAST_COVERAGE_PCT,
        more_is_better=True,
    )
    if not basis.is_like:
        return {
            "time": rounded_figure(f"Time {each}", spread(minutes), decimals=1, unit="min"),
            "cost": cost,
            "mix": rounded_figure(
                f"Mix {each}", spread(volumes), decimals=2, unit=units.volume_unit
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
) -> Figure:
    """Return a figure of which less is better.

    `unit` is a label, or a function that writes a value. A difference under `least` does not
    matter.
    """
    one, other = values
    shown = round(one, decimals), round(other, decimals)
    matters = shown[0] != shown[1] and abs(other - one) >= max(least, LEAST_SHARE * max(one, other))
    text = unit if callable(unit) else lambda value: f"{value:,.{decimals}f} {unit}".strip()
    return Figure(label, shown, text, matters=bool(matters), more_is_better=False)
