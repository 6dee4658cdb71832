"""Mixes, details and the day's progress, as an operator with several fields meets them."""

import csv
import zipfile
from dataclasses import replace

import pytest
import shapely
from playwright.sync_api import expect

from planner import Settings, plan
from planner.actions.editing import set_mix
from planner.actions.flights import Today, tick
from planner.farm.stops.giving import with_stops
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix, Product
from planner.storage.plan_file import encode_job
from tests import agras
from tests.browser.test_flown_panels import drop, row
from tests.browser.test_job import farm_file
from tests.support import field_of, in_degrees

ONE, TWO = (Mix((Product(name, 2, "L/ha"),)) for name in ("One", "Two"))
WEST_EDGES = {"Ash": 0, "Birch": 300, "Cedar": 600, "Damson": 900}


@pytest.fixture(scope="module")
def farm():
    """Four fields in a row, each with its own stop and three sorties of 0.072 ha and 1.44 L."""
    settings = Settings(pattern="lanes", autopilot="ardupilot", tank_l=1.7, heading_deg=90.0)
    field_jobs, stops = [], {}
    for name, x in WEST_EDGES.items():
        field = field_of(shapely.box(x, 0, x + 60, 36), name=name)
        field_jobs.append(FieldJob(field, settings, mix=ONE))
        stops[name] = (in_degrees(shapely.Point(x - 3, 18)).coords[0],)
    job = with_stops(Job(tuple(field_jobs), "Farm"), stops)
    return job.with_field_jobs(own.with_plan(plan(*own.request, cores=1)) for own in job.field_jobs)


def written(job, folder):
    (path := folder / f"{job.name}.geojson").write_bytes(encode_job(job))
    return path


def alone(field_job):
    return Job((field_job,), field_job.name)


def box(tab, label):
    return tab.page.locator(f'input[aria-label="{label}"] >> visible=true').first


def retype(tab, label, text):
    box(tab, label).fill(text)
    box(tab, label).press("Enter")
    tab.settle()


def check(tab, label):
    tab.page.get_by_test_id("stCheckbox").filter(has_text=label).locator("label").click()
    tab.settle()


def unfold(tab, title):
    tab.page.get_by_test_id("stExpander").get_by_text(title).click()
    tab.settle()


def record(tab, *columns):
    tab.click("Record of all jobs")
    tab.click("Make the CSV")
    with tab.download("spray_record.csv").path().open(encoding="utf-8-sig") as file:
        rows = [tuple(line[column] for column in columns) for line in csv.DictReader(file)]
    tab.click("Record of all jobs")
    return rows


def test_a_day_with_three_fields_of_four_flown(open_tab, farm, tmp_path):
    for place in range(3):
        farm = tick(farm, place, [1, 2, 3], Today()).job
    tab = open_tab(small=True)
    tab.upload(written(set_mix(farm, TWO).job, tmp_path))

    # The day says what is done and what is left.
    expect(tab.figure("Fields done")).to_have_text("3 of 4")
    expect(tab.figure("Sprayed")).to_have_text("0.65 ha")
    expect(tab.figure("Left to spray")).to_have_text("0.22 ha")
    expect(tab.figure("Mix left")).to_have_text("4.3 L")

    # The stops keep their letters when a flown field is unticked.
    check(tab, "Ash")
    expect(tab.figure("Fields done")).to_have_text("2 of 3")
    expect(row(tab, "A")).to_have_count(0)
    expect(row(tab, "C")).to_contain_text("Cedar")

    # A flown field's rate is corrected, and the field still to spray keeps the later product.
    tab.choose("Field", "Birch")
    tab.click("Mix", "tab")
    retype(tab, "Label rate", "3")
    tab.click("for 3 flights")

    # Details typed after the flights reach every row, and one that is cleared stays so.
    tab.click("Flown", "tab")
    unfold(tab, "Spray record")
    for label, text in (("Customer", "Ames"), ("Crop", "Oats"), ("Applicator", "Bo"), ("Crop", "")):
        retype(tab, label, text)
    assert record(tab, "field", "label_rate", "customer", "crop", "applicator") == [
        (name, f"{rate} L/ha", "Ames", "", "Bo")
        for name, rate in (("Ash", 2), ("Birch", 3), ("Cedar", 2))
    ]
    tab.click("Whole job")
    unfold(tab, "The mix, and what to bring")
    expect(box(tab, "Product")).to_have_value("Two")


def test_two_customers_mixes_stay_apart(open_tab, farm, tmp_path):
    ash, birch, *_ = farm.field_jobs
    tab = open_tab(small=True)
    tab.upload(written(alone(ash), tmp_path))

    # DJI's records of a flight before the mix was changed bring a question.
    tab.click("Mix", "tab")
    retype(tab, "Label rate", "5")
    tab.click("Flown", "tab")
    trip = agras.Trip("R1", [], 0.1, "2024-07-14 07:00:00", field="Ash")
    drop(tab, flights_xlsx=agras.workbook(agras.rows(trip, newer=True)).content)
    tab.choose("Which mix was in the tank?", "One 2 L/ha")
    expect(row(tab, "Flight R1")).to_contain_text("One 2 L/ha")

    # A saved job that is added keeps its own mix.
    tab.click("Open")
    check(tab, "Keep what is open")
    files = tab.page.get_by_test_id("stPopoverBody").locator("input[type=file]")
    files.set_input_files(written(alone(replace(birch, mix=TWO)), tmp_path))
    tab.click("Whole job")
    expect(tab.alert("2 different mixes")).to_be_visible()
    unfold(tab, "The mix, and what to bring")
    expect(row(tab, "One")).to_contain_text("5 L/ha")
    expect(row(tab, "Two")).to_contain_text("2 L/ha")


def test_another_customers_file_takes_only_the_drone(open_tab, farm, tmp_path):
    ash = farm.field_jobs[0]
    settings = replace(ash.settings, rate_l_ha=15, wind_speed_m_s=1, setback_m=2)
    tab = open_tab(small=True)
    tab.upload(written(alone(FieldJob(ash.field, settings)), tmp_path))
    tab.click("Mix", "tab")
    retype(tab, "Product", "Half typed")
    retype(tab, "Registration number", "524-549")
    tab.upload(farm_file(tmp_path))
    notice = tab.alert("application rate 15 L/ha, wind speed 1 m/s, edge setback 2 m")
    expect(notice).to_be_visible()
    expect(box(tab, "Application rate (L/ha)")).to_have_value("20")
    tab.click("Use them here")
    expect(box(tab, "Application rate (L/ha)")).to_have_value("15")
    expect(notice).to_have_count(0)
    tab.choose("Field", "North")
    tab.click("Mix", "tab")
    expect(box(tab, "Product")).to_have_value("")
    expect(box(tab, "Registration number")).to_have_value("")


def test_the_rest_of_a_field_is_exported_under_new_names(open_tab, farm, tmp_path):
    tab = open_tab(small=True)
    tab.upload(written(alone(tick(farm, 0, [1], Today()).job.field_jobs[0]), tmp_path))
    tab.click("Flown", "tab")
    tab.click("Plan the rest")
    expect(tab.figure("Sorties")).to_have_text("2")
    tab.click("Export")
    tab.click("Make the files")
    with zipfile.ZipFile(tab.download("Download").path()) as archive:
        missions = [name for name in archive.namelist() if "_sortie" in name]
    assert missions and all(name.startswith("Ash_rest-") for name in missions)
