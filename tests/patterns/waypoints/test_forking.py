import os
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
import multiprocessing, shapely
from tests.support import planned

def sorties(width_m):
    return len(planned(shapely.box(0, 0, width_m, 80), subgroups=3).sorties)

sorties(110)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(sorties, [100]).get(120))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_a_program_that_plans_and_then_forks_a_pool_does_not_hang():
    # Several OpenMP threads in the parent are what leave a forked child waiting.
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"OMP_NUM_THREADS": "4"},
        capture_output=True,
        text=True,
    )
    assert done.stdout == "[1]\n", done.stderr
