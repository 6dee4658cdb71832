"""Telling the files that an export wrote from the user's own.

Blocks, fences and routes hold outlines and rates, which must not be read back as more fields.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from planner.model.errors import refusal
from planner.model.names import safe_file_name
from planner.model.plan_names import block_stem
from planner.reading.boundaries.sources import Upload
from planner.storage.plan_file import decode_job, is_plan_file

# What follows the field's name in a file's name. A plan of the rest of a field adds a code.
_OF_FIELD = r"(_rest-\w{4})?(_site\d+)?(_sortie\d+)?(_fence)?"
# A log or a ground model may be named after its field too, so only these endings count.
_ENDING = r"(_waypoints\.csv|\.(plan|waypoints|kml|html|shp|shx|dbf|prj|cpg|tif|tfw))"
_MISSION = re.compile(r".*/.*_site\d+_sortie\d+(_fence)?\.(plan|waypoints)")
_FOR_DJI = re.compile(r"(.*/)?DJI/(?:Shapefile|Rx)/([^/]+)\.\w+")


def without_exports(uploads: Sequence[Upload]) -> list[Upload]:
    """The files, less those that were exported. Plan files stay.

    Missions and outlines are known by their folders. Any file is known by its name, if it lies
    beside missions, or beside or below the plan that it came from.
    """
    others = [upload for upload in uploads if not is_plan_file(upload.content)]
    ours = {upload for upload in others if _MISSION.fullmatch(str(upload.path))}
    with_missions = {upload.path.parent for upload in ours}
    ours |= _outlines(others)
    shapefiles = {upload.path.stem for upload in others if upload.suffix == ".shp"}
    for saved in set(uploads).difference(others) if others else ():
        names = _names_exported_from(saved)
        for upload in others:
            path = upload.path
            is_near = saved.path.parent in path.parents or path.parent in with_missions
            # A rate map is never exported without its outline.
            is_own_raster = upload.suffix in (".tif", ".tfw") and path.stem not in shapefiles
            if is_near and names.fullmatch(path.name) and not is_own_raster:
                ours.add(upload)
    kept = [upload for upload in uploads if upload not in ours]
    if uploads and not kept:
        raise refusal(
            "exports_without_plan",
            "These files were exported for a drone, with no plan file beside them:",
            "open the saved plan, or the field's boundary.",
        )
    return kept


def _outlines(uploads: Sequence[Upload]) -> set[Upload]:
    """The files of the outlines that are there twice, as an export gives them for DJI and XAG."""
    by_path, found = {str(upload.path): upload for upload in uploads}, set[Upload]()
    for path, upload in by_path.items():
        if (dji := _FOR_DJI.fullmatch(path)) and (
            twin := by_path.get(f"{dji[1] or ''}XAG/{dji[2]}.kml")
        ):
            found |= {upload, twin}
    return found


def _names_exported_from(saved: Upload) -> re.Pattern[str]:
    job = decode_job(saved.content, saved.path.name, routes=False)
    patterns = []
    for field_job in job.field_jobs:
        stem, short = safe_file_name(field_job.name), block_stem(field_job.name)
        blocks = rf"({re.escape(short)}|{re.escape(short[:7])}-\w{{4}})_[BR]\d+"
        patterns += [re.escape(stem) + _OF_FIELD, blocks]
    return re.compile(f"({'|'.join(patterns)}){_ENDING}")
