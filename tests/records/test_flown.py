from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as some

from planner import PlanningError, plan
from planner.actions.flights import Today, tick, untick
from planner.measuring.totals import totals
from planner.model.flown import field_left_after, flights_of_plan, is_done, shares_flown
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix, Product
from planner.model.sortie import Sortie
from planner.model.units import METRIC
from planner.records.amending import with_products
from planner.records.entries import broken_off, ticked
from planner.records.logged import with_logs
from planner.records.logs import decode_logs
from planner.records.stretches import length, merge_stretches, part_of, subtract
from planner.sheets import record_rows
from planner.storage.plan_file import read_plan
from tests.findings import kinds, only, refused
from tests.flights import NOON_S, Flight, read_logs, six_lanes
from tests.support import Judged, in_metres, planned

BOX = shapely.box(0, 0, 200, 60)
LANES = {"pattern": "lanes", "spray_radius_m": 5.0, "heading_deg": 90.0, "speed_m_s": 5.0}


@pytest.fixture(scope="module")
def lanes():
    return six_lanes()


def enter(result, *contents, flown=()):
    notes = []
    for k, content in enumerate(contents):
        flown, more = with_logs(result, flown, decode_logs(content, f"log{k}"))
        notes += more
    return flown, notes


def lane_m(result, sortie):
    flown = result.sorties[sortie - 1]
    return flown.legs_m[flown.pumping].sum()


def strips(flown):
    return [
        in_metres(line).buffer(each.radius_m, cap_style="flat")
        for flight in flown
        for each in flight.marks
        for line in each.geometry.geoms
    ]


@given(some.lists(some.tuples(some.integers(0, 40), some.integers(0, 40)).map(sorted)))
def test_stretches_agree_with_counting_metres(ends):
    track = np.array([(0, -5), (0, 0), (30, 0), (30, 10), (20, 10), (0, -5)], dtype=float)
    sortie = Sortie(0, track, np.zeros(6, dtype=bool), np.array([0, 1, 0, 1, 0], dtype=bool))
    stretches, metres = np.array(ends) / 40, {m for pair in ends for m in range(*pair)}
    part = part_of(sortie, stretches)
    assert part.legs_m[part.pumping].sum() == pytest.approx(len(metres))
    assert part.distance_m == pytest.approx(sortie.distance_m)
    assert 40 * length(subtract([(0, 1)], merge_stretches(stretches))) == pytest.approx(
        40 - len(metres)
    )


def test_ticks_count_whole_sorties_once(lanes):
    flown = ticked(lanes, ticked(lanes, (), 2), 2)
    assert shares_flown(lanes, flown) == [0, 1, 0]
    assert [(f.area_m2, f.litres) for f in flown] == [pytest.approx((4000, 8), rel=0.02)]
    assert is_done(lanes, ticked(lanes, ticked(lanes, flown, 1), 3))
    job = Job((FieldJob(lanes.field, lanes.settings, lanes),))
    assert untick(tick(job, 0, [2], Today()).job, 0, [2], Today()).job == job
    with refused("no_such_sortie", number=4, count=3):
        ticked(lanes, (), 4)


def test_a_click_beside_a_lane_breaks_its_sortie_off_there(lanes):
    start, end = lanes.sorties[1].runs[1]
    click = lanes.ground.projection.degrees(np.array([0.75 * start + 0.25 * end + (0, 2)]))[0]
    assert shares_flown(lanes, broken_off(lanes, (), click)) == pytest.approx([0, 0.625, 0], 0.01)
    with pytest.raises(PlanningError, match="No sortie sprays near"):
        broken_off(lanes, (), click + 0.01)


