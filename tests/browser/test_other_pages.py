import re

import pytest
from playwright.sync_api import expect

from planner.model import stages
from planner.ui.learn.syllabus import STEPS


def open_sample(tab, name):
    tab.click("Open")
    tab.choose("A sample field", name)


def test_a_teacher_goes_from_the_problem_to_the_stitched_route_and_tightens_the_budget(open_tab):
    tab, pictures = open_tab("learn"), set()
    for name, step in STEPS.items():
        expect(tab.page.get_by_role("heading", name=step.title)).to_be_visible()
        if name == "Why subgroups":
            expect(tab.page.locator(".scatterlayer .trace")).to_have_count(2)
        elif name == "Exercise":
            tab.page.get_by_text("Show the answers").click()
            expect(tab.page.get_by_role("cell", name="Greedy")).to_be_visible()
            tab.settle()
        elif name == "Stitching":
            expect(tab.figure("Sorties in all")).to_have_text("5")
            tab.drag_slider("Flight budget", 0.2)
            # About 9,300 m of routes, at 1,400 m a sortie.
            expect(tab.figure("Sorties in all")).to_have_text("7")
            tab.settle()
            stitched_m = int(re.sub(r"\D", "", tab.figure("Route so far").inner_text()))
            assert stitched_m == pytest.approx(1400, rel=0.1)
            expect(tab.alert("over the budget")).to_have_count(int(stitched_m > 1400))
        elif name == "Why faster":
            tab.click("Run the race")
            expect(tab.page.get_by_role("cell", name="As published")).to_be_visible()
        pictures.add(tab.map().evaluate("JSON.stringify(sprayplan.layers.at(-1).shapes)"))
        if name != "Playback":
            tab.click("Next")
    assert len(pictures) >= len(STEPS) - 1  # the race may be on the subgroup shown earlier
    tab.map().get_by_role("button", name="Play").click()
    expect(tab.map().locator("output")).not_to_have_text("Sortie 1 · 0 min")


def test_the_plan_page_shows_each_stage_and_the_papers_rules(open_tab):
    tab, pictures = open_tab(), set()
    tab.page.get_by_text("Show the method").click()
    for name in stages.CAPTIONS:
        tab.click(name, "radio")
        pictures.add(tab.map().evaluate("JSON.stringify(sprayplan.layers.map(l => l.shapes))"))
    assert len(pictures) == len(stages.CAPTIONS)
    expect(tab.page.get_by_role("cell", name="30 coverage MIPs")).to_be_visible()
    expect(tab.page.get_by_text("The stitched route is flown")).to_be_visible()
    tab.page.get_by_text("Fly the stitched route").click()
    expect(tab.page.get_by_text("The straightened route is flown")).to_be_visible()
    tab.settle()
    tab.drag_slider("Flight budget", 0.2)
    # By the paper's rule, a smaller budget needs more sites.
    expect(tab.figure("Sorties")).to_have_text("7")
    tab.click("Lanes", "radio")
    expect(tab.page.get_by_text("Show the method")).to_have_count(0)


def test_study_runs_and_its_csv_loads_again(open_tab):
    tab = open_tab(small=True)
    open_sample(tab, "Square field")
    tab.visit("Study")
    expect(tab.page.get_by_text("the solver and the hardware differ")).to_be_visible()
    for label in ("The field in hand", "MIP siting", "Spacing × subgroups"):
        tab.page.get_by_test_id("stSidebar").get_by_text(label).click()
        tab.settle()
    tab.click("Start 4 runs")
    tab.click("p-median", "radio")
    expect(tab.page.locator(".table tbody tr")).to_have_count(4)
    expect(tab.page.get_by_role("cell", name="89.4 ± 1.9")).to_be_visible()

    saved, other = tab.download("Download the CSV").path(), open_tab("study")
    other.page.locator("input[type=file]").set_input_files(saved)
    other.settle()
    other.click("p-median", "radio")
    expect(other.page.locator(".table")).to_have_text(tab.page.locator(".table").text_content())


@pytest.mark.parametrize("size", [(820, 1180), (1024, 768)])
def test_no_page_spills_sideways_on_a_tablet(open_tab, size):
    tab = open_tab(size=size)
    for title in ("Plan", "Compare", "Learn", "Study"):
        tab.visit(title)
        if title == "Compare":  # whose answer comes later, and is the widest thing on it
            expect(tab.page.locator(".bars")).to_be_visible()
        main = tab.page.get_by_test_id("stMain")
        assert main.evaluate("main => main.scrollWidth <= main.clientWidth")
