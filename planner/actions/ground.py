"""Putting marks, a rate map, a ground model or surroundings on fields, and taking them off.

Files are slow to read, and the user sees what they hold before it is used. So each `with_`
function only reads, and returns an `Addition` for `add` to put into a job. `fields` are given by
their place in that job. An answer's keyword is the name by which a `Question` asks for it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from planner.actions import Outcome, editing
from planner.farm.shared_marks import SHARED
from planner.model.errors import Checked, PlanningError, Question, Reply, doubt, is_checked
from planner.model.field import Field, Mark, MarkKind
from planner.model.findings import Finding, Severity, advice, shortfall
from planner.model.job import Job
from planner.reading.boundaries import Source
from planner.reading.boundaries.marks import FoundMarks
from planner.reading.rates import areas_by_rate, read_rates
from planner.reading.surroundings import read_surroundings
from planner.reading.terrain import read_terrain
from planner.reading.terrain.mosaic import TerrainSource

Found = TypeVar("Found")
Fields = Mapping[int, Field]
ShareRead = Callable[[float], Any]


@dataclass(frozen=True)
class Addition:
    """The fields with what some files put on them."""

    fields: Fields
    summary: tuple[Finding, ...] = ()  # what the files hold
    findings: tuple[Finding, ...] = ()
    refused: tuple[str, ...] = ()  # the names of the fields that the files give nothing
    doubts: tuple[Question, ...] = ()  # each leaves out one field, until it is overruled
    is_mapped: bool = False  # each field has its own part of a map, and shares none of it


def add(job: Job, addition: Addition) -> Outcome:
    change = editing.set_surroundings if addition.is_mapped else editing.change_fields
    return change(job, addition.fields)


def add_marks(job: Job, place: int | None, marks: Sequence[Mark]) -> Outcome:
    """Add marks to the field at `place`, or else to each field that they touch."""
    if place is None:
        return editing.mark_farm(job, marks)
    return editing.change_fields(job, {place: job.field_jobs[place].field.with_marks(marks)})


def with_rates(
    source: Source, fields: Fields, trust_rates: Checked = False, **answers: Any
) -> Addition:
    """Give each field its part of a rate map, in place of any patches or rates that it has.

    The `answers` are crs, rate_column, rate_unit, rate_task and zone_rates.
    """
    if not fields:
        raise PlanningError("There is no field to spray at these rates: open or tick one first.")
    choices = {name.removeprefix("rate_"): answer for name, answer in answers.items()}

    def read(field: Field) -> FoundMarks:
        return read_rates(source, field, trusted=is_checked(trust_rates, field.name), **choices)

    maps, refusals, doubts = _read_for_each(fields, read, answers)
    if doubts or not maps:
        raise [*doubts, *refusals.values()][0]
    findings = [finding for found in maps.values() for finding in found.findings]
    if any(fields[place].marked("target") for place in maps):
        findings.append(advice("replaces", "It replaces the patches or rates that are there now."))
    if refusals:
        kept = "A field that is ticked again is sprayed at the rate that it has now."
        findings += [*map(_as_warning, refusals.values()), shortfall("old_rate_kept", kept)]
    rated = {k: fields[k].without("target").with_marks(found.marks) for k, found in maps.items()}
    summary = tuple(map(_rates_in, rated.values()))
    return Addition(rated, summary, tuple(findings), tuple(refusals))


def with_terrain(
    source: TerrainSource,
    fields: Fields,
    progress: ShareRead | None = None,
    *,
    asks_unit: bool = False,
    terrain_unit: str | None = None,
    terrain_band: str | None = None,
    trust_terrain: Checked = False,
) -> Addition:
    """Give a ground model to each field that it covers. `progress` starts again for each."""
    if not fields:
        raise PlanningError("There is no field still to spray for this ground model: open one.")

    def read(field: Field) -> Field:
        terrain = read_terrain(
            source,
            field,
            terrain_unit,
            band=terrain_band,
            trusted=is_checked(trust_terrain, field.name),
            asks_unit=asks_unit,
            progress=progress,
        )
        return replace(field, terrain=terrain)

    answers = {"terrain_unit": terrain_unit, "terrain_band": terrain_band}
    covered, refusals, doubts = _read_for_each(fields, read, answers)
    missed = [name for name, error in refusals.items() if error.finding.kind == "uncovered"]
    others = [error for name, error in refusals.items() if name not in missed]
    if not (covered or doubts):
        # Any other cause says more than that the model does not cover a field.
        raise [*others, *refusals.values()][0]
    findings = list(map(_as_warning, others))
    if missed:
        findings.insert(0, shortfall("uncovered", "It does not cover {fields}.", fields=missed))
    return Addition(covered, (), tuple(findings), tuple(refusals), tuple(doubts))


def with_surroundings(
    source: Source, fields: Fields, farm: Sequence[Field], progress: ShareRead | None = None
) -> Addition:
    """Give the fields what a map shows near them. `farm` is every field of the job."""
    found = read_surroundings(source, to_surround(fields), progress, farm=farm)
    placed = dict(zip(fields, found.fields, strict=True))
    return Addition(placed, (found.summary,), found.findings, is_mapped=True)


def to_surround(fields: Fields) -> list[Field]:
    """Return the fields that are to get surroundings. There must be at least one."""
    if not fields:
        raise PlanningError(
            "Surroundings are for fields that are still to spray: open or tick one."
        )
    return list(fields.values())


def remove_marks(job: Job, places: Collection[int], kind: MarkKind, is_whole_job: bool) -> Outcome:
    """Remove the user's own marks of one kind from these fields, or from the job that they show."""
    fields = {place: job.field_jobs[place].field for place in places}
    gone = {mark for field in fields.values() for mark in own_marks(field, kind)}
    if is_whole_job and kind in SHARED:
        return editing.mark_farm(job, added=[], removed=gone)
    for place, field in fields.items():
        fields[place] = replace(field, marks=tuple(m for m in field.marks if m not in gone))
    return editing.change_fields(job, fields)


