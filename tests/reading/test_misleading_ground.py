"""Ground models that would fly a drone into the ground, and real ground that must pass."""

import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from planner import PlanningError, read_fields
from planner.cli import main
from planner.ground.relief import Relief
from planner.ground.survey import survey
from planner.reading.pictures import library
from planner.reading.terrain import read_terrain
from tests.findings import asked
from tests.reading.test_terrain import FIELD, UTM, hills, raster
from tests.support import IOWA, field_of, mark


def slope(x, y):
    return 300 + 0.08 * x + 0.01 * y


def low(x, y):
    return slope(x, y) - 294


def within(radius_m, inner, outer=slope):
    return lambda x, y: np.where(np.hypot(x + 10, y) < radius_m, inner(x, y), outer(x, y))


def east(of_m, there, elsewhere=slope):
    return lambda x, y: np.where(x > of_m, there(x, y), elsewhere(x, y))


def level(height_m):
    return lambda x, y: np.full(x.shape, float(height_m))


def raised(by_m, rough_m=0):
    return lambda x, y: slope(x, y) + by_m + np.random.default_rng(0).normal(0, rough_m, x.shape)


def relief(source, field=FIELD, **answers):
    return Relief(read_terrain(source, field, **answers), survey(field, 0), field.name)


def assert_heights(found, ground, to_m=0.05):
    points = np.random.default_rng(0).uniform((-40, -30), (40, 30), (500, 2))
    points = np.vstack([points, [(40, 0), (-40, 0), (0, 0)]])
    assert found.at(points) == pytest.approx(ground(*points.T), abs=to_m)


def rewritten(path, name, bands, window=None, **changes):
    """A copy with other bands, made from the first; or of a window of it."""
    with rasterio.open(path) as old:
        planes = np.array(bands(old.read(1, window=window)), dtype="float32")
        details = old.profile | dict(zip(("count", "height", "width"), planes.shape, strict=True))
        if window:
            details["transform"] = old.transform @ rasterio.Affine.translation(
                window[1][0], window[0][0]
            )
    with rasterio.open(path.with_name(name), "w", **details | changes) as new:
        new.write(planes)
    return path.with_name(name)


@pytest.mark.parametrize(
    ("ground", "words"),
    [
        (east(20, level(0)), r"a gap of 0\.12 ha .* by 30\d m .* exactly 0"),
        (east(20, level(0), low), "jump by 8 m"),
        (east(-30, level(0)), "exactly 0"),
        (level(0), "dead-level patch"),
        (level(300), "dead-level patch"),
        (east(20, level(-99)), "dead-level patch"),
        (east(-30, level(280)), "dead-level patch"),
        (within(20, level(299.2)), r"dead-level patch of 0\.1\d ha"),
        (within(3, raised(-12)), r"pit of \d\d m² .*, 12 m .* deep, in Test at 42\.3600"),
        (within(0.8, raised(-40)), "sheer pit"),
        (within(5, raised(150)), "cliff 150 m"),
        (east(10, raised(30)), "cliff 30 m"),
        (east(10, raised(-30)), "30 m .* deep"),
        (east(10, lambda x, y: slope(x, y) / 0.3048), r"cliff 68\d m"),
    ],
)
def test_ground_that_no_field_has_is_refused_until_it_is_trusted(tmp_path, ground, words):
    path = raster(tmp_path, ground)
    with asked("trust_terrain") as raised:
        read_terrain(path, FIELD)
    raised.match(words)
    assert "no check" in read_terrain(path, FIELD, trusted=True).notes[-1]


@pytest.mark.parametrize(
    "ground",
    [
        east(10, raised(3)),
        lambda x, y: slope(x, y) + np.clip(x, 0, 10),
        lambda x, y: slope(x, y) - 2.5 * (abs(x) < 2),
        within(6, raised(11)),
        within(12, level(325)),
        east(0, raised(20, rough_m=1)),
        within(8, slope, raised(15, rough_m=0.6)),
        lambda x, y: slope(x, y) + 15 * (abs(x) < 4),
        within(15, level(297.8)),
        lambda x, y: np.maximum(slope(x, y), 299),
        lambda x, y: np.maximum(slope(x, y) - 299, 0),
        lambda x, y: slope(x, y).round(),
        east(50, raised(-20)),
    ],
    ids=[
        "wall", "bank", "ditch", "tree", "roof", "wood", "clearing", "hedge", "pond", "lake", "sea",
        "whole metres", "quarry next door",
    ],
)  # fmt: skip
def test_real_ground_is_kept_as_it_is(tmp_path, ground):
    path = raster(tmp_path, ground)
    as_it_is = read_terrain(path, FIELD, trusted=True)
    assert read_terrain(path, FIELD).centimetres == as_it_is.centimetres


