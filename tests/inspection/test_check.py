"""`sprayplan check`, on the files of a job of two fields."""

import zipfile

import pytest
import shapely

from planner.cli import main
from planner.missions import Request
from planner.missions.job_export import export_job
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix, Product
from planner.storage.plan_file import encode, encode_job
from tests.support import planned

LANES = {"pattern": "lanes", "autopilot": "ardupilot", "pump_command": "servo", "tank_l": 2}


@pytest.fixture(scope="module")
def job():
    outlines = {"West": shapely.box(0, 0, 60, 24), "East": shapely.box(70, 0, 130, 24)}
    plans = [planned(outline, name=name, **LANES) for name, outline in outlines.items()]
    whole = Job(tuple(FieldJob(each.field, each.settings, each) for each in plans))
    return whole, export_job(whole, Request(("qgc", "waypoints", "sheet", "kml", "csv"))).files


@pytest.fixture
def folder(job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job").write_bytes(encode_job(job[0]))
    (tmp_path / "west").write_bytes(encode(job[0].field_jobs[0]))
    for name, content in job[1].items():
        (tmp_path / "out" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "out" / name).write_bytes(content)
    return tmp_path / "out"


def check(capsys, *arguments):
    code = main(["check", *map(str, arguments)])
    said = capsys.readouterr()
    return code, said.out + said.err


def test_a_whole_export_passes_as_a_folder_or_a_zip(job, folder, capsys):
    with zipfile.ZipFile("all.zip", "w") as archive:
        for name, content in (job[1] | {"__MACOSX/._a.plan": b"\0\5"}).items():
            archive.writestr(name, content)
    missions = 2 * sum(len(field_job.plan.sorties) for field_job in job[0].field_jobs)
    for given in (folder, "all.zip"):
        code, said = check(capsys, "job", given)
        assert (code, said.count("\n")) == (0, 1)
        assert f"No fault found: {missions} missions" in said
        assert "job sheet" not in said


def test_a_renamed_and_resaved_mission_is_found_by_its_waypoints(folder, capsys):
    """With home and the take-off's position left blank, seven decimals, and Windows' text."""
    text = next(folder.glob("*/East*02.waypoints")).read_text()
    rows = [line.split("\t") for line in text.splitlines()[1:]]
    for row in rows:
        is_blank = row[0] == "0" or row[3] == "22"
        row[8:10] = ["0", "0"] if is_blank else [f"{float(each):.7f}" for each in row[8:10]]
    lines = ["QGC WPL 110", *map("\t".join, rows), ""]
    (folder / "West_site1_sortie01.txt").write_bytes("\r\n".join(lines).encode("utf-16"))
    code, said = check(capsys, "job", folder / "West_site1_sortie01.txt")
    assert code == 0
    assert "with no mission given, the fence of 1 mission, the job sheet" in said

    east, west = (next(folder.glob(f"*/fences/{name}*02_fence*")) for name in ("East", "West"))
    assert check(capsys, "job", folder / "West_site1_sortie01.txt", west, east)[0] == 0
    code, said = check(capsys, "job", folder / "West_site1_sortie01.txt", west)
    assert code == 1
    assert "outside its fence" in said


def test_another_fields_mission_is_not_safe(folder, capsys):
    code, said = check(capsys, "west", next(folder.glob("*/East*01.plan")))
    assert code == 1
    assert "follows no sortie" in said


def test_the_mission_flags_say_how_it_was_exported(folder, capsys):
    mission = next(folder.glob("*/West*01.plan"))
    mission.write_text(mission.read_text().replace("     9,\n", "     12,\n"))
    code, said = check(capsys, "job", mission)
    assert code == 1
    assert "The pump is on servo 9, but servo 12 is driven" in said
    assert check(capsys, "job", mission, "--pump-servo", "12")[0] == 0


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("none.plan", "cannot be read"),
        ("empty.plan", "damaged"),
        ("empty.zip", "damaged"),
        ("job", "No mission"),
        ("out/Job_day_sheet.html", "No mission"),
    ],
)
def test_nothing_is_called_safe_unread(folder, capsys, given, words):
    for name in ("empty.plan", "empty.zip"):
        (folder.parent / name).touch()
    code, said = check(capsys, "job", given)
    assert (code, said.count("\n")) == (2, 1)
    assert words in said


def test_a_sortie_copied_over_another_is_a_fault(folder, capsys):
    first, second = sorted(folder.glob("*/West*.plan"))[:2]
    second.write_bytes(first.read_bytes())
    code, said = check(capsys, "job", first, second)
    assert (code, "sortie02.plan: It is a second copy of sortie 1" in said) == (1, True)


def test_a_way_out_above_the_legal_ceiling_is_a_fault(folder, capsys):
    path = next(folder.glob("*/West*01.waypoints"))
    path.write_text(path.read_text().replace("\t5.00000000\t1\n", "\t150.00000000\t1\n"))
    code, said = check(capsys, "job", path)
    assert (code, "climbs to 150 m" in said) == (1, True)


def test_a_plan_that_must_not_be_sprayed_is_never_called_safe(tmp_path, capsys):
    windy = planned(shapely.box(0, 0, 60, 24), wind_speed_m_s=1, wind_limit_m_s=0.5, **LANES)
    (path := tmp_path / "plan").write_bytes(encode(FieldJob(windy.field, windy.settings, windy)))
    main(["export", str(path), "--format", "qgc", "--out", str(tmp_path / "out")])
    assert "Warning: The wind is above the limit" in capsys.readouterr().out
    _, said = check(capsys, path, tmp_path / "out")
    assert ("No fault found" in said, "The wind is above the limit" in said) == (False, True)


def test_a_sound_boundary_passes_and_a_flown_sortie_is_not_called_safe(job, folder, capsys):
    main(["export", "west", "--format", "dji", "--zip", "--out", "dji"])
    capsys.readouterr()
    code, said = check(capsys, "west", "dji")
    assert (code, said.startswith("No fault: no obstacle")) == (0, True)
    main(["job", "west", "--done", "1", "--out", "flown"])
    capsys.readouterr()
    _, said = check(capsys, "flown/job.geojson", next(folder.glob("*/West*01.plan")))
    assert ("No fault found" in said, "not to be flown again: sortie 1" in said) == (False, True)


def test_a_dose_over_the_label_is_among_the_warnings(tmp_path, capsys):
    close = planned(shapely.box(0, 0, 60, 24), overlap_pct=30, **LANES)
    mix = Mix((Product("Herbicide", 1, "L/ha"),))
    job = Job((FieldJob(close.field, close.settings, close, mix=mix),))
    (tmp_path / "job").write_bytes(encode_job(job))
    name, content = next(
        each
        for each in export_job(job, Request(("qgc",))).files.items()
        if each[0].endswith(".plan")
    )
    (mission := tmp_path / name.rpartition("/")[2]).write_bytes(content)
    code, said = check(capsys, tmp_path / "job", mission)
    assert (code, "more than 5% over the label" in said) == (0, True)
