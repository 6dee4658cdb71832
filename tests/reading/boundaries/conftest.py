import io
import zipfile

import geopandas
import pytest
import shapely

from planner.reading.boundaries import Upload

# 200 m by 100 m on the central meridian of UTM zone 32N, at 9° E and 48.753° N.
PLOT = shapely.box(500_000, 5_400_000, 500_200, 5_400_100)


def is_stray(warning):
    """An open pipe or socket is reported whenever it is collected, so it may be any test's."""
    is_file = isinstance(getattr(warning.source, "name", None), str)
    return warning.category is ResourceWarning and not is_file


@pytest.fixture(autouse=True)
def nothing_reaches_stderr(capfd, recwarn):
    yield
    assert capfd.readouterr().err == ""
    assert not [str(each.message) for each in recwarn if not is_stray(each)]


@pytest.fixture
def upload():
    def make(text, name="Pasted corners.txt", encoding="utf-8"):
        return [Upload(name, text.encode(encoding))]

    return make


@pytest.fixture
def zipped():
    def make(files, name="farm.zip"):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for member, content in files.items():
                archive.writestr(member, content)
        return [Upload(name, buffer.getvalue())]

    return make


@pytest.fixture
def write_plot(tmp_path):
    """Writes a two-hectare field called Süd in the format that the file name implies."""

    def write(name, **options):
        frame = geopandas.GeoDataFrame({"Name": ["Süd"]}, geometry=[PLOT], crs="EPSG:32632")
        frame.to_file(tmp_path / name, **options)
        return tmp_path / name

    return write


@pytest.fixture
def shapefile_parts(write_plot):
    return {path.name: path.read_bytes() for path in write_plot("a.shp").parent.glob("a.*")}
