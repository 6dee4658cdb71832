import io
import re
import zipfile

import geopandas
import pandas as pd
import pytest
import shapely

from planner import PlanningError
from planner.missions import Request
from planner.missions.bundle import export, zipped
from planner.model.job import FieldJob, Job
from planner.model.units import IMPERIAL, METRIC
from planner.sheets.comparison import compare
from planner.sheets.comparison_sheet import comparison_sheet
from planner.sheets.day_sheet import day_sheet
from tests.support import IOWA, Judged, in_metres, mark, plane, planned, spray_shapes

NAME = "=1+1 <b>Süd</b> & ../x"
OUTLINE, BARN, HIVES = (
    shapely.box(0, 0, 100, 70),
    shapely.box(20, 20, 35, 35),
    shapely.box(70, 30, 80, 40),
)


@pytest.fixture(scope="module", params=["tiered", "lanes"])
def result(request):
    marks = mark("obstacle", BARN), mark("no_spray", HIVES)
    return planned(OUTLINE, *marks, name=NAME, pattern=request.param, budget_m=600)


def written(result, folder, *formats, **more):
    with zipfile.ZipFile(
        io.BytesIO(zipped(export(result, Request(formats, **more)).files))
    ) as archive:
        assert all(
            re.match(r"((XAG|DJI/Shapefile)/)?[^/<>]+$", name) for name in archive.namelist()
        )
        archive.extractall(folder)
    return folder


def test_gdal_reads_the_kml(result, tmp_path):
    (path,) = written(result, tmp_path, "kml").iterdir()
    frame = geopandas.read_file(path)
    shapes = dict(zip(frame["Name"], map(in_metres, frame.geometry), strict=True))
    assert shapes[NAME].area == pytest.approx(7000, abs=0.5)
    assert shapes["Obstacles"].area == pytest.approx(BARN.area, abs=0.1)
    for number, route in enumerate(Judged(result).routes, 1):
        assert shapes[f"Sortie {number}"].length == pytest.approx(route.length, rel=2e-4)
    parts = shapely.get_parts([shape for name, shape in shapes.items() if name.startswith("Spray")])
    assert shapely.union_all(
        shapely.buffer(parts, 3, quad_segs=16, cap_style="flat" if parts[0].length else "round")
    ).area == pytest.approx(Judged(result).sprayed.area, rel=1e-3)


def test_the_table_holds_the_routes_and_no_formula(result, tmp_path):
    (path,) = written(result, tmp_path, "csv").iterdir()
    table = pd.read_csv(path)
    assert set(table["field"]) == {f"'{NAME}"}
    length_m, doses = 0, []
    for _, rows in table.groupby("sortie"):
        track = list(zip(*plane(IOWA)(rows["longitude"], rows["latitude"]), strict=True))
        spots = [point for point, seconds in zip(track, rows["burst_s"], strict=True) if seconds]
        runs = [track[k : k + 2] for k, pumping in enumerate(rows["pump_to_next"]) if pumping]
        length_m, doses = (
            length_m + shapely.LineString(track).length,
            doses + spray_shapes(spots, runs, 3),
        )
    assert length_m == pytest.approx(result.metrics.distance_m, rel=2e-4)
    assert shapely.union_all(doses).area == pytest.approx(Judged(result).sprayed.area, rel=1e-3)


@pytest.mark.parametrize("per_site", [False, True])
def test_boundaries_leave_out_what_must_not_be_sprayed(result, tmp_path, per_site):
    written(result, tmp_path, "dji", per_site=per_site)
    assert "plan their own lanes" in (tmp_path / "Boundary notes.txt").read_text()
    for pattern in ("DJI/Shapefile/*.shp", "XAG/*.kml"):
        frames = [geopandas.read_file(path) for path in tmp_path.glob(pattern)]
        assert [frame.crs.to_epsg() for frame in frames] == [4326] * (
            len(result.sites) if per_site else 1
        )
        parts = [in_metres(shape).buffer(0) for frame in frames for shape in frame.geometry]
        assert sum(part.area for part in parts) == pytest.approx(7000 - 225 - 100, abs=1)
        assert shapely.union_all(parts).intersection(BARN.union(HIVES)).area < 0.1


def test_a_days_sheet_gives_a_field_one_area_to_spray_and_draws_obstacles_yellow(result):
    html = day_sheet(Job((FieldJob(result.field, result.settings, result),)), METRIC)
    # 100 m by 70 m, less the barn's 225 m².
    assert "0.68 ha to spray" in html
    assert re.search(r"To spray</dt>\s*<dd>0.68 ha", html)
    keys = re.findall(r'<rect [^>]*fill="(#\w+)"[^>]*/><text[^>]*>No fly<', html)
    assert keys == ["#FFD400"]  # as on the screen: grey would pass for a road


def test_one_sortie_alone(result):
    files = export(result, Request(("csv",), sortie=2)).files
    assert set(pd.read_csv(io.BytesIO(*files.values()))["sortie"]) == {2}
    with pytest.raises(PlanningError, match="no sortie 99"):
        export(result, Request(("csv",), sortie=99))


@pytest.mark.parametrize("paper", ["Letter", "A4"])
def test_the_sheets_print_without_a_network_and_keep_text_as_text(result, browser, paper):
    request = Request(("sheet",), units=IMPERIAL, record={"customer": "<script>alert(1)</script>"})
    (sheet,) = export(result, request).files.values()
    page, requests = browser.new_page(viewport={"width": 695, "height": 900}), []
    page.route("**/*", lambda route: (requests.append(route.request.url), route.abort()))
    for html, pages in (
        (comparison_sheet([compare((NAME, result), ("B", result), IMPERIAL)]), 1),
        (sheet.decode(), 2),
    ):
        page.set_content(html)
        assert NAME in page.locator("h1").inner_text()
        assert page.locator("script, h1 b").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 695
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == pages
    text = page.inner_text("body")
    page.close()
    lon, lat = plane(IOWA)(*Judged(result).sites[0].coords[0], inverse=True)
    for wanted in (
        f"{lat:.6f}\t{lon:.6f}",
        "<script>alert(1)</script>",
        "no-spray zone",
        "not been flown",
        "Applied",
    ):
        assert wanted in text
    assert requests == []
