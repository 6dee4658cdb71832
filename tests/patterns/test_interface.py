"""What holds for every pattern, and that a new one needs nothing but its own answers."""

import pytest
import shapely

from planner import Settings, pipeline
from planner.compare import sweeps
from planner.geometry.shapes import edges
from planner.model.settings import OPTIONS
from planner.patterns import PATTERNS, applies, is_in_use, offered_patterns, pattern_of
from planner.patterns.lanes import LanesPattern
from planner.routing.cutting import split
from planner.routing.result import Routing
from tests.support import Judged, field_of, planned

PLOT = shapely.box(0, 0, 60, 42)
# A value other than the default, for each setting that only some patterns take.
OTHER_VALUES = {
    "spacing_m": 9, "fit_edges": False, "subgroups": 2, "paper_rules": True, "siting": "mclp",
    "sorties_per_site": 1, "straighten": False, "heading_deg": 33, "overlap_pct": 20,
    "edge_pass": True, "seed": 5, "burst_s": 3,
}  # fmt: skip


@pytest.mark.parametrize("name", PATTERNS)
def test_the_settings_that_do_not_apply_change_no_route(name):
    settings = Settings(pattern=name)
    idle = {key: value for key, value in OTHER_VALUES.items() if not applies(settings, key)}
    assert idle and set(pattern_of(settings).own_settings) <= OPTIONS.keys()
    assert not any(is_in_use(settings.changed(idle), key) for key in idle)
    usual, other = (planned(PLOT, pattern=name, **chosen) for chosen in ({}, idle))
    assert other.metrics == usual.metrics


def test_only_a_drone_that_lays_its_own_lanes_is_offered_blocks():
    ours, own = (offered_patterns(Settings(own_lanes=choice)) for choice in (False, True))
    assert [pattern.name for pattern in own if pattern not in ours] == ["blocks"]


def test_the_ways_to_fly_need_no_other_drone():
    ours, own = (sweeps.ways_to_fly(Settings(pattern=name)) for name in ("lanes", "blocks"))
    assert {way.pattern for way in ours} >= {"tiered", "lanes"}
    assert not any(way.own_lanes for way in ours)
    assert [(way.pattern, way.truck_moves) for way in own] == [("blocks", None), ("blocks", 0)]


def test_the_pipeline_flies_and_measures_whatever_a_pattern_routes(monkeypatch):
    def one_ring(workspace, model, settings, runner):
        return Routing(split(model, 0, edges(workspace.ground.field.buffer(-3)))[0], {})

    monkeypatch.setattr(LanesPattern, "router", lambda _: one_ring)
    ring = pipeline.plan(field_of(PLOT), Settings(pattern="lanes"), cores=1)
    assert Judged(ring).faults() == []
    # The border is 6 m wide, and flat-ended strips miss a square of 3 m at each corner.
    assert ring.metrics.coverage_pct == pytest.approx(100 * (2520 - 48 * 30 - 36) / 2520, abs=0.3)
