import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.test_other_pages import open_sample


def test_a_farmer_is_shown_spot_spraying_and_a_second_drone_and_given_the_page(open_tab):
    tab = open_tab("compare")
    tab.click("Acres, ft", "radio")
    expect(tab.alert(re.compile(r"With lanes, the job finishes .* an acre less"))).to_be_visible()
    tab.choose("Drone", "Hylio AG-272")
    expect(tab.alert("our plan")).to_be_visible()
    opening = tab.page.get_by_test_id("stAlert").locator("h5").inner_text().strip()

    tab.click("Spot spraying?", "radio")
    expect(tab.alert("has no weed patches")).to_be_visible()
    tab.click("Show it on a sample field")
    spots = tab.alert("the same coverage of the weeds").inner_text().strip()
    assert re.match(r"With spot spraying, .* sooner and costs \$[\d.]+ an acre less", spots)
    expect(tab.alert("This is the sample")).to_be_visible()
    expect(tab.page.locator(".heading")).to_contain_text("Pond field")

    tab.click("A second drone?", "radio")
    drones = tab.alert("With a second drone, the job finishes").inner_text().strip()
    expect(tab.page.get_by_text("give the extra drone 3 more batteries")).to_be_visible()
    expect(tab.page.locator(".bars")).to_be_in_viewport(ratio=1)
    expect(tab.page.get_by_role("cell", name="Cost of the job")).to_be_hidden()
    tab.page.get_by_text("All the figures").click()
    expect(tab.page.get_by_role("cell", name="Cost of the job")).to_be_visible()

    sheet = tab.page.context.browser.new_page(viewport={"width": 695, "height": 900})
    for label, sentences in (
        ("all 3 answers", [opening, spots, drones]),
        ("this answer", [drones]),
    ):
        sheet.set_content(Path(tab.download(f"Print {label}").path()).read_text(encoding="utf-8"))
        printed = sheet.locator(".verdict").all_inner_texts()
        assert printed == [each.replace("\u2060", "") for each in sentences]
        assert sheet.locator("svg").count() == 2 * len(sentences)
        pages = re.findall(rb"/Type\s*/Page\b", sheet.pdf(format="Letter"))
        assert len(pages) == (len(sentences) + 1) // 2
    sheet.close()
    tab.click("Another battery?", "radio")
    expect(tab.alert("the difference is too small to matter")).to_be_visible()
    tab.page.get_by_role("button", name="Use this plan").last.click()
    expect(tab.page.get_by_role("slider", name="Spray radius")).to_be_visible()
    tab.ready().visit("Compare")
    expect(tab.page.locator(".bars")).to_contain_text("4 batteries")


def test_pinned_plans_of_different_fields_are_said_to_be_so(open_tab):
    tab = open_tab("compare")
    tab.click("Pinned plans", "radio")
    tab.page.get_by_label("Name for the plan in hand").fill("<b>As *it* is</b>")
    tab.click("Pin it")
    tab.visit("Plan")
    open_sample(tab, "Long strip")
    tab.visit("Compare")
    tab.page.reload()
    expect(tab.ready().alert("instead of “<b>As *it* is</b>”")).to_be_visible()
    expect(tab.alert("These are different fields")).to_be_visible()
    expect(tab.page.locator(".bars")).to_contain_text("Time a hectare")


def test_the_plan_that_is_clicked_or_cheapest_is_opened(open_tab):
    tab = open_tab(small=True)
    open_sample(tab, "Weed patches")
    tab.visit("Compare")
    tab.click("Trade-off curve", "radio")
    tab.click("Try them")
    points = tab.page.locator(".scatterlayer .point")
    expect(points).to_have_count(8)
    box = points.nth(2).bounding_box()
    tab.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    expect(tab.page.get_by_role("slider", name="Waypoint spacing")).to_have_value("5.2")

    tab.ready().visit("Compare")
    tab.click("Cheapest plan", "radio")
    tab.click("Find it")
    coverage = tab.figure("Coverage").inner_text()
    assert float(coverage.rstrip("%")) >= 98
    tab.click("Use this plan")
    expect(tab.page.get_by_role("slider", name="Spray radius")).to_be_visible()
    expect(tab.figure("Coverage")).to_have_text(coverage)
