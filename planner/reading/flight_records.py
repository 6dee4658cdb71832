"""DJI's flight records: a workbook with a row for each flight, and a KML with each one's track."""

from __future__ import annotations

import contextlib
import csv
import io
import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

import numpy as np

from planner.model.errors import PlanningError
from planner.model.names import one_line
from planner.model.report import Report, ReportedFlight
from planner.model.units import MEASURES, measure_spelt, sizes_of
from planner.reading.boundaries.detection import named_in_errors
from planner.reading.boundaries.gdal import read_sheets, staged
from planner.reading.boundaries.layer import excerpt
from planner.reading.boundaries.markup import parse_xml
from planner.reading.boundaries.sources import (
    WORKBOOK_PARTS,
    ZIP_ERRORS,
    ZIP_MAGIC,
    Source,
    Upload,
    extract,
    gather,
)
from planner.runtime.decoding import decode

TABLE_SUFFIXES = ("xlsx", "ods", "csv")
SUFFIXES = (*TABLE_SUFFIXES, "kml", "kmz", "zip")
HEAD_BYTES = 2**18
LONGEST_FLIGHT_S = 2 * 3600
_KML_SIGN = re.compile(r"""name\s*=\s*["'](Task Area|Spray amount)["']""", re.I)
_TABLE_SIGNS = (re.compile(r"flight[\s_]+time", re.I), re.compile(r"sprayed[\s_]+area", re.I))
_DAY, _CLOCK = r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)[\sT]+", r"(\d\d?):(\d\d)(?::(\d\d))?"
_TIMES = re.compile(rf"{_DAY}{_CLOCK}(?:\s*[-–~]\s*(?:{_DAY})?{_CLOCK})?")


def flight_records(source: Source) -> list[Upload]:
    """DJI's flight records among the files of a path, an archive or a folder."""
    tables = tuple(f".{suffix}" for suffix in TABLE_SUFFIXES)
    return list(filter(is_flight_record, gather(source, rasters=tables)))


def holds_only_flight_records(file: Upload) -> bool:
    """Whether a file is a flight record, or an archive of them with no other map data."""
    if not file.content.startswith(ZIP_MAGIC):
        return is_flight_record(file)
    with contextlib.suppress(PlanningError):
        members = gather([file])
        return bool(members) and all(map(is_flight_record, members))
    return False


