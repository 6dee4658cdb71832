"""Reads ground models: the heights under a field, from one raster or from several tiles.

It finds each tile's band and unit, reads the part under the field and joins the tiles (`mosaic`),
and doubts shapes that no field has (`faults`).
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyproj
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.ground.relief import Relief
from planner.ground.survey import survey
from planner.model import limits
from planner.model.errors import PlanningError, Question, doubt, refusal
from planner.model.field import Field
from planner.model.findings import danger, phrase
from planner.model.ground import Ground
from planner.model.names import one_line
from planner.model.terrain import TIE_SHARES, Terrain
from planner.model.units import FOOT_M, MEASURES, SURVEY_FOOT_M, counted, spellings
from planner.reading.boundaries.layer import excerpt, listed
from planner.reading.rasters import (
    RasterSource,
    is_picture,
    named_or_only_band,
    open_raster,
    raster_name,
    value_bands,
)
from planner.reading.terrain.faults import (
    TALLEST_M,
    FalseGround,
    false_zeros,
    find_faults,
    rounding_m,
)
from planner.reading.terrain.mosaic import (
    RasterGrid,
    TerrainSource,
    Tile,
    Window,
    join_tiles,
    tile_sources,
)

MARGIN_M = 60  # round the field, for sites that are marked later
FARTHEST_SITE_M = 1000
SMALL_GAP_M = 3.0  # a gap is filled if none of it is farther than this from a known height
RIM_CELLS = 2  # so that a model cut to the field's outline reaches its very edge
FAULTS = {
    "zeros": "a gap of {area_m2:both area}, where its heights jump by {step_m:both length} to "
    "exactly 0",
    "level": "a dead-level patch of {area_m2:both area}, which is neither ground nor a pond",
    "pit": "a sheer pit of {area_m2:both area}, {step_m:both length} deep",
    "cliff": "a cliff {step_m:both length} high, with {area_m2:both area} beyond it",
    "face": "a cliff {step_m:both length} high, along {area_m2:both area}",
}
HEIGHT_UNITS_M = {"m": 1.0, "ft": FOOT_M}
_UNIT_TAG = re.compile(r"(z|vertical|elevation|height)_?units?", re.I)
_HIGHEST_BAND = re.compile(r"(z\W?)?max(imum)?", re.I)

Notes = tuple[str, ...]


class _UnreadTile(NamedTuple):
    """A tile that lies under the field, before its heights are read."""

    source: RasterSource
    window: Window
    band: int
    unit_m: float
    resolution_m: float  # the least difference that it can store
    notes: tuple[str, ...]
    is_unit_guessed: bool


def read_terrain(
    source: TerrainSource,
    field: Field,
    unit: str | None = None,
    *,
    band: str | int | None = None,
    trusted: bool = False,
    asks_unit: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Terrain:
    """The ground under a field, for `Field.terrain`: from a raster, or a list or folder of tiles.

    `unit`, "m" or "ft", overrides what the file says or implies of its heights, and `band` names
    or numbers one of several. A cliff, a pit or a level patch that no field has is refused, unless
    the model is `trusted`. With `asks_unit`, a unit that the file does not give is asked for,
    and not guessed. `progress` is told the share that has been read.
    """
    if unit not in (None, *HEIGHT_UNITS_M):
        raise PlanningError(f"Heights cannot be in {unit!r}: give m or ft.")
    ground = survey(field.without("sprayed", "target", "no_spray"), 0)
    sources = tile_sources(source)
    wanted, asked_band = _area_needed(ground), None if band is None else str(band)
    parts = [
        part for file in sources if (part := _unread_tile(file, ground, wanted, unit, asked_band))
    ]
    name = _model_name([part.source for part in parts] or sources)
    wording = "{name} does not cover {field}: load the ground model of that place."
    uncovered = refusal("uncovered", wording, name=name, field=field.name)
    if not parts:
        raise uncovered
    if asks_unit and not unit and any(part.is_unit_guessed for part in parts):
        raise _unit_question(
            "no_height_unit", "{name} does not give the unit of its heights.", name=name
        )
    tile, cell_m = join_tiles(_read_tiles(parts, progress), ground.crop, trusted=trusted)
    window, heights_m = tile.window, tile.heights_m
    outline = shapely.box(0, 0, *window.shape[::-1]).segmentize(50)
    outline = shapely.transform(outline, lambda xy: ground.projection.metres(window.degrees(xy)))
    if not outline.intersects(ground.crop):
        raise uncovered

    # Tiles of one survey all have the same notes, so only the first tile's are kept.
    notes = next((part.notes for part in parts if part.notes), ())
    gap_cells = max(SMALL_GAP_M / window.block_m, 1.5)
    if trusted:
        notes += (f"{name} was taken as it is, with no check for cliffs, pits or level patches.",)
    else:
        resolution_m = max(part.resolution_m for part in parts)
        notes += _check_and_blank_faults(tile, ground, gap_cells, resolution_m, name, field.name)
    corners = window.degrees(TIE_SHARES * heights_m.shape[::-1])
    terrain = Terrain(
        name=name,
        cell_m=round(cell_m, 2),
        ties=tuple((lon, lat) for lon, lat in corners.round(10).tolist()),
        columns=heights_m.shape[1],
        centimetres=Terrain.packed(_with_gaps_filled(heights_m, gap_cells)),
        notes=notes,
    )
    Relief(terrain, ground, field.name)  # refuses a model that lacks part of the field
    return terrain


def _area_needed(ground: Ground) -> BaseGeometry:
    """The area whose heights are needed: the field, its sites and ferries, and a margin."""
    marks = ground.site_marks
    sites = shapely.intersection(
        marks["stand"] + marks["pinned"] + marks["parked"],
        ground.field.envelope.buffer(FARTHEST_SITE_M),
    )
    if ground.has_ferries:
        in_reach = ground.field.buffer(limits.LONGEST_FERRY_M)
        sites = [*sites, *marks["stop"], ground.tracks.intersection(in_reach)]
    return shapely.GeometryCollection([ground.field, *sites]).convex_hull.buffer(MARGIN_M)


def _model_name(sources: list[RasterSource]) -> str:
    first = one_line(raster_name(sources[0]))
    return f"{first} (with {counted(len(sources) - 1, 'more tile')})" if sources[1:] else first


def _unread_tile(
    source: RasterSource, ground: Ground, wanted: BaseGeometry, unit: str | None, band: str | None
) -> _UnreadTile | None:
    """A raster's window, band and unit. None if the raster lies outside the `wanted` area."""
    name = one_line(raster_name(source))
    with open_raster(source) as raster:
        chosen, notes = _height_band(raster, name, band)
        grid = RasterGrid(raster, name, ground.projection)
        if not (window := grid.window(wanted)):
            return None
        window.check_size(raster, chosen)
        unit_m, guess = (
            (HEIGHT_UNITS_M[unit], ()) if unit else _height_unit_m(raster, chosen, grid.crs, name)
        )
        is_whole = "int" in raster.dtypes[chosen - 1]
        resolution_m = abs(raster.scales[chosen - 1]) * unit_m if is_whole else 0.0
    return _UnreadTile(source, window, chosen, unit_m, resolution_m, notes + guess, bool(guess))