def test_spray_is_marked_where_the_wind_put_it():
    windy = planned(BOX, wind_speed_m_s=2.0, wind_from_deg=0.0, **LANES)
    drift_m = 2 * 2.5 / 1.17
    (sprayed,) = ticked(windy, (), 1)[0].marks
    flown = windy.ground.projection.to_degrees(shapely.MultiLineString([*windy.sorties[0].runs]))
    shift = in_metres(sprayed.geometry).centroid.y - in_metres(flown).centroid.y
    assert (shift, sprayed.radius_m) == pytest.approx((-drift_m, 5), abs=0.01)


@pytest.mark.parametrize("written", [Flight.tlog, Flight.bin, Flight.ulg])
def test_a_drone_called_home_leaves_spray_off_the_plan(lanes, written):
    whole = Flight.of(lanes, 3)
    row = whole.when_sprayed(0.7)
    (flight,), notes = enter(lanes, written(whole.called_home(row)))
    home_m = np.hypot(*(whole.points[row] - whole.points[0]))
    assert (flight.sortie, notes) == (3, [])
    assert flight.area_m2 == pytest.approx(0.7 * 10 * lane_m(lanes, 3), rel=0.01)
    assert flight.start == datetime(2026, 6, 1, 12, tzinfo=UTC)
    assert in_metres(flight.off_plan).length == pytest.approx(home_m, abs=3)
    assert flight.off_plan_s == pytest.approx(home_m / 5, abs=1)
    assert flight.off_plan_l == pytest.approx(home_m * 10 * 20 / 10_000, rel=0.05)


@pytest.mark.parametrize("written", [Flight.tlog, Flight.bin, Flight.ulg])
def test_a_log_cut_off_inside_a_record_gives_what_it_has(lanes, written, capfd):
    whole = Flight.of(lanes, 1)
    content = written(whole.until(whole.when_sprayed(0.3)))[:-7]
    for tail in (b"", bytes(3000), b"\xff" * 3000):
        flown, _ = enter(lanes, content + tail)
        assert shares_flown(lanes, flown) == pytest.approx([0.3, 0, 0], abs=0.01)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("written", [Flight.tlog, Flight.bin])
def test_damage_in_the_middle_loses_only_that_part(lanes, written):
    content = bytearray(written(Flight.of(lanes, 1)))
    third = len(content) // 3
    content[third : third + 600] = np.random.default_rng(0).bytes(600)
    assert shares_flown(lanes, enter(lanes, bytes(content))[0]) == [1, 0, 0]


@pytest.mark.parametrize("options", [{"output": 6}, {"output": 14, "px4": True}])
def test_ground_flown_with_the_pump_off_is_not_sprayed(lanes, options):
    flight = Flight.of(lanes, 2)
    flight.pump[flight.when_sprayed(0.1) : flight.when_sprayed(0.3)] = False
    flown, _ = enter(lanes, flight.tlog(**options))
    assert np.ravel(flown[0].stretches) == pytest.approx([0, 0.1, 0.3, 1], abs=0.01)


def test_what_does_not_count_says_why(lanes):
    flight = Flight.of(lanes, 2)
    off = np.zeros_like(flight.pump)
    for content, why in (
        (replace(flight, pump=off).tlog(), "pump_off"),
        (replace(flight, pump=off).bin(), "pump_off"),
        (replace(flight, automatic=off).tlog(output=None), "not_automatic"),
        (flight.until(flight.when_sprayed(1e-9) - 2).tlog(), "ends_early"),
    ):
        flown, notes = enter(lanes, content)
        assert not flown
        nothing = only(notes, "nothing_counts")
        assert nothing.figures["why"].kind == why and nothing.is_warning


def test_spraying_by_hand_is_recorded_and_not_counted(lanes):
    flight = Flight.of(lanes, 2)
    (entry,), _ = enter(lanes, replace(flight, automatic=~flight.automatic).bin())
    assert (entry.area_m2, entry.marks) == (0, ())
    assert entry.off_plan_l == pytest.approx(8, rel=0.03)


