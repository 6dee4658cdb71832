"""A job put through random sequences of what an operator does.

Three things hold throughout. Every export passes the inspector, judged against all that was ever
drawn. Nothing that was entered is lost: it is on the desk, or offered back. And what was applied
never changes afterwards.
"""

import csv
import os
import shutil
import tempfile
from contextlib import contextmanager, suppress
from functools import cache
from unittest import mock

import shapely
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from planner import Field, PlanningError, Settings, plan
from planner.actions import editing, flights, planning
from planner.actions.exporting import export_plans
from planner.farm.launches import launches_of
from planner.inspection import inspect
from planner.missions import Request
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix, Product
from planner.model.units import METRIC
from planner.records.ledger import ledger_of
from planner.sheets.record_table import record_csv
from planner.ui.plan.spray_record import type_detail
from tests.farms import new_tab
from tests.support import field_of, mark

# A horseshoe, a field in its bay, and one 24 m to the east.
OUTLINES = {
    "Shoe": shapely.box(0, 0, 84, 48).difference(shapely.box(18, 18, 66, 48)),
    "Bay": shapely.box(24, 24, 60, 54),
    "Beyond": shapely.box(108, 0, 144, 24),
}
MARKS = [
    mark("obstacle", shapely.Point(42, 42), radius_m=3),
    mark("obstacle", shapely.LineString([(70, -20), (72, 8)]), radius_m=1),
    mark("obstacle", shapely.Point(120, 12), radius_m=2),
    mark("no_spray", shapely.box(50, 26, 62, 34)),
    mark("no_spray", shapely.box(112, -10, 130, 4)),
]
CHANGES = [
    {"shortcuts": True},
    {"wind_speed_m_s": 2.0},
    {"downwind_buffer_m": 12.0},
    {"clearance_m": 3.0},
    {"drones": 2},
    {"autopilot": "px4"},
    {"transit_height_m": 30.0},
    {"tank_l": 1.2},
    {"mix_price": 4.0},
]
DRONE = Settings(pattern="lanes", autopilot="ardupilot", tank_l=2.5, speed_m_s=4, span_m=1)
DEPTH = int(os.environ.get("SPRAYPLAN_JOINS", "1"))  # raise it to search for longer


@cache
def planned(field, chosen):
    with suppress(PlanningError):  # a buffer may leave nothing to spray
        return FieldJob(field, chosen, plan(field, chosen, cores=1))


def entered(job):
    """The hazards, flights and products of a job: what Undo takes back."""
    return (
        {
            each
            for field_job in job.field_jobs
            for each in field_job.field.marked("obstacle", "no_spray")
        },
        {
            (field_job.field.boundary, each.marks)
            for field_job in job.field_jobs
            for each in field_job.flown
        },
        {
            each
            for field_job in job.field_jobs
            if not field_job.done
            for each in field_job.mix.products
        },
    )


def typed(job):
    """Each field's name and record: what no Undo takes back."""
    return {
        field_job.field.boundary: (field_job.name, dict(field_job.record))
        for field_job in job.field_jobs
    }


def applied(field_job):
    """The rows of a field's record that say what went on it."""
    rows = csv.DictReader(
        record_csv(ledger_of([field_job], None, None), METRIC).decode().splitlines()
    )
    return [[row[key] for key in ("product", "amount", "mix_l", "wind_m_s")] for row in rows]