def _read_tiles(parts: list[_UnreadTile], progress: Callable[[float], None] | None) -> list[Tile]:
    total, done, tiles = sum(part.window.cell_count for part in parts), 0, []

    def count(cells: int) -> None:
        nonlocal done
        done += cells
        if progress:
            progress(done / total)

    for part in parts:
        with open_raster(part.source) as raster:
            heights_m = part.window.highest_m(raster, part.band, part.unit_m, count)
        tiles.append(Tile(part.window, heights_m))
    return tiles


def _check_and_blank_faults(
    tile: Tile, ground: Ground, gap_cells: float, resolution_m: float, name: str, field_name: str
) -> tuple[str, ...]:
    """Refuse a fault in the field, and return notes.

    Gross faults beside the field, and small patches of false zeros, are set to NaN in the tile.
    """
    window, heights_m, notes = tile.window, tile.heights_m, list[str]()
    in_field = window.blocks_in(ground.crop)
    # A height at the very edge is blended from the cells on both sides of it.
    at_field = window.blocks_in(ground.crop.buffer(1.5 * window.block_m))
    resolution_m = max(resolution_m, rounding_m(heights_m))

    for fault in false_zeros(heights_m, resolution_m):
        inner = in_field & (scipy.ndimage.distance_transform_edt(fault.cells) > gap_cells)
        if inner.any():
            raise _doubt_of(fault, in_field, window, name, field_name)
        heights_m[fault.cells] = np.nan
        notes.append(f"{name} has stray heights of exactly 0, which were taken as missing.")
    for fault in list(find_faults(heights_m, in_field, window.block_m, resolution_m)):
        is_gross = fault.kind == "level" or abs(fault.step_m) > TALLEST_M
        if (fault.cells & (in_field if is_gross else at_field)).any():
            raise _doubt_of(fault, at_field, window, name, field_name)
        if is_gross:
            heights_m[fault.cells] = np.nan
    return tuple(notes)


def _doubt_of(
    fault: FalseGround, in_field: np.ndarray, window: Window, name: str, field_name: str
) -> Question:
    """The question that describes a fault and says where it is."""
    cells = np.argwhere(fault.cells & in_field)[:, ::-1] + 0.5
    middle = cells[np.hypot(*(cells - cells.mean(axis=0)).T).argmin()]
    ((lon, lat),) = window.degrees(middle[None])
    area_m2 = len(cells) * window.block_m**2
    what = phrase(FAULTS[fault.kind], area_m2=area_m2, step_m=abs(fault.step_m))
    wording = (
        "{name} has {what}, in {field} at {lat:.5f}, {lon:.5f}. Such heights are usually missing "
        "data, and a drone that follows them may hit the ground: load a ground model without "
        "them, or mark the place as an obstacle."
    )
    found = danger(fault.kind, wording, name=name, what=what, field=field_name, lat=lat, lon=lon)
    return doubt(found, "trust_terrain")


