"""What keeps the app's start quick, and what its map needs of Leaflet."""

import re
import subprocess
import sys
from importlib.util import find_spec

from planner.runtime.folders import APP_FOLDER, STATIC_FOLDER
from planner.ui import server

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
    assert [name for name in server.LOADED_AHEAD if not find_spec(name)] == []


def private_names(path):
    return set(re.findall(r"\b_[a-z]\w+", path.read_text(encoding="utf-8")))


def test_leaflet_still_has_the_private_names_that_one_script_uses():
    using = [path.name for path in STATIC_FOLDER.glob("*.js") if private_names(path)]
    assert using == ["shapes.js"]
    leaflet = server.leaflet_folder() / "leaflet.js"
    assert private_names(STATIC_FOLDER / "shapes.js") - private_names(leaflet) == set()
    assert "Leaflet 1.9." in leaflet.read_text(encoding="utf-8")[:200]
