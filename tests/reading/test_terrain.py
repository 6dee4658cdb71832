"""Ground models, from the raster to the mission, against ground that a formula gives."""

import json
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
import shapely

from planner import PlanningError, Settings, plan, read_plan, write_plan
from planner.flight.load import load_of
from planner.ground.relief import Relief
from planner.ground.survey import survey
from planner.ground.workspace import prepare
from planner.measuring.totals import totals
from planner.model.stage_settings import Margins, Sprayer
from planner.reading.terrain import read_terrain
from planner.storage.plan_file.terrain import decode_terrain, encode_terrain
from tests.findings import only
from tests.missions.reading import commands, legs
from tests.support import IOWA, field_of, mark, plane

FIELD = field_of(shapely.box(-40, -30, 40, 30))
UTM, STATE_PLANE_FT = "EPSG:32615", "EPSG:3417"


def hills(x, y):
    """A slope with waves and a two-metre bank."""
    return 300 + 0.2 * x + 2 * np.sin(y / 9) + np.clip(x - 10, 0, 2)


@cache
def grid(crs, cell, cells):
    """A raster's transform, and the place of each of its cells in the field's metres."""
    centre = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*IOWA)
    transform = rasterio.Affine(
        cell, 0, centre[0] - cell * cells / 2, 0, -cell, centre[1] + cell * cells / 2
    )
    places = np.reshape(
        rasterio.transform.xy(transform, *np.indices((cells, cells)).reshape(2, -1)),
        (2, cells, cells),
    )
    x, y = pyproj.Transformer.from_crs(crs, plane(IOWA).crs, always_xy=True).transform(*places)
    x.flags.writeable = y.flags.writeable = False
    return transform, x, y


def raster(folder, ground=hills, crs=UTM, cell=1.0, cells=160, name="dem.tif", unit="", **details):
    transform, x, y = grid(crs, cell, cells)
    details = {"driver": "GTiff", "crs": crs, "transform": transform} | details
    with rasterio.open(
        folder / name, "w", width=cells, height=cells, count=1, dtype="float32", **details
    ) as file:
        file.write(ground(x, y).astype("float32"), 1)
        if unit:
            file.units = [unit]
    return folder / name


def in_feet(x, y):
    return hills(x, y) / 0.3048


def with_gap(radius_m, value=np.nan):
    return lambda x, y: np.where(np.hypot(x + 20, y) < radius_m, value, hills(x, y))


@pytest.mark.parametrize(
    "details",
    [
        {},
        {"crs": "EPSG:4326", "cell": 1e-5},
        {"crs": "EPSG:3857"},
        {"cell": 0.2, "cells": 500},
        {"ground": in_feet, "unit": "ft"},
        {"ground": in_feet, "crs": STATE_PLANE_FT, "cell": 3},
        {"ground": in_feet, "crs": "EPSG:26915+6360"},
        {"ground": with_gap(2, -9999), "nodata": -9999},
        {"ground": with_gap(2, -32768)},
        {"ground": lambda x, y: np.where((abs(x) < 40) & (abs(y) < 30), hills(x, y), np.nan)},
        {"driver": "AAIGrid", "name": "dem.asc"},
        {"driver": "HFA", "name": "dem.img"},
    ],
    ids=lambda details: "-".join(details),
)
def test_any_raster_of_the_same_ground_gives_the_same_heights(tmp_path, details):
    relief = Relief(read_terrain(raster(tmp_path, **details), FIELD), survey(FIELD, 0), "Test")
    points = np.random.default_rng(0).uniform((-40, -30), (40, 30), (500, 2))
    assert relief.at(points) == pytest.approx(hills(*points.T), abs=0.35)


def test_an_upload_brings_its_prj_and_the_unit_can_be_given(tmp_path):
    raster(tmp_path, in_feet, driver="AAIGrid", name="dem.asc")
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert "taken as metres" in read_terrain(files, FIELD).notes[0]
    assert np.median(read_terrain(files, FIELD, "ft").heights_m) == pytest.approx(300, abs=2)
    with pytest.raises(PlanningError, match=r"dem\.asc does not say where it lies"):
        read_terrain({"dem.asc": files["dem.asc"]}, FIELD)


