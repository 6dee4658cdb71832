import numpy as np
import pytest
import shapely

from planner.measuring.notes import job_notes
from planner.measuring.totals import totals
from planner.patterns.lanes import layout
from tests.findings import only
from tests.support import Judged, mark, planned

PLOT = shapely.box(0, 0, 180, 60)


@pytest.mark.parametrize(("pattern", "slack"), [("lanes", 0.02), ("tiered", 0.08)])
def test_the_dose_follows_the_map_and_zero_is_not_sprayed(pattern, slack):
    zones = [
        mark("target", shapely.box(west, 0, west + 60, 60), rate_l_ha=rate)
        for west, rate in ((0, 10), (60, 40), (120, 0))
    ]
    result = planned(PLOT, *zones, pattern=pattern, tank_l=6)
    assert totals(result).litres == pytest.approx(0.36 * 10 + 0.36 * 40, rel=slack)
    assert len(result.sorties) in (3, 4)
    assert Judged(result).sprayed.intersection(shapely.box(123, 0, 180, 60)).area == 0
    saving = only(job_notes(result), "rate_map_saving").figures
    assert (saving["way"], saving["top_l_ha"]) == ("less", 40)


def test_a_map_finer_than_the_swath_is_simplified(monkeypatch):
    monkeypatch.setattr(layout, "MAX_LANES", 90)
    cells = [shapely.box(x, y, x + 4, y + 5) for x in range(0, 180, 6) for y in range(0, 60, 6)]
    result = planned(
        PLOT, mark("target", shapely.MultiPolygon(cells), rate_l_ha=30), pattern="lanes"
    )
    assert sum(len(sortie.runs) for sortie in result.sorties) <= 30
    assert result.metrics.coverage_pct > 97


def test_the_rest_of_a_field_lines_up_with_the_lanes_flown():
    # Left to itself, the planner would fly this rest the long way.
    flown = [[(x, 0), (x, 60)] for x in (3, 9, 15)] + [[(21, 0), (21, 25)]]
    result = planned(
        PLOT, mark("sprayed", shapely.MultiLineString(flown), radius_m=3), pattern="lanes"
    )
    runs = np.concatenate([sortie.runs for sortie in result.sorties])
    assert np.ptp(runs[:, :, 0], axis=1).max() < 0.01
    assert np.sort(runs[:, 0, 0] + 90) == pytest.approx(np.arange(21, 180, 6), abs=0.05)
    assert result.metrics.target_m2 == pytest.approx(PLOT.area - 6 * (3 * 60 + 25), rel=0.001)
    assert result.metrics.coverage_pct > 99.8
