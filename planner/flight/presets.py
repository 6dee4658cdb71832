"""Drone presets: those in data/drones.toml, and the user's own in the data folder."""

from __future__ import annotations

import contextlib
import json
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from planner.model.errors import PlanningError, refusal
from planner.model.findings import Finding, advice
from planner.model.flown_by import IDEAL, settings_for
from planner.model.names import unique_names
from planner.model.settings import Settings
from planner.runtime.files import write_atomically
from planner.runtime.folders import BUNDLED_DATA, data_folder

# A bucket test holds only for the flow that was tested. At another rate it would give a wrong
# dose, so it ends with its drone but is never saved with it.
BUCKET_TEST = "pump_output_pct"
# How a drone is set up and wired. Makers give none of these, so no built-in drone does.
FITTINGS = (
    "transit_speed_m_s", "acceleration_m_s2", "reserve_pct", "burst_s", "rangefinder",
    "pump_command", "pump_servo", "pump_actuator", BUCKET_TEST,
)  # fmt: skip
# A preset that leaves one of these out means the default, not the last drone's figure.
DRONE_FIGURES = (
    "spray_radius_m", "spacing_m", "budget_m", "speed_m_s", "tank_l", "endurance_min",
    "endurance_empty_min", "max_flow_l_min", "span_m", "wind_limit_m_s", "batteries",
    "charge_time_min", *FITTINGS,
)  # fmt: skip


@dataclass(frozen=True)
class Preset:
    """A named drone: the settings that describe it, and where its figures came from."""

    name: str
    source: str
    figures: dict[str, object]
    flown_by: str | None = None  # None: an earlier release saved it, and did not ask
    earlier_span_m: float | None = None  # which an earlier release gave it, and its plans keep

    def applied_to(self, settings: Settings) -> Settings:
        """A copy of the settings with this drone's figures."""
        flown = settings_for(self.flown_by or IDEAL)
        return settings.ignoring(*DRONE_FIGURES).changed(flown | self.figures)

    def changes(self, settings: Settings) -> set[str]:
        """The names of the figures in which these settings differ from this drone."""
        own = self.applied_to(settings)
        return {
            name
            for name in {*DRONE_FIGURES, *self.figures, "flown_by"}
            if getattr(own, name) != getattr(settings, name)
        }


def drone_in_use(settings: Settings, drones: Iterable[Preset]) -> tuple[Preset | None, bool]:
    """The drone with this tank and span and the fewest figures changed, and whether any is."""
    # The user's own come last, and win over a built-in one with the same figures.
    changes = [(drone, drone.changes(settings) - {BUCKET_TEST}) for drone in drones][::-1]
    alike = [
        (drone, len(names))
        for drone, names in changes
        if "tank_l" not in names
        and ("span_m" not in names or settings.span_m == drone.earlier_span_m)
    ]
    drone, count = min(alike, key=lambda pair: pair[1], default=(None, 0))
    return drone, count > 0


def drone_name(drone: Preset | None, is_changed: bool) -> str:
    """What to call the drone that `drone_in_use` found. A plain name means exactly that drone."""
    if not drone:
        return "My own figures"
    return f"{drone.name}, changed" if is_changed else drone.name


def with_wider_span(settings: Settings) -> Preset | None:
    """The built-in drone that these settings were taken from when its span was given as less."""
    for drone in _our_drones().values():
        is_earlier = settings.span_m == drone.earlier_span_m
        if is_earlier and drone.changes(settings).isdisjoint(("tank_l", "endurance_min")):
            return drone
    return None


def read_drones(path: Path | None = None) -> dict[str, Preset]:
    """The drones in a file, by key. With no file, the built-in ones and then the user's own.

    No two of those have the same name. If the user's file is broken, `own_drones_fault` says so.
    """
    if path is None:
        drones = dict(_our_drones())
        with contextlib.suppress(PlanningError):
            for key, own in _own_drones().items():
                is_taken = any(own.name == other.name for other in drones.values())
                drones[key] = replace(own, name=f"{own.name} ({key})") if is_taken else own
        return drones
    try:
        content = path.read_bytes()
        wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        tables = tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
        drones = {key: _preset(key, table) for key, table in tables.items()}
        for drone in drones.values():
            drone.applied_to(Settings())
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise refusal(
            "drones_unreadable",
            "{path} cannot be used ({reason}):",
            "correct it and save it as UTF-8.",
            path=path,
            reason=str(error).rstrip("."),
        ) from None
    return drones


def own_drones_fault() -> list[Finding]:
    """Why the user's own drones are missing from the list, if they are."""
    try:
        _own_drones()
    except PlanningError as error:
        wording = "Only the built-in drones are listed. {cause}"
        return [advice("own_drones_missing", wording, cause=error.finding)]
    return []


def save_drone(name: str, settings: Settings) -> str:
    """Keep these figures as a drone of the user's own, and return the key that names it.

    It replaces only a drone of the very same name. A file that is broken is left as it is.
    """
    name = " ".join(name.split())
    key = re.sub(r"\W+", "-", name.casefold()).strip("-")
    if not key or not name.isprintable():
        raise PlanningError("The drone needs a name: type some letters or digits.")
    ours = _our_drones()
    if key in ours or name in (drone.name for drone in ours.values()):
        raise PlanningError(f"“{name}” is one of the built-in drones: choose another name.")
    own = _own_drones()
    same = (own_key for own_key, drone in own.items() if drone.name == name)
    key = next(same, unique_names([*ours, *own, key], "{}-{}")[-1])
    figures = {
        figure: getattr(settings, figure) for figure in DRONE_FIGURES if figure != BUCKET_TEST
    }
    saved, lines = Preset(name, "Your own figures", figures, settings.flown_by), []
    for own_key, drone in (own | {key: saved}).items():
        about = {"name": drone.name, "source": drone.source, "flown_by": drone.flown_by}
        table = {**about, **drone.figures}
        lines.append(f"\n[{_toml(own_key)}]")
        lines += (
            f"{label} = {_toml(value)}" for label, value in table.items() if value is not None
        )
    write_atomically(data_folder() / "drones.toml", "\n".join([*lines, ""]).lstrip().encode())
    return key


def _preset(key: str, table: dict[str, Any]) -> Preset:
    """The drone in a TOML table. Earlier releases wrote `autopilot` in place of `flown_by`."""
    name, source = str(table.pop("name", key)), str(table.pop("source", ""))
    autopilot = table.pop("autopilot", None)
    flown_by, earlier_span_m = table.pop("flown_by", autopilot), table.pop("earlier_span_m", None)
    return Preset(name, source, table, flown_by, earlier_span_m)


@cache
def _our_drones() -> dict[str, Preset]:
    return read_drones(BUNDLED_DATA / "drones.toml")


def _own_drones() -> dict[str, Preset]:
    path = data_folder() / "drones.toml"
    return read_drones(path) if path.exists() else {}


def _toml(value: object) -> str:
    """A string, number or truth value as TOML, which writes those as JSON does."""
    return json.dumps(value, ensure_ascii=False)
