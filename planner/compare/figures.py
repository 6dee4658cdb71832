"""What two plans take, figure by figure, in the reader's units."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from planner.compare.basis import Basis
from planner.measuring.totals import totals
from planner.model.plan import Plan
from planner.model.units import Units, duration, money

# A smaller difference is too small to matter: weather and crew change a job by more.
LEAST_SHARE, LEAST_MINUTES, LEAST_JOB_COST, LEAST_COVERAGE_PCT = 0.02, 1.0, 1.0, 0.5


@dataclass(frozen=True)
class Figure:
    """Rounded as it is shown, so that the reader who subtracts gets the difference stated."""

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
        return self.matters * (1 if (self.change > 0) == self.more_is_better else -1)

    @property
    def difference(self) -> str:
        if not self.matters:
            return "about the same" if self.change else "the same"
        return f"{'−' if self.change < 0 else '+'}{self.text(abs(self.change))}"


def figures(first: Plan, second: Plan, basis: Basis, units: Units) -> dict[str, Figure]:
    """Time, cost, mix and coverage, then on like ground the details."""
    plans, jobs = (first, second), [totals(first), totals(second)]
    main = main_figures(
        [job.job_s for job in jobs],
        [job.litres for job in jobs],
        [job.cost for job in jobs],
        second.settings.currency,
        basis,
        units,
    )
    if not basis.is_like:
        return main

    def area(label: str, percent: Callable[[Plan], float]) -> Figure:
        values = (plan.metrics.target_m2 * percent(plan) / 100 / units.area_m2 for plan in plans)
        return rounded_figure(label, values, 2, units.area_unit)

    lengths = (job.distance_m / units.length_m for job in jobs)
    return main | {
        "twice": area("Sprayed twice", lambda plan: 100 - plan.metrics.efficiency_pct),
        "outside": area("Sprayed outside the field", lambda plan: plan.metrics.overspray_pct),
        "flights": rounded_figure("Flights", (len(plan.sorties) for plan in plans), 0, ""),
        "charges": rounded_figure("Battery charges", (job.batteries for job in jobs), 0, ""),
        "moves": rounded_figure("Truck moves", (len(plan.sites) - 1 for plan in plans), 0, ""),
        "distance": rounded_figure("Distance flown", lengths, 0, units.length_unit),
    }


def main_figures(
    seconds: Sequence[float],
    litres: Sequence[float],
    costs: Sequence[float],
    currency: str,
    basis: Basis,
    units: Units,
) -> dict[str, Figure]:
    """Time, cost, mix and coverage, from each side's totals."""
    each, areas = units.per_area, [area_m2 / units.area_m2 for area_m2 in basis.field_m2]
    minutes, volumes = [value / 60 for value in seconds], [v / units.volume_l for v in litres]

    def spread(amounts: Iterable[float]) -> list[float]:
        return [amount / area for amount, area in zip(amounts, areas, strict=True)]

    least = LEAST_JOB_COST / max(areas)
    cost = rounded_figure(f"Cost {each}", spread(costs), 2, lambda v: money(v, currency, 2), least)
    one, other = (round(share, 1) for share in basis.covered_pct)
    coverage = Figure(
        f"Coverage of {basis.covered}", (one, other), "{:.1f}%".format,
        round(abs(other - one), 1) >= LEAST_COVERAGE_PCT, more_is_better=True,
    )  # fmt: skip
    if not basis.is_like:
        return {
            "time": rounded_figure(f"Time {each}", spread(minutes), 1, "min"),
            "cost": cost,
            "mix": rounded_figure(f"Mix {each}", spread(volumes), 2, units.volume_unit),
            "coverage": coverage,
        }
    return {
        "time": rounded_figure(
            "Time for the job", minutes, 0, lambda v: duration(60 * v), LEAST_MINUTES
        ),
        "cost": cost,
        "mix": rounded_figure("Spray mix", volumes, 1, units.volume_unit),
        "coverage": coverage,
        "total": rounded_figure("Cost of the job", costs, 0, lambda value: money(value, currency)),
    }


def rounded_figure(
    label: str,
    values: Iterable[float],
    decimals: int,
    unit: str | Callable[[float], str],
    least: float = 0,
) -> Figure:
    one, other = values
    shown = round(one, decimals), round(other, decimals)
    matters = shown[0] != shown[1] and abs(other - one) >= max(least, LEAST_SHARE * max(one, other))
    text = unit if callable(unit) else lambda value: f"{value:,.{decimals}f} {unit}".strip()
    return Figure(label, shown, text, bool(matters), more_is_better=False)