def _with_gaps_filled(heights_m: np.ndarray, gap_cells: float) -> np.ndarray:
    """The heights with gaps filled from their rims inward, by the mean of the known neighbours.

    A gap that reaches more than `gap_cells` from known ground is only filled RIM_CELLS deep.
    """
    unknown = np.isnan(heights_m)
    if unknown.all() or not unknown.any():
        return heights_m
    gaps, _ = scipy.ndimage.label(unknown)
    large = np.isin(gaps, gaps[scipy.ndimage.distance_transform_edt(unknown) > gap_cells])
    for depth in range(max(math.ceil(gap_cells), RIM_CELLS)):
        known = ~np.isnan(heights_m)
        total, count = (
            scipy.ndimage.uniform_filter(cells, 3)
            for cells in (np.nan_to_num(heights_m), known.astype(float))
        )
        rim = ~known & (count > 0.05) & (~large | (depth < RIM_CELLS))
        heights_m[rim] = total[rim] / count[rim]
    return heights_m


def _height_band(raster: Any, name: str, asked: str | None) -> tuple[int, Notes]:
    """The band of heights, and a note if it was guessed.

    It is the band that `asked` names or numbers, the only band, or lidar's band of highest returns.
    """
    if not raster.count or is_picture(raster):
        raise PlanningError(f"{name} is a picture, or has no heights: load a ground model.")
    names = value_bands(raster)
    if chosen := named_or_only_band(names, asked):
        return chosen, ()
    highest = [band for band in names if _HIGHEST_BAND.fullmatch(names[band])]
    if len(highest) == 1 and not asked:
        used = excerpt(names[highest[0]])
        return highest[0], (f"Of the {len(names)} bands of {name}, the highest was used: {used}.",)
    wording = "{name} has {count} bands, and does not say which holds the heights."
    if asked:
        wording = "{name} has no band {asked}."
    unclear = danger("unclear_band", wording, name=name, count=len(names), asked=excerpt(asked))
    raise Question(unclear, "terrain_band", [*names.values()], label="Band of heights")


def stated_units_m(raster: Any, band: int) -> dict[str, float]:
    """Each unit of length that the band and the file's tags give, with its size in metres."""
    said = [raster.units[band - 1] or ""]
    said += (text for key, text in raster.tags(band).items() if key.lower() in ("unit", "units"))
    tags = raster.tags() | raster.tags(band)
    said += (text for key, text in tags.items() if _UNIT_TAG.fullmatch(key))
    return {text: size_m for text in said if (size_m := _size_m(text.strip().lower()[:50]))}


def _size_m(unit: str) -> float | None:
    """Metres in a unit that may have more words to it, as in "ftus_navd88" or "m above sea"."""
    if re.search("ft|foot|feet", unit):
        return SURVEY_FOOT_M if "us" in unit else FOOT_M
    for name in ("m", "dm", "cm", "mm"):
        # More may follow a unit's name, or "m". After another symbol it may be a rate: "dm^3/ha".
        if re.match(spellings(name) + r"($|(?<=\w{5})|(?<=^m)(\W|asl$))", unit):
            return MEASURES[name].size
    return None


def _height_unit_m(raster: Any, band: int, crs: pyproj.CRS, name: str) -> tuple[float, Notes]:
    """Metres in one unit of height, and a note if that is a guess."""
    stated = stated_units_m(raster, band)
    stated |= {
        axis.unit_name: axis.unit_conversion_factor
        for axis in crs.axis_info
        if axis.direction == "up"
    }
    if stated and not math.isclose(min(stated.values()), max(stated.values()), rel_tol=0.01):
        wording = "{name} gives its heights in more than one unit: {units}."
        raise _unit_question("height_units_disagree", wording, name=name, units=listed(stated))
    if stated:
        return next(iter(stated.values())), ()
    across_m = crs.axis_info[0].unit_conversion_factor
    in_feet = math.isclose(across_m, FOOT_M, rel_tol=0.01)
    note = (
        f"{name} does not give the unit of its heights, so they were taken as "
        f"{'feet' if in_feet else 'metres'}. Check the rise against the field."
    )
    return (across_m if in_feet else 1.0), (note,)


def _unit_question(kind: str, wording: str, **figures: str) -> Question:
    """The question whether the heights are in metres or in feet."""
    unclear = danger(kind, wording, "Check a known height.", **figures)
    choices = {"m": "Metres", "ft": "Feet"}
    return Question(unclear, "terrain_unit", choices, label="Its heights are in")
