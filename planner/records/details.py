"""The names and numbers that a spray record carries, and the regions that ask for each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # the command line's help names the details, and loads no NumPy
    from planner.model.job import FieldJob, Job

REGION = "region"  # the key under which a record holds its region
REGIONS = {"us": "United States", "eu": "European Union", "other": "Elsewhere"}
EVERYWHERE, US, EU = tuple(REGIONS), ("us",), ("eu",)


class Detail(NamedTuple):
    """One entry of a spray record, and the regions whose rules ask for it."""

    label: str
    regions: tuple[str, ...]
    is_kept: bool = False  # it is the operator's own, and so the same on every farm


DETAILS = {
    "customer": Detail("Customer", EVERYWHERE),
    "customer_address": Detail("Customer's address", US),
    "parcel": Detail("Parcel", EU),
    "use_type": Detail("Type of use", EU),
    "crop": Detail("Crop", EVERYWHERE),
    "crop_code": Detail("Crop's EPPO code", EU),
    "growth_stage": Detail("Growth stage (BBCH)", EU),
    "product": Detail("Product", EVERYWHERE),
    "registration": Detail("Registration number", EVERYWHERE),
    "applicator": Detail("Applicator", EVERYWHERE, is_kept=True),
    "certificate": Detail("Certificate number", EVERYWHERE, is_kept=True),
    "other_applicators": Detail("Other applicators", US, is_kept=True),
    "operator": Detail("Operator", US, is_kept=True),
    "exemption": Detail("Exemption number", US, is_kept=True),
    "pilot": Detail("Pilot", US, is_kept=True),
    "pilot_address": Detail("Pilot's address", US, is_kept=True),
    "pilot_certificate": Detail("Pilot's certificate", US, is_kept=True),
    "pilot_test_date": Detail("Date of pilot's test", US, is_kept=True),
    "aircraft_model": Detail("Aircraft model", US, is_kept=True),
    "aircraft_registration": Detail("Aircraft registration", US, is_kept=True),
}
FIELD_KEYS = frozenset({"parcel"})  # the others hold for a whole job
OPERATOR_KEYS = frozenset({REGION, *(key for key, detail in DETAILS.items() if detail.is_kept)})


def region_of(record: Mapping[str, str]) -> str:
    """The record's region, as a key of REGIONS."""
    return record[REGION] if record.get(REGION) in REGIONS else "other"


def details_shown_in(record: Mapping[str, str]) -> dict[str, Detail]:
    """The details that the record's region asks for, and any other that has been filled in."""
    region = region_of(record)
    return {
        key: detail
        for key, detail in DETAILS.items()
        if region in detail.regions or record.get(key)
    }


def details_differ(job: Job) -> bool:
    """Whether two of the job's fields give a detail differently, as when jobs were joined."""
    typed = {
        (key, text)
        for field_job in job.field_jobs
        for key, text in field_job.record
        if text and key not in FIELD_KEYS
    }
    return len(typed) > len(dict(typed))


def with_details(field_job: FieldJob, kept: Mapping[str, str]) -> FieldJob:
    """Return the field job with those of the operator's kept details that its record lacks.

    One that has flights is not changed, as an old record must stay as it was. So call this just
    before a field's first flight is entered, and to print a sheet before then.
    """
    if field_job.flown or not kept:
        return field_job
    return replace(field_job, record=tuple({**kept, **dict(field_job.record)}.items()))


def job_with_details(job: Job, kept: Mapping[str, str]) -> Job:
    return job.with_field_jobs(with_details(field_job, kept) for field_job in job.field_jobs)
