"""Doses worked by hand, and the label's limit."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from planner import plan, write_plan
from planner.cli import main
from planner.compare.questions import closer_spacing
from planner.farm import mixing
from planner.measuring.dose import dose_of
from planner.measuring.label import label_cautions, times_label
from planner.measuring.mix_rate import mixed_for_l_ha
from planner.measuring.notes import job_notes
from planner.model.findings import Severity
from planner.model.job import FieldJob
from planner.model.mix import Mix, Product
from planner.model.sortie import Sortie
from planner.model.units import METRIC
from planner.records.cautions import rate_findings
from planner.records.entries import ticked
from planner.sheets import record_rows
from planner.sheets.comparison import answer
from planner.sheets.job_sheet import job_sheet
from planner.ui.map.images import dose_classes
from tests.findings import kinds, only
from tests.flights import six_lanes
from tests.support import mark, planned

HERB = Mix((Product("Herb", 2, "L/ha"),))
OVER = "more than 5% over the label"
PLOT, SMALL = shapely.box(0, 0, 60, 60), shapely.box(0, 0, 40, 30)


def flown_as(*lanes_y, spots=(), **settings):
    """The 200 m by 60 m field, with these 10 m lanes along it, or with these bursts."""
    result = six_lanes()
    corner = shapely.get_coordinates(result.ground.field).min(axis=0)
    points = [(x, y) for y in lanes_y for x in (0, 200)] or spots
    track = np.vstack([result.sites[0], corner + np.array(points), result.sites[0]])
    bursts = np.array([False, *[bool(spots)] * len(points), False])
    pumping = (np.arange(len(track) - 1) % 2 == 1) & (not spots)
    sortie = Sortie(0, track, bursts, pumping)
    return replace(result, sorties=(sortie,), settings=result.settings.changed(settings))


def zone(x, width_m, rate, height_m=60):
    return mark("target", shapely.box(x, 0, x + width_m, height_m), rate_l_ha=rate)


def warned(result, mix=HERB):
    return label_cautions(result, mix)


def test_overlapping_lanes_double_the_dose_where_they_meet():
    # Strips from 0 to 10, 7 to 17 and 30 to 40 m: 24 m of the 60 get one dose, and 3 m get two.
    result = flown_as(5, 12, 35)
    assert dose_of(result).within_pct == pytest.approx(40, abs=0.1)
    assert times_label(result) == pytest.approx(30 / 27, abs=0.002)
    classes = dose_classes(result)[0]
    shares = np.bincount(classes.ravel(), minlength=6)[1:] / np.count_nonzero(classes)
    assert shares == pytest.approx([33 / 60, 0, 24 / 60, 0, 3 / 60], abs=0.01)


def test_two_bursts_a_radius_apart_share_a_lens():
    disc_m2, lens_m2 = 78.54, 30.71  # 25 × (2π/3 − √3/2)
    result = flown_as(spots=[(50, 30), (55, 30)])
    assert 120 * dose_of(result).within_pct == pytest.approx(2 * (disc_m2 - lens_m2), rel=0.01)
    assert times_label(result) == pytest.approx(2 * disc_m2 / (2 * disc_m2 - lens_m2), rel=0.01)


def test_a_cross_wind_spreads_the_same_litres_more_thinly():
    # 4.68 m/s for the 2.5 / 1.17 s of the fall is 10 m of drift, which widens 10 m to 15.
    dose = dose_of(flown_as(40, wind_speed_m_s=4.68, wind_from_deg=0))
    assert (dose.litres, dose.mean_l_ha()) == pytest.approx((4, 20 * 10 / 15), rel=0.01)
    assert dose.within_pct == 0


def test_each_zone_is_judged_by_its_own_rate():
    result = planned(PLOT, zone(0, 30, 20.0), zone(30, 30, 40.0), pattern="lanes", heading_deg=0)
    assert dose_of(result).within_pct > 99
    flat = [replace(each, rates_l_ha=np.full(len(each.track), 40.0)) for each in result.sorties]
    assert dose_of(replace(result, sorties=tuple(flat))).within_pct == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize(
    ("settings", "words", "remedy"),
    [
        ({"pattern": "lanes", "overlap_pct": 30}, "lane overlap to 0", {"overlap_pct": 0}),
        ({"spray_radius_m": 5}, "waypoint spacing to 10 m", {"spacing_m": 10}),
    ],
)
def test_too_much_is_a_danger_and_each_remedy_ends_it(settings, words, remedy):
    result = planned(SMALL, **settings)
    (caution,) = warned(result)
    assert (caution.severity, caution.kind) == (Severity.DANGER, "over_label")
    assert words in caution.figures["change"].text
    remedied = planned(SMALL, **settings | remedy)
    assert warned(remedied) == warned(remedied, Mix()) == []

    weaker = replace(HERB, strength_pct=caution.figures["allowed_pct"])
    assert warned(result, weaker) == []
    assert kinds(warned(remedied, weaker)) == ["weak_mix"]
    for mix, is_over in ((HERB, True), (weaker, False)):
        flown = ()
        for number in range(len(result.sorties)):
            flown = ticked(result, flown, number + 1, mix=mix)
        assert any(rate_findings(flown)) == is_over


def test_the_record_gives_the_rate_on_the_ground_and_not_what_fell_beside_it():
    # Strips from −5 to 5 and from 0 to 10 m: 8 L, of which 6 fall on 0.2 ha of the field.
    result = flown_as(0, 5)
    rows = record_rows.record_rows(result, ticked(result, (), 1, mix=HERB), HERB, METRIC)
    shown = {row[""]: (row["Planned"], row["Applied"]) for row in rows}
    assert shown["Rate of mix"] == ("30.0 L/ha", "30.0 L/ha")
    assert shown["Herb, at 2 L/ha"] == ("800 mL", "800 mL (3 L/ha)")


def test_the_limit_is_five_per_cent_and_spares_concentrations():
    assert warned(flown_as(5, 14.1)) == []  # 20 m of spray on 19.1: 4.7% over
    assert (
        only(warned(flown_as(5, 14)), "over_label").figures["rates"] == "Herb at 2.11 L/ha, not 2"
    )
    assert warned(flown_as(5, 14), Mix((Product("Wetter", 1, "% of volume"),))) == []
    (advice,) = warned(flown_as(5, 10), Mix())
    assert (advice.severity, round(advice.figures["laid_l_ha"], 1)) == (Severity.ADVICE, 26.7)


def test_the_warning_and_the_figure_reach_every_output(tmp_path, capsys):
    result = planned(SMALL, pattern="lanes", overlap_pct=30)
    write_plan(result, path := tmp_path / "plan.geojson")
    for command in (["plan"], ["job"], ["export", "--format", "sheet"]):
        assert main([*command, str(path), "--mix", "Herb=2L/ha", "--out", str(tmp_path)]) == 0
        assert OVER in capsys.readouterr().out
    for name in ("job_sheet.html", "Test_job_sheet.html"):
        sheet = (tmp_path / name).read_text(encoding="utf-8")
        assert sheet.index(OVER) < sheet.index("<table>")
        assert f"{dose_of(result).within_pct:.1f}% within 10% of its rate" in sheet


def test_closer_spacing_says_that_it_exceeds_the_label():
    lanes = planned(SMALL, pattern="lanes")
    question = closer_spacing(lanes.field, lanes.settings)
    plans = {t.request: plan(t.field, t.settings, cores=1) for t in question.trials}
    (note,) = (each for each in answer("", question, plans, METRIC).notes if OVER in each)
    assert "“Closer spacing”" in note


def test_a_neighbours_zone_does_not_set_the_mix():
    result = planned(PLOT, zone(0, 60, 20.0), zone(60, 60, 40.0), pattern="lanes")
    (recipe,) = mixing.recipes([FieldJob(result.field, result.settings, result, mix=HERB)])
    assert recipe.amount(HERB.products[0], recipe.litres) == pytest.approx(0.72, rel=0.02)
    assert warned(result) == []


def test_a_sliver_does_not_set_the_mix_and_what_it_gets_is_said():
    result = planned(PLOT, zone(0, 59, 20.0), zone(59, 60, 80.0), pattern="lanes", heading_deg=0)
    assert mixed_for_l_ha(result) == 20
    assert only(warned(result), "sliver_over_label").figures["top_l_ha"] > 1.05 * 20


def test_a_small_zone_sets_the_mix_openly_even_once_it_is_sprayed():
    rest = shapely.difference(PLOT, shapely.box(0, 0, 12, 12))
    zones = zone(0, 12, 60.0, height_m=12), mark("target", rest, rate_l_ha=20.0)
    result = planned(PLOT, *zones, pattern="lanes")
    outlying = {"highest_l_ha": 60, "above_usual_m2": 144, "usual_l_ha": 20, "share": 1 / 3}
    assert only(warned(result), "outlying_zone").figures == pytest.approx(outlying, rel=0.01)
    sprayed = result.field.with_marks([mark("sprayed", shapely.box(0, 0, 18, 60))])
    later = plan(sprayed, result.settings, cores=1)
    assert ({rate for _, rate in later.ground.rates}, mixed_for_l_ha(later)) == ({20}, 60)


def test_a_small_zone_that_costs_the_rest_a_fifth_of_its_dose_is_named():
    result = planned(PLOT, zone(0, 57.5, 20.0), zone(57.5, 60, 24.9), pattern="lanes")
    assert only(warned(result), "outlying_zone").figures["share"] == pytest.approx(20 / 24.9)


def test_a_figure_that_wind_brings_to_nothing_is_explained():
    # Drops drift 5 m, so a lane's 10 m of spray cover 12.5 m: 80%, and 160% where two overlap.
    lanes = six_lanes()
    wind = {"wind_speed_m_s": 2.0, "wind_from_deg": 0.0, "height_m": 2.925, "droplet_um": 300.0}
    windy = replace(lanes, settings=lanes.settings.changed(wind | {"drift_scale": 1.0}))
    assert dose_of(windy).within_pct == 0
    thin = only(job_notes(windy), "thin_dose").figures
    assert (thin["least"], thin["most"]) == pytest.approx((0.8, 1.6), abs=0.005)
    assert "wider and thinner" in job_sheet(windy, METRIC, {})
    assert "thin_dose" not in kinds(job_notes(lanes))
