"""The record, on six lanes whose three sorties each spray 0.4 ha with 8 L."""

import csv
import shlex
from dataclasses import replace
from datetime import date, time
from pathlib import Path

import numpy as np
import pytest

from planner import PlanningError, write_plan
from planner.actions.flights import Today, take_back
from planner.cli import main
from planner.farm import mixing
from planner.model.flown import MixSource, field_left_after
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix, Product
from planner.model.units import METRIC
from planner.records.amending import actual_of, with_actual, with_products
from planner.records.cautions import rate_findings, record_findings
from planner.records.entries import ticked
from planner.records.ledger import ledger_findings, ledger_of
from planner.records.logged import with_logs
from planner.records.logs import decode_logs
from planner.records.logs.log import Signal
from planner.sheets import record_rows
from planner.sheets.job_sheet import job_sheet
from planner.sheets.record_table import record_csv
from planner.storage.older.flights import seem_one_flight
from planner.storage.plan_file import decode, encode, read_field_job, read_job
from planner.ui.plan.spray_record import type_detail
from tests.farms import farm, new_tab, set_flown
from tests.findings import kinds, only, refused
from tests.flights import NOON_S, Flight, six_lanes
from tests.old_files import without_ids

GLYPHOSATE, DICAMBA = (Mix((Product(name, 2, "L/ha"),)) for name in ("Glyphosate", "Dicamba"))
MAY, JUNE = date(2026, 5, 31), date(2026, 6, 1)


@pytest.fixture(scope="module")
def lanes():
    return six_lanes()


