"""Two plans or two days side by side, the difference in a sentence, and a question's answer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

from planner.compare.farm_days import SHARE_STOPS
from planner.compare.questions import TrialRequest, TwoWays
from planner.farm.day import Day, day_of
from planner.measuring.label import times_label
from planner.measuring.totals import spent_s, totals
from planner.model.field import OPENSTREETMAP, OPENSTREETMAP_CREDIT
from planner.model.gaps import Reason
from planner.model.job import Job
from planner.model.mix import OVER_LABEL
from planner.model.plan import Plan
from planner.model.settings import OPTIONS, ROUTE_SETTINGS, Settings
from planner.model.units import Units, counted, duration, money
from planner.sheets.comparison_figures import (
    LEAST_COVERAGE_PCT,
    Basis,
    PairedFigure,
    basis,
    figures,
    main_figures,
    rounded_figure,
    to_spray,
)

Named = tuple[str, Plan]
PICTURED = ("time", "cost", "mix", "coverage")
SKIPPED = (
    Reason.OUT_OF_RANGE,
    Reason.OVER_BUDGET,
    Reason.NOT_WORTH,
    Reason.TOO_SMALL,
    Reason.NO_SAFE_WAY,
)


class Priced(Protocol):
    @property
    def settings(self) -> Settings: ...


Side = TypeVar("Side", bound=Priced)


@dataclass(frozen=True)
class Difference(Generic[Side]):
    """What changes in going from the first side to the second: two plans, or two days."""

    sides: tuple[tuple[str, Side], tuple[str, Side]]
    units: Units
    basis: Basis
    figures: dict[str, PairedFigure]
    subject: str  # how the sentence names the second plan, after "with"
    notes: tuple[str, ...]
    question: str = ""

    @property
    def gains(self) -> set[int]:
        """A set with 1 if any figure in the sentence is better, and -1 if any is worse."""
        return {gain for gain, _ in self._findings()} | ({self.figures["coverage"].gain} - {0})

    @property
    def sentence(self) -> str:
        if not self.gains:
            return f"With {self.subject}, the difference is too small to matter."
        coverage, covered = self.figures["coverage"], self.basis.covered
        findings, ending = self._findings(), ""
        if coverage.matters:
            was, now = map(coverage.text, coverage.values)
            ending = "" if findings else ", for about the same time and money"
            findings.append((coverage.gain, f"covers {now} of {covered} instead of {was}"))
        else:
            ending = f", for {coverage.difference} coverage"
            ending += " of the weeds" if covered == "the weeds" else ""
        sides = ([words for gain, words in findings if gain == side] for side in (1, -1))
        job = ", but ".join(map(_listed, filter(None, sides)))
        return f"With {self.subject}, the job {job}{ending}."

    @property
    def pictured(self) -> list[PairedFigure]:
        """The figures that are drawn as bars."""
        return [self.figures[key] for key in PICTURED]

    @property
    def rows(self) -> list[dict[str, str]]:
        (first, _), (second, _) = self.sides
        return [
            {
                "": figure.label,
                first: figure.text(figure.values[0]),
                second if second != first else f"{second} again": figure.text(figure.values[1]),
                "Difference": figure.difference,
            }
            for figure in self.figures.values()
        ]

    @property
    def prices(self) -> str:
        """A note of the prices that the costs rest on."""
        settings, units = self.sides[1][1].settings, self.units
        mix, hour, charge = (
            money(price, settings.currency, 2)
            for price in (
                settings.mix_price * units.volume_l,
                settings.hour_price,
                settings.battery_price,
            )
        )
        return (
            f"Costed at {mix} a {units.volume_name.lower().removesuffix('s')} of mix, {hour} an "
            f"hour for crew and truck, and {charge} a battery charge. Buying equipment is not "
            "counted."
        )

    def _findings(self) -> list[tuple[int, str]]:
        """Return the gain and the words of each change that matters: time and cost, or else mix."""
        time, cost, mix = (self.figures[key] for key in ("time", "cost", "mix"))
        per_area, minutes = f" {self.units.per_area}", abs(time.change)
        if self.basis.is_like:
            quicker = f"finishes {_minutes_in_words(minutes)} sooner"
            slower = f"takes {_minutes_in_words(minutes)} longer"
        else:
            quicker = f"takes {minutes:.1f} minutes{per_area} less"
            slower = f"takes {minutes:.1f} minutes{per_area} more"
        way = "less" if cost.gain > 0 else "more"
        found = [
            (time.gain, quicker if time.gain > 0 else slower),
            (cost.gain, f"costs {cost.text(abs(cost.change))}{per_area} {way}"),
        ]
        if not time.matters and not cost.matters:
            way = "less mix" if mix.gain > 0 else "more mix"
            if not self.basis.is_like:
                way += per_area
            found = [(mix.gain, f"uses {mix.text(abs(mix.change))} {way}")]
        return [(gain, words) for gain, words in found if gain]


Comparison = Difference[Plan]


def compare(first: Named, second: Named, units: Units) -> Comparison:
    """Return the difference between two plans that are costed at the same prices."""
    compared_on = basis(first[1], second[1], units)
    found, sides = figures(first[1], second[1], compared_on, units), (first, second)
    notes = [compared_on.note, *(_skipped_ground_note(*side, units) for side in sides)]
    subject = f"“{second[0]}” instead of “{first[0]}”"
    return Comparison(
        sides=sides,
        units=units,
        basis=compared_on,
        figures=found,
        subject=subject,
        notes=tuple(filter(None, notes)),
    )


def verdict(name: str, plan: Plan, other_name: str, other: Plan, units: Units) -> str:
    """Return one sentence on what `plan` gains and costs against `other`."""
    return compare((other_name, other), (name, plan), units).sentence


def settings_line(first: Plan, second: Plan) -> str:
    """Return a line that names the settings in which two plans' routes differ, or ""."""
    labels = [
        declared.label.lower()
        for name, declared in OPTIONS.items()
        if name in ROUTE_SETTINGS
        and getattr(first.settings, name) != getattr(second.settings, name)
    ]
    return f"Settings that differ: {', '.join(labels)}." if labels else ""


