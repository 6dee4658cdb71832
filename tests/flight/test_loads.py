from dataclasses import replace

import numpy as np
import pytest
import shapely

from planner import PlanningError, Settings
from planner.flight.load import Capacity, load_of
from planner.flight.presets import drone_in_use, read_drones, save_drone
from planner.measuring.cautions import autopilot_cautions
from planner.measuring.notes import job_notes
from planner.model.sortie import Sortie
from planner.runtime import cache
from tests.findings import kinds, only
from tests.support import planned

BRISK = Settings(speed_m_s=4, acceleration_m_s2=2)


def sortie(track, bursts=(), pump_legs=()):
    count = len(track)
    return Sortie(
        0,
        np.array(track, dtype=float),
        np.isin(range(count), bursts),
        np.isin(range(count - 1), pump_legs),
    )


def test_a_square_with_one_sprayed_side():
    load = load_of(
        sortie([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], pump_legs=[1]), BRISK.drone
    )
    # Each side: 25 s at 4 m/s, and 2 s lost to starting and stopping. Take-off and landing: 20 s.
    assert load[:3] == pytest.approx((400, 4 * 27 + 20, 100 * 6 * 20 / 10_000))


def test_bursts_stop_the_drone_even_on_a_straight_line():
    load = load_of(sortie([(0, 0), (2, 0), (4, 0), (0, 0)], bursts=[1, 2]), BRISK.drone)
    # 2 m from rest to rest takes 2 s, and 4 m takes 2√2 s; neither reaches top speed.
    assert load.seconds == pytest.approx(2 + 2 + 2 * 2**0.5 + 2 * 1 + 20)
    assert load.litres == pytest.approx(2 * np.pi * 9 * 20 / 10_000)


def test_a_point_on_a_straight_lane_costs_no_time():
    whole = sortie([(0, 0), (0, 9), (90, 9), (0, 0)], pump_legs=[1])
    split = sortie([(0, 0), (0, 9), (40, 9), (90, 9), (0, 0)], pump_legs=[1, 2])
    assert load_of(split, BRISK.drone).seconds == pytest.approx(load_of(whole, BRISK.drone).seconds)


@pytest.mark.parametrize("pattern", ["tiered", "lanes"])
@pytest.mark.parametrize(
    ("limit", "name", "figure", "most"),
    [
        ({"tank_l": 4}, "tank", "litres", 4),
        ({"endurance_min": 5}, "endurance", "seconds", 240),
        ({"budget_m": 500}, "budget", "distance_m", 500),
    ],
)
def test_each_limit_bounds_the_sorties_and_is_named(pattern, limit, name, figure, most):
    result = planned(shapely.box(0, 0, 100, 72), pattern=pattern, **limit)
    loads = [load_of(each, result.settings.drone) for each in result.sorties]
    assert 0.7 * most < max(getattr(load, figure) for load in loads) <= most
    assert {Capacity(result.settings.drone).binding(load) for load in loads} == {name}
    assert result.metrics.coverage_pct > 92


def test_presets_replace_each_other_whole_and_the_papers_is_the_default():
    drones = read_drones()
    assert all(drone.source for drone in drones.values())
    assert drones["t40"].applied_to(Settings(rate_l_ha=30)).tank_l == 40
    assert drones["paper"].applied_to(drones["t40"].applied_to(Settings(rate_l_ha=30))) == Settings(
        rate_l_ha=30
    )


@pytest.mark.parametrize(
    "text", ["[mine]\ntank_l = -4", "[mine]\ntnak_l = 4", "[mine", "tank_l = 4"]
)
def test_a_mistyped_preset_names_its_file(tmp_path, text):
    (tmp_path / "drones.toml").write_text(text)
    with pytest.raises(PlanningError, match=r"drones\.toml cannot be used"):
        read_drones(tmp_path / "drones.toml")


