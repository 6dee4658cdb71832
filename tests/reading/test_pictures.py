import io
import math
import os

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from PIL import Image
from rasterio import Affine
from rasterio.enums import ColorInterp

from planner import PlanningError
from planner.reading.pictures import library, tiles
from planner.reading.pictures.tiles import tile_png
from tests.runtime.errands import wait_for

UTM = Affine(0.5, 0, 462_000, 0, -0.5, 4_690_000)
QUARTERS = {
    (50, 50): (200, 0, 0),
    (150, 50): (0, 200, 0),
    (50, 150): (0, 0, 200),
    (150, 150): (200, 200, 0),
}
RGBA = [ColorInterp.red, ColorInterp.green, ColorInterp.blue, ColorInterp.alpha]


def quarters():
    bands = np.zeros((3, 200, 200), np.uint8)
    for (x, y), colour in QUARTERS.items():
        bands[:, y - 50 : y + 50, x - 50 : x + 50] = np.reshape(colour, (3, 1, 1))
    return bands


def write(path, bands, placed=UTM, crs="EPSG:32615", tags=None, after=None, **options):
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, placed, bands.dtype, **options
    ) as file:
        if tags:
            file.colorinterp = tags
        file.write(bands)
        if after:
            after(file)
    return str(path)


def seen(picture, pixel, placed=UTM, crs="EPSG:32615", out=0):
    """What the map shows at a pixel of the file, by the published formula for web tiles."""
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*placed @ pixel)
    zoom = picture.zooms[1] - out
    x = (lon + 180) / 360 * 2**zoom
    y = (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2 * 2**zoom
    png = tile_png(picture, zoom, int(x), int(y))
    return png and Image.open(io.BytesIO(png)).getpixel((int(x % 1 * 256), int(y % 1 * 256)))


@pytest.mark.parametrize(
    ("placed", "crs"),
    [
        (UTM, "EPSG:32615"),
        (UTM @ Affine.rotation(35), "EPSG:32615"),
        (Affine(0.5, 0, 462_000, 0, 0.5, 4_690_000), "EPSG:32615"),  # rows from the south
        (Affine(1e-5, 0, 151.2, 0, -1e-5, -33.9), "EPSG:4326"),
        (Affine(2, 0, 4_900_000, 0, -2, 3_500_000), "EPSG:3417"),  # in feet
        (Affine(0.5, 0, 819_400, 0, -0.5, 8_118_000), "EPSG:32760"),  # across the date line
    ],
)
def test_every_corner_lands_within_two_pixels_of_its_place(tmp_path, placed, crs):
    picture = library.add_by_path(write(tmp_path / "ortho.tif", quarters(), placed, crs))
    assert picture.bounds[2] - picture.bounds[0] < 0.01
    for (x, y), colour in QUARTERS.items():
        by_the_middle = (100 + np.sign(x - 100) * 2, 100 + np.sign(y - 100) * 2)
        for pixel in ((x, y), by_the_middle):
            assert seen(picture, pixel, placed, crs) == pytest.approx((*colour, 255), abs=2)
    assert seen(picture, (-5, 50), placed, crs)[3] == 0


def test_infrared_tagged_as_alpha_is_not_taken_for_transparency(tmp_path):
    infrared = np.random.default_rng(0).integers(0, 256, (1, 200, 200), np.uint8)
    infrared[:, 40:60, 40:60] = 0  # water
    path = write(tmp_path / "naip.tif", np.vstack([quarters(), infrared]), tags=RGBA)
    assert seen(library.add_by_path(path), (50, 50)) == (200, 0, 0, 255)


@pytest.mark.parametrize("way", ["alpha", "no data", "mask", "not a number"])
def test_the_margin_round_a_flight_is_clear(tmp_path, way):
    solid = np.zeros((200, 200), np.uint8)
    solid[:, :100] = 255
    bands, options = {
        "alpha": (np.vstack([quarters(), solid[None]]), {"tags": RGBA}),
        "no data": (quarters() * (solid > 0), {"nodata": 0}),
        "mask": (quarters(), {"after": lambda file: file.write_mask(solid)}),
        "not a number": (np.where(solid, quarters(), np.nan).astype(np.float32), {}),
    }[way]
    picture = library.add_by_path(write(tmp_path / "ortho.tif", bands, **options))
    assert (seen(picture, (50, 50))[3], seen(picture, (150, 50))[3]) == (255, 0)


def test_deep_grey_paletted_and_reordered_bands_show_their_colours(tmp_path):
    def name_bands(file):
        file.descriptions = ("Blue", "Green", "Red")

    def add_palette(file):
        file.write_colormap(1, {0: (0, 0, 0), 200: (10, 20, 30)})

    for name, bands, after, colour in [
        ("deep", quarters()[::-1].astype(np.uint16) * 20, name_bands, (255, 0, 0)),
        ("grey", quarters()[:1], None, (200, 200, 200)),
        ("paletted", quarters()[:1], add_palette, (10, 20, 30)),
    ]:
        picture = library.add_by_path(write(tmp_path / f"{name}.tif", bands, after=after))
        assert seen(picture, (50, 50)) == (*colour, 255), name


def test_mbtiles_show_the_same_ground(tmp_path):
    path = tmp_path / "ortho.mbtiles"
    rasterio.shutil.copy(write(tmp_path / "ortho.tif", quarters()), path, driver="MBTiles")
    picture = library.add_upload({path.name: path.read_bytes()})
    for out in (0, 2):
        assert seen(picture, (150, 50), out=out) == (0, 200, 0, 255)


def test_a_large_picture_shows_close_up_at_once_and_whole_from_a_copy(tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "QUICK_PIXELS", 400**2)
    bands, placed = quarters().repeat(5, 1).repeat(5, 2), UTM @ Affine.scale(0.2)
    picture = library.add_by_path(write(tmp_path / "large.tif", bands, placed))
    assert seen(picture, (150, 50)) == (0, 200, 0, 255)
    assert not list(picture.folder.glob("overview*"))
    assert seen(picture, (150, 50), out=3) is None
    wait_for(lambda: seen(picture, (150, 50), out=3) == (0, 200, 0, 255))

    def add_overviews(file):
        file.build_overviews([2, 4, 8])

    picture = library.add_by_path(write(tmp_path / "cog.tif", bands, placed, after=add_overviews))
    assert seen(picture, (150, 50), out=3) == (0, 200, 0, 255)


def test_a_path_is_kept_once_followed_when_it_changes_and_never_deleted(tmp_path):
    path = tmp_path / "my field.tif"
    first = library.add_by_path(write(path, quarters()))
    assert library.add_by_path(f' "{path}" ') == first
    assert library.saved_pictures() == [first]
    assert [each.name for each in first.folder.iterdir()] == ["picture.json"]

    write(path, quarters(), Affine.translation(0, 1110) @ UTM)
    os.utime(path, (1, 1))
    (moved,) = library.saved_pictures()
    assert moved.bounds[1] - first.bounds[1] == pytest.approx(0.01, rel=0.01)

    path.rename(tmp_path / "unplugged")
    assert library.saved_pictures() == [moved] and not library.is_readable(moved)
    (tmp_path / "unplugged").rename(path)
    library.forget(moved.key)
    assert library.saved_pictures() == [] and path.exists()


def test_an_upload_outlives_a_move_of_the_data_folder(tmp_path, data_folder, monkeypatch):
    write(tmp_path / "ortho.tif", quarters())
    library.add_upload({"ortho.tif": (tmp_path / "ortho.tif").read_bytes()})
    monkeypatch.setenv("SPRAYPLAN_DATA", str(data_folder.rename(tmp_path / "moved")))
    assert seen(library.saved_pictures()[0], (50, 50)) == (200, 0, 0, 255)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_what_is_no_placed_picture_is_refused_and_nothing_is_kept(tmp_path, data_folder):
    write(tmp_path / "snap.tif", quarters(), None, None)
    write(tmp_path / "metres.tif", quarters(), UTM, "EPSG:4326")
    (tmp_path / "notes.tif").write_text("not a picture")
    for name, words in {
        "snap": "where on Earth",
        "metres": "off the Earth",
        "notes": "damaged",
    }.items():
        with pytest.raises(PlanningError, match=words):
            library.add_upload({f"{name}.tif": (tmp_path / f"{name}.tif").read_bytes()})
    for typed in (str(tmp_path), str(tmp_path / "absent.tif"), "a\0b", "x" * 5000):
        with pytest.raises(PlanningError, match="There is no file"):
            library.add_by_path(typed)
    assert list(data_folder.glob("pictures/*")) == []


def test_real_pictures_open_and_only_the_drones_has_transparency(shared):
    names = ("drone_ortho.tif", "naip_60cm.tif", "naip_pivots_32m.tif")
    pictures = [library.add_by_path(str(shared / "imagery" / name)) for name in names]
    assert [each.colouring.alpha for each in pictures] == [4, None, None]
    tiled = library.add_by_path(str(shared / "imagery" / "naip.mbtiles"))
    assert tiled.bounds == pytest.approx((-116.38255, 32.97111, -116.38083, 32.97223), abs=2e-5)
    assert tiled.zooms[1] == 18
