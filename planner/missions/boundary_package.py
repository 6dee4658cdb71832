"""Files for DJI Agras and XAG drones, which lay their own lanes: a plan's blocks, or its boundary.

Whatever must not be sprayed is cut out: obstacles, no-spray zones and the setback.
"""

from __future__ import annotations

import math
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import polygons, without_scraps
from planner.missions import ENTER_BLOCKS, Request, kml
from planner.model.block import smallest_block_m2
from planner.model.caveats import BOUNDARY_ONLY, NO_CONTROLLER_TRIED, NOT_FLOWN
from planner.model.errors import PlanningError
from planner.model.findings import Finding, shortfall
from planner.model.ground import Ground
from planner.model.names import folded, safe_file_name, spreadsheet_text
from planner.model.plan import Plan
from planner.model.plan_names import block_name, block_stem, file_stem
from planner.sheets.block_card import block_card

OBSTACLES = (
    "Obstacles are cut out of the boundary, as holes or notches. That stops spray there, but "
    "may not stop the drone crossing them: mark each one again on the controller."
)
RATES = "Any rate map, in DJI/Rx, is in litres a hectare: choose that unit on the controller."
NOTABLE_M2 = 50  # of scraps
CELL_M = 1.0  # of a rate map
MAX_CELLS = 16_000_000


def write_blocks(plan: Plan, request: Request) -> dict[str, bytes]:
    """Return, for every block, a file in each make's form and a card."""
    _refuse_shared_names(plan, request)
    files = {"Block notes.txt": _text(ENTER_BLOCKS, OBSTACLES, RATES, NO_CONTROLLER_TRIED)}
    for index, block in enumerate(plan.blocks):
        name = block_name(plan, index)
        figures = {"height": plan.settings.height_m, "line_space": round(block.spacing_m, 3)}
        files |= _outline_files(plan, block.outline, name=name, stem=name, figures=figures)
        stop = request.stop_letters.get((plan.field.name, block.site), "")
        card = block_card(plan, index, request.units, request.mix, stop_letter=stop)
        files[f"Cards/{name}.html"] = card.encode()
    return files


def _refuse_shared_names(plan: Plan, request: Request) -> None:
    """Refuse blocks whose files would replace another field's on the controller."""
    own = plan.field
    for other in (field_job.field for field_job in request.farm):
        is_another = folded(safe_file_name(other.name)) != folded(safe_file_name(own.name))
        if is_another and folded(block_stem(other.name)) == folded(block_stem(own.name)):
            raise PlanningError(
                f"The blocks of {own.name} and of {other.name} would have the same names on the "
                "controller: rename one of the fields."
            )


def write(plan: Plan, sites: Sequence[int] | None) -> tuple[dict[str, bytes], list[Finding]]:
    """Return the field's boundary, or one for each site, and a warning of what that leaves out."""
    areas = {"": plan.ground.wanted}
    if sites is not None:
        drawn = [sketch for sketch in plan.sketches if sketch.kind == "site_area"]
        by_site = {plan.sorties[sketch.sortie or 0].site: sketch.shape for sketch in drawn}
        areas = {f"_site{site + 1}": by_site[site] for site in sites if by_site[site].area}
    kept = {suffix: _worth_entering(plan, shape) for suffix, shape in areas.items()}
    scraps_m2 = sum(areas[suffix].area - shape.area for suffix, shape in kept.items())
    if not any(shape.area for shape in kept.values()):
        raise PlanningError("Only scraps are left, too small for a boundary: fly them by hand.")
    files = {"Boundary notes.txt": _text(BOUNDARY_ONLY, OBSTACLES, RATES, NOT_FLOWN)}
    for suffix, shape in kept.items():
        if shape.area:
            name, stem = plan.field.name + suffix, file_stem(plan) + suffix
            files |= _outline_files(plan, shape, name=name, stem=stem, figures={})
    scraps = shortfall(
        "scraps_left_out",
        "The boundary leaves out {area_m2:area} of scraps, too small or narrow for a controller's "
        "lanes.",
        area_m2=scraps_m2,
    )
    return files, [scraps] if scraps_m2 > NOTABLE_M2 else []


