"""One true copy of each job, whichever tab, instance or start of the app looks at it."""

import sys
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

from planner.actions import editing, flights
from planner.model.job import Job
from planner.storage.recovery import open_store
from tests.browser.driver import Server, Tab, window_on
from tests.browser.test_job import tick
from tests.browser.test_plan_page import heading
from tests.farms import planned_farm


@pytest.fixture
def store(open_tab, server):
    return open_store(server.data)[0]


def alone(place):
    """A job of one of the farm's fields. Its first sortie is still to fly."""
    job = Job(planned_farm().field_jobs[place : place + 1])
    later = range(2, len(job.field_jobs[0].plan.sorties) + 1)
    return flights.tick(job, 0, later, flights.Today()).job


def open_stored(tab, line):
    tab.click("Open")
    tab.choose("Saved on this computer", line)


def sortie_1(tab):
    tab.click("Flown", "tab")
    return tab.page.get_by_role("checkbox", name="Sortie 1")


def test_what_is_typed_in_save_stays_with_its_field_and_its_job(open_tab, store):
    farm = planned_farm()
    other = editing.name_job(Job(farm.field_jobs[1:]), "B").job
    for job in (other, replace(farm, title="")):
        store.write(job)
    tab = open_tab(f"?job={farm.id}&field={farm.field_jobs[0].id}")

    # The menu has been open on one field. Another field keeps its own name, whatever is clicked.
    tab.click("Save")
    tab.type("Field name", "Barn")
    tab.type("Name for this job", "A")
    tab.click("Save on this computer")
    tab.page.keyboard.press("Escape")
    tab.choose("Field", "East")
    tab.click("Acres, ft", "radio")
    expect(heading(tab).locator("h1")).to_have_text("East")

    # The box that held A's name now holds B's, and the button saves B.
    open_stored(tab, "B ·")
    tab.click("Save")
    expect(tab.page.get_by_label("Name for this job")).to_have_value("B")
    tab.click("Save on this computer")
    jobs = [store.read(listed.id).job for listed in store.listing()]
    assert {job.title: [own.name for own in job.field_jobs] for job in jobs} == {
        "A": ["Barn", "East", "Middle"],
        "B": ["East", "Middle"],
    }

    # A job is deleted only when that is confirmed, and a backup brings it back.
    backup = tab.download("Back up everything").path()
    tab.click("Delete this job")
    assert len(store.listing()) == 2
    tab.click("Delete it")
    assert [listed.name for listed in store.listing()] == ["A"]
    tab.upload(backup)
    expect(tab.alert("2 jobs, of which 1 came back")).to_be_visible()


def test_a_flight_is_in_its_job_for_every_tab_and_instance(open_tab, store, server, browser):
    for job in (alone(1), west := alone(0)):
        store.write(job)
    tab, twin = open_tab(), open_tab()

    # Saved, then flown, left and opened by its name: the field is done.
    tab.click("Save")
    tab.page.get_by_label("Name for this plan").fill("Spring")
    tab.click("Save on this computer")
    tab.page.keyboard.press("Escape")
    sortie_1(tab)
    tick(tab, "Sortie 1")
    open_stored(tab, "East ·")
    open_stored(tab, "Spring ·")
    expect(sortie_1(tab)).to_be_checked()
    assert store.listing()[0].progress == "done"

    # The other tab has not seen that. Its change is refused, and it shows the flight.
    twin.click("Waypoints", "radio")
    expect(twin.alert("your last change was not made")).to_be_visible()
    expect(sortie_1(twin)).to_be_checked()

    # An instance that starts now has the history, and asks before it undoes another's flight.
    second = Server([sys.executable, "-m", "planner"], Path(__file__).parents[2], server.data)
    try:
        with window_on(browser, second) as window:
            elsewhere = Tab(window, second, f"?job={west.id}").ready()
            elsewhere.click("Undo")
            expect(elsewhere.alert("Sortie 1 on West")).to_be_visible()
            assert store.listing()[0].progress == "done"
            elsewhere.click("Undo it")
    finally:
        second.stop()

    # The first tab sees that as soon as it is looked at again.
    tab.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(tab.alert("changed in another tab")).to_be_visible()
    expect(sortie_1(tab)).not_to_be_checked()
