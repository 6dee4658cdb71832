"""The job that docs/guide.md opens with. Set SPRAYPLAN_PICTURES=1 to take its pictures again."""

import csv
import io
import os
import zipfile
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect

DOCS = Path(__file__).resolve().parents[2] / "docs"
EXAMPLE = DOCS / "example"


def picture(page, path):
    if os.environ.get("SPRAYPLAN_PICTURES"):
        page.mouse.move(0, 400)
        expect(page.get_by_test_id("stToast")).to_have_count(0)
        page.wait_for_timeout(500)
        image = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        image.quantize(method=Image.Quantize.FASTOCTREE).save(path, optimize=True)


def scroll_to(locator):
    locator.evaluate("each => each.scrollIntoView({block: 'end'})")


def test_the_guides_job_goes_from_the_farms_file_to_the_record(open_tab):
    tab = open_tab()
    page = tab.page
    expect(tab.figure("Coverage")).to_be_visible()
    picture(page, DOCS / "plan-page.png")

    tab.choose("Drone", "DJI Agras T50")
    tab.upload(EXAMPLE / "farm.geojson", EXAMPLE / "surroundings.geojson")
    picture(page, EXAMPLE / "1-open.png")

    tab.click("Add to 4 fields")
    tab.click("Plan 4 fields")
    expect(tab.figure("Stops")).to_have_text("2")
    tab.settle()
    picture(page, EXAMPLE / "2-day.png")

    tab.choose("Field", "Wood side")
    expect(tab.alert("Mark each one on the controller")).to_be_visible()
    picture(page, EXAMPLE / "3-field.png")

    tab.click("Whole job")
    page.get_by_text("The mix, and what to bring").click()
    tab.settle()
    tab.type("Product", "Fungicide")
    tab.type("Label rate", "1")
    scroll_to(page.get_by_text("A batch is not a tank fill"))
    picture(page, EXAMPLE / "4-mix.png")

    tab.click("Export")
    tab.click("Make the files")
    with zipfile.ZipFile(tab.download("Download farm.zip").path()) as archive:
        (card,) = (name for name in archive.namelist() if "Wood side/Cards/" in name)
        html = archive.read(card).decode()
    assert "Fungicide" in html
    page.keyboard.press("Escape")
    paper = page.context.browser.new_page(viewport={"width": 820, "height": 1000}, offline=True)
    paper.set_content(html)
    picture(paper, EXAMPLE / "5-card.png")
    paper.close()
    expect(page.get_by_role("dialog")).to_have_count(0)
    tab.settle()

    tab.choose("Field", "Wood side")
    expect(tab.alert("Mark each one on the controller")).to_be_visible()
    tab.settle()
    tab.click("Flown", "tab")
    page.get_by_test_id("stCheckbox").get_by_text("Block 1").click()
    tab.settle()
    tab.click("Flown today")
    scroll_to(page.get_by_test_id("stExpander").filter(has_text="Spray record"))
    picture(page, EXAMPLE / "6-flown.png")

    tab.click("Record of all jobs")
    tab.click("Make the CSV")
    with tab.download("spray_record.csv").path().open(encoding="utf-8-sig") as file:
        lines = list(csv.DictReader(file))
    assert {(line["field"], line["product"]) for line in lines} == {("Wood side", "Fungicide")}
    # The field has 2.38 ha, and the label asks for 1 L on each.
    assert sum(float(line["amount"]) for line in lines) == pytest.approx(2.38, rel=0.02)
