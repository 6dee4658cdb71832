"""Shared stops on a small farm: a track runs east along y = 0, with fields on both sides."""

import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely

from planner import Settings, plan
from planner.actions import editing, flights, planning
from planner.cli import main
from planner.compare.farm_days import both_ways
from planner.farm.day import day_of, marked_positions, positions_of
from planner.farm.day_findings import day_warnings, map_findings
from planner.farm.drives import Drives
from planner.farm.stops.choosing import choose_stops
from planner.farm.stops.giving import Choice, awaiting_stops, stop_moves, with_stops
from planner.measuring.cautions import plan_warnings
from planner.measuring.totals import totals
from planner.missions import Request
from planner.missions.gate import checked_day_sheet
from planner.missions.job_export import export_job
from planner.model.job import FieldJob, Job
from planner.model.units import METRIC
from planner.sheets.comparison import compare_days
from planner.sheets.day_text import day_figures, ferry_lines, stop_rows
from planner.storage.plan_file import decode_job, encode, encode_job, read_job
from planner.ui import batch
from planner.ui.desk import Desk
from planner.ui.map.farm import farm_layer
from tests.farms import flight
from tests.findings import only
from tests.support import field_of, in_degrees, in_metres, mark

SETTINGS = Settings(pattern="lanes", tank_l=4.0, speed_m_s=7.0, heading_deg=90.0)
OUTLINES = {
    "North": shapely.box(0, 6, 60, 42),
    "South": shapely.box(0, -42, 60, -6),
    "Behind": shapely.box(0, 60, 60, 96),
    "Far": shapely.box(600, 6, 660, 42),
}
ALONG = {"West": 0, "Middle": 600, "East": 1200}  # where three_stops() has its fields
TRACK = mark("stand", shapely.LineString([(-50, 0), (700, 0)]), source="a map")
MAPPED = in_degrees(shapely.box(-500, -500, 1500, 500))


def farm(*marks, outlines=OUTLINES, settings=SETTINGS):
    fields = (field_of(box, TRACK, *marks, name=name) for name, box in outlines.items())
    return Job(tuple(FieldJob(replace(field, mapped=MAPPED), settings) for field in fields), "Farm")


def chosen(job):
    return choose_stops(job, awaiting_stops(job)).stops


@cache
def plan_of(field, settings):
    return plan(field, settings, cores=1)


def planned(job):
    field_jobs = (w if w.plan else w.with_plan(plan_of(*w.request)) for w in job.field_jobs)
    return replace(job, field_jobs=tuple(field_jobs))


@cache
def shared():
    return planned(with_stops(farm(), chosen(farm())))


def changed(job, name, edit):
    return replace(job, field_jobs=tuple(edit(w) if w.name == name else w for w in job.field_jobs))


def at(x, y):
    return in_degrees(shapely.Point(x, y)).coords[0]


def visits(day):
    return [[visit.field_job.name for visit in stop.visits] for stop in day.stops]


def test_neighbours_share_a_stop_by_the_track_to_the_digit_and_the_day_adds_up():
    job, day = shared(), day_of(shared())
    assert visits(day) == [["North", "South", "Behind"], ["Far"]]
    sites = [
        feature["geometry"]["coordinates"]
        for field_job in job.field_jobs
        for feature in json.loads(encode(field_job))["features"]
        if feature["properties"]["kind"] == "site"
    ]
    assert sites[0] == sites[1] == sites[2] != sites[3]
    near, far = (in_metres(shapely.Point(each)) for each in sites[2:])
    assert max(abs(near.y), abs(far.y)) < 10
    drive_m = far.x - near.x + abs(near.y) + abs(far.y)
    flying_s = sum(totals(field_job.plan).job_s for field_job in job.field_jobs)
    assert day.seconds == pytest.approx(flying_s + 300 + drive_m / 40_000 * 3600, abs=1)
    assert day.cost == pytest.approx(
        sum(totals(field_job.plan).cost for field_job in job.field_jobs)
        + (day.seconds - flying_s) / 60
    )
    assert ferry_lines(day, METRIC)[-1].startswith("From stop A to Behind (no. 3): 5")
    assert not list(day_warnings(day))
    reopened = day_of(decode_job(encode_job(job), "Farm"))
    assert stop_rows(reopened, METRIC) == stop_rows(day, METRIC)


def test_the_farms_map_is_drawn_while_the_fields_wait_for_their_plans():
    job = replace(
        shared(),
        field_jobs=tuple(replace(field_job, plan=None) for field_job in shared().field_jobs),
    )
    labels = [shape["label"] for shape in farm_layer(job, day_of(job), set())["shapes"]]
    assert labels == ["1", "2", "3", "4"]


