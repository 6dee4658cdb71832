import csv
import io
from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest
import shapely

from planner import PlanningError, Settings, plan, read_fields
from planner.actions.flights import Today, add_files, add_totals, tick
from planner.cli import main
from planner.farm.merging import merged
from planner.geometry.shapes import rotation
from planner.ground.survey import survey
from planner.missions.flown_ground import refuse_stale_boundary
from planner.model.flown import ControllerFlight, of_kind, shares_flown
from planner.model.job import FieldJob, Job
from planner.model.mix import EarlierMix, Mix, Product
from planner.model.units import METRIC
from planner.reading.boundaries import Upload
from planner.reading.flight_records import read_flights
from planner.reading.kinds import sort_uploads
from planner.reading.opening import open_field_jobs
from planner.records.cautions import record_findings
from planner.records.controller.lanes import sprayed_lanes
from planner.records.controller.pace import pace_of, real_settings
from planner.records.entries import broken_off, sorties_of_block, ticked
from planner.records.ledger import ledger_of
from planner.records.overlap import unplaced_m2
from planner.sheets.record_table import record_csv
from planner.storage.plan_file import decode_job, encode, encode_job, read_field_job
from tests.agras import HOME, Trip, kml, lanes, rows, workbook
from tests.findings import asked, kinds, only, refused
from tests.support import in_metres, mark, planned

BOX = shapely.box(0, 0, 200, 100)
SETTINGS = {"pattern": "lanes", "spray_radius_m": 5.0, "speed_m_s": 5.0, "own_lanes": True}
FERRY = Trip("R0", [(10, -4)], 0, "2026-07-14 06:55:00", 20)
FIRST = Trip("R1", lanes(0, 3), 0.6)
SECOND = Trip("R2", lanes(3, 3), 0.6, "2026-07-14 07:05:20")
LAST = Trip("R3", lanes(6, 4), 0.8, "2026-07-14 07:10:40", 260)
BOOK_OF_FIRST = workbook(rows(FIRST))
BOOK, TRACKS = workbook(rows(FERRY, FIRST, SECOND)), kml(FERRY, FIRST, SECOND)


@cache
def field_job_of(outline=BOX, name="Test", **settings):
    made = planned(outline, name=name, **(SETTINGS | settings))
    return FieldJob(made.field, made.settings, made)


@pytest.fixture(scope="module")
def field_job():
    return field_job_of(heading_deg=0.0, tank_l=20.0)  # across the lanes that the drone lays


def entered(field_jobs, *files, **answers):
    return add_files(Job(tuple(field_jobs)), 0, files, Today(), **answers)


def given(field_job, *files, **answers):
    """The field with the files' flights, unless they raise a question or an error."""
    added = entered([field_job], *files, **answers)
    if added.unsettled:
        raise added.unsettled[0].error
    return added.job.field_jobs[0]


def with_totals(field_job, area_m2, litres):
    return add_totals(Job((field_job,)), 0, area_m2, litres, Today()).job.field_jobs[0]


def table(*field_jobs):
    text = record_csv(ledger_of(field_jobs, None, None), METRIC).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def applied(*field_jobs):
    return [(row["date"], float(row["area_ha"]), float(row["mix_l"])) for row in table(*field_jobs)]


@pytest.mark.parametrize(
    "steps", [[(BOOK, TRACKS)], [(BOOK,), (TRACKS,)], [(TRACKS,), (BOOK,), (TRACKS, BOOK, BOOK)]]
)
def test_the_files_give_one_record_and_one_rest_in_any_order(field_job, steps):
    copies = []
    for files in steps:
        field_job = decode_job(encode(given(field_job, *files)), "saved").field_jobs[0]
        copies.append(field_job)
    assert applied(*copies) == applied(field_job) == [("2026-07-14", 1.2, 25.2)]
    (row,) = table(field_job)
    assert (row["start"], row["end"], row["flights"]) == ("07:00", "07:08", "2")
    assert {row[f"{each}_source"] for each in ("date", "area", "mix", "hours")} == {"controller"}
    assert survey(field_job.rest, 0).wanted.area == pytest.approx(8000, abs=15)
    assert not record_findings(field_job.field, field_job.flown)
    assert applied(*merged([Job((each,)) for each in copies]).field_jobs) == applied(field_job)


