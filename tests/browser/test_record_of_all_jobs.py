import csv

from playwright.sync_api import expect

from planner.storage.database import FILE_NAME
from tests.browser.test_job import tick
from tests.farms import planned_farm
from tests.old_files import OldApp


def recorded(tab):
    tab.click("Flown", "tab")
    tab.click("Record of all jobs")
    tab.click("Make the CSV")
    with tab.download("spray_record.csv").path().open(encoding="utf-8-sig") as file:
        return [(row["field"], row["flights"]) for row in csv.DictReader(file)]


def test_every_tabs_record_has_every_jobs_flights(open_tab, server):
    # Release 1.2 left a job in each of two tabs, and a save that cannot be read.
    old = OldApp(server.data)
    for field_job in planned_farm().field_jobs[:2]:
        old.desk(field_job)
    old.write("saved/Torn.geojson", b"{")
    east = open_tab()
    expect(east.alert("Torn.geojson")).to_be_visible()
    west = open_tab()
    west.click("Open")
    west.choose("Saved on this computer", "West ·")

    # A flight is entered in each tab. The first one's record has the other's too.
    for tab in (east, west):
        tab.click("Flown", "tab")
        tick(tab, "Sortie 1")
    assert recorded(east) == [("East", "1"), ("West", "1")]

    # Both tabs are closed, and the store is then damaged. A new tab still has both flights.
    for tab in (east, west):
        tab.page.close()
    (server.data / FILE_NAME).write_bytes(b"?" * 5000)
    later = open_tab()
    expect(later.alert("has taken its place")).to_be_visible()
    assert recorded(later) == [("East", "1"), ("West", "1")]