def test_a_blocks_card_names_its_stop_as_the_sheet_does_and_the_day_is_an_estimate(tmp_path):
    unplanned = farm(settings=replace(SETTINGS, pattern="blocks"))
    job = planned(with_stops(unplanned, chosen(unplanned)))
    files = export_job(job, Request(("dji", "sheet"))).files
    (tmp_path / "Farm.geojson").write_bytes(files["Farm.geojson"])
    main(["export", str(tmp_path / "Farm.geojson"), "--format", "dji", "--out", str(tmp_path)])
    sheet, position = files["Farm_day_sheet.html"].decode(), r"[\d.]+, -[\d.]+"
    on_the_sheet = set(re.findall(f"<td>([A-Z])</td><td>({position})<", sheet))
    in_the_zip = [content for name, content in files.items() if "/Cards/" in name]
    for cards in (in_the_zip, [path.read_bytes() for path in tmp_path.glob("Cards/*")]):
        named = re.findall(f"at stop (.) .*: <b>({position})", b"".join(cards).decode())
        assert len(named) == 4 and set(named) == on_the_sheet
    assert "Estimated time" in sheet and ">Takes<" not in sheet
    assert "Takes" in day_figures(day_of(shared()), METRIC)


def test_the_sheet_goes_stop_by_stop_and_calls_nothing_sprayed():
    sheet = checked_day_sheet(shared(), METRIC)
    for words in ("Stop by stop", "Ferries to confirm", "Site 1 is stop B.", "To spray"):
        assert words in sheet
    assert sheet.count("Many wires are not on the map") == 1
    for words in ("Job sheet", "Do not fly", ">Sprayed<"):
        assert words not in sheet


def test_each_record_locates_its_own_field_and_not_the_shared_stop():
    sheet = checked_day_sheet(shared(), METRIC)
    for name, outline in OUTLINES.items():
        lat, lon = re.search(rf"{name}, (\d+\.\d+), (-\d+\.\d+)", sheet).groups()
        assert outline.contains(in_metres(shapely.Point(float(lon), float(lat))))


@pytest.mark.parametrize("kind", ["obstacle", "no_ferry"])
def test_no_stop_serves_a_field_across_a_wire_or_a_wood(kind):
    stops = chosen(farm(mark(kind, shapely.LineString([(-400, 51), (400, 51)]), radius_m=2)))
    assert stops["North"] == stops["South"]
    assert in_metres(shapely.Point(*stops["Behind"])).y > 55


def test_a_field_that_a_wire_cuts_is_flown_from_two_stops_in_the_days_order():
    outlines = {
        "East": shapely.box(100, -42, 160, -6),
        "Cut": shapely.box(0, 6, 160, 30),
        "West": shapely.box(0, -42, 60, -6),
    }
    job = farm(mark("obstacle", shapely.LineString([(80, -400), (80, 400)])), outlines=outlines)
    stops = chosen(job)
    assert visits(day_of(planned(with_stops(job, stops)))) == [["West", "Cut"], ["Cut", "East"]]

    day = day_of(planned(with_stops(job, stops | {"Cut": stops["Cut"][::-1]})))
    assert visits(day) == [["East", "Cut"], ["Cut", "West"]]
    first, second = (visit for visit in day.visits if visit.field_job.name == "Cut")
    assert [(each.site, each.flights[0].sortie) for each in (first, second)] == [(0, 0), (1, 1)]
    assert second.flights[0].new_battery


def test_a_field_ticked_later_joins_a_stop_and_the_planned_fields_stay():
    job = changed(shared(), "South", lambda field_job: farm().field_jobs[1])
    assert awaiting_stops(job) == ["South"]
    assert chosen(job) == {"South": tuple(marked_positions(shared().field_jobs[0].field, "stop"))}
    assert visits(day_of(replace(shared(), left_out=frozenset({"North"})))) == [
        ["South", "Behind"],
        ["Far"],
    ]


def three_stops():
    """A planned job of three fields along the track, each with a stop of its own."""
    outlines = {name: shapely.box(x, 6, x + 60, 42) for name, x in ALONG.items()}
    stops = {name: (at(x + 30, 0),) for name, x in ALONG.items()}
    job = planning.take_stops(farm(outlines=outlines), Choice(stops)).job
    return planning.take_plans(job, planned(job).field_jobs).job


def letters(job):
    return [(stop.visits[0].field_job.name, stop.name) for stop in day_of(job).stops]