def test_what_macos_leaves_beside_a_tile_is_passed_over(tmp_path):
    alone = read_terrain(raster(tmp_path), FIELD)
    (tmp_path / "._dem.tif").write_bytes(b"\0\5\x16\7\0\2\0\0Mac OS X")
    assert read_terrain(tmp_path, FIELD) == alone


def test_of_a_county_only_the_window_is_read(tmp_path):
    x, y = pyproj.Transformer.from_crs(4326, UTM, always_xy=True).transform(*IOWA)
    corner = rasterio.Affine(1, 0, x - 30_000, 0, -1, y + 30_000)
    with rasterio.open(
        tmp_path / "county.tif", "w", "GTiff", 60_000, 60_000, 1, UTM, corner,
        "float32", -9999, tiled=True, sparse_ok=True,
    ) as file:  # fmt: skip
        slope_m = np.tile(np.linspace(300, 304, 400, dtype="float32"), (400, 1))
        file.write(slope_m, 1, window=2 * ((29_800, 30_200),))
    heights_m = read_terrain(tmp_path / "county.tif", FIELD).heights_m
    assert heights_m.size < 50_000
    assert heights_m.mean() == pytest.approx(302, abs=0.05)


@pytest.mark.parametrize(
    ("details", "field", "words"),
    [
        ({}, field_of(shapely.box(900, 0, 990, 50)), "does not cover Test"),
        ({}, field_of(shapely.box(0, 0, 160, 50)), r"misses (49|5\d)% of Test"),
        ({"ground": with_gap(8)}, FIELD, "has a large gap in Test, at 42.3"),
    ],
)
def test_a_model_that_lacks_the_field_is_refused_by_name(tmp_path, details, field, words):
    with pytest.raises(PlanningError, match=rf"dem\.tif {words}"):
        read_terrain(raster(tmp_path, **details), field)


def test_a_gap_under_a_pond_is_no_fault_until_the_pond_is_removed(tmp_path):
    field = FIELD.with_marks([mark("obstacle", shapely.Point(-20, 0), radius_m=9)])
    field = replace(field, terrain=read_terrain(raster(tmp_path, with_gap(8)), field))
    lanes = Settings(pattern="lanes", heading_deg=90)
    assert plan(field, lanes, cores=1).metrics.coverage_pct > 90
    with pytest.raises(PlanningError, match="large gap"):
        plan(field.without("obstacle"), lanes, cores=1)
    with pytest.raises(PlanningError, match=r"beyond what was read of dem\.tif"):
        plan(field.with_marks([mark("parked", shapely.Point(200, 0))]), lanes, cores=1)