def _skipped_ground_note(name: str, plan: Plan, units: Units) -> str:
    """Return a note if the plan skips ground, which makes it look quick and cheap, or ""."""
    skipped = (gap for gap in plan.gaps if gap.reason in SKIPPED)
    gap = max(skipped, key=lambda gap: gap.area_m2, default=None)
    if not gap or 100 * gap.area_m2 < LEAST_COVERAGE_PCT * plan.metrics.target_m2:
        return ""
    return f"“{name}” leaves {units.area(gap.area_m2)} unsprayed: {gap.reason}."


def _listed(phrases: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def _minutes_in_words(minutes: float) -> str:
    parts = zip(divmod(round(minutes), 60), ("hour", "minute"), strict=True)
    return " ".join(counted(count, noun) for count, noun in parts if count)


def answer(
    title: str, question: TwoWays, plans: Mapping[TrialRequest, Plan], units: Units
) -> Comparison:
    """Return the comparison of a question's two trials, with its notes. `plans` must hold both."""
    old_name, new_name = question.before.name, question.after.name
    old, new = (trial.flown(plans[trial.request]) for trial in question.trials)
    before, after = (old_name, old), (new_name, new)
    found, notes = compare(before, after, units), [question.note]
    if question.claims_best and _is_beaten(found):
        # The planner searches by rules of thumb, and its rival was one of the choices open to it.
        lost_s = totals(new).job_s - totals(old).job_s
        own = f"took {duration(lost_s)} longer" if lost_s >= 1 else "did no better"
        notes.append(
            f"Here “{old_name}” is the best way found, so both sides show it. "
            f"The planner's own choice {own}."
        )
        found = compare(before, (new_name, old), units)
    if len(new.sorties) <= old.settings.drones < new.settings.drones:
        notes.append("This job is too short to give another drone a flight of its own.")
    if found.figures["coverage"].change < 0:
        notes.append(question.if_it_covers_less)
    if question.after.routes_of and not spent_s(old)["waiting for a charge"]:
        notes.append(f"With {old_name}, there is never a wait for a charge.")
    for name, plan in (before, after) if question.checks_label else ():
        if (times := times_label(plan)) > OVER_LABEL:
            notes.insert(
                0,
                f"With “{name}”, overlaps put {times - 1:.0%} too much on the ground. That is more "
                "than 5% over the label, unless the mix is made weaker.",
            )
    return replace(
        found,
        question=title,
        subject=new_name[0].lower() + new_name[1:],
        notes=tuple(filter(None, (*found.notes, *notes))),
    )


def _is_beaten(found: Comparison) -> bool:
    """Whether the second plan gains nothing, and loses something or is slower by any amount."""
    first_s, second_s = (totals(plan).job_s for _, plan in found.sides)
    return 1 not in found.gains and (bool(found.gains) or second_s > first_s)


def compare_days(separate: Job, shared: Job, units: Units) -> Difference[Day]:
    """Return the difference between the two days. Every ticked field must be planned."""
    days = _whole_day(separate), _whole_day(shared)
    area_m2 = sum(to_spray(field.plan).area for field in days[0].planned)
    compared_on = Basis(
        is_like=True,
        field_m2=(area_m2, area_m2),
        covered_pct=(_covered_pct(days[0]), _covered_pct(days[1])),
        covered="the fields",
        note="",
    )
    found = main_figures(
        seconds=[day.seconds for day in days],
        litres=[day.litres for day in days],
        costs=[day.cost for day in days],
        currency=days[1].settings.currency,
        basis=compared_on,
        units=units,
    )
    plans = [[field.plan for field in day.planned] for day in days]
    counts = {
        "Truck moves": [len(day.stops) - 1 for day in days],
        "Flights": [sum(len(plan.sorties) for plan in of_day) for of_day in plans],
        "Battery charges": [sum(field.totals.batteries for field in day.planned) for day in days],
    }
    found |= {label: rounded_figure(label, values) for label, values in counts.items()}
    flown = [sum(f.totals.distance_m for f in day.planned) / units.length_m for day in days]
    found["distance"] = rounded_figure("Distance flown", flown, unit=units.length_unit)
    of_farm = f" of “{shared.title}”" if shared.title else ""
    notes = [
        f"For {counted(len(plans[0]), 'field')}{of_farm}, the truck makes "
        f"{counted(len(days[1].stops), 'stop')} instead of {len(days[0].stops)}. From a shared "
        "stop the drone flies across to each field. Both days count the drives."
    ]
    if any(field_job.field.mapped is None for field_job in shared.ticked):
        notes.append("Without surroundings, nothing is known of the roads and wires between them.")
    if any(
        mark.source == OPENSTREETMAP
        for field_job in shared.field_jobs
        for mark in field_job.field.marks
    ):
        notes.append(f"Surroundings {OPENSTREETMAP_CREDIT}.")
    sides = (("Separate stops", days[0]), ("Shared stops", days[1]))
    return Difference(
        sides=sides,
        units=units,
        basis=compared_on,
        figures=found,
        subject="shared stops",
        notes=tuple(notes),
        question=SHARE_STOPS,
    )


def _whole_day(job: Job) -> Day:
    """Return the day of the job's plans from start to finish, whatever has been flown of them."""
    return day_of(job.with_field_jobs(replace(own, flown=()) for own in job.field_jobs))


def _covered_pct(day: Day) -> float:
    target_m2 = sum(field.plan.metrics.target_m2 for field in day.planned)
    return 100 * sum(field.totals.sprayed_m2 for field in day.planned) / target_m2
