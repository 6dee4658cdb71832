from dataclasses import replace

import numpy as np
import pytest
import shapely

from planner import Settings
from planner.ground.survey import survey
from planner.measuring.cautions import plan_warnings
from planner.measuring.metrics import measure
from planner.measuring.totals import totals
from planner.model.stage_settings import Sprayer
from planner.model.units import IMPERIAL, METRIC, duration, money
from planner.routing.schedule import schedule
from planner.routing.sites import paper_site_count
from planner.sheets import plan_text
from tests.flight.test_loads import BRISK, sortie
from tests.support import field_of, mark, planned

SQUARE = shapely.box(-50, -50, 50, 50)


def lap(site=0, east_m=0):
    """128 s, 400 m and 1.2 L."""
    corners = np.array([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]) + np.array([east_m, 0])
    return replace(sortie(corners, pump_legs=[1]), site=site)


@pytest.fixture(scope="module")
def job():
    base = planned(SQUARE, pattern="lanes")
    return lambda *laps, **chosen: replace(base, sorties=laps, settings=BRISK.changed(chosen))


def test_metrics_of_two_overlapping_strips_that_overrun_the_edge():
    flown = sortie([(0, 20), (-50, 0), (60, 0), (50, 4), (0, 4), (0, 20)], pump_legs=[1, 3])
    metrics, _, (gap,) = measure(survey(field_of(SQUARE), 0), [flown], Sprayer.of(Settings()))
    assert metrics.coverage_pct == pytest.approx((100 * 6 + 50 * 4) / 100, abs=0.01)
    assert metrics.efficiency_pct == pytest.approx(100 - 50 * 2 / 100, abs=0.01)
    assert metrics.overspray_pct == pytest.approx(10 * 6 / 100, abs=0.01)
    assert metrics.distance_ratio == pytest.approx(flown.distance_m / (800 / 6), rel=1e-3)
    assert gap.area_m2 == pytest.approx(9200, abs=1)


def test_one_drone_waits_for_the_crew_and_the_truck(job):
    result = job(lap(0), lap(0), lap(1), budget_m=800, tank_l=2, turnaround_s=60, truck_move_min=5)
    timetable, total = schedule(result), totals(result)
    assert [flight.start_s for flight in timetable.flights] == pytest.approx([60, 248, 736])
    assert timetable.truck_moves == (pytest.approx((376, 676)),)
    assert (total.job_s, total.litres, total.batteries, total.refills) == pytest.approx(
        (864, 3.6, 2, 3)
    )
    assert total.cost == pytest.approx(3.6 * 1.5 + 864 / 3600 * 60 + 2 * 3)


def test_two_drones_overlap_but_share_one_crew(job):
    timetable = schedule(job(lap(), lap(), lap(), drones=2, turnaround_s=60, separation_m=0))
    assert [(each.drone, each.start_s) for each in timetable.flights] == [
        (0, 60),
        (1, 120),
        (0, pytest.approx(248)),
    ]


def test_the_papers_site_count_and_the_readers_units():
    assert [paper_site_count(area_m2, 2000, 3) for area_m2 in (43_200, 43_201)] == [4, 5]
    assert (IMPERIAL.area(40_468.6), IMPERIAL.length(1609.344), IMPERIAL.rate(20)) == (
        "10.0 acres",
        "5,280 ft",
        "2.14 gal/acre",
    )
    assert (duration(3599), duration(45), money(1234, "€"), money(5, "kr")) == (
        "1 h 00 min",
        "45 s",
        "€1,234",
        "5 kr",
    )


def test_the_ground_that_a_wire_takes_is_reported_and_its_scraps_are_not():
    wire = mark("obstacle", shapely.LineString([(50, -20), (50, 40)]), radius_m=10.0)
    result = planned(shapely.box(0, 0, 100, 80), wire, pattern="lanes", clearance_m=2.0)
    (taken,) = (found for found in plan_warnings(result) if "area_m2" in found.figures)
    assert taken.kind == "under_obstacles"
    assert taken.figures["area_m2"] == pytest.approx(1000, abs=50)  # 20 m by 40, and a half disc
    assert plan_text.gap_lines(result, METRIC)[0].startswith("0.10 ha: taken by wires")


def test_the_headline_distance_counts_climbs_as_the_sorties_do():
    level = planned(shapely.box(0, 0, 60, 40), pattern="lanes")
    (sortie,) = level.sorties
    sloping = replace(sortie, rise_m=0.75 * (sortie.track[:, 0] - sortie.track[0, 0]))
    hill = replace(level, sorties=(sloping,))
    distances = [plan_text.headline(each, METRIC)["Distance"] for each in (level, hill)]
    assert distances[0] != distances[1] == plan_text.sortie_rows(hill, METRIC)[0]["Distance"]