def test_stops_keep_their_letters_until_the_whole_days_are_chosen_again():
    job = three_stops()
    assert letters(job) == [("West", "A"), ("Middle", "B"), ("East", "C")]
    sorties = range(1, len(job.field_jobs[0].plan.sorties) + 1)
    flown = flights.tick(job, 0, sorties, flights.Today()).job
    assert stop_rows(day_of(flown), METRIC)[0]["Fly"] == "done"
    for changed_job in (
        editing.tick_fields(flown, ["West"], False).job,
        editing.remove_field(job, 0).job,
        planning.drop_plan(job, 0).job,
    ):
        assert letters(decode_job(encode_job(changed_job), "Farm")) == letters(job)[1:]

    # One field moves, and the others' letters stay. It takes the letter that it has left.
    moved = planning.take_stops(job, Choice({"West": (at(10, 0),)})).job
    assert letters(planning.take_plans(moved, planned(moved).field_jobs).job) == letters(job)
    anew = Choice({"Middle": (at(610, 0),), "East": (at(1210, 0),)})
    fewer = planning.take_stops(editing.tick_fields(job, ["West"], False).job, anew).job
    assert letters(planned(fewer)) == [("Middle", "A"), ("East", "B")]


def test_a_job_made_again_of_fewer_plans_keeps_its_letters(tmp_path):
    paths = [tmp_path / f"{name}.geojson" for name in ALONG]
    for path, field_job in zip(paths, three_stops().field_jobs, strict=True):
        path.write_bytes(encode(replace(field_job, stop_letters=())))
    for given in (paths, paths[1:]):
        assert main(["job", *map(str, given), "--out", str(tmp_path)]) == 0
    assert letters(read_job(tmp_path / "job.geojson")) == [("Middle", "B"), ("East", "C")]


def test_a_field_that_the_map_was_not_read_for_gets_no_ferry_and_is_warned_of():
    wire = mark("obstacle", shapely.LineString([(-400, 100), (400, 100)]), source="a map")
    bare = FieldJob(field_of(OUTLINES["Behind"], wire, name="Behind"), SETTINGS)
    job = changed(shared(), "Behind", lambda _: bare)
    job = planned(with_stops(job, chosen(job)))
    behind = job.field_jobs[2].plan
    assert OUTLINES["Behind"].dwithin(
        in_metres(shapely.Point(*positions_of(job.field_jobs[2]))), 10
    )
    assert only(map_findings(day_of(job)), "unmapped_fields").figures == {"names": ["Behind"]}
    assert plan_warnings(behind)[0].kind == "mapped_for_others"


def test_a_parked_truck_keeps_its_place_and_its_neighbours_come_to_it():
    parked = mark("parked", shapely.Point(-20, 0))
    job = changed(farm(), "North", lambda w: replace(w, field=w.field.with_marks([parked])))
    stops = chosen(job)
    assert "North" not in stops
    assert stops["South"] == stops["Behind"] == (parked.geometry.coords[0],)


def test_a_poor_stop_is_left_and_announced_unless_the_day_is_under_way():
    poor = {name: (at(-45, 0),) for name in ("North", "South")} | {"Behind": (at(180, 0),)}
    job = with_stops(farm(), poor)
    stops = chosen(job)
    assert stops["Behind"] == poor["North"]
    (move,) = stop_moves(job, stops)
    assert (move.kind, move.figures["name"]) == ("stops_moved", "Behind")
    assert move.figures["where"].figures == {"moved_m": pytest.approx(225, abs=0.5), "to": "W"}

    far = shared().field_jobs[3]
    under_way = changed(job, "Far", lambda _: replace(far, flown=(flight(far.plan, 1),)))
    assert chosen(under_way) == poor


def test_a_stop_off_the_road_is_left_for_one_beside_it():
    job = with_stops(farm(), dict.fromkeys(("North", "South", "Behind"), (at(30, 50),)))
    (stop,) = {stop for name in ("North", "South", "Behind") for stop in chosen(job)[name]}
    assert abs(in_metres(shapely.Point(stop)).y) < 10


def test_a_field_that_a_new_wire_parts_from_its_stop_says_so():
    wire = mark("obstacle", shapely.LineString([(-400, 51), (400, 51)]), radius_m=2)
    job = changed(shared(), "Behind", lambda w: w.changed(w.field.with_marks([wire]), SETTINGS))
    (lost,) = day_warnings(day_of(planned(job)))
    assert (lost.kind, lost.subject) == ("lost_stop", "Behind")


