"""Reads a field job from its header and features, of any version. Damage raises ValueError."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from planner.flight.presets import with_wider_span
from planner.geometry.shapes import areal, polygons
from planner.ground.survey import survey
from planner.model.block import Block
from planner.model.field import Field, Mark
from planner.model.findings import Finding, Severity, verbatim
from planner.model.flown_by import OWN_LANES
from planner.model.job import FieldJob, StopLetter
from planner.model.mix import EarlierMix, Mix
from planner.model.names import one_line
from planner.model.plan import SKETCH_KINDS, Gap, Metrics, Plan, Sketch
from planner.model.settings import Settings
from planner.model.solves import SolveReport
from planner.model.sortie import Sortie
from planner.model.stage_settings import WindBuffer
from planner.model.stages import Stages
from planner.patterns import pattern_of
from planner.storage.older.flights import with_ids
from planner.storage.plan_file.flights import decode_flight
from planner.storage.plan_file.terrain import decode_terrain
from planner.storage.plan_file.typed_json import unpacked
from planner.storage.plan_file.writing import Feature

# These features are written for GIS programs. They follow from the rest, so they are not read.
DERIVED_KINDS = ("obstacle", "target", "spray")
# Versions 1 and 2 stored a warning's text alone. These words were in each of their dangers.
OLD_DANGERS = (
    "do not spray",
    "far from this field",
    "leave the field",
    "the flight is level",
    "the hedge there",
)

ByKind = dict[str, list[tuple[dict[str, Any], BaseGeometry]]]


def field_job_from(
    header: dict[str, Any], features: list[Feature], *, routes: bool = True
) -> FieldJob:
    by_kind: ByKind = defaultdict(list)
    for feature in features:
        about = feature["properties"]
        if about["kind"] not in DERIVED_KINDS:
            by_kind[about["kind"]].append((about, shape(feature["geometry"])))
    mix = unpacked(Mix, header.get("mix", {}))
    field_job = FieldJob(
        replace(_field(by_kind), terrain=decode_terrain(header.get("terrain"))),
        _settings(header["settings"]),
        title=str(header["title"]),
        record=tuple((key, str(text)) for key, text in header["record"].items()),
        mix=mix,
        flown=tuple(with_ids(decode_flight(stored, mix) for stored in header.get("flown", ()))),
        earlier_mixes=unpacked(tuple[EarlierMix, ...], header.get("earlier_mixes", ())),
        stop_letters=unpacked(tuple[StopLetter, ...], header.get("stop_letters", ())),
        id=str(header["id"]),
    )
    if routes and "metrics" in header:
        return replace(field_job, plan=_plan(field_job, header, by_kind))
    return field_job


def _settings(stored: dict[str, Any]) -> Settings:
    """The stored settings.

    Version 2 did not say how a drone is flown, so a drone with a preset's figures is taken to be
    flown as that preset is.
    """
    settings = Settings(**stored)
    if "own_lanes" in stored or settings.autopilot:
        return settings
    preset = with_wider_span(settings)
    return settings.changed({"own_lanes": bool(preset and preset.flown_by == OWN_LANES)})


def _field(by_kind: ByKind) -> Field:
    ((about, boundary),) = by_kind["field"]
    if not polygons(boundary):
        raise ValueError("the field is no area")
    marks = tuple(
        Mark(
            stored["mark"],
            geometry,
            radius_m=stored["radius_m"] and float(stored["radius_m"]),
            weight=float(stored["weight"]),
            rate_l_ha=stored.get("rate_l_ha") and float(stored["rate_l_ha"]),
            height_m=stored.get("height_m") and float(stored["height_m"]),
            source=one_line(str(stored.get("source") or "")),
            label=one_line(str(stored.get("label") or "")),
        )
        for stored, geometry in by_kind["mark"]
    )
    name, notes = one_line(str(about["name"])), tuple(map(str, about["notes"]))
    mapped = shape(about["mapped"]) if about.get("mapped") else None
    return Field(
        name, boundary, marks, notes, order_assumed=bool(about["order_assumed"]), mapped=mapped
    )


def _plan(field_job: FieldJob, header: dict[str, Any], by_kind: ByKind) -> Plan:
    ground = survey(
        field_job.field, field_job.settings.setback_m, WindBuffer.of(field_job.settings)
    )

    def metres(geometry: BaseGeometry) -> BaseGeometry:
        local = ground.projection.to_metres(geometry)
        return areal(local) if local.area else local  # rounding can make a sliver cross itself

    sites = shapely.get_coordinates([metres(point) for _, point in by_kind["site"]])
    sorties = tuple(_sortie(about, metres(line), sites) for about, line in by_kind["sortie"])
    if not sorties:
        raise ValueError("no sorties")
    starts = {int(about["block"]): metres(point) for about, point in by_kind["block_start"]}
    blocks = tuple(
        _block(about, metres(outline), starts[int(about["block"])])
        for about, outline in sorted(by_kind["block"], key=lambda feature: int(feature[0]["block"]))
    )
    _check_blocks(blocks, sorties, field_job.settings)
    shapes = {about["reason"]: metres(geometry) for about, geometry in by_kind["uncovered"]}
    return Plan(
        field=field_job.field,
        settings=field_job.settings,
        ground=ground,
        sites=sites,
        sorties=sorties,
        blocks=blocks,
        metrics=unpacked(Metrics, header["metrics_in_wind"]),
        calm_metrics=unpacked(Metrics, header["metrics"]),
        gaps=tuple(
            Gap(str(gap["reason"]), float(gap["area_m2"]), shapes.get(gap["reason"]))
            for gap in header["gaps"]
        ),
        seconds=unpacked(dict[str, float], header["seconds"]),
        solves=unpacked(tuple[SolveReport, ...], header["solves"]),
        cautions=_cautions(header),
        stages=unpacked(Stages | None, header.get("stages")),
        made=unpacked(datetime | None, header.get("made")),
        sketches=tuple(
            Sketch(kind, metres(geometry), _index(about["sortie"]))
            for kind in SKETCH_KINDS
            for about, geometry in by_kind[kind]
        ),
    )


def _index(number: Any) -> int | None:
    """The index of what a file numbers from 1, if it has a number."""
    return None if number is None else int(number) - 1


def _block(about: dict[str, Any], outline: BaseGeometry, start: BaseGeometry) -> Block:
    heading_deg, spacing_m = float(about["heading_deg"]), float(about["spacing_m"])
    if not (0 <= heading_deg <= 360 and 1 <= spacing_m <= 40 and polygons(outline)):
        raise ValueError("a block lacks its outline, heading or spacing")
    ((x, y),) = shapely.get_coordinates(start).tolist()
    whole = max(polygons(outline), key=shapely.area)  # rounding can pinch off a hairline
    site = int(about["site"]) - 1
    return Block(whole, site=site, heading_deg=heading_deg, spacing_m=spacing_m, start=(x, y))


def _check_blocks(
    blocks: tuple[Block, ...], sorties: tuple[Sortie, ...], settings: Settings
) -> None:
    flown = {(sortie.block, sortie.site) for sortie in sorties if sortie.block is not None}
    have_blocks = {sortie.block is not None for sortie in sorties}
    if flown != {(index, block.site) for index, block in enumerate(blocks)}:
        raise ValueError("the blocks and their sorties do not match")
    if have_blocks != {pattern_of(settings).is_for_controller}:
        raise ValueError("the sorties do not match the pattern")


def _cautions(header: dict[str, Any]) -> tuple[Finding, ...]:
    texts = list(map(str, header["notes"]))
    severities = header.get("severities") or [
        Severity.DANGER if any(words in text for words in OLD_DANGERS) else Severity.ADVICE
        for text in texts
    ]
    return tuple(verbatim(text, Severity(how)) for text, how in zip(texts, severities, strict=True))


def _sortie(about: dict[str, Any], line: BaseGeometry, sites: np.ndarray) -> Sortie:
    track = shapely.get_coordinates(line)
    bursts, pumping = np.zeros(len(track), dtype=bool), np.zeros(len(track) - 1, dtype=bool)
    bursts[list(map(int, about["bursts"]))] = True
    pumping[list(map(int, about["pump_legs"]))] = True
    rates = _at_each_point(about.get("rates_l_ha"), track)
    if rates is not None and rates.min() < 0:
        raise ValueError("a rate is negative")
    rise_m = _at_each_point(about.get("rise_m"), track)
    site, block = int(about["site"]) - 1, _index(about.get("block"))
    sortie = Sortie(site, track, bursts, pumping, rates_l_ha=rates, rise_m=rise_m, block=block)
    at_site = sortie.site >= 0 and np.allclose(track[[0, -1]], sites[sortie.site], atol=0.01)
    if not at_site or not 0 < sortie.spraying_span[0] <= sortie.spraying_span[1] < len(track) - 1:
        raise ValueError("a sortie does not start and end at its site")
    return sortie


def _at_each_point(stored: Any, track: np.ndarray) -> np.ndarray | None:
    """A stored list as an array with one value for each point of the track, or None."""
    if stored is None:
        return None
    values = np.array(stored, dtype=float)
    if values.shape != (len(track),) or not np.isfinite(values).all():
        raise ValueError("a sortie lacks a value for one of its points")
    return values
