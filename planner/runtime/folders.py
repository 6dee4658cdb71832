"""Where the app's own files are, and the user's."""

import os
from pathlib import Path

import platformdirs

PACKAGE_FOLDER = Path(__file__).resolve().parents[1]
# Beside the package in a checkout, inside it when installed.
APP_FOLDER = (
    PACKAGE_FOLDER / "_app" if (PACKAGE_FOLDER / "_app").is_dir() else PACKAGE_FOLDER.parent
)
BUNDLED_DATA = APP_FOLDER / "data"
STATIC_FOLDER = PACKAGE_FOLDER / "ui" / "static"


def data_folder() -> Path:
    """The folder of the user's saves and desks. SPRAYPLAN_DATA overrides it."""
    chosen = os.environ.get("SPRAYPLAN_DATA")
    return Path(chosen or platformdirs.user_data_dir("SprayPlan", appauthor=False))
