"""What the whole of a plan takes: litres, batteries, time and money."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from planner.flight.timing import timeline
from planner.model.plan import Plan
from planner.model.stage_settings import Crew
from planner.routing.schedule import schedule


@dataclass(frozen=True)
class Totals:
    litres: float
    refills: int  # tank fills, the first included; 0 where no tank size is set
    batteries: int  # charges used
    flight_s: float
    distance_m: float  # climbs included, as each sortie's budget counts them
    job_s: float
    sprayed_m2: float
    m2_per_hour: float
    cost: float


def totals(plan: Plan) -> Totals:
    planned, settings = schedule(plan), plan.settings
    litres = sum(flight.load.litres for flight in planned.flights)
    batteries = sum(flight.new_battery for flight in planned.flights)
    sprayed_m2 = plan.metrics.target_m2 * plan.metrics.coverage_pct / 100
    hours = planned.finish_s / 3600
    return Totals(
        litres=litres,
        refills=sum(flight.refill for flight in planned.flights),
        batteries=batteries,
        flight_s=sum(flight.load.seconds for flight in planned.flights),
        distance_m=sum(flight.load.distance_m for flight in planned.flights),
        job_s=planned.finish_s,
        sprayed_m2=sprayed_m2,
        m2_per_hour=sprayed_m2 / hours,
        cost=litres * settings.mix_price
        + hours * settings.hour_price
        + batteries * settings.battery_price,
    )


def spent_s(plan: Plan) -> dict[str, float]:
    """Return the average drone's seconds to the finish, by what they are spent on."""
    flights, drone, drones = schedule(plan).flights, plan.settings.drone, plan.settings.drones
    spraying_s = 0.0
    for sortie in plan.sorties:
        first, last = sortie.spraying_span
        legs_s = np.diff(timeline(sortie, drone).departures_s)
        spraying_s += legs_s[sortie.pumping].sum() or legs_s[first:last].sum()
    spent = {
        "spraying": spraying_s / drones,
        "turning and ferrying": (sum(flight.load.seconds for flight in flights) - spraying_s)
        / drones,
        "refilling": len(flights) * plan.settings.turnaround_s / drones,
        "moving the truck": sum(end - start for start, end in schedule(plan).truck_moves),
        "waiting for a charge": sum(flight.charging_s for flight in flights) / drones,
    }
    return spent | {"waiting for other drones": schedule(plan).finish_s - sum(spent.values())}


def saved_by_a_battery_s(plan: Plan) -> float:
    """Return how much sooner the same sorties finish with one more battery for each drone."""
    batteries = plan.settings.batteries
    more = replace(Crew.of(plan.settings), batteries=batteries and batteries + 1)
    return schedule(plan).finish_s - schedule(plan, more).finish_s
