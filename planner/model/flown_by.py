"""The ways in which a drone is flown, stored as the settings `autopilot` and `own_lanes`."""

from __future__ import annotations

OWN_LANES, IDEAL = "own lanes", "ideal"
AUTOPILOTS = ("ardupilot", "px4")  # each is a folder in `planner/autopilots`
DEFAULT_AUTOPILOT = AUTOPILOTS[0]  # for the missions of a plan that names none
WAYS = (*AUTOPILOTS, OWN_LANES, IDEAL)


def settings_for(flown_by: str) -> dict[str, object]:
    """The settings that say that a drone is flown in this way."""
    if flown_by not in WAYS:
        raise ValueError(f"flown_by cannot be {flown_by!r}: use {', '.join(map(repr, WAYS))}")
    autopilot = flown_by if flown_by in AUTOPILOTS else None
    return {"autopilot": autopilot, "own_lanes": flown_by == OWN_LANES}
