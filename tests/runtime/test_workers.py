import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest
import shapely

from planner import PlanningError, Settings, plan
from planner.runtime import stage_runner, workers
from planner.runtime.stage_runner import StageRunner
from planner.runtime.workers import Pool
from tests.runtime.errands import (
    has_loaded,
    is_gone,
    meet_another_process,
    read_input,
    wait_for,
)
from tests.support import field_of

ROOT = Path(__file__).resolve().parents[2]
forking = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")


@pytest.fixture
def pool():
    made = Pool()
    yield made
    made.end_idle()


def test_a_worker_loads_what_it_is_told_to_and_not_the_planner(pool):
    with pool.borrowed("wave") as worker:
        assert worker.call(has_loaded, "wave")
        assert not worker.call(has_loaded, "planner.pipeline")


def test_an_idle_worker_loads_what_may_be_wanted_later(pool):
    with pool.borrowed("wave", workers.WHEN_IDLE, "colorsys") as worker:
        worker.wait_until_ready()
        wait_for(lambda: time.sleep(0.1) or worker.call(has_loaded, "colorsys"))
        assert worker.call(has_loaded, "wave")


def test_a_call_that_prints_or_reads_input_leaves_the_pipes_alone(pool):
    with pool.borrowed() as worker:
        assert worker.call(print, "stray") is None
        assert worker.call(read_input) == ""
        assert worker.call(divmod, 7, 2) == (3, 1)


def test_sys_path_may_hold_things_that_are_not_strings(pool, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [tmp_path, b"bytes", None, *sys.path])
    with pool.borrowed() as worker:
        assert worker.call(os.getpid) != os.getpid()


def test_spare_workers_are_ended_and_the_warmest_is_kept():
    pool = Pool(spare_s=0.05, warmest_s=3600)
    with pool.borrowed() as warmest, pool.borrowed() as spare:
        pass
    wait_for(lambda: spare.process.poll() is not None)
    with pool.borrowed() as again:
        assert again is warmest
    pool.end_idle()


def test_the_last_idle_worker_is_ended_too_but_never_a_busy_one():
    pool = Pool(spare_s=0.02, warmest_s=0.04)
    for _ in range(2):
        pool.warm_up()
        with pool.borrowed() as worker:
            assert worker.call(time.sleep, 0.2) is None
        wait_for(lambda worker=worker: worker.process.poll() is not None)


def run_script(script):
    command = [sys.executable, "-c", "import os, sys\nfrom planner.runtime import workers" + script]
    return subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


@forking
def test_a_forked_child_has_workers_and_a_lock_of_its_own():
    script = """
with workers.borrowed() as worker:
    parents = worker.call(os.getpid)
workers._pool._lock.acquire()  # as another thread may have, at the moment of the fork
if not os.fork():
    import signal; signal.alarm(60)
    with workers.borrowed() as worker:
        print("own" if worker.call(os.getpid) != parents else "shared", flush=True)
    sys.exit()
workers._pool._lock.release()
os.wait()
with workers.borrowed() as worker:
    print("kept" if worker.call(os.getpid) == parents else "lost")
"""
    assert run_script(script).communicate()[0].split() == [b"own", b"kept"]


@forking
def test_a_worker_ends_with_its_parent_though_a_forked_child_lives_on():
    script = """
with workers.borrowed() as worker:
    print(worker.call(os.getpid), flush=True)
sys.stdin.readline()
if not os.fork():
    sys.stdin.read()
os._exit(0)
"""
    with run_script(script) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.stdin.write(b"fork\n")
        parent.stdin.flush()
        wait_for(lambda: is_gone(worker))


@pytest.mark.parametrize("count", [5, 100], ids=["singly", "in batches"])
def test_tasks_are_shared_with_a_helper_and_come_back_in_order(tmp_path, count):
    wait_for(lambda: not stage_runner.busy_helpers())
    done = StageRunner(cores=2).map(partial(meet_another_process, tmp_path), range(count))
    assert [task for task, _ in done] == list(range(count))
    assert len({process for _, process in done}) == 2


def test_a_short_job_starts_its_helper_only_afterwards(pool, monkeypatch):
    wait_for(lambda: not stage_runner.busy_helpers())
    later = []
    monkeypatch.setattr(workers, "after", lambda delay_s, action: later.append(action))
    for name in ("borrowed", "is_any_idle"):
        monkeypatch.setattr(workers, name, getattr(pool, name))
    assert StageRunner(cores=2).map(has_loaded, ["os", "no such"]) == [True, False]
    assert not stage_runner.busy_helpers()
    assert not pool.is_any_idle()
    later[0]()
    wait_for(pool.is_any_idle)


def test_a_worker_loads_scikit_learn_only_for_waypoints(pool):
    with pool.borrowed("planner.pipeline") as worker:
        field = field_of(shapely.box(0, 0, 60, 40))
        assert worker.call(partial(plan, cores=1), field, Settings(pattern="lanes")).sorties
        assert not worker.call(has_loaded, "sklearn")
        assert worker.call(partial(plan, cores=1), field).solves
        assert worker.call(has_loaded, "sklearn")


def test_a_helper_routes_part_of_a_plan_and_changes_nothing(monkeypatch):
    field, settings = field_of(shapely.box(0, 0, 150, 120)), Settings(budget_m=800)
    alone = plan(field, settings, cores=1)
    wait_for(lambda: not stage_runner.busy_helpers())
    with workers.borrowed() as worker:
        worker.wait_until_ready()
    answers, call = [], worker.call
    monkeypatch.setattr(worker, "call", lambda *task: answers.append(call(*task)) or answers[-1])
    shared = plan(field, settings, cores=2)
    assert answers
    assert shared.metrics == alone.metrics


def is_let_go(worker):
    return worker.process.stdin.closed and worker.process.stdout.closed


def test_an_ended_worker_leaves_no_pipe_open(pool):
    with pool.borrowed() as worker:
        worker.wait_until_ready()
    pool.end_idle()
    assert is_let_go(worker)


@pytest.mark.parametrize("is_idle", [True, False])
def test_a_worker_that_dies_unasked_leaves_no_pipe_open(pool, is_idle):
    with pool.borrowed() as worker:
        if not is_idle:
            worker.process.kill()
            worker.process.wait()
    worker.process.kill()
    worker.process.wait()
    with pool.borrowed() as another:
        assert another is not worker
    assert is_let_go(worker)


def test_a_worker_killed_during_a_call_says_that_it_stopped_then_and_afterwards(pool):
    with pool.borrowed() as worker:
        worker.wait_until_ready()
        workers.after(0.1, worker.kill)
        for _ in range(2):
            with pytest.raises(PlanningError, match="stopped unexpectedly"):
                worker.call(time.sleep, 600)
        worker.interrupt()
    assert is_let_go(worker)


@forking
def test_a_fork_after_a_worker_has_ended_is_silent():
    script = """
with workers.borrowed() as worker:
    worker.kill()
os.dup2(1, 2)
if not os.fork():
    os._exit(0)
os.wait()
print("done")
"""
    assert run_script(script).communicate()[0].split() == [b"done"]
