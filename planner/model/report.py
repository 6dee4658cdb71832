"""What the controller of a drone that lays its own lanes says of one flight."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING

from planner.model.units import MEASURES, measure_spelt

if TYPE_CHECKING:  # the command line's help names the units, and loads no NumPy
    import numpy as np

# The units that a controller's workbook may count areas in, as the user names them.
AREA_UNITS_M2 = {
    word: MEASURES[measure_spelt(word) or word].size for word in ("mu", "ha", "acres", "m2")
}


@dataclass(frozen=True)
class Report:
    """A controller's figures for one whole flight. One that it did not give is None or empty."""

    serial: str = ""  # the flight's own number
    aircraft: str = ""
    field_name: str = ""  # as the controller has it
    start: datetime | None = None  # by the controller's clock, which names no time zone
    seconds: float | None = None
    area_m2: float | None = None
    litres: float | None = None
    speed_m_s: float | None = None
    spacing_m: float | None = None

    @property
    def key(self) -> Hashable:
        """A value that identifies the flight: its serial number, or else its main figures."""
        return self.serial or (self.aircraft, self.start, self.area_m2, self.litres)

    def is_of_same_flight(self, other: Report) -> bool:
        """Whether two reports describe one flight.

        Some workbooks have no serial numbers and a KML has no times, so the best evidence that both
        have is used.
        """
        if self.serial and other.serial:
            return self.serial == other.serial
        if self.start and other.start:
            return (self.start, self.aircraft) == (other.start, other.aircraft)
        if not (self.seconds and other.seconds and self.litres and other.litres):
            return False
        return abs(self.seconds - other.seconds) <= 1.5 and abs(self.litres - other.litres) < 0.011

    def completed_by(self, other: Report) -> Report:
        """The two reports merged. Where both give a figure, a workbook's wins over a KML's."""
        first, second = (other, self) if other.start and not self.start else (self, other)
        lacking = {name: value for name, value in vars(second).items() if not getattr(first, name)}
        return replace(first, **lacking)


@dataclass(frozen=True, eq=False)
class ReportedFlight:
    """A flight as it was read: a row of a workbook, a track of a KML, or both together."""

    file: str
    report: Report
    lon_lat: np.ndarray | None = None  # its track, (n, 2)
    bare_area: float = 0.0  # a workbook's, which has no unit
    usage_l_m2: float | None = None  # a workbook's rate, whose heading does name a unit
    is_spreading: bool = False  # it spread granules, so its amount is in kilograms
