"""Small jobs, and flights made up by hand."""

from functools import cache

import shapely

from planner import Mark, Settings
from planner.actions.flights import Today, set_flights
from planner.model.flown import Tick
from planner.model.job import FieldJob, Job
from planner.runtime.folders import data_folder
from planner.storage.recovery import open_store
from planner.ui.desk import Desk
from tests.support import field_of, planned

LANES = {"pattern": "lanes", "tank_l": 2.0}
# West and Middle share an edge. East lies a kilometre away.
OUTLINES = {
    "West": shapely.box(0, 0, 60, 36),
    "East": shapely.box(1120, 0, 1180, 36),
    "Middle": shapely.box(60, 0, 120, 36),
}


def farm():
    field_jobs = (
        FieldJob(field_of(box, name=name), Settings(**LANES)) for name, box in OUTLINES.items()
    )
    return Job(tuple(field_jobs), "Farm")


@cache
def planned_farm():
    plans = (planned(box, name=name, **LANES) for name, box in OUTLINES.items())
    return Job(tuple(FieldJob(plan.field, plan.settings, plan) for plan in plans), "Farm")


def flight(plan, number):
    """The sortie of this number, flown whole."""
    runs = shapely.multilinestrings(plan.sorties[number - 1].runs)
    marks = (Mark("sprayed", plan.ground.projection.to_degrees(runs), 3.0),)
    return Tick(
        sortie=number,
        stretches=((0.0, 1.0),),
        marks=marks,
        area_m2=6 * runs.length,
        litres=1.5,
        rate_l_ha=20.0,
        planned_m2=2160.0,
        planned_l=4.3,
    )


def all_flights(plan):
    return tuple(flight(plan, k + 1) for k in range(len(plan.sorties)))


def set_flown(desk, flights):
    """Give the desk's field in hand these flights, in place of its own."""
    desk.apply(set_flights, {desk.place: flights}, Today(desk.details, desk.settings))


def new_tab(like=None):
    """A desk on the data folder's store: at the address of the desk `like`, or else at none."""
    store, _ = open_store(data_folder())
    return Desk.on(store, like.job.id, like.in_hand) if like else Desk.on(store)