def test_a_raster_that_points_at_another_file_is_not_followed(tmp_path):
    real = raster(tmp_path)
    rasterio.shutil.copy(real, tmp_path / "virtual.tif", driver="VRT")
    with pytest.raises(PlanningError, match="not a raster that holds its own cells"):
        read_terrain(tmp_path / "virtual.tif", FIELD)
    named = raster(tmp_path, name="named.tif")
    with rasterio.open(named, "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(real))
    with pytest.raises(PlanningError, match="refers to other files"):
        read_terrain(named, FIELD)
    (tmp_path / "virtual.tif").rename(tmp_path / "dem.tif.ovr")
    with pytest.raises(PlanningError, match="not a raster that holds its own cells"):
        read_terrain(real, FIELD)


def test_a_coarse_model_warns_of_the_slope_and_gives_no_heights(tmp_path):
    terrain = read_terrain(raster(tmp_path, lambda x, y: 300 + x / 10, cell=30, cells=20), FIELD)
    result = plan(replace(FIELD, terrain=terrain), Settings(pattern="lanes"), cores=1)
    assert only(result.cautions, "coarse_model").figures["rise_m"] == pytest.approx(8, abs=0.05)
    assert {end[2] for _, end, *_ in legs(commands(result)[0])} == {2.5, 5}


@pytest.mark.parametrize("pattern", ["lanes", "tiered"])
def test_a_reopened_plan_follows_the_ground_without_its_raster(tmp_path, pattern):
    field = replace(FIELD, terrain=read_terrain(raster(tmp_path), FIELD))
    (tmp_path / "dem.tif").unlink()
    write_plan(plan(field, Settings(pattern=pattern, autopilot="px4"), cores=1), tmp_path / "plan")
    result = read_plan(tmp_path / "plan")
    assert result.field.terrain == field.terrain == pickle.loads(pickle.dumps(field)).terrain
    for items, sortie in zip(commands(result), result.sorties, strict=True):
        assert len(items) + 1 <= load_of(sortie, result.settings.drone).items <= 500
        home_m, spraying_m = hills(*legs(items)[0][0][:2]), []
        for start, end, _, pump, _ in legs(items):
            x, y, z = np.linspace(start, end, 2 + int(np.linalg.norm(end - start) * 5)).T
            above_m = z + home_m - hills(x, y)
            assert above_m.min() > 2
            spraying_m += list(above_m) if pump else []
        assert np.percentile(spraying_m, 90) < 3.5


def test_an_even_slope_needs_no_added_point_but_its_climbing_counts(tmp_path):
    field = replace(FIELD, terrain=read_terrain(raster(tmp_path, lambda x, y: 300 + x / 2), FIELD))
    settings = Settings(pattern="lanes", speed_m_s=7)
    (across,) = plan(field, replace(settings, heading_deg=90), cores=1).sorties
    assert len(across.runs) == 10
    level, sloping = (
        load_of(each, settings.drone) for each in (replace(across, rise_m=None), across)
    )
    # Five lanes fall 40 m each, which takes 27 s at 1.5 m/s and not 11 s.
    assert sloping.seconds > level.seconds + 5 * 13
    assert sloping.distance_m == pytest.approx(level.distance_m + 800 * 0.118, rel=0.02)
    along = np.diff(plan(field, settings, cores=1).sorties[0].runs, axis=1)[:, 0]
    assert abs(along[:, 0]).sum() < abs(along[:, 1]).sum() / 5, "the lanes follow the contour"


def test_on_rough_ground_a_pump_of_constant_flow_is_turned_down_with_the_speed(tmp_path):
    field = replace(FIELD, terrain=read_terrain(raster(tmp_path), FIELD))
    settings = Settings(pattern="lanes", autopilot="px4", speed_m_s=7, heading_deg=0)
    result = plan(field, settings, cores=1)
    flown = [leg for items in commands(result) for leg in legs(items)]
    speeds, doses = np.array([(v, (pump[0] + 1) / v) for _, _, v, pump, _ in flown if pump]).T
    assert speeds.min() < 5, "short legs cannot reach the full speed"
    assert doses == pytest.approx(doses[0], rel=0.01)
    level = plan(FIELD, settings, cores=1)
    assert totals(result).litres < 1.05 * totals(level).litres, "only the lanes' ends get more"


def test_sites_are_offered_on_level_ground_where_there_is_any(tmp_path):
    def offered(ground):
        field = replace(FIELD, terrain=read_terrain(raster(tmp_path, ground), FIELD))
        workspace = prepare(field, Margins.of(Settings()), Sprayer.of(Settings()), 2000)
        return workspace.candidates.points

    assert offered(lambda x, y: 300 + np.maximum(x, 0) / 2)[:, 0].max() < 0
    assert len(offered(lambda x, y: 300 + x / 2)) == 72


@pytest.mark.parametrize(
    "damage", [{"columns": 0}, {"cells": "AAAA"}, {"ties": [[0, 0]] * 9}, {"cell_m": None}]
)
def test_damaged_heights_are_noticed(tmp_path, damage):
    stored = json.loads(json.dumps(encode_terrain(read_terrain(raster(tmp_path), FIELD))))
    with pytest.raises((ValueError, TypeError)):
        decode_terrain(stored | damage)
