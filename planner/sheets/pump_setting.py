"""Whether ArduPilot's sprayer was set as the plan's parameter file asks."""

from __future__ import annotations

from planner.flight.autopilot import has_constant_flow
from planner.missions.parameters import sprayer_rate_pct
from planner.model.flown import flights_of_plan
from planner.model.job import FieldJob
from planner.model.mix import OVER_LABEL
from planner.model.units import Units


def pump_setting_lines(field_job: FieldJob, units: Units) -> list[str]:
    """Return a warning for each log whose SPRAY_PUMP_RATE is not the plan's.

    Entering a flight's litres ends its warning. The record's litres are left alone, as a pilot may
    have set the rate to calibrate the pump.
    """
    plan = field_job.plan
    flights = [each for each in field_job.flown if each.sprayer_rate_pct and not each.actual.litres]
    if not plan or not flights or has_constant_flow(plan.sorties[0], plan.settings.drone):
        return []
    asked_pct, lines = sprayer_rate_pct(plan), []
    for flight in flights_of_plan(plan.field, flights):
        times = (flight.sprayer_rate_pct or asked_pct) / asked_pct
        if not 1 / OVER_LABEL <= times <= OVER_LABEL:
            lines.append(
                f"In {flight.log}, SPRAY_PUMP_RATE was {flight.sprayer_rate_pct:.4g}, and the plan "
                f"asks for {asked_pct:g}. Unless the pump was calibrated so, sortie "
                f"{flight.sortie} put on {times:.0%} of its rate: about "
                f"{units.volume(times * flight.reckoned_l)}, not the "
                f"{units.volume(flight.reckoned_l)} recorded. Enter the mix that left the tank."
            )
    return lines
