"""The names and numbers that a spray record carries, and the regions that ask for each."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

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
OPERATOR_KEYS = frozenset({REGION, *(key for key, detail in DETAILS.items() if detail.is_kept)})


def region_of(record: Mapping[str, str]) -> str:
    """The record's region, as a key of REGIONS."""
    return record[REGION] if record.get(REGION) in REGIONS else "other"


def details_shown_in(record: Mapping[str, str]) -> dict[str, Detail]:
    """The details that the record's region asks for, and any other that has been filled in."""
    region = region_of(record)
    return {key: each for key, each in DETAILS.items() if region in each.regions or record.get(key)}
