"""A plan's schedule, as the crew is told it."""

from __future__ import annotations

from planner.model.launch import Launch
from planner.model.plan import Plan
from planner.routing.schedule import schedule


def launches_of(plan: Plan) -> list[Launch]:
    """Return a launch for each of the plan's sorties, in their order."""
    return [
        Launch(flight.drone, flight.start_s, flight.load.litres, flight.new_battery)
        for flight in sorted(schedule(plan).flights, key=lambda flight: flight.sortie)
    ]