def is_flight_record(file: Upload) -> bool:
    """Whether a file names the figures of a flight record. An archive must be opened first."""
    if file.content.startswith(ZIP_MAGIC):
        text = _workbook_text(file.content)
    else:
        # Without its zero bytes, the English of UTF-16 reads as it does in any other encoding.
        text = file.content[:HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore").lstrip()
        if text.startswith(("<", "{")):
            return "<Placemark" in text.replace("kml:", "") and bool(_KML_SIGN.search(text))
    return all(sign.search(text) for sign in _TABLE_SIGNS)


def read_flights(file: Upload) -> list[ReportedFlight]:
    """Every flight in a flight record, ferry flights too; at least one."""
    name = one_line(file.path.name)
    with named_in_errors(file):
        if file.content.startswith(ZIP_MAGIC):
            flights = [flight for rows in _sheets(file.content) for flight in _rows(name, rows)]
        elif (text := decode(file.content)[0]).lstrip().startswith("<"):
            flights = list(_placemarks(name, parse_xml(text)))
        else:
            flights = list(_rows(name, _cells(text)))
        if not flights:
            raise PlanningError("It lists no flights. Export the day's flights again.")
    return _without_shared_serials(flights)


def _workbook_text(content: bytes) -> str:
    with contextlib.suppress(*ZIP_ERRORS, RuntimeError), zipfile.ZipFile(io.BytesIO(content)) as z:
        parts = (part for part in z.infolist() if part.filename.endswith(".xml"))
        return "".join(extract(z, part).decode(errors="ignore") for part in parts)
    return ""


def _sheets(content: bytes) -> list[list[list[str]]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        suffix = next(kind for part, kind in WORKBOOK_PARTS.items() if part in archive.namelist())
    with staged({f"flights.{suffix}": content}) as folder:
        return list(read_sheets(folder / f"flights.{suffix}").values())


def _cells(text: str) -> list[list[str]]:
    headings = next((line for line in text.splitlines() if _TABLE_SIGNS[1].search(line)), "")
    delimiter = max(",;\t|", key=headings.count)
    try:
        lines = io.StringIO(text, newline=None)
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise PlanningError("It is not a sound table. Export it again.") from error


def _rows(file: str, rows: Sequence[Sequence[str]]) -> Iterator[ReportedFlight]:
    """The flights in a table. A title above the headings and a row of totals are passed over."""
    headings: list[str] = []
    for row in rows:
        if {"flighttime", "sprayedarea"} <= set(keys := list(map(_key, row))):
            headings = keys
            continue
        cells = {key: cell.strip() for key, cell in zip(headings, row, strict=False)}
        if re.search(r"\d[-/.:]\d", cells.get("flighttime", "")):
            yield _row(file, cells)
        elif cells.get("serialnumber") and _number(cells, "sprayedarea"):
            raise PlanningError(
                f"Flight {excerpt(cells['serialnumber'])} has no time. Export the flights again."
            )


def _row(file: str, cells: Mapping[str, str]) -> ReportedFlight:
    start, seconds = _times(cells["flighttime"])
    usage_l_m2 = None
    for key in cells:
        unit = key.startswith("usageper") and measure_spelt(key.removeprefix("usageper"))
        if unit and unit in sizes_of("area") and (usage := _number(cells, key)):
            usage_l_m2 = usage / MEASURES[unit].size
    report = Report(
        serial=one_line(cells.get("serialnumber", "")),
        aircraft=one_line(cells.get("bodycode") or cells.get("aircraftname", "")),
        field_name=one_line(cells.get("fieldname", "")),
        start=start,
        seconds=seconds,
        litres=_number(cells, "totalamount"),
        speed_m_s=_number(cells, "speed"),
        spacing_m=_number(cells, "rowspacing"),
    )
    return ReportedFlight(
        file,
        report,
        bare_area=_number(cells, "sprayedarea") or 0.0,
        usage_l_m2=usage_l_m2,
        is_spreading="spread" in cells.get("tasktype", "").lower(),
    )


def _times(text: str) -> tuple[datetime, float | None]:
    """A flight's start, and its seconds if the text gives its end too.

    The column of durations is not read, since a spreadsheet takes its minutes for hours.
    """
    if found := _TIMES.fullmatch(text):
        with contextlib.suppress(ValueError):
            year, month, day, hour, minute, second = (int(n or 0) for n in found.groups()[:6])
            start = datetime(year, month, day, hour, minute, second)
            if not found[10]:
                return start, None
            hour, minute, second = (int(n or 0) for n in found.groups()[9:])
            end = start.replace(hour=hour, minute=minute, second=second)
            if (seconds := ((end - start) % timedelta(days=1)).seconds) <= LONGEST_FLIGHT_S:
                return start, float(seconds)
    raise PlanningError(
        f"{excerpt(text)} is not a flight's time: write it as in 2026-08-15 19:47:45-19:53:09."
    )


def _placemarks(file: str, root: Element) -> Iterator[ReportedFlight]:
    for placemark in root.iter("Placemark"):
        cells = {
            _key(data.get("name", "")): (data.findtext("value") or data.text or "").strip()
            for data in (*placemark.iter("Data"), *placemark.iter("SimpleData"))
        }
        if not cells.keys() & {"taskarea", "sprayamount"}:
            continue
        report = Report(
            serial=one_line(placemark.findtext("name") or ""),
            aircraft=one_line(cells.get("flightcontrollerid") or cells.get("aircraftname", "")),
            seconds=_number(cells, "flighttime", 0.001),
            area_m2=_number(cells, "taskarea", 10_000),
            litres=_number(cells, "sprayamount", 0.001),
            speed_m_s=_number(cells, "taskflightspeed"),
            spacing_m=_number(cells, "routespacing"),
        )
        yield ReportedFlight(file, report, _track(placemark, report.serial))


def _track(placemark: Element, serial: str) -> np.ndarray | None:
    """A placemark's track, without the points at 0°, 0° that a receiver gives before a fix."""
    text = " ".join(line.findtext("coordinates") or "" for line in placemark.iter("LineString"))
    try:
        points = [point.split(",")[:2] for point in re.sub(r"\s*,\s*", ",", text).split()]
        lon_lat = np.array(points, dtype=float).reshape(len(points), 2)
        if not (abs(lon_lat) <= [180, 90]).all():
            raise ValueError("not degrees")
    except ValueError:
        raise PlanningError(
            f"The track of {excerpt(serial)} is damaged. Export it again."
        ) from None
    lon_lat = lon_lat[lon_lat.any(axis=1)]
    return lon_lat if len(lon_lat) > 1 else None


def _key(heading: str) -> str:
    """A heading's letters in lower case, without any unit in brackets."""
    return re.sub(r"[(（].*|[^a-z]", "", heading.lower())


def _number(cells: Mapping[str, str], key: str, scale: float = 1.0) -> float | None:
    """A cell as a number times `scale`, or None for a blank or a zero.

    If it has both a point and a comma, the later one marks the decimals.
    """
    text = re.sub(r"[\s']", "", cells.get(key, ""))
    if text.lower() in ("", "-", "--", "/", "n/a", "na", "null", "none"):
        return None
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise PlanningError(f"{text} could be two numbers. Save it with no thousands separators.")
    plain = text.replace(",", "") if text.rfind(".") > text.rfind(",") else text
    if "," in plain:
        plain = plain.replace(".", "").replace(",", ".")
    with contextlib.suppress(ValueError):
        if 0 <= (value := float(plain) * scale) < math.inf:
            return value or None
    raise PlanningError(f"{excerpt(text)} is not an amount. Correct it, or export the file again.")


def _without_shared_serials(flights: list[ReportedFlight]) -> list[ReportedFlight]:
    """The flights, with any serial number that several of them share removed.

    Such a number is the aircraft's, and tells no flights apart.
    """
    kinds = defaultdict(set)
    for flight in flights:
        kinds[flight.report.serial].add((flight.report.start, flight.report.seconds))
    return [
        replace(flight, report=replace(flight.report, serial=""))
        if len(kinds[flight.report.serial]) > 1
        else flight
        for flight in flights
    ]