@pytest.mark.parametrize("pattern", ["tiered", "lanes"])
def test_a_new_limit_written_in_one_place_binds_both_patterns(pattern, monkeypatch):
    shares = Capacity.shares

    def with_a_pump_that_overheats(self, load):
        return shares(self, load) | {"heat": (load[1] + 50 * load[2]) / 500}

    monkeypatch.setattr(Capacity, "shares", with_a_pump_that_overheats)
    cache.clear()
    result = planned(shapely.box(0, 0, 90, 60), pattern=pattern)
    cache.clear()
    loads = [load_of(each, result.settings.drone) for each in result.sorties]
    assert 350 < max(load.seconds + 50 * load.litres for load in loads) <= 500
    assert result.metrics.coverage_pct > 92


@pytest.mark.parametrize(("litres", "minutes"), [(0, 18), (40, 2 / (1 / 7 + 1 / 18)), (20, 12.92)])
def test_a_lighter_load_lasts_longer(litres, minutes):
    drone = Settings(tank_l=40, endurance_min=7, endurance_empty_min=18, reserve_pct=0).drone
    assert Capacity(drone).shares((0, 60 * minutes, litres, 0))["endurance"] == pytest.approx(
        1, abs=0.001
    )


def test_the_pump_caps_the_speed_and_the_plan_says_so():
    # 100 L/ha over 6 m at 4 m/s would need 14.4 L/min, so 7.2 L/min allows 2 m/s.
    chosen = {"speed_m_s": 4, "rate_l_ha": 100, "max_flow_l_min": 7.2}
    lap = sortie([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], pump_legs=[1])
    assert load_of(lap, Settings(**chosen).drone).seconds == pytest.approx(3 * 27 + 51 + 20)
    result = planned(shapely.box(0, 0, 40, 30), pattern="lanes", **chosen)
    assert only(job_notes(result), "slowed").figures["speed_m_s"] == pytest.approx(2)
    free = replace(result, settings=result.settings.changed({"max_flow_l_min": 15}))
    assert "slowed" not in kinds(job_notes(free))


@pytest.mark.parametrize(
    ("changes", "name", "is_changed"),
    [
        ({}, "DJI Agras T50", False),
        ({"rate_l_ha": 15}, "DJI Agras T50", False),
        ({"budget_m": 900, "batteries": 4}, "DJI Agras T50", True),
        ({"tank_l": 17}, None, False),
    ],
)
def test_a_drone_keeps_its_name_until_its_airframe_changes(changes, name, is_changed):
    drones = read_drones()
    settings = drones["t50"].applied_to(Settings()).changed(changes)
    drone, found_changed = drone_in_use(settings, drones.values())
    assert (drone and drone.name, found_changed) == (name, is_changed)


def test_a_drone_of_ones_own_is_kept_whatever_its_name():
    mine = Settings(tank_l=12, span_m=1.5, autopilot="px4")
    key = save_drone('Žofka "[2]" \\ 🚁', mine)
    save_drone("Other", Settings(tank_l=5))
    drone = read_drones()[key]
    assert (drone.name, drone.applied_to(Settings(endurance_min=9))) == ('Žofka "[2]" \\ 🚁', mine)
    for name in ("T40", "DJI Agras T40", "?!"):
        with pytest.raises(PlanningError, match="name"):
            save_drone(name, mine)


def test_every_span_but_the_makers_own_is_called_an_estimate():
    sources = {key: drone.source for key, drone in read_drones().items() if drone.earlier_span_m}
    assert len(sources) > 1
    assert [key for key in sources if "The span is an estimate" not in sources[key]] == ["t40"]


def test_a_plan_with_a_presets_earlier_span_is_still_that_drone_and_is_told_of_the_diagonal():
    drones = read_drones()
    earlier = drones["t40"].applied_to(Settings(pattern="lanes")).changed({"span_m": 3.2})
    assert drone_in_use(earlier, drones.values()) == (drones["t40"], True)
    result = planned(
        shapely.box(0, 0, 60, 40).difference(shapely.box(20, 15, 30, 25)), pattern="lanes"
    )
    for settings, count in ((earlier, 1), (earlier.changed({"span_m": 3.6}), 0)):
        cautions = autopilot_cautions(replace(result, settings=settings))
        assert [found.figures.get("span_m") for found in cautions] == [3.6] * count