def own_marks(field: Field, kind: MarkKind) -> list[Mark]:
    """Return the marks of one kind that the user gave, as against those from a map."""
    return [mark for mark in field.marked(kind) if not mark.source]


def remove_terrain(job: Job, places: Collection[int]) -> Outcome:
    bare = {place: replace(job.field_jobs[place].field, terrain=None) for place in places}
    return editing.change_fields(job, bare)


def remove_surroundings(job: Job) -> Outcome:
    """Remove them from the whole job, since any field that kept them would hand them back."""
    bare = (field_job.field.without_surroundings() for field_job in job.field_jobs)
    return editing.set_surroundings(job, dict(enumerate(bare)))


def _read_for_each(
    fields: Fields, read: Callable[[Field], Found], answers: Mapping[str, Any]
) -> tuple[dict[int, Found], dict[str, PlanningError], list[Question]]:
    """Return what is read by place, the refusals by the field's name, and a doubt for each field.

    Any other question is raised, since its answer holds for every field. One that is already among
    the `answers` is a refusal.
    """
    found, refusals, doubts = {}, dict[str, PlanningError](), []
    for place, field in fields.items():
        try:
            found[place] = read(field)
        except Question as question:
            if question.reply is Reply.CHECKED:
                doubts.append(doubt(question.finding, question.asks, about=field.name))
            elif answers.get(question.asks):
                refusals[field.name] = question
            else:
                raise
        except PlanningError as error:
            refusals[field.name] = error
    return found, refusals, doubts


def _as_warning(error: PlanningError) -> Finding:
    return replace(error.finding, severity=Severity.SHORTFALL)


def _rates_in(field: Field) -> Finding:
    """Return a list of the field's rates and their areas, for the user to check."""
    zones = {
        f"zone_{number}": advice("zone", "{rate:rate} on {area:area}", rate=rate, area=area_m2)
        for number, (rate, area_m2) in enumerate(areas_by_rate(field, field.marks).items())
    }
    wording = "Rates in {field}: " + "; ".join(f"{{{zone}}}" for zone in zones) + "."
    return advice("rates", wording, field=field.name, **zones)