def test_a_way_out_along_a_lane_is_not_taken_for_spraying(lanes):
    west = shapely.get_coordinates(lanes.ground.field).min(axis=0)

    def sortie(*points):
        pumping = np.array([False, True, False])
        return Sortie(0, west + np.array([(0, 5), *points, (0, 5)]), np.zeros(4, bool), pumping)

    halves = replace(lanes, sorties=(sortie((1, 5), (100, 5)), sortie((100, 5), (200, 5))))
    flown, notes = enter(halves, Flight.of(halves, 2).tlog(output=None))
    assert shares_flown(halves, flown) == [0, 1]
    assert kinds(notes) == ["no_pump"] and notes[0].is_warning


def test_gps_noise_and_a_slow_link_lose_nothing(lanes):
    flight = Flight.of(lanes, 2)
    noise = np.random.default_rng(1).normal((0.5, 1.0), 0.5, flight.points.shape)
    slow = replace(
        flight, points=flight.points[::4], automatic=flight.automatic[::4], pump=flight.pump[::4]
    )
    for each in (replace(flight, points=flight.points + noise), slow):
        flown, _ = enter(lanes, each.tlog())
        assert shares_flown(lanes, flown) == [0, 1, 0]
        assert flown[0].off_plan_s == 0


def test_flights_of_other_plans_and_fields_are_refused(lanes):
    flight = Flight.of(lanes, 2)
    with refused("other_plan"):
        enter(lanes, replace(flight, points=flight.points[:, ::-1]).tlog())
    with refused("other_field", away_m=pytest.approx(4500, abs=100)):
        enter(lanes, replace(flight, points=flight.points + np.array([0, 4500])).tlog())


def test_one_log_may_hold_several_sorties_and_drones(lanes):
    later = replace(Flight.of(lanes, 3), start_s=NOON_S + 600)
    content = Flight.of(lanes, 1).tlog() + Flight.of(lanes, 2).tlog(system=2) + later.tlog()
    assert is_done(lanes, enter(lanes, content)[0])


def test_a_flight_is_counted_once_and_a_second_flight_twice(lanes):
    flight = Flight.of(lanes, 1)
    flown, notes = enter(lanes, flight.bin(), flight.until(300).tlog(), flown=ticked(lanes, (), 1))
    assert [(each.log, each.litres) for each in flown] == [("log0", pytest.approx(8, rel=0.02))]
    assert "same_flight" in kinds(notes)
    again, _ = enter(lanes, replace(flight, start_s=NOON_S + 900).tlog(), flown=flown)
    assert sum(each.litres for each in again) == pytest.approx(16, rel=0.02)
    assert sum(each.area_m2 for each in again) == pytest.approx(4000, rel=0.02)


def test_bursts_count_where_the_pump_ran():
    dots = planned(shapely.box(0, 0, 40, 30))
    flight = Flight.of(dots, 1)
    count, row = len(dots.sorties[0].spots), flight.when_sprayed(10 / len(dots.sorties[0].spots))
    flown, _ = enter(dots, flight.until(row + 1).tlog(output=9))
    assert shares_flown(dots, flown)[0] == pytest.approx(10 / count)
    assert flown[0].litres == pytest.approx(10 * np.pi * 9 * 20 / 10_000)


def test_the_rest_does_not_go_back_for_slivers_between_bursts():
    dots = planned(shapely.box(0, 0, 80, 50), budget_m=350.0)
    flown = ticked(dots, ticked(dots, (), 1), 2, up_to=0.5)
    rest = plan(field_left_after(dots.field, flown), dots.settings, cores=1)
    assert sum(each.litres for each in flown) + totals(rest).litres < 1.1 * totals(dots).litres
    sprayed_m2 = sum(each.area_m2 for each in flown) + totals(rest).sprayed_m2
    assert sprayed_m2 > 0.96 * totals(dots).sprayed_m2


