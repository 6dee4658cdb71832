"""Files to fly and to print. `bundle.export` makes them; this module only names the choices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from planner.model.caveats import BOUNDARY_ONLY, NO_CONTROLLER_TRIED, NOT_FLOWN
from planner.model.errors import PlanningError
from planner.model.findings import Finding, advice
from planner.model.mix import Mix
from planner.model.units import METRIC, Units

if TYPE_CHECKING:  # it would bring Shapely into the command's help
    from planner.model.flown import Flown
    from planner.model.job import FieldJob

FORMATS = {
    "qgc": "QGroundControl missions (.plan)",
    "waypoints": "Mission Planner missions (.waypoints)",
    "kml": "Google Earth (.kml)",
    "csv": "Waypoint table (.csv)",
    "dji": "Boundary for DJI Agras and XAG",
    "sheet": "Job sheet (.html)",
}
MISSION_FORMATS = ("qgc", "waypoints")
FORMATS_TO_FLY = (*MISSION_FORMATS, "dji", "csv")  # those that a drone may be given
BLOCK_FORMATS = {
    "dji": "Blocks and their cards, for DJI Agras and XAG",
    "kml": "Google Earth, with the estimated routes (.kml)",
    "sheet": FORMATS["sheet"],
}
ENTER_BLOCKS = (
    "Import each block's file on the controller, and enter what its card says. Fly the blocks in "
    "the order of their names, each from its own parking place."
)


@dataclass(frozen=True)
class Request:
    """What to export: the formats, the autopilot and the sorties, and what the sheets say."""

    formats: tuple[str, ...]
    autopilot: str | None = None  # None: the plan's own, or else ArduPilot
    sortie: int | None = None  # counted from 1; None: all
    per_site: bool = False
    units: Units = METRIC
    record: Mapping[str, str] = field(default_factory=dict)
    mix: Mix = field(default_factory=Mix)
    flown: tuple[Flown, ...] = ()
    partial_fences: bool = False  # leave out the obstacles that a fence has no room for
    mission: Mapping[str, object] = field(default_factory=dict)  # settings given only for the files
    farm: tuple[FieldJob, ...] = ()  # every field of the job: their obstacles and zones count too
    # The letters that the day's sheet gives the stops, by a field's name and its site's index.
    stop_letters: Mapping[tuple[str, int], str] = field(default_factory=dict)

    @property
    def has_missions(self) -> bool:
        return not set(self.formats).isdisjoint(MISSION_FORMATS)

    @property
    def is_to_fly(self) -> bool:
        """Whether any of the formats can be given to a drone."""
        return not set(self.formats).isdisjoint(FORMATS_TO_FLY)


class Export(NamedTuple):
    """What an export made, and what whoever flies it should know."""

    files: dict[str, bytes]  # by relative path
    warnings: dict[str, list[Finding]]  # by the field's name


class ExportError(PlanningError):
    """A refused export, with the warnings found before it was refused, by the field's name."""

    def __init__(self, cause: Finding, warnings: dict[str, list[Finding]]) -> None:
        super().__init__(cause)
        self.warnings = warnings


def advice_for(request: Request, *, has_blocks: bool = False) -> list[Finding]:
    """Return what to tell whoever takes these files."""
    if has_blocks and "dji" in request.formats:
        return [advice("enter_blocks", ENTER_BLOCKS), advice("untried", NO_CONTROLLER_TRIED)]
    parameters = advice(
        "load_parameters",
        "Load the parameter file for your autopilot's release, and do the job sheet's bucket "
        "test: the pump, the fence and the times rest on them.",
    )
    by_format = {
        "dji": advice("boundary_only", BOUNDARY_ONLY),
        "waypoints": advice(
            "load_fences",
            "In Mission Planner, load each sortie's file from the fences folder as its fence.",
        ),
    }
    return [
        advice("not_flown", NOT_FLOWN),
        *([parameters] if request.has_missions else []),
        *(by_format[name] for name in request.formats if name in by_format),
    ]
