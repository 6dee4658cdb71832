import zipfile

import shapely

from planner import read_plan, write_plan
from planner.cli import main
from tests.support import planned


def written(folder, *names):
    """Plans of one small field under these names."""
    for k, name in enumerate(names):
        write_plan(planned(shapely.box(0, 0, 40, 24), name=name, pattern="lanes"), folder / f"{k}")
    return [str(folder / f"{k}") for k in range(len(names))]


def test_several_plans_keep_apart_and_old_fences_are_pointed_out(tmp_path, capsys):
    old = tmp_path / "out" / "fences" / "West_site1_sortie02_fence.waypoints"
    old.parent.mkdir(parents=True)
    old.touch()
    plans = written(tmp_path, "East", "West", "east")
    assert main(["export", *plans, "--format", "waypoints", "--out", str(tmp_path / "out")]) == 0
    stems = {path.name.split("_site")[0] for path in (tmp_path / "out").glob("*.waypoints")}
    assert stems == {"East", "West", "east_2"}
    said = capsys.readouterr().out
    assert f"{old} is from an earlier plan" in said
    assert said.count("The flight is level") == 1
    assert "Warning: East, West, east_2: The flight is level" in said


def test_one_bad_plan_writes_nothing_and_a_zip_holds_its_plan(tmp_path):
    plans, out = written(tmp_path, "East"), tmp_path / "out"
    flags = ["--format", "qgc", "--zip", "--out", str(out)]
    assert (main(["export", *plans, str(tmp_path / "none"), *flags]), out.exists()) == (2, False)
    assert main(["export", *plans, *flags]) == 0
    with zipfile.ZipFile(out / "East.zip") as archive:
        assert (
            read_plan(archive.extract("East.geojson", out)).metrics == read_plan(plans[0]).metrics
        )