def test_tracks_across_the_sorties_fly_part_of_each_and_then_all(field_job):
    begun = given(field_job, TRACKS)
    assert shares_flown(field_job.plan, begun.flown) == pytest.approx([0.6] * 3, abs=0.04)
    assert not begun.done and given(begun, kml(LAST)).done
    assert not given(begun, kml(Trip("R4", lanes(7, 3), 0.6))).done  # one lane is missed


@pytest.mark.parametrize("wind_m_s", [0, 5])
def test_tracks_of_the_planned_lanes_finish_a_field_with_a_pole(wind_m_s):
    pole = mark("obstacle", shapely.Point(90, 50), radius_m=6)
    made = planned(
        BOX, pole, **SETTINGS | {"pattern": "blocks"}, clearance_m=6, wind_speed_m_s=wind_m_s
    )
    tracks = (shapely.LineString(each.track) for each in made.sorties)
    tracks = [in_metres(made.ground.projection.to_degrees(each)) for each in tracks]
    trips = [
        Trip(f"R{k}", list(tracks[k].coords), each.legs_m @ each.pumping / 1000)
        for k, each in enumerate(made.sorties)
    ]
    assert given(FieldJob(made.field, made.settings, made), kml(*trips)).done


@pytest.mark.parametrize(
    ("track", "sprayed"),
    [
        (
            [HOME, (120, 35), (200, 35), (200, 45), (70, 45), HOME],
            [(120, 35, 200, 35), (200, 45, 70, 45)],
        ),
        ([HOME, (150, 95), (190, 95), HOME], [(150, 95, 190, 95)]),
        # Out along a lane that was sprayed before, and home along the last.
        ([(0, 5), (200, 5), (200, 15), (0, 15), (0, 5)], [(120, 5, 200, 5), (200, 15, 0, 15)]),
        # Out along the edge and then beside the lanes, round a corner.
        (
            [HOME, (0, 25), (90, 25), *lanes(3, 3, west=200, east=0), HOME],
            [(200, 35, 0, 35), (0, 45, 200, 45), (200, 55, 0, 55)],
        ),
        # Two headings in one flight.
        (
            [HOME, *lanes(2, 2, 20, 100), (150, 10), (150, 90), (160, 90), (160, 10), HOME],
            [(20, 25, 100, 25), (100, 35, 20, 35), (150, 10, 150, 90), (160, 90, 160, 10)],
        ),
    ],
)  # fmt: skip
@pytest.mark.parametrize("noise_m", [0, 0.3])
def test_only_the_lanes_of_a_track_are_sprayed(track, sprayed, noise_m):
    turn, sprayed = rotation(0.7), np.reshape(sprayed, (-1, 2, 2))
    points = shapely.get_coordinates(shapely.LineString(track).segmentize(3))
    points += np.random.default_rng(0).normal(0, noise_m, points.shape)
    area_m2 = 10 * shapely.length(shapely.linestrings(sprayed)).sum()
    crop = shapely.transform(BOX, lambda xy: xy @ turn)
    found = sprayed_lanes(points @ turn, 10, area_m2, crop) @ turn.T
    assert found == pytest.approx(sprayed, abs=0.01 + 20 * noise_m)
    assert found[:, :, 1].mean() == pytest.approx(sprayed[:, :, 1].mean(), abs=0.01 + 2 * noise_m)


@pytest.mark.parametrize("per_hectare", [15, 1, 10_000, 2.47105])
@pytest.mark.parametrize("newer", [False, True])
def test_the_areas_unit_is_settled_without_a_track(field_job, per_hectare, newer):
    book = workbook(rows(FIRST, SECOND, per_hectare=per_hectare, newer=newer))
    assert applied(given(field_job, book)) == [("2026-07-14", pytest.approx(1.2, abs=0.003), 25.2)]


def test_a_unit_that_nothing_settles_is_asked_for(field_job):
    strong = field_job_of(rate_l_ha=100.0)
    book = workbook(rows(FIRST, per_hectare=1))
    with asked("area_unit", "no_area_unit"):
        given(strong, book)
    assert applied(given(strong, book, area_unit="ha")) == applied(given(strong, book, kml(FIRST)))


def test_a_workbook_alone_blocks_the_export_until_ticks_say_where(field_job):
    alone = given(field_job, workbook(rows(replace(FIRST, hectares=0.8))))
    assert unplaced_m2(alone.flown) == pytest.approx(8000)
    with refused("unplaced"):
        refuse_stale_boundary(alone)
    shown = replace(alone, flown=ticked(field_job.plan, alone.flown, 1))
    assert not unplaced_m2(shown.flown)
    assert applied(shown) == applied(alone) == [("2026-07-14", 0.8, 16.8)]


