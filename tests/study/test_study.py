from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from planner import Field, PlanningError
from planner.model.terrain import Terrain
from planner.study import grid, splitting, tables
from planner.study.log import read_results
from planner.study.runner import StudyRun, run_study
from tests.support import field_of, mark

FIELDS = [
    field_of(shapely.box(0, 0, 50 + 10 * k, 40), name=name) for k, name in enumerate(["=1+1", "B"])
]
POINTS = grid.points(
    ["routing"], grid.PAPER_SETTINGS, {"spacing_m": [5.72], "subgroups": [2, 4]}, quick=False
)


class Interrupted(Exception):
    pass


def ignore(*_):
    pass


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.csv"
    assert run_study(FIELDS, POINTS, path, progress=ignore) == []
    return path.read_bytes()


def test_the_default_grid_is_the_papers():
    points = grid.points(list(grid.EXPERIMENTS), grid.PAPER_SETTINGS, {}, quick=False)
    assert points and {name for name, _ in points} == set(grid.EXPERIMENTS)
    for name, experiment in grid.EXPERIMENTS.items():
        ours = [
            tuple(getattr(each, axis) for axis in experiment.axes)
            for which, each in points
            if which == name
        ]
        assert ours == list(
            tables.published(name)[list(experiment.axes)].itertuples(index=False, name=None)
        )


def test_an_interrupted_study_keeps_its_rows_and_runs_only_the_rest(tmp_path):
    def stop_halfway(_, share):
        if share >= 0.5:
            raise Interrupted

    path, shares = tmp_path / "study.csv", []
    with pytest.raises(Interrupted):
        run_study(FIELDS, POINTS, path, 1, progress=stop_halfway)
    first = pd.read_csv(path)
    path.write_bytes(path.read_bytes() + b"routing,B,fast,40,0.")
    run_study(FIELDS, POINTS, path, progress=lambda _, share: shares.append(share))
    assert shares == [0.5, 0.75, 1]
    table = pd.read_csv(path)
    assert table[:2].to_dict() == first.to_dict()
    assert sorted(zip(table["field"], table["subgroups"], strict=True)) == [
        ("'=1+1", 2),
        ("'=1+1", 4),
        ("B", 2),
        ("B", 4),
    ]


def test_a_run_that_fails_is_reported_and_the_others_go_on(tmp_path):
    huge = field_of(shapely.box(0, 0, 4000, 4000), name="Huge")
    failures = run_study([huge, FIELDS[1]], POINTS[:1], tmp_path / "study.csv", progress=ignore)
    assert [failure.subject for failure in failures] == ["Huge"]
    assert list(pd.read_csv(tmp_path / "study.csv")["field"]) == ["B"]


def test_the_table_gives_mean_and_deviation_beside_the_papers(finished):
    results = read_results(finished, "study.csv").assign(
        coverage_pct=lambda rows: 90 + 2 * (rows["field"] == "B")
    )
    row = tables.side_by_side(results, "routing")[1]
    assert (row["Subgroups"], row["Runs"], row["Coverage, %"]) == ("4", "2", "91.0 ± 1.4")
    assert (row["Paper's time, s"], row["Paper's efficiency, %"]) == ("85.67 ± 33.47", "96.0 ± 1.0")


def test_results_saved_by_a_european_spreadsheet_load_the_same(finished):
    resaved = "My study\r\n" + finished.decode().replace(",", ";").replace(".", ",")
    assert read_results(resaved.encode("utf-16"), "a").equals(read_results(finished, "b"))


def test_another_file_is_refused_and_never_overwritten(tmp_path):
    (tmp_path / "study.csv").write_text("yield,field\n4,A\n")
    with pytest.raises(PlanningError, match="not a study's results"):
        run_study(FIELDS, POINTS, tmp_path / "study.csv", progress=ignore)
    assert (tmp_path / "study.csv").read_text() == "yield,field\n4,A\n"


def test_a_spoilt_cell_is_named(finished):
    with pytest.raises(PlanningError, match=r"Line 2 of s\.csv has '#REF!' for node_reduction"):
        read_results(finished.replace(b"fast,40", b"FAST,#REF!", 1), "s.csv")


def test_a_key_sees_every_detail_of_a_mark_and_the_terrain():
    spot, field = shapely.Point(9, 9), FIELDS[0]
    marks = [mark("obstacle", spot), mark("target", spot)]
    marks += [mark("target", spot, **{name: 2}) for name in ("radius_m", "weight", "rate_l_ha")]
    terrains = [Terrain("a", 1, (), 1, Terrain.packed(np.array([metres]))) for metres in (1, 2)]
    fields = [field, *(field.with_marks([each]) for each in marks)]
    fields += [replace(field, terrain=each) for each in terrains]
    assert len({StudyRun("routing", each, POINTS[0][1]).key for each in fields}) == len(fields)


def test_an_unmarked_field_keeps_its_released_key():
    field = Field("Plain", shapely.box(0, 0, 0.001, 0.001))
    assert StudyRun("routing", field, POINTS[0][1]).key == "run-5d90d317a741f120"


def test_the_recorded_curves_bear_out_what_the_pages_say():
    seconds = splitting.recorded().set_index(["formulation", "subgroups"])["seconds"]
    assert seconds["published", 1] > 10 * seconds["published", 16]
    assert seconds["fast"].max() < seconds["published"].min()
