"""A whole job's export: its warnings, and its zip opened again."""

import shapely
from playwright.sync_api import expect

from planner.model.job import FieldJob, Job
from planner.storage.plan_file import encode_job
from tests.support import planned


def test_ten_fields_are_warned_of_once_and_their_zip_opens_as_ten(open_tab, tmp_path):
    plans = (
        planned(shapely.box(x, 0, x + 30, 24), name=f"Plot {k}", pattern="blocks", wind_speed_m_s=5)
        for k, x in enumerate(range(0, 1000, 100), 1)
    )
    job = Job(tuple(FieldJob(plan.field, plan.settings, plan) for plan in plans), "Farm")
    (tmp_path / "farm.geojson").write_bytes(encode_job(job))
    tab = open_tab(small=True)
    tab.upload(tmp_path / "farm.geojson")
    tab.click("Export")
    tab.click("Make the files")
    dialog = tab.page.get_by_role("dialog")
    download = dialog.get_by_role("button", name="Download Farm.zip")
    expect(download).to_be_in_viewport(ratio=1)
    danger = dialog.get_by_text("The wind is above the limit")
    expect(danger).to_have_count(1)
    expect(danger).to_contain_text("Plot 10")
    assert danger.bounding_box()["y"] < download.bounding_box()["y"]

    tab.download("Download Farm.zip").save_as(exported := tmp_path / "Farm.zip")
    tab.page.keyboard.press("Escape")
    tab.upload(exported)
    expect(tab.page.locator(".heading")).to_contain_text("10 fields")