def test_tracks_of_ticked_ground_count_once_even_after_the_rest_is_planned(rest_after_a_tick):
    mix = rest_after_a_tick.flown[0].mix
    field_job = given(rest_after_a_tick, BOOK, TRACKS, kml(LAST), flown_mix="B 2 L/ha")
    assert sum(hectares for _, hectares, _ in applied(field_job)) == pytest.approx(2.0)
    assert field_job.done and mix in [f.mix for f in of_kind(ControllerFlight, field_job.flown)]


def test_typed_totals_give_way_to_the_files(field_job):
    typed = with_totals(field_job, 11_000, 23.0)
    assert applied(typed) == [("", 1.1, 23.0)] and table(typed)[0]["area_source"] == "entered"
    assert applied(given(typed, BOOK, TRACKS)) == [("2026-07-14", 1.2, 25.2)]


def test_typed_totals_keep_what_the_files_lack(field_job):
    typed = with_totals(field_job, 12_000, 24.0)
    half = given(typed, BOOK_OF_FIRST, kml(FIRST))
    assert applied(half) == [("2026-07-14", 0.6, 12.6), ("", 0.6, 12.0)]
    assert unplaced_m2(half.flown) == pytest.approx(6000)
    whole = given(half, BOOK, TRACKS)
    assert applied(whole) == applied(typed, whole) == [("2026-07-14", 1.2, 25.2)]


@pytest.fixture(scope="module")
def rest_after_a_tick():
    """The first hectare is ticked with product A, and the other hectare is planned."""
    first, mix = field_job_of(heading_deg=90.0, tank_l=20.0), Mix((Product("A", 2.0, "L/ha"),))
    first = replace(first, flown=ticked(first.plan, (), 1, mix=mix))
    rest = plan(first.rest, first.settings, cores=1)
    # The mix changed before the controller's flights, so nobody is asked which they carried.
    earlier = (EarlierMix(mix, datetime(2026, 7, 13).astimezone()),)
    later = Mix((Product("B", 2.0, "L/ha"),))
    return replace(first, field=rest.field, plan=rest, mix=later, earlier_mixes=earlier)


def hectares_by_product(field_job):
    return {row["product"]: float(row["area_ha"]) for row in table(field_job)}


def test_a_report_of_the_rest_is_not_taken_for_what_was_ticked_before(rest_after_a_tick):
    before = rest_after_a_tick
    (first,) = before.flown
    ticked_at_dawn = replace(first, entered_at=datetime(2026, 7, 14, 6).astimezone())
    book = workbook(rows(LAST))
    for after in (
        with_totals(before, 8000, 16.8),
        given(before, workbook(rows(replace(LAST, field="Test_R01")))),
        given(replace(before, flown=(ticked_at_dawn,)), book),
    ):
        assert hectares_by_product(after) == pytest.approx(
            {"A": first.area_m2 / 10_000, "B": 0.8}, abs=0.001
        )
        with refused("unplaced"):
            refuse_stale_boundary(after)
    # A flight from before the tick is the tick's own, and so are totals of the whole field.
    assert list(hectares_by_product(given(before, book))) == ["A"]
    assert unplaced_m2(with_totals(before, 20_000, 40.0).flown) == pytest.approx(
        20_000 - first.area_m2
    )


def test_a_tick_with_no_date_is_not_taken_for_a_flight_of_a_later_week(field_job):
    (first,) = ticked(field_job.plan, (), 1)
    in_may = replace(
        field_job, flown=(replace(first, entered_at=datetime(2026, 5, 1).astimezone()),)
    )
    in_july = given(field_job, BOOK, TRACKS)
    assert applied(in_may, in_july) == applied(in_july) + applied(in_may)


def test_each_flight_goes_to_its_field_and_one_over_two_is_shared(field_job):
    east = field_job_of(shapely.box(200, 0, 300, 100), "East")
    both = Trip("R5", lanes(8, 2, 100, 300), 0.4, "2026-07-14 08:00:00", field="Both")
    named = Trip("R6", [], 0.3, "2026-07-14 09:00:00", field="East_R02")
    stranger = Trip("R7", [], 0.3, "2026-07-14 10:00:00", field="Far")
    result = entered(
        [field_job, east], workbook(rows(FIRST, both, named, stranger)), kml(FIRST, both)
    )
    hectares = {row["field"]: float(row["area_ha"]) for row in table(*result.job.field_jobs)}
    assert hectares == pytest.approx({"Test": 0.8, "East": 0.5}, abs=0.001)
    assert only(result.findings, "other_fields").figures == {"count": 1, "names": " (“Far”)"}