class Operator(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.mkdtemp()
        self.environment = mock.patch.dict(os.environ, SPRAYPLAN_DATA=self.folder)
        self.environment.start()
        field_jobs = (
            FieldJob(field_of(shape, name=name), DRONE) for name, shape in OUTLINES.items()
        )
        self.desk = new_tab()
        self.desk.open_job(Job(tuple(field_jobs), "Farm"))
        # What the operator has entered, kept apart from the desk's own account.
        self.marks, self.flights, self.typed = set(), set(), typed(self.desk.job)
        self.before, self.applied = [], {}

    def teardown(self):
        self.environment.stop()
        shutil.rmtree(self.folder)

    @contextmanager
    def step(self):
        """Note what Undo must bring back. An action that changes nothing is no step."""
        entries, was = (set(self.marks), set(self.flights)), self.desk.job
        yield
        if self.desk.job != was:
            self.before = [*self.before[-9:], entries]

    def plan_in_hand(self):
        while not self.desk.current_plan and (made := planned(*self.desk.request)):
            self.desk.apply(planning.take_plans, [made])
        return self.desk.current_plan

    @initialize(place=st.integers(0, 2))
    def begin(self, place):
        self.select(place)

    @rule(place=st.integers(0, 2))
    def select(self, place):
        self.desk.select(place)

    @precondition(lambda self: not self.desk.field_job.done)
    @rule(drawn=st.sampled_from(MARKS))
    def draw(self, drawn):
        with self.step():
            self.desk.change(self.desk.field.with_marks([drawn]))
        self.marks.add(drawn)

    @rule(change=st.sampled_from(CHANGES))
    def change_a_setting(self, change):
        with self.step():
            self.desk.change(settings=self.desk.settings.changed(change))

    @rule(rate=st.sampled_from([1, 2]))
    def enter_the_mix(self, rate):
        with self.step():
            self.desk.apply(editing.set_mix, Mix((Product("Weedkiller", rate, "L/ha"),)))

    @rule(text=st.sampled_from(["Ann", "=Bo"]))
    def type_a_name_and_the_applicator(self, text):
        name = f"{text} {self.desk.place}"
        self.desk.apply(editing.rename_field, self.desk.field.name, name)
        type_detail(self.desk, "applicator", text)
        self.typed[self.desk.field.boundary] = (name, {"applicator": text})

    @precondition(lambda self: self.before)
    @rule(redoes=st.booleans())
    def undo(self, redoes):
        now = entered(self.desk.job)
        self.desk.undo()
        if redoes:
            self.desk.redo()
            assert entered(self.desk.job) == now
        else:
            self.marks, self.flights = self.before.pop()

    @precondition(lambda self: not self.desk.field_job.done)
    @rule(plans_the_rest=st.booleans())
    def tick(self, plans_the_rest):
        made, field_job = self.plan_in_hand(), self.desk.field_job
        if made and field_job.field == field_job.rest:
            today = flights.Today(self.desk.details, self.desk.settings)
            with self.step():
                self.desk.apply(flights.tick, self.desk.place, [1], today)
            flown = self.desk.field_job.flown
            self.applied[tuple(each.entered_at for each in flown)] = applied(self.desk.field_job)
            self.flights.add((field_job.field.boundary, flown[-1].marks))
            if plans_the_rest and not self.desk.field_job.done:
                with self.step():
                    self.desk.apply(flights.plan_rest, self.desk.place, self.desk.settings)

    @rule()
    def reload(self):
        self.desk, self.before = new_tab(self.desk), []

    @rule(saves_first=st.booleans())
    def open_another_and_come_back(self, saves_first):
        if saves_first:
            self.desk.apply(editing.name_job, "Mine")
        job_id = self.desk.job.id
        self.desk.open_job(Job((FieldJob(field_of(shapely.box(900, 0, 930, 30)), DRONE),)))
        self.reload()
        self.desk.open_stored(job_id)
        self.desk.select(0)

    @precondition(lambda self: not self.desk.field_job.done)
    @rule(kind=st.sampled_from(["qgc", "waypoints"]))
    def export(self, kind):
        if made := self.plan_in_hand():
            request = Request((kind, "sheet"), farm=self.desk.job.field_jobs)
            files = export_plans([self.desk.field_job], request).files
            drawn = Field("All that was drawn", made.field.boundary, tuple(self.marks))
            assert inspect(made, files, launches_of(made), [drawn]) == []

    @invariant()
    def nothing_entered_is_lost(self):
        marks, flown, _ = entered(self.desk.job)
        assert (marks, flown) == (self.marks, self.flights)
        for boundary, (name, record) in typed(self.desk.job).items():
            # A first flight also copies in the applicator who was typed for another field.
            assert name == self.typed[boundary][0]
            assert record.items() >= self.typed[boundary][1].items()

    @invariant()
    def what_was_applied_never_changes(self):
        for field_job in (field_job for field_job in self.desk.job.field_jobs if field_job.flown):
            assert (
                applied(field_job)
                == self.applied[tuple(each.entered_at for each in field_job.flown)]
            )


TestOperator = Operator.TestCase
TestOperator.settings = settings(
    max_examples=20 * DEPTH,
    stateful_step_count=25,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],  # shrinking would plan for minutes
)
