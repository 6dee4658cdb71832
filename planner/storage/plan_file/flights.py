"""Flights as a plan file holds them: every kind has the same keys, blank where it has no value."""

from __future__ import annotations

from typing import Any

from planner.model.flown import ControllerFlight, Flown, LoggedFlight, MixSource, Tick, TypedTotals
from planner.model.mix import Mix
from planner.storage.plan_file.typed_json import packed, unpacked

KEYS = (
    "id sortie stretches marks area_m2 litres rate_l_ha planned_m2 planned_l log start seconds "
    "track off_plan off_plan_s off_plan_l pumped_l sprayer_rate_pct repeated_m2 on_target "
    "planned_s wind_speed_m_s wind_from_deg mix mix_source actual report report_share entered_at "
    "changed_at stretches_at"
)
BLANKS = {"off_plan_s": 0.0, "report_share": 1.0}  # every other blank is null


def encode_flight(flight: Flown) -> dict[str, Any]:
    return {key: packed(getattr(flight, key, BLANKS.get(key))) for key in KEYS.split()}


def decode_flight(stored: dict[str, Any], mix: Mix) -> Flown:
    """A stored flight, whose kind shows in whether it has a file's name and a report.

    Version 2 kept no products with a flight, so such a flight takes `mix`. Before version
    4 its id is empty.
    """
    from_file, by_hand = (
        (ControllerFlight, TypedTotals) if stored.get("report") else (LoggedFlight, Tick)
    )
    if "mix" not in stored:
        stored = stored | {"mix": packed(mix.in_the_tank), "mix_source": MixSource.FILE}
    return unpacked(from_file if stored.get("log") else by_hand, {"id": ""} | stored)