def test_picking_up_twice_covers_the_field_once_and_keeps_the_record(lanes):
    flight = Flight.of(lanes, 1)
    stopped = flight.until(flight.when_sprayed(0.7)).tlog()
    mix = Mix((Product("A", 2, "L/ha"),))
    flown, _ = enter(lanes, stopped)
    second = plan(field_left_after(lanes.field, flown), lanes.settings, cores=1)
    again, notes = enter(second, stopped, flown=flown)
    assert (again, kinds(notes)) == (flown, ["log_known"])
    flown = ticked(second, flown, 1, up_to=0.6)
    third = plan(field_left_after(second.field, flown), lanes.settings, cores=1)
    assert flights_of_plan(third.field, flown) == ()

    doses = [*strips(flown), *Judged(third).doses]
    covered = shapely.union_all(doses, grid_size=1e-6).intersection(BOX).area
    assert 100 * covered / BOX.area > lanes.metrics.coverage_pct - 0.5
    assert sum(each.intersection(BOX).area for each in doses) - covered < 0.02 * BOX.area
    for sortie in range(len(third.sorties)):
        flown = ticked(third, flown, sortie + 1)
    flown = with_products(flown, range(len(flown)), mix)
    rows = {row[""]: row for row in record_rows.record_rows(third, flown, mix, METRIC)}
    for label, expected in (("Area treated", 1.2), ("Total mix", 24), ("A, at 2 L/ha", 2.4)):
        figures = [float(rows[label][column].split()[0]) for column in ("Planned", "Applied")]
        assert figures == pytest.approx([expected, expected], rel=0.02)


@pytest.mark.parametrize(
    ("name", "lane_m", "litres", "off_plan_l"),
    [("whole.tlog", 238.7, 4.76, 0), ("called_home.bin", 91.0, 1.80, 1.43)],
)
def test_logs_from_arducopters_simulator_give_what_its_pump_did(name, lane_m, litres, off_plan_l):
    """The answers were added up from the simulator's track and pump output, with a 10 m swath."""
    folder = Path(__file__).parents[1] / "fixtures" / "simulated_logs"
    result = read_plan(folder / "plan.geojson")
    (flight,), _ = with_logs(result, (), read_logs(folder / name))
    assert (flight.area_m2, flight.pumped_l) == pytest.approx((10 * lane_m, litres), rel=0.02)
    assert flight.off_plan_l == pytest.approx(off_plan_l, rel=0.02)


def test_the_simulators_logs_give_their_areas(shared):
    folder = shared / "logs" / "simulated"
    result = read_plan(folder / "plan.geojson")
    _, *lines = (folder / "expected.tsv").read_text().splitlines()
    assert len(lines) == 3
    for line in lines:
        name, sortie, _, hectares, _ = line.split("\t")
        (flight,), _ = with_logs(result, (), read_logs(folder / name))
        assert flight.sortie == int(sortie)
        assert flight.area_m2 == pytest.approx(10_000 * float(hectares), rel=0.03)
        assert flight.pumped_l == pytest.approx(20 * float(hectares), rel=0.03)
        assert flight.off_plan_s == pytest.approx(18 * ("called_home" in name), abs=1.5)


@pytest.mark.parametrize(
    ("name", "track_m"),
    [("copter_auto_12.tlog", 1485), ("copter_loiter.bin", 405), ("px4_mission.ulg", 22)],
)
def test_real_logs_give_their_tracks_and_are_not_over_the_field(shared, lanes, name, track_m):
    with refused("other_field", flown_m=pytest.approx(track_m, abs=0.5)):
        with_logs(lanes, (), read_logs(shared / "logs" / name))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"lat,lon\n1,2\n", "not a flight log"),
        (b"ULog\x01\x12", "too damaged"),
        (bytes(8) + b"\xfd" * 50, "no GPS track"),
    ],
)
def test_a_file_that_is_no_log_is_refused_by_name(lanes, content, cause):
    with pytest.raises(PlanningError, match=f"log0 .*{cause}"):
        enter(lanes, content)
