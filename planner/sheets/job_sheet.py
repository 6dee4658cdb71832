"""The page that a pilot flies from, with the mix, the checks and the spray record behind it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from planner.farm import mixing
from planner.farm.waiting import waiting_finding, waiting_m2
from planner.measuring import notes
from planner.measuring.cautions import plan_warnings
from planner.measuring.dose import dose_of
from planner.measuring.totals import totals
from planner.model.caveats import NOT_FLOWN
from planner.model.findings import Severity, Voice
from planner.model.flown import Flown, shares_flown
from planner.model.job import FieldJob
from planner.model.mix import NO_MIX, Mix
from planner.model.plan import Plan
from planner.model.plan_names import rest_code
from planner.model.units import Row, Units, duration, position_text
from planner.patterns import pattern_of
from planner.records.cautions import record_findings
from planner.records.details import details_shown_in
from planner.routing.schedule import schedule
from planner.sheets import mix_text, plan_text, record_rows, render
from planner.sheets.palette import sortie_colour
from planner.sheets.plan_text import block_rows
from planner.sheets.preflight import autopilot_dangers, checks_before_flight
from planner.sheets.pump_setting import pump_setting_findings
from planner.sheets.svg_map import svg_map

MAP_PIXELS, RECORD_MAP_PIXELS = (700, 560), (700, 300)
IN_STEP = (
    "The lift-off times, counted from the first, keep the drones apart. If one runs late, hold "
    "those after it back by as much."
)


def job_sheet(
    plan: Plan,
    units: Units,
    record: Mapping[str, str],
    mix: Mix = NO_MIX,
    flown: Sequence[Flown] = (),
    as_flown: Plan | None = None,
) -> str:
    """Return a field's job sheet as HTML. Once every sortie is flown, it is the record alone.

    `as_flown` is the plan under the settings of the files beside the sheet, for the checklist.
    """
    field_job = FieldJob(
        plan.field, plan.settings, plan, record=tuple(record.items()), mix=mix, flown=tuple(flown)
    )
    field = field_part(field_job, plan, units, as_flown or plan)
    return render(
        "job_sheet.html",
        title=f"{'Spray record' if field['done'] else 'Job sheet'}: {plan.field.name}",
        subtitle=field["subtitle"],
        field=field,
        mixes=mix_part([field_job], units),
        not_flown=NOT_FLOWN,
    )


def mix_part(field_jobs: Sequence[FieldJob], units: Units) -> list[dict[str, Any]]:
    """Return what the templates show of each recipe."""
    voice, parts = Voice(units), []
    for recipe in mixing.recipes(field_jobs):
        said = [*recipe.batch_notes(), *([mixing.NO_ADVICE] if recipe.products else [])]
        parts.append(
            {
                "fields": ", ".join(recipe.fields),
                "rows": mix_text.recipe_rows(recipe, units),
                "warnings": voice.lines(recipe.warnings()),
                "note": voice.paragraph(said),
            }
        )
    return parts


def field_part(field_job: FieldJob, plan: Plan, units: Units, as_flown: Plan) -> dict[str, Any]:
    """Return what the templates show of one field."""
    settings, mix, flown, voice = plan.settings, field_job.mix, field_job.flown, Voice(units)
    known = _details(field_job)
    inside = plan.field.boundary.representative_point()  # a launch site may be by another field
    known["Location"] = f"{plan.field.name}, {position_text(inside.y, inside.x)}"
    checks = voice.lines(checks_before_flight(as_flown))
    # These belong on the page that is flown from.
    in_flight = voice.lines(autopilot_dangers(as_flown))
    warnings = plan_warnings(plan, mix)
    plan_dangers = voice.lines(found for found in warnings if found.severity is Severity.DANGER)
    lesser = [found for found in warnings if found.severity is not Severity.DANGER]
    width, height = RECORD_MAP_PIXELS if field_job.done else MAP_PIXELS
    subtitle = (
        record_rows.progress_line(flown, units) if field_job.done else _plan_line(plan, units)
    )
    is_waiting = field_job.done and waiting_m2(field_job)
    return {
        "name": plan.field.name,
        "done": field_job.done,
        "subtitle": subtitle,
        "map": svg_map(plan, units, width, height, flown=flown),
        "dangers": [*in_flight, *plan_dangers, *([IN_STEP] if settings.drones > 1 else [])],
        "warnings": voice.lines([*lesser, *notes.slope_notes(plan), *notes.thin_dose_notes(plan)]),
        "set": {
            "Rate": "by the map" if plan.ground.rates else units.rate(settings.rate_l_ha),
            "Pump flow": mix_text.flow_text(plan, units),
            "Speed": mix_text.speed_text(plan, units),
            "Height": units.figure(settings.height_m, "m"),
            "Swath": units.figure(2 * settings.spray_radius_m, "m"),
            **plan_text.wind_figures(settings, units),
        },
        "blocks": block_rows(plan, units),
        "estimate": voice.paragraph(pattern_of(settings).notes(plan)),
        "sorties": _sortie_rows(plan, shares_flown(plan, flown), units),
        "colours": [sortie_colour(index) for index in range(len(plan.sorties))],
        "sites": plan_text.site_rows(plan),
        "gaps": plan_text.gap_lines(plan, units),
        "checks": [line for line in checks if line not in in_flight],
        "known": known,
        "record": record_rows.record_rows(plan, flown, mix, units),
        "flights": record_rows.flight_rows(plan.field, flown, units),
        "record_warnings": voice.lines(
            pump_setting_findings(field_job) + record_findings(plan.field, flown)
        ),
        "waiting": [voice.say(waiting_finding(field_job))] if is_waiting else [],
        "reckoned": f"{record_rows.RECKONED} {record_rows.NO_CLAIM}",
    }


def _plan_line(plan: Plan, units: Units) -> str:
    job, manner = totals(plan), pattern_of(plan.settings).manner
    left = "left " if plan.field.marked("sprayed") else ""
    return (
        f"{units.area(plan.metrics.target_m2)} {left}to spray {manner} · "
        f"{plan.metrics.coverage_pct:.1f}% covered · "
        f"{dose_of(plan).within_pct:.1f}% within 10% of its rate · "
        f"{units.volume(job.litres)} of mix · {duration(job.job_s)}"
    ) + (f" · fly only the files with {rest_code(plan)} in their names" if left else "")


def _flown_cell(share: float) -> str:
    if share == 1:
        return "☑"
    return record_rows.share_text(share) if share else "☐"


def _details(field_job: FieldJob) -> dict[str, str]:
    """Return the record's details by label. Products are those flown, or else those planned."""
    products = [product for flight in field_job.flown for product in flight.mix.products]
    if not field_job.flown:
        products += field_job.mix.products
    numbers = (
        f"{product.registration} ({product.name})" for product in products if product.registration
    )
    given = {
        "product": ", ".join(dict.fromkeys(product.name for product in products)),
        "registration": ", ".join(dict.fromkeys(numbers)),
    } | {key: text for key, text in field_job.record if text}
    return {detail.label: given.get(key, "") for key, detail in details_shown_in(given).items()}


def _sortie_rows(plan: Plan, shares: Sequence[float], units: Units) -> list[Row]:
    rows, flights = [], schedule(plan).flights
    first_s = min(flight.start_s for flight in flights)
    for flight in flights:
        share, load, sortie = shares[flight.sortie], flight.load, plan.sorties[flight.sortie]
        launch = {
            "Drone": str(flight.drone + 1),
            "Lift-off": str(timedelta(seconds=round(flight.start_s - first_s))),
        }
        rows.append(
            {
                "Sortie": str(flight.sortie + 1),
                **({} if sortie.block is None else {"Block": str(sortie.block + 1)}),
                "Site": str(sortie.site + 1),
                **(launch if plan.settings.drones > 1 else {}),
                "Mix to load": mix_text.load_text(load.litres, units),
                "Battery": "fresh" if flight.new_battery else "keep",
                "Minutes": f"{load.seconds / 60:.1f}",
                "Distance": units.length(load.distance_m),
                "Flown": _flown_cell(share),
            }
        )
    return rows
