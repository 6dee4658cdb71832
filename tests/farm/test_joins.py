"""Jobs put through random sequences of what an operator does.

Three things hold throughout. Every export passes the inspector, judged against all that was ever
drawn. Nothing that was entered is lost: it is on the desk, or offered back. And what was applied
never changes afterwards.

With two jobs, two tabs and restarts, three more do. Nothing of one job changes another. No flight
is lost or doubled. And the record is the same from either tab.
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

from planner import Field, Mark, PlanningError, Settings, plan
from planner.actions import editing, flights, planning
from planner.actions.exporting import export_plans
from planner.actions.keeping import flights_of
from planner.farm.launches import launches_of
from planner.inspection import inspect
from planner.missions import Request
from planner.model.flown import shares_flown
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix, Product
from planner.model.units import METRIC
from planner.records.details import DETAILS
from planner.records.ledger import ledger_of
from planner.sheets.record_table import record_csv
from planner.storage.plan_file import decode_job, encode_job
from planner.storage.store import ConflictError, Store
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


def plan_in_hand(desk):
    while not desk.current_plan and (made := planned(*desk.request)):
        desk.apply(planning.take_plans, [made])
    return desk.current_plan


def today(desk):
    return flights.Today(desk.details, desk.settings)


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
        self.typed[self.desk.field.boundary] = (name, {})
        for boundary in typed(self.desk.job):  # a detail goes to every field of the job
            self.typed[boundary] = (self.typed[boundary][0], {"applicator": text})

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
        made, field_job = plan_in_hand(self.desk), self.desk.field_job
        if made and field_job.field == field_job.rest:
            with self.step():
                self.desk.apply(flights.tick, self.desk.place, [1], today(self.desk))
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
        if made := plan_in_hand(self.desk):
            request = Request((kind, "sheet"), farm=self.desk.job.field_jobs)
            files = export_plans([self.desk.field_job], request).files
            drawn = Field("All that was drawn", made.field.boundary, tuple(self.marks))
            assert inspect(made, files, launches_of(made), [drawn]) == []

    @invariant()
    def nothing_entered_is_lost(self):
        marks, flown, _ = entered(self.desk.job)
        assert (marks, flown) == (self.marks, self.flights)
        for boundary, (name, record) in typed(self.desk.job).items():
            assert name == self.typed[boundary][0]
            assert record.items() >= self.typed[boundary][1].items()

    @invariant()
    def what_was_applied_never_changes(self):
        for field_job in (field_job for field_job in self.desk.job.field_jobs if field_job.flown):
            assert (
                applied(field_job)
                == self.applied[tuple(each.entered_at for each in field_job.flown)]
            )


TABS = st.integers(0, 1)
# Whether a tab first takes up the other's changes, as it does when it comes to the front.
ANY_TAB = {"tab": TABS, "looks": st.sampled_from([True, True, False]), "place": st.integers(0, 1)}


class TwoTabs(RuleBasedStateMachine):
    """Two customers' jobs, worked on from two tabs. The jobs' fields have the same names."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.mkdtemp()
        self.environment = mock.patch.dict(os.environ, SPRAYPLAN_DATA=self.folder)
        self.environment.start()
        self.tabs = [new_tab(), new_tab()]
        for desk, east_m in zip(self.tabs, (0, 500), strict=True):
            boxes = {"Barn": (east_m, 0, east_m + 60, 36), "Creek": (east_m, 40, east_m + 36, 64)}
            fields = (field_of(shapely.box(*box), name=name) for name, box in boxes.items())
            desk.open_job(Job(tuple(FieldJob(field, DRONE) for field in fields), "Farm"))
        self.job_ids = [desk.job.id for desk in self.tabs]
        self.files = []  # plan files that were downloaded on the way
        # By flight: the mix that it carried, and the tab that last changed it.
        self.carried, self.changed_in = {}, {}

    teardown = Operator.teardown

    def stored(self):
        store = Store(self.tabs[0].store.path)  # with nothing cached
        return {job_id: store.read(job_id, routes=False).job for job_id in self.job_ids}

    @contextmanager
    def working(self, tab, looks, place):
        """Work in a tab on one field. No other job may change, nor its own if it is behind."""
        desk, before = self.tabs[tab], self.stored()
        if looks:
            desk.refresh()
        desk.select(place)
        is_behind = desk.autosave.is_behind(desk.job.id)
        yield desk
        after = self.stored()
        assert all(after[job_id] == before[job_id] for job_id in after.keys() - {desk.job.id})
        if is_behind:
            assert entered(after[desk.job.id]) == entered(before[desk.job.id])
            assert typed(after[desk.job.id]) == typed(before[desk.job.id])

    def note(self, tab, added, gone=()):
        """Note the mixes of the flights that a tab entered or corrected, and those that went."""
        self.carried = {key: mix for key, mix in self.carried.items() if key not in gone} | added
        self.changed_in |= dict.fromkeys([*added, *gone], tab)

    @rule(**ANY_TAB, rate=st.sampled_from([1, 2]), plans_the_rest=st.booleans())
    def mix_and_fly(self, rate, plans_the_rest, **where):
        with self.working(**where | {"looks": True}) as desk:
            mix = Mix((Product("Weedkiller", rate, "L/ha"),))
            desk.apply(editing.set_mix, mix)
            if desk.field_job.done or not (plan := plan_in_hand(desk)):
                return
            sortie = 1 + shares_flown(plan, desk.field_job.flown).index(0)
            desk.apply(flights.tick, desk.place, [sortie], today(desk))
            self.note(where["tab"], {desk.field_job.flown[-1].id: mix})
            if plans_the_rest and not desk.field_job.done:
                desk.apply(flights.plan_rest, desk.place, desk.settings)

    @rule(**ANY_TAB, takes_back=st.booleans())
    def correct_or_take_back(self, takes_back, **where):
        with self.working(**where) as desk:
            if not desk.field_job.flown:
                return
            flight, mix = desk.field_job.flown[0], Mix((Product("Fungicide", 3, "L/ha"),))
            is_heard = not desk.autosave.is_behind(desk.job.id)
            if takes_back:
                desk.apply(flights.take_back, desk.place, [flight], today(desk))
            else:
                desk.apply(flights.correct_products, desk.place, [0], mix)
            if is_heard and (takes_back or flight.mix != mix):
                self.note(where["tab"], {} if takes_back else {flight.id: mix}, [flight.id])

    @rule(**ANY_TAB, edit=st.sampled_from(["wind", "pole", "name", "customer", "pilot", "untick"]))
    def edit(self, edit, **where):
        with self.working(**where) as desk:
            text = f"{edit} {where['tab']}"
            if edit == "wind":
                desk.change(settings=desk.settings.changed({"wind_speed_m_s": 1.0}))
            elif edit == "pole" and not desk.field_job.done:
                pole = Mark("obstacle", desk.field.boundary.centroid, radius_m=1)
                desk.change(desk.field.with_marks([pole]))
            elif edit == "name":
                desk.apply(editing.rename_field, desk.field.name, text)
            elif edit == "untick":
                desk.apply(editing.tick_fields, [desk.field.name], False)
            elif edit in DETAILS:
                type_detail(desk, edit, text)

    @rule(**ANY_TAB, redoes=st.booleans())
    def undo(self, redoes, **where):
        """Without asking, Undo and Redo may change only the flights that this tab was last to."""
        with self.working(**where) as desk, suppress(ConflictError):
            if ("later" if redoes else "earlier") not in desk.store.sides(desk.job.id):
                return
            before = flights_of(desk.job)
            desk.redo() if redoes else desk.undo()
            after = flights_of(desk.job)
            changed = [key for key in before | after if before.get(key) != after.get(key)]
            assert {self.changed_in[key] for key in changed} <= {where["tab"]}
            self.note(where["tab"], {k: after[k].mix for k in changed if k in after}, changed)

    @rule(tab=TABS, job=st.integers(0, 1))
    def turn_to_a_job(self, tab, job):
        before = self.stored()
        self.tabs[tab].open_stored(self.job_ids[job])
        assert self.stored() == before

    @rule(tab=TABS)
    def download(self, tab):
        self.files.append(encode_job(self.tabs[tab].job))

    @precondition(lambda self: self.files)
    @rule(tab=TABS)
    def open_an_old_download(self, tab):
        before, job = self.stored(), decode_job(self.files.pop(0), "Farm.geojson")
        self.tabs[tab].open_job(job)
        (other,) = set(self.job_ids) - {job.id}
        assert (self.tabs[tab].job.id, self.stored()[other]) == (job.id, before[other])

    @rule(tabs=st.sampled_from([[0], [1], [0, 1]]))
    def reload_or_restart(self, tabs):
        before = self.stored()
        for tab in tabs:
            self.tabs[tab] = new_tab(self.tabs[tab])
        self.changed_in = {key: None if by in tabs else by for key, by in self.changed_in.items()}
        assert self.stored() == before

    @invariant()
    def each_flight_is_in_either_tabs_record_once_with_its_mix(self):
        tables = []
        for desk in self.tabs:
            assert {listed.id for listed in desk.store.listing()} == set(self.job_ids)
            field_jobs = [own for job in desk.store.flown_jobs() for own in job.field_jobs]
            if not (self.carried or field_jobs):
                continue
            ledger = ledger_of(field_jobs, None, None, desk.store.taken_back())
            recorded = [flight for day in ledger.days for flight in day.flights]
            assert len(recorded) == len(self.carried)
            assert {flight.id: flight.mix for flight in recorded} == self.carried
            tables.append(record_csv(ledger, METRIC))
        assert len(set(tables)) <= 1


def search(machine, examples):
    machine.TestCase.settings = settings(
        max_examples=examples * DEPTH,
        stateful_step_count=25,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],  # shrinking would plan for minutes
    )
    return machine.TestCase


TestOperator, TestTwoTabs = search(Operator, 20), search(TwoTabs, 12)