def test_lanes_across_a_bay_are_all_this_fields():
    field_job = field_job_of(BOX.difference(shapely.box(60, 10, 140, 100)))
    flown = given(field_job, kml(Trip("R1", lanes(2, 4), 0.48)))
    assert applied(flown) == [("", 0.48, 10.08)]
    assert flown.flown[0].area_m2 == pytest.approx(4800, abs=5)


def test_another_name_is_asked_about_and_another_place_refused(field_job):
    book = workbook(rows(replace(FIRST, field="Home")))
    with asked("flown_field", choices=["Home"]):
        given(field_job, book)
    assert len(given(field_job, book, flown_field="home").flown) == 1
    with refused("flown_elsewhere", field="Test"):
        given(field_job, kml(Trip("R8", lanes(0, 2, 400, 600), 0.4)))  # though it crosses the field


def test_an_earlier_treatment_is_asked_about_and_a_night_is_one_job(field_job):
    may = replace(LAST, start="2026-05-02 07:00:00")
    night = (
        replace(FIRST, start="2026-07-14 23:58:00"),
        replace(SECOND, start="2026-07-15 00:03:00"),
    )
    files = workbook(rows(may, *night)), kml(may, *night)
    with asked("flown_on", choices=["2026-05-02", "2026-07-14", "2026-07-15"]):
        given(field_job, *files)
    result = entered([field_job], *files, flown_on=["2026-07-14", "2026-07-15"])
    assert list(result.unsettled[0].error.choices) == ["2026-05-02"]
    assert given(field_job, workbook(rows(*night)), kml(*night)) == result.job.field_jobs[0]
    days = [(row["date"], row["start"], row["end"]) for row in table(*result.job.field_jobs)]
    assert days == [("2026-07-14", "23:58", "00:01"), ("2026-07-15", "00:03", "00:06")]
    assert pace_of(result.job.field_jobs[0].flown, 75).turnaround_s == 100
    in_may = entered([field_job], *files, flown_on="2026-05-02").job.field_jobs
    assert applied(*in_may) == [("2026-05-02", 0.8, 16.8)]


@pytest.mark.parametrize("has_tracks", [True, False])
def test_a_later_day_that_sprays_the_ground_again_is_asked_about(field_job, has_tracks):
    first = FIRST if has_tracks else replace(FIRST, hectares=1.5, seconds=500)
    again = replace(first, serial="R9", start="2026-07-16 07:00:00")
    begun = given(field_job, workbook(rows(first)), *[kml(first)] * has_tracks)
    files = workbook(rows(first, again)), *[kml(first, again)] * has_tracks
    with asked("flown_on", choices=["2026-07-16"]):
        given(begun, *files)
    assert len(given(begun, *files, flown_on="2026-07-16").flown) == 2


def test_the_shared_records_give_their_figures(shared):
    folder = shared / "logs" / "agras"
    count, day, *figures = (folder / "expected.tsv").read_text().splitlines()[1].split("\t")
    made = plan(read_fields(folder / "field.geojson")[0], Settings(**SETTINGS), cores=1)
    files = (Upload(name, (folder / name).read_bytes()) for name in (BOOK.name, TRACKS.name))
    field_job = given(FieldJob(made.field, made.settings, made), *files)
    ((flown_on, hectares, litres),) = applied(field_job)
    left_ha = (made.metrics.target_m2 - sum(flight.area_m2 for flight in field_job.flown)) / 10_000
    assert (len(field_job.flown), flown_on) == (int(count), day)
    assert [hectares, litres, left_ha] == pytest.approx(list(map(float, figures)), rel=0.01)


def test_ground_sprayed_twice_counts_once_and_is_warned_of(field_job):
    twice = given(field_job, kml(FIRST, replace(FIRST, serial="R9")))
    assert applied(twice) == [("", pytest.approx(0.6), 25.2)]
    assert kinds(record_findings(field_job.field, twice.flown)) == ["sprayed_twice"]