def _worth_entering(plan: Plan, shape: BaseGeometry) -> BaseGeometry:
    """Return the shape less the scraps that are too small for a controller's lanes.

    Weed patches are small on purpose, so they stay until some of them are sprayed.
    """
    ground = plan.ground
    if ground.is_spotty and ground.sprayed.is_empty:
        return shape
    smallest_m2 = 0 if ground.is_spotty else smallest_block_m2(shape.area)
    width_m = plan.settings.spray_radius_m
    if ground.sprayed.is_empty:
        return shapely.MultiPolygon([part for part in polygons(shape) if part.area >= smallest_m2])
    return shapely.MultiPolygon(without_scraps(shape, width_m, smallest_m2))


def _outline_files(
    plan: Plan, shape: BaseGeometry, *, name: str, stem: str, figures: dict[str, float]
) -> dict[str, bytes]:
    """Return one outline as XAG's KML and DJI's shapefile, with DJI's rate map if it has one."""
    ground = plan.ground
    files = {f"XAG/{stem}.kml": kml.write_outline(name, shape, ground.projection)}
    for extension, content in _shapefile(name, ground.projection.to_degrees(shape), figures):
        files[f"DJI/Shapefile/{stem}{extension}"] = content
    if ground.rates:
        for extension, content in _rate_map(ground, shape).items():
            files[f"DJI/Rx/{stem}{extension}"] = content
    return files


def _shapefile(
    name: str, shape: BaseGeometry, figures: dict[str, float]
) -> list[tuple[str, bytes]]:
    """Return the extension and content of each part of a shapefile."""
    import geopandas

    parts = polygons(shape)
    record = {"name": spreadsheet_text(name)[:60], **figures}  # a .dbf opens in spreadsheets
    frame = geopandas.GeoDataFrame([record] * len(parts), geometry=parts, crs="EPSG:4326")
    with tempfile.TemporaryDirectory() as folder:
        frame.to_file(Path(folder, "boundary.shp"), engine="pyogrio", encoding="UTF-8")
        return [(path.suffix, path.read_bytes()) for path in sorted(Path(folder).iterdir())]


def _rate_map(ground: Ground, area: BaseGeometry) -> dict[str, bytes]:
    """Return DJI's rate map by extension: one band of L/ha in degrees, and a world file.

    All that lies outside `area` is zero: no spray.
    """
    from rasterio import Affine, MemoryFile
    from rasterio.features import rasterize

    in_degrees = ground.projection.to_degrees
    cell_m = max(CELL_M, math.sqrt(area.envelope.area / MAX_CELLS))
    across, up = np.ptp(ground.projection.degrees(cell_m * np.array([(0, 0), (1, 1)])), axis=0)
    west, south, east, north = shapely.bounds(in_degrees(area))
    shape = math.ceil((north - south) / up), math.ceil((east - west) / across)
    transform = Affine(across, 0, west, 0, -up, north)
    zones = [(in_degrees(zone), rate_l_ha) for zone, rate_l_ha in ground.rates]
    rates = rasterize(zones, shape, transform=transform, dtype="float32")
    # In wind a block lies upwind of its ground, and beyond the zones the nearest one's rate holds.
    nearest = scipy.ndimage.distance_transform_edt(
        rates == 0, return_distances=False, return_indices=True
    )
    is_inside = rasterize([in_degrees(area)], shape, transform=transform, dtype="uint8")
    rates = np.where(is_inside, rates[tuple(nearest)], 0)
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", height=shape[0], width=shape[1], count=1, dtype="float32",
            crs="EPSG:4326", transform=transform, compress="lzw",
        ) as raster:  # fmt: skip
            raster.write(rates, 1)
        picture = memory.read()
    world = (across, 0, 0, -up, west + across / 2, north - up / 2)
    return {".tif": picture, ".tfw": _text(*(f"{term:.14f}" for term in world))}


def _text(*lines: str) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode()
