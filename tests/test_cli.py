import dataclasses
import json
import re
import subprocess
import sys

import pytest
import shapely

from planner import Settings, read_plan, write_plan
from planner.cli import main
from planner.cli.arguments import parse
from planner.cli.printing import flag_of
from planner.cli.settings import chosen_settings
from planner.model.settings import OPTIONS
from planner.storage.plan_file import read_field_job, read_job
from tests.flights import Flight, six_lanes
from tests.support import in_degrees, planned

SYDNEY = (151.2, -33.9)


def write_shapes(path, shapes):
    features = [
        {
            "type": "Feature",
            "properties": about,
            "geometry": in_degrees(shape, SYDNEY).__geo_interface__,
        }
        for about, shape in shapes
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = ("../x", "North", "north")
    write_shapes(
        tmp_path / "farm.geojson",
        [({"name": name}, shapely.box(0, 50 * k, 60, 50 * k + 40)) for k, name in enumerate(names)],
    )
    write_shapes(tmp_path / "North.geojson", [({}, shapely.box(0, 0, 60, 40))])
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_fields_lists_names_and_areas(run):
    _, printed, _ = run("fields farm.geojson --json")
    area = pytest.approx(0.24, rel=1e-3)
    assert json.loads(printed) == [
        {"name": name, "hectares": area, "holes": 0} for name in ("../x", "North", "north (2)")
    ]


def test_every_field_gets_a_safe_file_of_its_own(run, tmp_path):
    code, printed, _ = run("plan farm.geojson --all --out out")
    assert code == 0
    assert sorted(path.stem for path in (tmp_path / "out").iterdir()) == [
        "North",
        "_x",
        "north (2)",
    ]
    assert f"{read_plan(tmp_path / 'out' / '_x.geojson').metrics.coverage_pct:.1f}%" in printed


def test_marks_are_weighed_up_kept_on_replanning_and_exported(run, tmp_path):
    write_shapes(tmp_path / "poles.geojson", [({}, shapely.Point(45, 20))])
    write_shapes(
        tmp_path / "rates.geojson",
        [({"dose": dose}, shapely.box(x, 5, x + 12, 35)) for x, dose in ((2, 80), (20, 0))],
    )
    _, printed, _ = run(
        "plan North.geojson --out out --obstacles poles.geojson --obstacle-radius 2 --budget 500 "
        "--targets rates.geojson --weight-column dose --parked -33.9,151.2"
    )
    assert "“Your launch sites”" in printed
    assert "“Whole field”" in printed
    assert run("plan out/North.geojson --out out --pattern lanes")[0] == 0
    result = read_plan(tmp_path / "out" / "North.geojson")
    assert [each.kind for each in result.field.marks] == ["obstacle", "target", "parked"]
    assert (result.settings.budget_m, result.metrics.target_m2) == (
        500,
        pytest.approx(360, abs=0.1),
    )

    (tmp_path / "out" / "North_site2_sortie09.plan").touch()
    _, printed, _ = run(
        "export out/North.geojson --format qgc --format sheet --autopilot px4 --crop Oats --out out"
    )
    assert (
        json.loads((tmp_path / "out" / "North_site1_sortie01.plan").read_text())["mission"][
            "firmwareType"
        ]
        == 12
    )
    assert "Oats" in (tmp_path / "out" / "North_job_sheet.html").read_text(encoding="utf-8")
    assert "not been flown" in printed
    assert "sortie09.plan is from an earlier plan" in printed


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("plan farm.geojson --out out", "add --all"),
        ("plan farm.geojson --field South --out out", "choose from ../x, North"),
        ("plan missing.kml --out out", "Check the path"),
        ("plan North.geojson", "--out"),
        ("plan North.geojson --out .", "another --out"),
        ("plan North.geojson --out farm.geojson", "another folder"),
        ("plan North.geojson --out out --budget nan", "from 20 to 50000"),
        ("plan North.geojson --out out --subgroups 2.5", "a whole number"),
        ("plan North.geojson --out out --siting best", "balanced or p-median"),
        ("plan North.geojson --out out --drone t99", "choose paper"),
        ("plan North.geojson --out out --parked here", "Type latitude"),
        ("plan farm.geojson --all --out out --setback 30", "3 of 3 fields"),
        ("export North.geojson --format kml --out out", "a file that SprayPlan saved"),
        ("study North.geojson --out out --jobs 0", "from 1 up"),
        ("fly", "--help"),
    ],
)
def test_a_mistake_exits_2_with_one_line(run, line, remedy):
    code, _, errors = run(line)
    assert (code, errors.count("\n")) == (2, 1)
    assert remedy in errors