@pytest.fixture
def run(lanes, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_plan(lanes, "plan.geojson")

    def command(line, code=0):
        status, said = main(shlex.split(line)), capsys.readouterr()
        assert status == code, said.err
        return said.out + said.err

    return command


def rows(*columns):
    with Path("out/spray_record.csv").open(encoding="utf-8-sig", newline="") as file:
        return [tuple(row[name] for name in columns) for row in csv.DictReader(file)]


def field_job_of(plan, flown, mix=GLYPHOSATE):
    return FieldJob(plan.field, plan.settings, plan, mix=mix, flown=tuple(flown))


def logged(plan, flight, flown=(), mix=GLYPHOSATE):
    return with_logs(plan, flown, decode_logs(flight.bin(), "a.bin"), mix)[0]


def applied(plan, flown, mix):
    return {row[""]: row["Applied"] for row in record_rows.record_rows(plan, flown, mix, METRIC)}


def test_a_new_mix_changes_no_flight_even_one_that_is_ticked_or_logged_again(lanes):
    flown = ticked(lanes, ticked(lanes, (), 1, mix=GLYPHOSATE), 2, 0.5, GLYPHOSATE)
    for sortie in (1, 2, 3):
        flown = ticked(lanes, flown, sortie, mix=DICAMBA)
    flown = logged(lanes, Flight.of(lanes, 1), flown, DICAMBA)
    shown = applied(lanes, decode(encode(field_job_of(lanes, flown, DICAMBA)), "a").flown, DICAMBA)
    assert shown["Glyphosate, at 2 L/ha"] == shown["Dicamba, at 2 L/ha"] == "1.20 L (2 L/ha)"


def test_a_flight_keeps_the_wind_of_its_own_plan(lanes):
    windy = replace(lanes, settings=lanes.settings.changed({"wind_speed_m_s": 2}))
    *_, wind = record_rows.record_rows(lanes, ticked(windy, (), 1), Mix(), METRIC)
    assert (wind["Planned"], wind["Applied"]) == ("2.0 m/s from 270° (W)", "")


def test_flights_of_version_2_take_their_files_mix_and_say_so():
    field_job = read_job(
        Path(__file__).parents[1] / "fixtures" / "job_version_2.geojson"
    ).field_jobs[0]
    (flight,) = decode(encode(replace(field_job, mix=DICAMBA)), "a").flown
    assert (flight.mix.products, flight.mix_source) == (field_job.mix.products, MixSource.FILE)
    assert "are the mix stored in the file" in job_sheet(
        field_job.plan, METRIC, {}, DICAMBA, [flight]
    )


@pytest.mark.parametrize("hours_later", [0.25, 25, 24 * 7, 24 * 40])
def test_a_sortie_flown_again_is_recorded_twice_and_subtracted_once(lanes, hours_later):
    flight = Flight.of(lanes, 1)
    again = replace(flight, start_s=NOON_S + 3600 * hours_later)
    flown = logged(lanes, again, logged(lanes, flight))
    assert applied(lanes, flown, GLYPHOSATE)["Total mix"] == "16.0 L"
    over = only(rate_findings(flown), "applied_over_label").figures
    assert (over["rate"], over["area_m2"]) == ("4 L/ha", pytest.approx(4000, rel=0.01))
    for times in (1, 2):  # four flights of 8 L are more than the whole plan's 24
        (recipe,) = mixing.recipes([field_job_of(lanes, flown * times)])
        assert recipe.litres == pytest.approx(16, abs=0.05)


def days_later(flight, days):
    return replace(flight, start_s=NOON_S + 86_400 * days)


def test_a_wrong_clock_makes_a_log_the_twin_of_one_flight_only(lanes):
    flight = Flight.of(lanes, 1)
    twice = logged(lanes, days_later(flight, 1), logged(lanes, flight))
    logs = decode_logs(days_later(flight, 205).tlog(), "a.tlog")
    flown, (note,) = with_logs(lanes, twice, logs)
    assert len(flown) == 2
    assert (note.kind, note.figures["days"], bool(note.remedy)) == ("same_flight", 205, True)
    apart = [field_job_of(lanes, logged(lanes, days_later(flight, days))) for days in (0, 40)]
    assert list(ledger_of(apart, None, None).months) == ["2026-06", "2026-07"]


def test_a_sortie_flown_again_has_its_area_on_its_own_day_and_counts_once_in_the_field(lanes):
    def table(flown):
        text = record_csv(ledger_of([field_job_of(lanes, flown)], None, None), METRIC).decode()
        lines = csv.DictReader(text.splitlines())
        return [float(line[name]) for line in lines for name in ("area_ha", "rate")]

    flight = Flight.of(lanes, 1)
    half = logged(lanes, flight.until(flight.when_sprayed(0.5)))
    flown = logged(
        lanes, days_later(flight, 2), logged(lanes, days_later(flight, 1), half), DICAMBA
    )
    assert table(flown) == pytest.approx([0.2, 2, 0.4, 2, 0.4, 2], rel=0.02)
    shown = applied(lanes, flown, DICAMBA)
    assert (shown["Area treated"], shown["Dicamba, at 2 L/ha"]) == ("0.40 ha", "800 mL (2 L/ha)")
    entered = with_actual(flown, [0, 1, 2], {"area_m2": 5000.0})
    assert table(entered)[::2] == pytest.approx([0.25, 0.5, 0.5], rel=0.02)
    assert actual_of(entered).area_m2 == pytest.approx(5000)


def test_acres_entered_as_hectares_are_warned_of(lanes):
    def warnings(area_m2):
        flown = with_actual(ticked(lanes, (), 1), [0], {"area_m2": area_m2})
        ledger = ledger_of([field_job_of(lanes, flown)], None, None)
        findings = record_findings(lanes.field, flown) + ledger_findings(ledger)
        return kinds(findings).count("area_doubted")

    assert (warnings(9900.0), warnings(4400.0)) == (2, 0)


def test_what_version_2_leaves_in_doubt_is_said(lanes):
    (tick,) = ticked(lanes, (), 1)
    old = replace(tick, mix_source=MixSource.FILE, entered_at=None, planned_s=None)
    field_jobs = [field_job_of(lanes, [replace(old, mix=mix)]) for mix in (GLYPHOSATE, DICAMBA)]
    findings = ledger_findings(ledger_of(field_jobs, None, None, are_one=seem_one_flight))
    assert "may_be_one" in kinds(findings)
    assert only(findings, "untimed").figures["count"] == 2


def test_a_flight_that_is_taken_back_leaves_the_table_though_a_save_holds_it(lanes, run):
    def litres_after(action):
        action()
        said = run("record old.geojson --out out")
        return rows("mix_l")[0][0], "1 flight was taken back" in said

    desk = new_tab()
    desk.open_job(Job((field_job_of(lanes, ()),)))
    for sortie in (1, 2):
        set_flown(desk, ticked(lanes, desk.field_job.flown, sortie))
    Path("old.geojson").write_bytes(encode(desk.field_job))
    second = desk.field_job.flown[1:]
    assert litres_after(desk.undo) == ("8", True)
    assert litres_after(desk.redo) == ("16", False)
    assert litres_after(lambda: desk.apply(take_back, 0, second, Today())) == ("8", True)
    assert litres_after(lambda: desk.open_job(read_job(Path("old.geojson")))) == ("8", True)
    assert litres_after(desk.confirmation.proceed) == ("16", False)


def test_an_earlier_plans_track_on_another_day_is_not_taken_for_recorded(lanes):
    flown = logged(lanes, flight := Flight.of(lanes, 1))
    rest = replace(lanes, field=field_left_after(lanes.field, flown), sorties=lanes.sorties[1:])
    assert logged(rest, flight, flown) == flown
    with refused("other_plan"):
        logged(rest, replace(flight, start_s=NOON_S + 90_000), flown)


def test_a_pump_that_runs_steadily_gives_more_when_the_drone_is_slow(lanes):
    # 400 m of lane at 4 m/s take 100 s, at the 6 L/min that were planned for 5 m/s.
    slow = Flight.of(lanes, 1, speed_m_s=4)
    assert logged(lanes, slow)[0].pumped_l == pytest.approx(8, rel=0.01)  # ArduPilot's sprayer
    lanes = replace(lanes, settings=lanes.settings.changed({"pump_command": "servo"}))
    (flight,) = logged(lanes, slow)
    assert (flight.litres, flight.applied_l) == pytest.approx((8, 10), rel=0.01)
    assert record_rows.flight_rows(lanes.field, [flight], METRIC)[0]["Mix"] == "10.0 L by the pump"
    (flight,), _ = with_logs(lanes, (), decode_logs(slow.tlog(output=None), "a.tlog"))
    assert record_rows.flight_rows(lanes.field, [flight], METRIC)[0]["Mix"] == "8.0 L by the plan"


def test_a_pump_that_follows_the_speed_gives_the_planned_litres(lanes):
    lanes = replace(lanes, settings=lanes.settings.changed({"pump_command": "servo"}))
    fast, slow = Flight.of(lanes, 1), Flight.of(lanes, 1, speed_m_s=2.5)
    first, second = fast.when_sprayed(0.5), slow.when_sprayed(0.5)
    both = {
        name: np.concatenate([getattr(fast, name)[:first], getattr(slow, name)[second:]])
        for name in ("points", "automatic", "pump")
    }
    (log,) = decode_logs(replace(fast, **both).bin(), "a.bin")
    times_s, pulses = log.outputs["output 12"]
    halved = np.where(np.arange(len(pulses)) < first, pulses, (pulses + 1100) / 2)
    log = replace(log, outputs=log.outputs | {"output 12": Signal(times_s, halved)})
    (flight,), _ = with_logs(lanes, (), [log])
    assert flight.pumped_l == pytest.approx(8, rel=0.01)


def test_a_stepped_pump_gives_more_when_the_drone_is_slow(lanes):
    # The pump is at half its output for 5 m at each end of a lane, and between at the 6 L/min that
    # were planned for 5 m/s. At 4 m/s that is 4.8 s at 3 L/min and 95.2 s at 6.
    lanes = replace(lanes, settings=lanes.settings.changed({"autopilot": "px4"}))
    slow = Flight.of(lanes, 1, speed_m_s=4)
    (log,) = decode_logs(slow.bin(), "a.bin")
    times_s, pulses = log.outputs["output 12"]
    is_starting = slow.pump & ~np.roll(slow.pump, 6)
    is_starting |= slow.pump & ~np.roll(slow.pump, -6)
    stepped = Signal(times_s, np.where(is_starting, 1400, pulses))
    (flight,), _ = with_logs(lanes, (), [replace(log, outputs={"output 12": stepped})])
    assert flight.pumped_l == pytest.approx(9.76, rel=0.02)


def test_a_sprayer_set_too_high_is_warned_of_until_the_litres_are_entered(lanes, run):
    # The pump's full output is taken to give the plan's flow at 5 m/s, so 1 m/s needs 20%.
    for name, rate_pct in (("right", 20), ("high", 30)):
        Path(f"{name}.bin").write_bytes(Flight.of(lanes, 1).bin(SPRAY_PUMP_RATE=rate_pct))
    warning = "put on 150% of its rate: about 12.0 L, not the 8.0 L recorded"
    assert "SPRAY_PUMP_RATE was" not in run("job plan.geojson --flown right.bin --out a")
    assert warning in run("job plan.geojson --flown high.bin --out b")
    assert warning in Path("b/job_sheet.html").read_text("utf-8")
    assert "SPRAY_PUMP_RATE was" not in run("job b/job.geojson --mix-used 12 --out b")


def test_a_fields_totals_are_shared_among_its_flights_and_leave_the_reckoning(lanes):
    flown = ticked(lanes, ticked(lanes, (), 1, mix=GLYPHOSATE), 2, 0.5, GLYPHOSATE)
    given = {"day": JUNE, "start": time(9), "end": time(9, 40), "litres": 15.0, "area_m2": 7500.0}
    entered = with_actual(flown, [0, 1], given)
    assert [each.applied_l for each in entered] == pytest.approx([10, 5])
    assert actual_of(entered).litres == pytest.approx(15)
    shown = applied(lanes, entered, GLYPHOSATE)
    assert shown["Total mix"] == "15.0 L entered; 12.0 L reckoned"
    assert shown["Area treated"] == "0.75 ha entered; 0.60 ha reckoned"
    assert shown["Glyphosate, at 2 L/ha"] == "1.50 L (2 L/ha)"
    assert (shown["Date"], shown["Start and end time"]) == ("2026-06-01", "09:00 to 09:40")
    assert with_actual(entered, [0, 1], dict.fromkeys(given)) == flown


def test_copies_count_once_and_a_plan_flown_again_counts_again(lanes):
    def flights(*copies):
        files = [field_job_of(lanes, copy) for copy in copies]
        days = ledger_of(files, None, None, are_one=seem_one_flight).days
        return [(f.day, f.mix.products[0].name, f.log) for day in days for f in day.flights]

    tick, again = (ticked(lanes, (), 1, mix=GLYPHOSATE) for _ in range(2))
    may = with_actual(tick, [0], {"day": MAY})
    assert flights(tick, again, may) == [(MAY, "Glyphosate", "")]
    later = with_products(with_actual(may, [0], {"day": JUNE}), [0], DICAMBA)
    log = logged(lanes, Flight.of(lanes, 1), tick)
    assert flights(later, log, may, tick) == [(JUNE, "Dicamba", "a.bin")]
    shortened = ticked(lanes, tick, 1, 0.5, GLYPHOSATE)
    (day,) = ledger_of([field_job_of(lanes, shortened), field_job_of(lanes, may)], None, None).days
    assert [(f.day, f.litres) for f in day.flights] == [(MAY, pytest.approx(4))]
    assert len(flights(may, with_actual(again, [0], {"day": JUNE}))) == 2
    assert len(flights(tick, ticked(lanes, (), 1, mix=DICAMBA))) == 2
    with pytest.raises(PlanningError, match="No flight lies in that range"):
        ledger_of([field_job_of(lanes, may)], JUNE, None)


def as_version_3(path):
    """Write a copy of a plan file with no ids, and return its name."""
    old = Path(path).with_name("old.geojson")
    old.write_bytes(without_ids(Path(path).read_bytes()))
    return old


def test_a_command_run_twice_and_an_old_copy_count_a_flight_once(run):
    for out in "aab":
        run(f"job plan.geojson --done 1 --mix A=2L/ha --out {out}")
    old = as_version_3("a/job.geojson")
    run(f"plan {old} --done 2 --out rest")
    run(f"record {old} a/job.geojson b/job.geojson rest/Test.geojson --out out")
    assert rows("flights", "mix_l") == [("2", "16")]
    run(f"job {old} a/job.geojson b/job.geojson rest/Test.geojson --out all")
    assert len(read_field_job(Path("all/job.geojson")).flown) == 2


def test_a_job_takes_the_log_that_replaced_its_copys_tick_and_keeps_its_ids(lanes, run):
    Path("a.bin").write_bytes(Flight.of(lanes, 1).bin())
    run("job plan.geojson --done 1 --out a")
    run("job a/job.geojson --flown a.bin --out b")
    run("job b/job.geojson a/job.geojson --out c")
    run("job c/job.geojson --name Other --out c")
    first, joined, other = (
        read_job(Path(f"{name}.geojson")) for name in ("a/job", "c/job", "c/Other")
    )
    (tick,), (flight,) = (job.field_jobs[0].flown for job in (first, joined))
    assert (flight.id, flight.log) == (tick.id, "a.bin")
    assert first.id == joined.id != other.id


def test_two_jobs_on_one_field_keep_their_own_ticks_and_customers_but_share_a_log(lanes):
    def table(enter):
        jobs = [
            replace(field_job_of(lanes, enter()), record=(("customer", name),))
            for name in ("Ann", "Bo")
        ]
        return [
            (day.record["customer"], len(day.flights)) for day in ledger_of(jobs, None, None).days
        ]

    assert table(lambda: ticked(lanes, (), 1)) == [("Ann", 1), ("Bo", 1)]
    assert table(lambda: logged(lanes, Flight.of(lanes, 1))) == [("Bo", 1)]


def test_a_day_of_two_mixes_through_four_files_is_one_table(run):
    run("job plan.geojson --mix Glyphosate=2L/ha --mix AMS=17lb/100gal --out a --name A")
    run("plan a/A.geojson --done 1,2 --date 2026-05-31 --mix Dicamba=500mL/ha --out b")
    run("plan b/Test.geojson --done all --out c", code=2)
    every = "a/A.geojson b/Test.geojson c/Test.geojson"
    said = run(f"record {every} --from 2026-06-01 --out out")
    assert "has no date" in said
    assert rows("date", "product") == [("", "Dicamba")]

    run("job c/Test.geojson --flights 3 --date 2026-06-01 --start 9:00 --end 9:06 --out d")
    run("job d/A.geojson --flights 3 --mix-used 9 --customer '=1+1' --temperature 68F --out d")
    said = run(f"record d/A.geojson {every} --out out")
    assert rows("date", "field", "mix_l", "product", "amount", "unit") == [
        ("2026-05-31", "Test", "16", "Glyphosate", "1.6", "L"),
        ("2026-05-31", "Test", "16", "AMS", "0.32593", "kg"),
        ("2026-06-01", "Test", "9", "Dicamba", "0.225", "L"),
    ]
    assert rows("mix_source", "reckoned_mix_l", "month_flights", "month_hours", "temperature_c")[
        -1
    ] == ("entered", "8", "1", "0.1", "20")
    assert [float(each) for (each,) in rows("area_ha")] == pytest.approx([0.8, 0.8, 0.4], abs=1e-3)
    assert set(rows("customer")) == {("'=1+1",)}
    assert "Dicamba went on at 563 mL/ha" in said
    run("record d/A.geojson --to 2026-05-31 --units imperial --out out")
    assert rows("area_acres", "amount", "unit")[1] == ("1.9768", "0.71855", "lb")


def test_products_are_corrected_only_when_that_is_asked_for(run):
    run("job plan.geojson --done 1 --out a")
    assert "--correct-products" in run("job a/job.geojson --mix A=2L/ha --out a")
    assert read_field_job(Path("a/job.geojson")).flown[0].mix == Mix()
    run("plan a/job.geojson --out b")
    assert "corrected afterwards" in run("job a/job.geojson --correct-products --out a")
    run("job a/job.geojson b/Test.geojson --out a")  # the plan still has the flight as it was
    assert read_field_job(Path("a/job.geojson")).flown[0].mix.products == (Product("A", 2, "L/ha"),)


def test_details_are_kept_for_later_jobs_and_an_old_record_does_not_change(run):
    run("job plan.geojson --region us --pilot Ann --customer Bo --remember --out a")
    run("job plan.geojson --done 1 --out b")
    run("job plan.geojson --region eu --pilot Cy --remember --out c")
    run("job b/job.geojson --done 2 --out b")
    assert dict(read_field_job(Path("b/job.geojson")).record) == {"region": "us", "pilot": "Ann"}
    run("export plan.geojson --format sheet --out c")
    us, eu = (
        Path(name).read_text("utf-8") for name in ("b/job_sheet.html", "c/Test_job_sheet.html")
    )
    assert ("Exemption" in us, "EPPO" in us, "<dd>Ann</dd>" in us) == (True, False, True)
    assert ("Exemption" in eu, "EPPO" in eu, "<dd>Cy</dd>" in eu) == (False, True, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("record plan.geojson", "Nothing is recorded as flown"),
        ("record plan.geojson --from 01/02/2026", "not a date"),
        ("record plan.geojson --from 2026-06-02 --to 2026-06-01", "swap the two"),
        ("job plan.geojson --date today", "No flight is there"),
        ("job plan.geojson --done 1 --date 2999-01-01", "still to come"),
        ("job plan.geojson --done 1 --mix-used -3", "above 0"),
        ("job plan.geojson --done 1 --observed-wind nan", "from 0 to 60"),
        ("job plan.geojson --done 1 --start 11:00 --end 1:30", "24-hour clock"),
        ("job plan.geojson --done 1 --flights 2 --date today", "no such flight"),
        ("job plan.geojson --done 1 --correct-products", "no products to correct to"),
        ("job plan.geojson --field East", "no field 'East'"),
        ("job plan.geojson --strength 120", "up to 100"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(run, line, cause):
    said = run(f"{line} --out out", code=2)
    assert (said.count("\n"), cause in said, Path("out").exists()) == (1, True, False), said


def test_another_farm_starts_with_no_products_and_another_field_with_the_jobs(lanes):
    desk, (west, east, _) = new_tab(), farm().field_jobs
    desk.open_job(Job((field_job_of(lanes, ()),)))
    for key in ("customer", "parcel", "applicator"):
        type_detail(desk, key, "Ann")
    desk.add([replace(desk.blank, field=east.field)])
    assert (desk.field_job.mix, dict(desk.field_job.record)) == (
        GLYPHOSATE,
        {"customer": "Ann", "applicator": "Ann"},
    )
    desk.open_job(Job((replace(desk.blank, field=west.field),)))
    assert (desk.field_job.mix, dict(desk.field_job.record)) == (Mix(), {})

    desk = new_tab()
    desk.open_job(Job((field_job_of(lanes, ()),)))
    set_flown(desk, ticked(lanes, (), 1))
    assert dict(desk.field_job.record) == {"applicator": "Ann"}
