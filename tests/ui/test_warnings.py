"""What the Plan page warns of and asks, where the whole job is on show."""

from streamlit.testing.v1 import AppTest


def test_the_day_warns_that_many_wires_are_on_no_map():
    def page():
        from dataclasses import replace

        from planner.farm.day import day_of
        from planner.ui.desk import Desk
        from planner.ui.plan import job_view
        from tests.farms import planned_farm

        job = planned_farm()
        mapped = (
            replace(own, field=replace(own.field, mapped=own.field.boundary))
            for own in job.field_jobs
        )
        desk = Desk(job.with_field_jobs(mapped))
        job_view._details(desk, day_of(desk.job))

    shown = AppTest.from_function(page).run(timeout=120)
    assert "Many wires are not on the map" in shown.warning[0].value


def test_the_question_of_a_controllers_name_says_which_field_will_take_the_flights():
    def page():
        from planner.ui.desk import Desk
        from planner.ui.plan import logs
        from tests.agras import Trip, rows, workbook
        from tests.farms import planned_farm

        desk = Desk(planned_farm())
        desk.show_job()
        logs.take(desk, [workbook(rows(Trip("R1", [], 0.2, field="Home")))], "open", area_unit="mu")
        logs.notes(desk, "open")

    (question,) = AppTest.from_function(page).run(timeout=120).selectbox
    assert (question.label, question.options) == ("Which of them is West\\?", ["Home"])