def test_the_pace_leaves_out_breaks(field_job):
    after_lunch = replace(LAST, start="2026-07-14 13:00:00")
    flown = given(field_job, workbook(rows(FIRST, SECOND, after_lunch, newer=True))).flown
    assert pace_of(flown, 75) == (120, pytest.approx(20_000 * 3600 / (660 + 3 * 120)))
    assert real_settings(flown, field_job.settings) == {"turnaround_s": 120, "speed_m_s": 6}


def test_a_table_saved_again_by_a_spreadsheet_reads_the_same():
    headings, *flights = rows(FIRST, SECOND)
    lines = [["My flights"], [], [h.upper() for h in headings], *flights, ["Total", 18, 25.2]]
    text = "\r\n".join(";".join(str(cell).replace(".", ",") for cell in row) for row in lines)
    files = workbook(rows(FIRST, SECOND)), workbook(lines), Upload("a.csv", text.encode("utf-16"))
    read = [[(each.report, each.bare_area) for each in read_flights(file)] for file in files]
    assert read[0] == read[1] == read[2] and len(read[0]) == 2


def test_flight_records_are_never_boundaries(field_job):
    assert [each.kind for each in sort_uploads([BOOK, TRACKS], [field_job.field])] == ["log"]
    with pytest.raises(PlanningError, match="no boundary"):
        open_field_jobs([TRACKS])


def test_a_block_is_ticked_whole_or_as_far_as_a_point():
    field_job = field_job_of(pattern="blocks", tank_l=15.0)
    job = tick(Job((field_job,)), 0, sorties_of_block(field_job.plan, 1), Today()).job
    shares = shares_flown(field_job.plan, job.field_jobs[0].flown)
    assert shares == [float(sortie.block == 0) for sortie in field_job.plan.sorties]
    assert sum(shares) > 1
    *earlier, last = field_job.plan.sorties_of(0)
    point = field_job.plan.ground.projection.degrees(field_job.plan.sorties[last].runs[0]).mean(
        axis=0
    )
    shares = shares_flown(field_job.plan, broken_off(field_job.plan, (), tuple(point)))
    assert [shares[k] for k in earlier] == [1] * len(earlier) and 0 < shares[last] < 1


def test_the_command_plans_the_rest(field_job, tmp_path, capsys):
    for file in (BOOK, TRACKS, Upload("plan.geojson", encode(field_job))):
        (tmp_path / file.name).write_bytes(file.content)
    plan_file, *flights = (
        str(tmp_path / name) for name in ("plan.geojson", BOOK.name, TRACKS.name)
    )
    assert not main(["plan", plan_file, "--flown", *flights, "--out", str(tmp_path)])
    assert "A turnaround took 120 s, against 75 s." in capsys.readouterr().out
    assert read_field_job(tmp_path / "Test.geojson").plan.metrics.target_m2 == pytest.approx(
        8000, abs=15
    )


def test_the_command_asks_for_the_days_and_takes_those_given(field_job, tmp_path, capsys):
    book = workbook(rows(replace(LAST, start="2026-05-02 07:00:00"), FIRST))
    (plan_file := tmp_path / "plan.geojson").write_bytes(encode(field_job))
    (flights := tmp_path / book.name).write_bytes(book.content)
    command = ["job", str(plan_file), "--flown", str(flights), "--out", str(tmp_path / "out")]
    assert main(command) == 2
    assert "--flown-on" in capsys.readouterr().err and not (tmp_path / "out").exists()
    assert not main([*command, "--flown-on", "2026-07-14"])
    assert applied(read_field_job(tmp_path / "out" / "job.geojson")) == [("2026-07-14", 0.6, 12.6)]


def test_another_name_is_for_one_field_of_several(field_job, tmp_path, capsys):
    east = field_job_of(shapely.box(400, 0, 500, 100), "East")
    (job_file := tmp_path / "job.geojson").write_bytes(encode_job(Job((field_job, east))))
    book = workbook(rows(replace(FIRST, field="Home")))
    (flights := tmp_path / book.name).write_bytes(book.content)
    out = tmp_path / "out"
    command = ["job", str(job_file), "--flown", str(flights), "--out", str(out)]
    assert main([*command, "--flown-field", "Home"]) == 2
    assert "with --field" in capsys.readouterr().err and not out.exists()
    assert not main([*command, "--flown-field", "Home", "--field", "Test"])
    saved = decode_job((out / "job.geojson").read_bytes(), "job.geojson")
    assert {own.name: len(own.flown) for own in saved.field_jobs} == {"Test": 1, "East": 0}
