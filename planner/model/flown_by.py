"""The ways in which a drone is flown, stored as the settings `autopilot` and `own_lanes`."""

from __future__ import annotations

OWN_LANES, IDEAL = "own lanes", "ideal"
AUTOPILOT_NAMES = {"ardupilot": "ArduPilot", "px4": "PX4"}
DEFAULT_AUTOPILOT = "ardupilot"  # for the missions of a plan that names none
LABELS = AUTOPILOT_NAMES | {OWN_LANES: "Its own lanes (DJI, XAG)", IDEAL: "The paper's ideal"}


def settings_for(flown_by: str) -> dict[str, object]:
    """The settings that say that a drone is flown in this way."""
    if flown_by not in LABELS:
        raise ValueError(f"flown_by cannot be {flown_by!r}: use {', '.join(map(repr, LABELS))}")
    autopilot = flown_by if flown_by in AUTOPILOT_NAMES else None
    return {"autopilot": autopilot, "own_lanes": flown_by == OWN_LANES}
