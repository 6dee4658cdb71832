import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from planner import PlanningError
from planner.runtime import files


@pytest.fixture
def refusing(monkeypatch, tmp_path):
    """A file that cannot be replaced the first few times, and the pauses between the tries."""
    path, pauses_s, replace = tmp_path / "plan.geojson", [], Path.replace
    path.write_bytes(b"old")
    monkeypatch.setattr(files.time, "sleep", pauses_s.append)

    def refuse(times, winerror):
        def held(source, target):
            if len(pauses_s) >= times:
                return replace(source, target)
            error = PermissionError(errno.EACCES, "Access is denied")
            error.winerror = winerror
            raise error

        monkeypatch.setattr(Path, "replace", held)
        return path, pauses_s

    return refuse


@pytest.mark.parametrize("winerror", [5, 32])
def test_a_file_that_windows_holds_briefly_is_written(refusing, winerror):
    path, pauses_s = refusing(3, winerror)
    files.write_atomically(path, b"new")
    assert (path.read_bytes(), len(pauses_s)) == (b"new", 3)


def test_a_file_that_stays_held_is_left_whole_and_the_cause_is_named(refusing):
    path, pauses_s = refusing(100, 32)
    with pytest.raises(PlanningError, match="close the program that has it open"):
        files.write_atomically(path, b"new")
    assert 1 < sum(pauses_s) < 3
    assert [each.read_bytes() for each in path.parent.iterdir()] == [b"old"]


def test_other_refusals_are_not_waited_for(refusing):
    path, pauses_s = refusing(100, None)
    with pytest.raises(PlanningError, match="use another folder"):
        files.write_atomically(path, b"new")
    assert pauses_s == []


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a later run clears the draft")
def test_a_run_that_is_killed_as_it_writes_leaves_no_draft(tmp_path):
    script = (
        "import os, pathlib, sys; from planner.runtime.files import write_atomically;"
        "os.fsync = lambda _: os._exit(9); write_atomically(pathlib.Path(sys.argv[1]), b'new')"
    )
    (path := tmp_path / "plan.geojson").write_bytes(b"old")
    assert subprocess.run([sys.executable, "-c", script, path], check=False).returncode == 9
    assert [left.read_bytes() for left in tmp_path.iterdir()] == [b"old"]


def test_only_our_own_abandoned_drafts_are_cleared(tmp_path):
    abandoned, in_use, theirs = (tmp_path / f".{32 * letter}.part" for letter in "abz")
    for path in (abandoned, in_use, theirs):
        path.touch()
    for path in (abandoned, theirs):
        os.utime(path, (0, 0))
    files.write_atomically(tmp_path / "plan.geojson", b"new")
    assert [path.exists() for path in (abandoned, in_use, theirs)] == [False, True, True]