def test_zeros_beside_the_field_or_under_an_obstacle_are_missing_ground(tmp_path):
    found = relief(raster(tmp_path, east(40.2, level(0), within(1, level(0)))))
    assert_heights(found, slope, to_m=0.15)
    assert np.isnan(found.at(np.array([(60.0, 0)])))
    field = FIELD.with_marks([mark("obstacle", shapely.Point(-10, 0), radius_m=9)])
    assert relief(raster(tmp_path, within(8, level(0))), field).range_m[0] > 296


@pytest.mark.parametrize("way", ["alpha", "mask", "mask file", "sidecar", "value under a mask"])
def test_every_mark_of_missing_data_is_heeded(tmp_path, way):
    """The missing cells hold believable heights, so nothing else would find them."""
    path = raster(tmp_path, within(10, level(299)) if way[0] in "sv" else slope)
    known = np.hypot(*(np.indices((160, 160)) - 80)) > 10
    if way == "alpha":
        path = rewritten(path, "alpha.tif", lambda cells: [cells, 255 * known], alpha="yes")
    elif way == "sidecar":
        band = '<PAMRasterBand band="1"><NoDataValue>299</NoDataValue></PAMRasterBand>'
        (tmp_path / "dem.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    else:
        inside = way != "mask file"
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=inside), rasterio.open(path, "r+") as file:
            file.write_mask(known | (way == "value under a mask"))
            file.nodata = 299
    uploaded = {each.name: each.read_bytes() for each in tmp_path.glob(f"{path.stem}.*")}
    for source in (path, uploaded):
        with pytest.raises(PlanningError, match="large gap"):
            read_terrain(source, FIELD, trusted=True)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_world_file_and_a_prj_place_a_model_and_a_picture(tmp_path):
    with rasterio.open(path := raster(tmp_path, slope)) as placed:
        a, b, c, d, e, f = (placed.transform @ rasterio.Affine.translation(0.5, 0.5))[:6]
    bare = rewritten(path, "bare.tif", lambda cells: [cells], crs=None, transform=None)
    (tmp_path / "bare.tfw").write_text("\n".join(map(str, (a, d, b, e, c, f))))
    (tmp_path / "bare.PRJ").write_text(pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    assert_heights(relief(bare), slope)
    picture = library.add_upload({p.name: p.read_bytes() for p in tmp_path.glob("bare.*")})
    assert shapely.box(*picture.bounds).centroid.coords[0] == pytest.approx(IOWA, abs=1e-5)


def test_two_units_and_several_bands_are_asked_about(tmp_path):
    path = raster(tmp_path, slope, crs="EPSG:26915+5703", unit="ft")
    with asked("terrain_unit", "height_units_disagree", units="'ft', 'metre'"):
        read_terrain(path, FIELD)
    assert_heights(relief(path, unit="m"), slope)

    path = rewritten(raster(tmp_path, slope), "two.tif", lambda cells: [cells - 5, cells])
    with asked("terrain_band", choices=["1", "2"], count=2):
        read_terrain(path, FIELD)
    assert_heights(relief(path, band=2), slope)
    with rasterio.open(path, "r+") as file:
        file.descriptions = ("min", "max")
    assert_heights(relief(path), slope)
    assert "'max'" in read_terrain(path, FIELD).notes[0]


def test_tiles_give_what_the_whole_does(tmp_path):
    whole, spans = raster(tmp_path), ((0, 70), (70, 160))
    (folder := tmp_path / "tiles").mkdir()
    for k, window in enumerate((rows, columns) for rows in spans for columns in spans):
        rewritten(whole, "part.tif", lambda cells: [cells], window).rename(folder / f"{k}.tif")
    tiles = sorted(folder.iterdir())
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        for tile in tiles:
            archive.write(tile, tile.name)
    uploads, expected = {each.name: each.read_bytes() for each in tiles}, read_terrain(whole, FIELD)
    for source in (tiles[::-1], folder, tmp_path / "tiles.zip", uploads):
        found = read_terrain(source, FIELD)
        assert found.centimetres == expected.centimetres
        assert np.array(found.ties) == pytest.approx(np.array(expected.ties), abs=1e-9)
    with pytest.raises(PlanningError, match=r"1\.tif \(with 2 more tiles\) has a large gap"):
        read_terrain(tiles[1:], FIELD)


def test_tiles_of_other_grids_and_units_join_and_a_coarse_one_makes_all_coarse(tmp_path):
    def west(x, y):
        return np.where(x < 5, slope(x, y) / 0.3048, np.nan)

    fine = raster(tmp_path, east(0, slope, level(0)))
    other = raster(tmp_path, west, crs="EPSG:3417", cell=4, name="feet.tif")
    coarse = raster(tmp_path, slope, cell=30, cells=20, name="coarse.tif")
    assert_heights(relief([fine, other]), slope, to_m=0.1)
    assert not read_terrain([coarse, raster(tmp_path, hills, name="a.tif")], FIELD).is_coarse
    assert read_terrain([other, coarse], FIELD).is_coarse


def test_a_very_fine_model_reports_progress_and_a_vast_one_is_refused_at_once(tmp_path):
    small, shares = field_of(shapely.box(-4, -3, 4, 3)), []
    path = raster(tmp_path, slope, cell=0.02, cells=600)
    terrain = read_terrain(path, small, progress=shares.append)
    assert (len(terrain.heights_m), shares[-1]) == (pytest.approx(12 / 0.5, abs=4), 1)
    assert terrain.heights_m.mean() == pytest.approx(300, abs=0.05)
    x, y = pyproj.Transformer.from_crs(4326, UTM, always_xy=True).transform(*IOWA)
    corner = rasterio.Affine(0.003, 0, x - 150, 0, -0.003, y + 150)
    rasterio.open(
        path, "w", "GTiff", 100_000, 100_000, 1, UTM, corner, "float32", tiled=True, sparse_ok=True
    ).close()
    with pytest.raises(PlanningError, match=r"cells of 0\.3 cm .* limit is 2,000 million"):
        read_terrain(path, FIELD)


def test_the_command_takes_tiles_and_patterns_and_names_the_overruling_flag(tmp_path, capsys):
    whole = raster(tmp_path, within(3, raised(-12)))
    tiles = [
        str(rewritten(whole, f"tile[{k}].tif", lambda cells: [cells], ((0, 160), columns)))
        for k, columns in enumerate(((0, 90), (90, 160)))
    ]
    (tmp_path / "field.wkt").write_text(FIELD.boundary.wkt)
    for given in (tiles, [str(tmp_path / "tile[*")]):
        assert main(["plan", "--terrain", *given, str(tmp_path / "*.wkt"), "--out", "x"]) == 2
        said = capsys.readouterr().err
        assert "(with 1 more tile) has a sheer pit" in said
        assert "--trust-terrain" in said
    for pattern, words in (("*.kml", "No file matches"), ("*.tif", "matches 3 files")):
        assert main(["fields", str(tmp_path / pattern)]) == 2
        assert words in capsys.readouterr().err


def test_the_shared_models(shared):
    folder = shared / "files" / "misleading"
    (field,) = read_fields(folder / "field.geojson")
    for name in ("dem_zero_collar.tif", "dem_alpha.tif"):
        with pytest.raises(PlanningError, match=" gap "):
            read_terrain(folder / name, field)
    with asked("terrain_unit"):
        read_terrain(folder / "dem_band_ft_crs_m.tif", field)
    for name in ("dem_band_ft_crs_m.tif", "dem.xyz", "dem_tfw.tif"):
        assert np.ptp(relief(folder / name, field, unit="m").range_m) == pytest.approx(9.6, abs=0.1)
    surface, bare = (read_terrain(folder / f, field) for f in ("dsm_six_bands.tif", "dem.xyz"))
    assert (surface.heights_m - bare.heights_m).max() == pytest.approx(11, abs=0.05)

    real = {"fields": ("lidar_1m", "lidar_1m_gaps"), "prairie": ("prairie_m", "prairie_ft")}
    rises_m = {"valley": 2.85, "gentle": 8.27, "hill": 33.88, "prairie": 22.38}
    for boundaries, models in real.items():
        for field in read_fields(shared / "terrain" / f"{boundaries}.geojson"):
            for model in models:
                found = relief(shared / "terrain" / f"{model}.tif", field)
                assert np.ptp(found.range_m) == pytest.approx(rises_m[field.name], abs=0.3)


def in_steps(step_m, ground):
    return lambda x, y: (ground(x, y) / step_m).round() * step_m


def wood(x, y):
    """Crowns as smooth as photogrammetry makes them."""
    return slope(x, y) + 18 + 1.5 * np.sin(x / 3) * np.sin(y / 3)


@pytest.mark.parametrize(
    "ground",
    [
        in_steps(0.1, lambda x, y: -4.2 + 0.001 * x),
        in_steps(0.3048, lambda x, y: 304.8 + 0.003 * x),
        in_steps(1, lambda x, y: 0.2 + 0.005 * x),
        lambda x, y: 300.1 + 2 * np.floor(x / 20),
        lambda x, y: 300 + 2 * np.floor(x / 30) + np.floor(y / 30),
        lambda x, y: slope(x, y) + 7 * (abs(x) < 25) * (abs(y) < 12),
        east(10, wood),
        east(-15, wood),
    ],
    ids=["polder", "whole feet", "shore", "terraces", "regridded", "barn", "wood", "most a wood"],
)
def test_rounded_heights_large_barns_and_smooth_woods_are_kept(tmp_path, ground):
    path = raster(tmp_path, ground)
    as_it_is = read_terrain(path, FIELD, trusted=True)
    assert read_terrain(path, FIELD).centimetres == as_it_is.centimetres


@pytest.mark.parametrize(
    "ground",
    [
        within(3, raised(-30), raised(0, rough_m=0.3)),
        east(10, raised(-10, rough_m=0.3), raised(0, rough_m=0.3)),
        east(10, raised(10, rough_m=0.3), raised(0, rough_m=0.3)),
        east(10, lambda x, y: slope(x, y) - 0.3 * (y + 70).clip(0)),
        within(60, level(290), in_steps(1, slope)),
    ],
    ids=["pit in a crop", "step down", "step up", "cliff with a way round", "fill in whole metres"],
)
def test_a_rough_crop_or_a_way_round_does_not_hide_a_drop(tmp_path, ground):
    with asked("trust_terrain") as raised:
        read_terrain(raster(tmp_path, ground), FIELD)
    assert raised.value.finding.kind in ("pit", "cliff", "face", "level")


@pytest.mark.parametrize(
    ("first_column", "change", "words"),
    [
        (100, lambda z: z - 3, "3 m .* lower"),
        (85, lambda z: z + 3, "3 m .* higher"),
        (0, lambda z: z / 0.3048, r"6\d\d m .* higher"),
    ],
)
def test_tiles_that_disagree_are_refused(tmp_path, first_column, change, words):
    path = raster(tmp_path, slope)
    tiles = [
        rewritten(path, "west.tif", lambda z: [z], ((0, 160), (0, 100))),
        rewritten(path, "east.tif", lambda z: [change(z)], ((0, 160), (first_column, 160))),
    ]
    with asked("trust_terrain", "tiles_disagree") as raised:
        read_terrain(tiles, FIELD)
    raised.match(f"east.tif is {words}")
    assert read_terrain(tiles, FIELD, trusted=True)


def test_a_tiles_collar_of_zeros_gives_way_to_its_neighbour(tmp_path):
    def polder(x, y):
        return -4 + 0.01 * x

    west = raster(tmp_path, east(10, level(0), polder), name="west.tif")
    for cell in (1, 2):
        other = raster(tmp_path, east(0, polder, level(0)), cell=cell, name="east.tif")
        assert_heights(relief([west, other]), polder)
    with asked("trust_terrain", "zeros"):
        read_terrain([west, raster(tmp_path, east(30, polder, level(0)))], FIELD)


def test_a_sidecar_that_gdal_would_pass_over_is_not_lost(tmp_path):
    path = raster(tmp_path, east(20, level(302)))
    band = '<PAMRasterBand band="1"><NoDataValue>302</NoDataValue></PAMRasterBand>'
    (sidecar := tmp_path / "dem.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    with pytest.raises(PlanningError, match=r"rename it dem\.tif\.aux\.xml"):
        read_terrain(path, FIELD)
    sidecar.rename(tmp_path / "dem.tif.aux.xml")
    with pytest.raises(PlanningError, match="large gap"):
        read_terrain(path, FIELD)
