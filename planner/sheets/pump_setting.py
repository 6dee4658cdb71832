"""Whether an autopilot's sprayer was set as the plan's parameter file asks."""

from __future__ import annotations

from planner.flight.pump import has_constant_flow
from planner.model.autopilot import autopilot_of
from planner.model.findings import Finding, shortfall
from planner.model.flown import LoggedFlight, flights_of_plan, of_kind
from planner.model.job import FieldJob
from planner.model.mix import OVER_LABEL


def pump_setting_findings(field_job: FieldJob) -> list[Finding]:
    """Return a warning for each log whose sprayer's rate is not the plan's.

    Entering a flight's litres ends its warning. The record's litres are left alone, as a pilot may
    have set the rate to calibrate the pump.
    """
    plan = field_job.plan
    logs = of_kind(LoggedFlight, field_job.flown)
    flights = [flight for flight in logs if flight.sprayer_rate_pct and not flight.actual.litres]
    if not plan or not flights or has_constant_flow(plan.sorties[0], plan.settings.drone):
        return []
    sprayer_rate, found = autopilot_of(plan.settings).sprayer_rate, []
    assert sprayer_rate  # with no sprayer, the flow is constant
    asked = sprayer_rate(plan)
    for flight in flights_of_plan(plan.field, flights):
        times = (flight.sprayer_rate_pct or asked.value) / asked.value
        if not 1 / OVER_LABEL <= times <= OVER_LABEL:
            other_rate = shortfall(
                "other_sprayer_rate",
                "In {log}, {parameter} was {logged:.4g}, and the plan asks for {asked:g}. Unless "
                "the pump was calibrated so, sortie {sortie} put on {times:.0%} of its rate: about "
                "{likely_l:volume}, not the {recorded_l:volume} recorded.",
                "Enter the mix that left the tank.",
                log=flight.log,
                parameter=asked.name,
                logged=flight.sprayer_rate_pct,
                asked=asked.value,
                sortie=flight.sortie,
                times=times,
                likely_l=times * flight.reckoned_l,
                recorded_l=flight.reckoned_l,
            )
            found.append(other_rate)
    return found