def test_the_rest_of_a_field_is_flown_from_where_the_truck_stands():
    north = shared().field_jobs[0]
    begun = replace(north, flown=(flight(north.plan, 1),))
    job = changed(shared(), "North", lambda _: begun.changed(begun.rest, SETTINGS))
    job = planned(with_stops(job, chosen(job)))
    assert np.allclose(positions_of(job.field_jobs[0]), positions_of(north), rtol=0, atol=1e-9)
    assert visits(day_of(job)) == visits(day_of(shared()))


def test_under_the_papers_rules_a_field_gives_up_its_stops():
    job = with_stops(farm(settings=Settings(paper_rules=True)), {"North": (at(0, 0),)})
    assert chosen(job) == {"North": ()}


def test_batteries_that_one_field_drained_hold_up_the_next_at_the_same_stop():
    one_battery = replace(SETTINGS, batteries=1, charge_time_min=10)
    field_jobs = [
        replace(w, plan=replace(w.plan, settings=one_battery)) for w in shared().field_jobs[:2]
    ]
    alone_s = sum(totals(field_job.plan).job_s for field_job in field_jobs)
    assert day_of(Job(tuple(field_jobs))).seconds == pytest.approx(alone_s + 600)


def test_a_battery_that_is_kept_is_warned_of_only_with_another_field_in_between():
    settings = replace(SETTINGS, tank_l=1.0, endurance_min=30.0)
    outlines = {"Cut": shapely.box(0, 6, 160, 18), "Mid": shapely.box(60, -18, 90, -6)}
    job = farm(outlines=outlines, settings=settings)
    parked = [mark("parked", shapely.Point(x, 0)) for x in (40, 120)]
    job = changed(job, "Cut", lambda cut: replace(cut, field=cut.field.with_marks(parked)))
    job = planned(with_stops(job, {"Mid": (at(80, 0),)}))
    assert visits(day_of(job)) == [["Cut"], ["Mid"], ["Cut"]]

    def warned(job):
        found = day_warnings(day_of(job))
        return [one.figures["sortie"] for one in found if one.kind == "used_battery"]

    (taken_up,) = warned(job)
    for last, expected in ((1, [taken_up]), (taken_up - 1, [taken_up]), (taken_up, [])):
        assert warned(flights.tick(job, 0, range(1, last + 1), flights.Today()).job) == expected


def test_a_drive_follows_the_roads_where_they_join_two_places():
    corners = ([(0, 0), (0, 400), (300, 400)], [(300, 403), (300, 0)], [(2000, 0), (2000, 99)])
    roads = [in_degrees(shapely.LineString(each)) for each in corners]
    drives = Drives(roads, [at(-5, 0), at(300, 0), at(2000, 0)])
    round_about, across = drives.between(0, 1), drives.between(1, 2)
    assert (round_about.is_by_road, across.is_by_road) == (True, False)
    assert round_about.length_m == pytest.approx(5 + 400 + 300 + 400, abs=8)
    assert in_metres(shapely.LineString(round_about.way)).length == pytest.approx(1105, abs=8)
    assert across.length_m == pytest.approx(1.3 * 1700, abs=0.1)


def test_compare_sets_the_two_days_side_by_side():
    separate, sharing = map(planned, both_ways(farm(), chosen(farm())))
    found = compare_days(separate, sharing, METRIC)
    assert found.figures["Truck moves"].values == (3, 1)
    assert found.sentence.startswith("With shared stops, the job finishes ")
    assert -11 <= found.figures["time"].change <= -8  # two moves, less the ferries


def test_the_app_chooses_the_stops_before_it_plans_and_undo_takes_them_back():
    desk = Desk(farm(outlines={name: OUTLINES[name] for name in ("North", "South")}))
    batch.start(desk)
    while task := desk.tasks.in_slot(batch.SLOT):
        assert task.ended.wait(120)
        batch.collect(desk)
    assert (day_figures(day_of(desk.job), METRIC)["Stops"], desk.findings) == ("1", ())
    desk.undo()
    assert [
        (field_job.plan, field_job.field.marked("stop")) for field_job in desk.job.field_jobs
    ] == [(None, ())] * 2


def test_the_command_line_shares_stops_without_surroundings_and_warns(tmp_path, capsys):
    field_jobs = (
        FieldJob(field_of(OUTLINES[name], name=name), SETTINGS) for name in ("North", "Behind")
    )
    (path := tmp_path / "farm.geojson").write_bytes(encode_job(Job(tuple(field_jobs))))
    assert main(["plan", str(path), "--all", "--share-stops", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "Stops: 1;" in printed
    assert "No surroundings are loaded" in printed