def test_every_setting_has_a_working_flag():
    assert OPTIONS.keys() == {setting.name for setting in dataclasses.fields(Settings)}
    for name, declared in OPTIONS.items():
        if declared.kind is bool:
            value = not getattr(Settings, name)
            words = [flag_of(name) if value else flag_of(name).replace("--", "--no-")]
        else:
            value = (declared.choices or declared.limits)[-1]
            words = [flag_of(name), str(value)]
        assert chosen_settings(parse(["plan", "f", "--out", "o", *words]), Settings()) == Settings(
            **{name: value}
        )


def test_flags_override_the_preset():
    chosen = chosen_settings(
        parse(["plan", "f", "--out", "o", "--tank", "none", "--drone", "t40"]), Settings()
    )
    assert (chosen.tank_l, chosen.spray_radius_m) == (None, 3.75)


@pytest.mark.parametrize("command", ["plan", "export", "study"])
def test_help_loads_no_heavy_library(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "planner", command, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "--out" in done.stdout
    assert not {"numpy", "pyomo", "sklearn", "streamlit"} & set(done.stderr.split())


def test_help_leads_with_a_dozen_settings_and_lists_every_other_once(capsys):
    with pytest.raises(SystemExit):
        main(["plan", "--help"])
    settings = set(map(flag_of, OPTIONS))
    listed = re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.MULTILINE)
    assert sorted(flag for flag in listed if flag in settings) == sorted(settings)
    first = listed.index("--pattern")
    assert {"--rate", "--height", "--wind-speed"} < set(listed[first : first + 12]) < settings
    assert first < 8


def test_the_order_of_a_bare_list_of_poles_is_stated_and_can_be_swapped(run, tmp_path):
    (tmp_path / "lot.wkt").write_text(
        "SRID=4326;POLYGON((8 50,8.001 50,8.001 50.0005,8 50.0005,8 50))"
    )
    (tmp_path / "poles.csv").write_text("8.0005,50.00025\n")
    _, printed, _ = run("plan lot.wkt --obstacles poles.csv --out out")
    assert "Note: poles.csv" in printed
    assert "1 obstacle is far from this field" in printed
    run("plan lot.wkt --obstacles poles.csv --swap-axes --out out")
    result = read_plan(tmp_path / "out" / "lot.geojson")
    assert 10_000 * result.field.hectares - result.metrics.target_m2 == pytest.approx(79, abs=1)


@pytest.mark.parametrize(
    ("flags", "name", "value"),
    [
        ("--rate 2gal/acre", "rate_l_ha", 18.708),
        ("--rate 2GPA", "rate_l_ha", 18.708),
        ("--rate 20L/ha", "rate_l_ha", 20),
        ("--height 10ft", "height_m", 3.048),
        ("--speed 15mph", "speed_m_s", 6.7056),
        ("--tank 10gal", "tank_l", 37.854),
        ("--max-flow 2gal/min", "max_flow_l_min", 7.571),
        ("--mix-price 10/gal", "mix_price", 2.6417),
    ],
)
def test_a_flag_may_name_its_unit(flags, name, value):
    asked = parse(f"plan f --out o {flags}".split())
    assert getattr(chosen_settings(asked, Settings()), name) == pytest.approx(value, rel=1e-4)


def test_the_rest_is_planned_twice_over_and_ends_in_a_record(run, tmp_path):
    write_plan(first := six_lanes(), tmp_path / "first.geojson")
    lat, lon = first.ground.projection.positions(first.sorties[2].runs.mean(axis=1))[0]
    code, printed, _ = run(
        f"plan first.geojson --done 1 --stopped {lat},{lon} --mix A=2L/ha --tank 5 --out b"
    )
    assert (code, "Sprayed so far: 0.50 ha with 10.0 L, in 2 flights" in printed) == (0, True)
    second = read_plan(tmp_path / "b" / "Test.geojson")
    assert second.metrics.target_m2 == pytest.approx(7000, rel=0.01)

    (tmp_path / "next.tlog").write_bytes(Flight.of(second, 1).tlog())
    assert run("plan b/Test.geojson --flown next.tlog --out c")[0] == 0
    third = read_field_job(tmp_path / "c" / "Test.geojson")
    assert [flight.log for flight in third.flown] == ["", "", "next.tlog"]

    code, _, said = run("plan c/Test.geojson --done all --out d")
    assert (code, "nothing is left to plan" in said) == (2, True)
    assert read_field_job(tmp_path / "d" / "Test.geojson").done
    sheet = (tmp_path / "d" / "Test_spray_record.html").read_text(encoding="utf-8")
    assert "<td>Area treated</td><td>1.20 ha</td><td>1.20 ha</td>" in sheet
    assert "<td>A, at 2 L/ha</td><td>2.40 L</td>" in sheet
    assert "Mix to load" not in sheet


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plan North.geojson --done 1", "no routes that could have been flown"),
        ("plan plan.geojson --done 0", "no sortie 0"),
        ("plan plan.geojson --done 1-99999999999", "no sortie 4"),
        ("plan plan.geojson --done one", "lists no sorties"),
        ("plan plan.geojson --stopped -33,151", "No sortie sprays near"),
        ("plan plan.geojson --flown none.bin", "cannot be read"),
        ("plan plan.geojson --flown farm.geojson", "not a flight log"),
        ("plan plan.geojson --mix A=3oz/acre", "fluid or dry"),
        ("plan plan.geojson --flights 1", "use --done"),
        ("plan plan.geojson --done 1 --temperature -99C", "from -50 to 60"),
        ("plan plan.geojson --batch 0", "above 0"),
        ("plan plan.geojson --height 3mph", "Spraying height"),
        ("job farm.geojson", "not a SprayPlan plan"),
    ],
)
def test_mistakes_about_flights_and_the_mix_write_nothing(run, tmp_path, line, cause):
    write_plan(six_lanes(), tmp_path / "plan.geojson")
    code, _, said = run(f"{line} --out b")
    assert (code, said.count("\n"), cause in said) == (2, 1, True), said
    assert not (tmp_path / "b").exists()


