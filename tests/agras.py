"""Made-up flight records in DJI's forms, for tracks in the tests' metres."""

import io
import zipfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from xml.sax.saxutils import escape

import numpy as np
import shapely

from planner.reading.boundaries import Upload
from tests.support import in_degrees

HOME = (-4.0, -4.0)
PACKAGE = "http://schemas.openxmlformats.org/package/2006"
SHEETS = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def lanes(first, count, west=0.0, east=200.0, spacing=10.0):
    """The corners of lanes flown back and forth, starting in the west."""
    ends = [(west, east), (east, west)]
    return [(x, (first + k + 0.5) * spacing) for k in range(count) for x in ends[k % 2]]


@dataclass
class Trip:
    serial: str
    corners: list
    hectares: float
    start: str = "2026-07-14 07:00:00"
    seconds: int = 200
    field: str = "Test"

    @property
    def litres(self):
        return round(21 * self.hectares, 2)

    @property
    def times(self):
        end = datetime.fromisoformat(self.start) + timedelta(seconds=self.seconds)
        return f"{self.start}-{end:%H:%M:%S}"


def kml(*trips, name="flights.kml"):
    placemarks = []
    for trip in trips:
        track = in_degrees(shapely.LineString([HOME, *trip.corners, HOME]).segmentize(7))
        figures = {
            "Flight Time": 1000 * trip.seconds,
            "Route Spacing": 10,
            "Task Area": trip.hectares,
            "Spray amount": round(1000 * trip.litres),
        }
        data = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in figures.items())
        points = " ".join(f"{x:.8f},{y:.8f},0" for x, y in np.array(track.coords))
        placemarks.append(
            f"<Placemark><name>{trip.serial}</name><ExtendedData>{data}</ExtendedData>"
            f"<LineString><coordinates>{points}</coordinates></LineString></Placemark>"
        )
    return Upload(name, f"<kml><Document>{''.join(placemarks)}</Document></kml>".encode())


def rows(*trips, per_hectare=15, newer=False):
    table = [["Flight time", "Sprayed area", "Total Amount(L/Kg)", "Field Name", "Serial Number"]]
    table[0] += ["Usage Per Mu(L/Kg/Mu)", "Speed", "Row Spacing"] * newer
    for trip in trips:
        area = round(trip.hectares * per_hectare, 2)
        table.append(
            [trip.times, area, trip.litres, trip.field, trip.serial] + [1.4, 6, 10] * newer
        )
    return table


def workbook(table, name="flights.xlsx"):
    def cell(column, number, value):
        place = f'r="{chr(65 + column)}{number}"'
        if isinstance(value, str):
            return f'<c {place} t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f"<c {place}><v>{value}</v></c>"

    data = "".join(
        f'<row r="{n}">{"".join(cell(k, n, value) for k, value in enumerate(row))}</row>'
        for n, row in enumerate(table, 1)
    )
    sheet_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{PACKAGE}/content-types"><Override '
        f'PartName="/xl/worksheets/sheet1.xml" ContentType="{sheet_type}"/></Types>',
        "xl/workbook.xml": f'<workbook xmlns="{SHEETS}" xmlns:r="{OFFICE}"><sheets>'
        '<sheet name="flight record" sheetId="1" r:id="r1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{PACKAGE}/relationships">'
        f'<Relationship Id="r1" Type="{OFFICE}/worksheet" Target="worksheets/sheet1.xml"/>'
        "</Relationships>",
        "xl/worksheets/sheet1.xml": f'<worksheet xmlns="{SHEETS}"><sheetData>{data}</sheetData>'
        "</worksheet>",
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for part, text in parts.items():
            archive.writestr(part, text)
    return Upload(name, content.getvalue())
