"""What keeps the app's start quick. benchmarks/app.py measures it."""

import base64
import re
import subprocess
import sys
from importlib.util import find_spec

from planner.runtime.folders import APP_FOLDER
from planner.ui import front_page, server
from planner.ui.autosave import Autosave
from tests.farms import farm

SLOW = (
    "pyomo", "highspy", "pandas", "folium", "geopandas", "pyogrio", "rasterio", "pymavlink",
    "scipy.sparse", "scipy.spatial", "scipy.ndimage",
)  # fmt: skip
SCRIPT = f"""
import ast, sys, traceback

class Witness:
    def find_spec(name, *_):
        if name in {SLOW}:
            ours = [each for each in traceback.extract_stack() if "planner" in each.filename]
            print(name, "from", ours[-1].filename)

sys.meta_path.insert(0, Witness)
from planner.ui import server
for statement in ast.parse(open("pages/plan.py", encoding="utf-8").read()).body:
    if isinstance(statement, ast.ImportFrom):
        exec(ast.unparse(statement))
print("planner.ui.plan.field_map" in sys.modules)
"""


def test_the_plan_page_is_drawn_before_any_slow_library_is_loaded():
    command = [sys.executable, "-c", SCRIPT]
    assert subprocess.check_output(command, cwd=APP_FOLDER, text=True).strip() == "True"


def test_what_is_loaded_ahead_exists():
    assert [
        name for name in (*server.PAGE_MODULES, *server.MAP_MODULES) if not find_spec(name)
    ] == []


def test_streamlit_still_has_the_scripts_that_are_fetched_ahead():
    assert [name for name in front_page.FIRST_ELEMENTS if not front_page.scripts(name)] == []


def still(desk_name=None):
    """The title, and the number of outlines."""
    page = front_page.html(desk_name)
    image = re.search('base64,([^"]*)">', page)
    outlines = base64.b64decode(image[1]).count(b"<path") if image else 0
    return re.search("<h1>(.*)</h1>", page)[1], outlines


def test_the_still_picture_is_of_what_the_tab_will_show():
    assert still() == ("Pond field (made up)", 1)
    farm_tab = Autosave(None, "farm")
    farm_tab.desk.open_job(farm())
    farm_tab.save()
    assert still() == ("", 3)
    other = Autosave(None, "other")
    other.desk.select(1)
    other.desk.rename("<b>$outline")
    other.save()
    assert still(other.folder.name) == ("&lt;b&gt;$outline", 1)
    assert still(farm_tab.folder.name) == ("", 3)


def test_a_damaged_desk_is_left_for_its_tab_to_report():
    tab = Autosave(None, "first")
    tab.save()
    (path,) = tab.folder.glob("*.geojson")
    path.write_text("{")
    assert still() == ("", 0)
    assert path.read_text() == "{"