def test_a_job_is_one_file_and_one_sheet_and_finds_each_log_its_field(run, tmp_path):
    run("plan farm.geojson --all --out out --pattern lanes --spray-radius 5 --heading 90 --tank 3")
    flown = read_plan(tmp_path / "out" / "North.geojson")
    (tmp_path / "day.bin").write_bytes(Flight.of(flown, 2).bin())
    for more in ("--flown day.bin", ""):  # the second time, the job is among the plans
        plans = [str(path) for path in sorted((tmp_path / "out").glob("*.geojson"))]
        flags = f"--out out --units imperial --mix <b>=1pt/ac --customer Ann {more}"
        assert main(["job", *plans, *flags.split()]) == 0
        job = read_job(tmp_path / "out" / "job.geojson")
        assert {field_job.name: len(field_job.flown) for field_job in job.field_jobs} == {
            "../x": 0,
            "North": 1,
            "north (2)": 0,
        }
    sheet = (tmp_path / "out" / "job_sheet.html").read_text(encoding="utf-8")
    assert sheet.count("Spray record:") == sheet.count("<dd>Ann</dd>") == 3
    left_m2 = 3 * 2400 - 10 * flown.sorties[1].legs_m[flown.sorties[1].pumping].sum()
    ounces = re.search(r"<td>&lt;b&gt;</td><td>1 pt/acre</td><td>(\S+) fl oz", sheet)[1]
    assert float(ounces) == pytest.approx(16 * left_m2 / 4046.86, rel=0.01)
    assert not re.search(r"\d (L|ha|m)\b|[Ll]itre", sheet)


def test_planning_afresh_keeps_a_copy_of_the_flights_that_it_would_replace(run, tmp_path):
    write_plan(six_lanes(), tmp_path / "first.geojson")
    run("plan first.geojson --done 1 --date 2020-05-04 --out out")
    run("plan out/Test.geojson --done 1 --date 2020-05-05 --out out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["Test.geojson"]
    code, printed, _ = run("plan first.geojson --out out")
    assert (code, "Test.geojson held 2 flights" in printed) == (0, True)
    assert not read_field_job(tmp_path / "out" / "Test.geojson").flown
    code, printed, _ = run("record out/Test.1.bak --out records")
    assert (code, printed.splitlines()[1].split()[:2]) == (0, ["2020-05", "2"])


def test_a_block_given_again_takes_the_figures_and_other_blocks_keep_theirs(run, tmp_path):
    outline = shapely.box(0, 0, 200, 40) | shapely.box(0, 0, 40, 200)
    blocks = planned(outline, pattern="blocks")
    write_plan(blocks, tmp_path / "first.geojson")
    run("job first.geojson --done-blocks 1 --date 2020-05-04 --out out")
    for day in ("2020-05-05", "2020-05-06"):
        assert run(f"job out/job.geojson --done-blocks 2 --date {day} --out out")[0] == 0
    flown = read_field_job(tmp_path / "out" / "job.geojson").flown
    days = {(blocks.sorties[each.sortie - 1].block, each.day.day) for each in flown}
    assert days == {(0, 4), (1, 6)}


@pytest.mark.parametrize(("flags", "opens"), [([], True), (["--no-browser"], False)])
def test_the_app_opens_its_own_browser_so_that_streamlit_offers_nothing(monkeypatch, flags, opens):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr("runpy.run_module", lambda *_, **__: None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    main(flags)
    assert "--server.headless=true" in sys.argv
    assert ("open-browser" in sys.argv) is opens


def test_a_guess_names_the_flag_that_changes_it_until_that_is_given(tmp_path, capsys):
    path = tmp_path / "pond.geojson"
    write_shapes(path, [({}, shapely.box(0, 0, 90, 90)), ({}, shapely.box(30, 30, 50, 50))])
    for flags, is_named in (([], True), (["--inner-fields"], False)):
        main(["fields", str(path), *flags])
        assert ("--inner-fields" in capsys.readouterr().out) is is_named
