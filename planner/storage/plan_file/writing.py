"""Writes a field job as a header and GeoJSON features."""

from __future__ import annotations

from dataclasses import asdict
from itertools import zip_longest
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection, unwrap
from planner.geometry.shapes import polygons
from planner.model.field import Field
from planner.model.job import FieldJob
from planner.model.plan import Plan
from planner.routing.schedule import schedule
from planner.storage.plan_file.flights import encode_flight
from planner.storage.plan_file.terrain import encode_terrain
from planner.storage.plan_file.typed_json import packed

DECIMALS = 11  # a thousandth of a millimetre, so a reopened sortie is no longer than it was
DRAWN_DECIMALS = 7

Feature = dict[str, Any]


def header_of(field_job: FieldJob) -> dict[str, Any]:
    header: dict[str, Any] = {
        "id": field_job.id,
        "settings": asdict(field_job.settings),
        "title": field_job.title,
        "record": dict(field_job.record),
    }
    header |= {"mix": packed(field_job.mix), "flown": list(map(encode_flight, field_job.flown))}
    header |= _if_set(
        terrain=encode_terrain(field_job.field.terrain),
        earlier_mixes=field_job.earlier_mixes or None,
        stop_letters=field_job.stop_letters or None,
    )
    if plan := field_job.plan:
        header |= {
            "metrics": packed(plan.calm_metrics),
            "metrics_in_wind": packed(plan.metrics),
            "seconds": plan.seconds,
            "gaps": [{"reason": gap.reason, "area_m2": gap.area_m2} for gap in plan.gaps],
            "notes": plan.notes,
            "severities": [caution.severity for caution in plan.cautions],
            "solves": packed(plan.solves),
            **_if_set(stages=plan.stages, made=plan.made),
        }
    return header


def features_of(field_job: FieldJob) -> list[Feature]:
    planned = _planned_features(field_job.plan) if field_job.plan else []
    return _field_features(field_job.field) + planned


def _feature(kind: str, geometry: BaseGeometry, **properties: Any) -> Feature:
    return {
        "type": "Feature",
        "properties": {"kind": kind, **properties},
        "geometry": mapping(geometry),
    }


def _if_set(**properties: Any) -> dict[str, Any]:
    """The properties that are not None, ready for JSON."""
    return {name: packed(value) for name, value in properties.items() if value is not None}


def _field_features(field: Field) -> list[Feature]:
    centre_lon = Projection.around(field.boundary).lon
    boundary = shapely.transform(field.boundary, lambda lon_lat: unwrap(lon_lat, centre_lon))
    about = {"name": field.name, "notes": field.notes, "order_assumed": field.order_assumed}
    about |= _if_set(mapped=field.mapped)
    return [
        _feature("field", boundary, **about),
        *(
            _feature(
                "mark", mark.geometry, mark=mark.kind, radius_m=mark.radius_m, weight=mark.weight,
                **_if_set(rate_l_ha=mark.rate_l_ha, height_m=mark.height_m),
                **_if_set(source=mark.source or None, label=mark.label or None),
            )
            for mark in field.marks
        ),
    ]  # fmt: skip


def _planned_features(plan: Plan) -> list[Feature]:
    ground, features = plan.ground, []

    def add(
        kind: str, geometry: BaseGeometry, decimals: int = DECIMALS, /, **properties: Any
    ) -> None:
        lon_lat = shapely.transform(
            geometry, lambda xy: ground.projection.degrees(xy).round(decimals)
        )
        features.append(_feature(kind, lon_lat, **properties))

    for obstacle in polygons(ground.obstacles):
        add("obstacle", obstacle)
    rates = (rate for _, rate in ground.rates)
    for (patch, weight), rate in zip_longest(ground.patches, rates):
        for part in polygons(patch):
            add("target", part, weight=weight, **_if_set(rate_l_ha=rate))
    for number, site in enumerate(plan.sites, 1):
        add("site", shapely.Point(site), site=number)
    for number, block in enumerate(plan.blocks, 1):
        add(
            "block", block.outline, block=number, site=block.site + 1,
            heading_deg=block.heading_deg, spacing_m=block.spacing_m,
        )  # fmt: skip
        add("block_start", shapely.Point(block.start), block=number)
    for flight in sorted(schedule(plan).flights, key=lambda flight: flight.sortie):
        number, sortie, load = flight.sortie + 1, plan.sorties[flight.sortie], flight.load
        add(
            "sortie", shapely.LineString(sortie.track), sortie=number, site=sortie.site + 1,
            drone=flight.drone + 1, start_s=round(flight.start_s, 2),
            distance_m=round(load.distance_m, 1), minutes=round(load.seconds / 60, 1),
            litres=round(load.litres, 2), bursts=np.flatnonzero(sortie.bursts).tolist(),
            pump_legs=np.flatnonzero(sortie.pumping).tolist(),
            **_if_set(rates_l_ha=sortie.rates_l_ha, rise_m=sortie.rise_m),
            **_if_set(block=None if sortie.block is None else sortie.block + 1),
        )  # fmt: skip
        spray = (
            shapely.MultiPoint(sortie.spots)
            if len(sortie.spots)
            else shapely.MultiLineString(list(sortie.runs))
        )
        add("spray", spray, sortie=number)
    for gap in plan.gaps:
        if gap.shape is not None:
            add("uncovered", gap.shape, reason=gap.reason, area_m2=gap.area_m2)
    for sketch in plan.sketches:
        # A site's area is exported as a boundary. The others are only drawn.
        decimals = DECIMALS if sketch.kind == "site_area" else DRAWN_DECIMALS
        flown_in = None if sketch.sortie is None else sketch.sortie + 1
        add(sketch.kind, sketch.shape, decimals, sortie=flown_in)
    return features
