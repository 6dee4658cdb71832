"""What the pilot must know and check before flying a plan's missions."""

from __future__ import annotations

import math
from dataclasses import replace

from planner.flight.heights import has_heights, uses_rangefinder, way
from planner.flight.returning import LEGAL_CEILING_M, return_height
from planner.measuring.blocks import MEASURE_SWATH
from planner.missions import BOUNDARY_ONLY, pump_checks
from planner.missions.mission import autopilot_of
from planner.missions.parameters import by_release, fence_radius_m
from planner.model.plan import Plan
from planner.model.units import FOOT_M, Units

LABEL = "Wind, buffers and height are within the product's label. Dead calm may mean an inversion."
ON_THE_CONTROLLER = (
    "Every obstacle is marked on the controller, and its terrain radar is on.",
    "The drone comes home when the tank or the battery runs low, and its way there is clear.",
)
AS_THE_CARD = (
    "The drone takes off from the block's own parking place: from any other, its straight way "
    "home may cross an obstacle.",
    "The controller has the card's heading, spacing, start, height, speed and rate. Its lanes "
    "look like the card's, and none lies outside the outline.",
)
ROOM_M = 1.0  # beyond the rotors: ArduCopter strays this far from its route
MOTOR_OUTPUTS = 8  # the first outputs, which an octocopter's motors take


def checklist(plan: Plan, units: Units) -> list[str]:
    """Return the checks before flight, for the way the plan's drone is flown, gravest first."""
    if plan.blocks:
        return [*ON_THE_CONTROLLER, *AS_THE_CARD, MEASURE_SWATH, LABEL]
    if plan.settings.own_lanes:
        return [BOUNDARY_ONLY, *ON_THE_CONTROLLER, MEASURE_SWATH, LABEL]
    plan = replace(plan, settings=plan.settings.changed({"autopilot": autopilot_of(plan)}))
    release, parameters = next(iter(by_release(plan).items()))
    job_values = ", ".join(f"{each.name} {each.value:g}" for each in parameters.job)
    return [
        pump_checks.stopping_line(plan),
        heights_line(plan, units),
        *dangers(plan, units),
        _return_line(plan, units),
        f"{pump_checks.wiring_line(plan)} {_aircraft_line(plan)}",
        *alt_warn_lines(plan),
        pump_checks.bucket_line(plan, units),
        f"At the right site, load the sortie, its fence and this job's parameters "
        f"({release}: {job_values}).",
        LABEL,
    ]


def _aircraft_line(plan: Plan) -> str:
    if plan.settings.autopilot == "px4":
        return "Load the parameter file, whose first part holds for every job."
    return "Write the parameter file, restart, and write it again: SPRAY_ENABLE hides some of it."


def _return_line(plan: Plan, units: Units) -> str:
    metres, is_assumed = return_height(plan)
    frame, ground, needs = "the launch site", " on level ground", ""
    if uses_rangefinder(plan):
        frame, ground = "the ground", ""
        needs = (
            " ArduPilot will not arm if the rangefinder does not reach that far. Then set "
            "RTL_ALT_TYPE to 0, and add the highest ground's rise from the site to the height."
        )
    elif plan.field.terrain:
        ground = " and the ground model"
    unlawful = ", which is above the usual legal limit" if metres > LEGAL_CEILING_M else ""
    assumed = " (some heights are assumed)" if is_assumed else ""
    return (
        f"A return to launch flies straight home, {units.length(metres)} above {frame}{unlawful}. "
        f"That clears every marked obstacle{ground}{assumed}, and nothing unmarked that is taller."
        f"{needs}"
    )


def alt_warn_lines(plan: Plan) -> list[str]:
    """Return a warning if the route goes below the site, which Mission Planner refuses.

    It will not write a mission with a height under its Alt Warn setting, which starts at 0.
    """
    lowest_m = min(way(each, plan.settings.drone)[1].min() for each in plan.sorties)
    if lowest_m >= 0:
        return []
    figure = 10 * math.floor(lowest_m / FOOT_M / 10)  # low enough in metres and in feet
    return [
        f"The route goes below the launch site. In Mission Planner, set Alt Warn on the Plan "
        f"screen to {figure}, or it will not write the mission."
    ]


def unknown_flow_lines(plan: Plan) -> list[str]:
    """Return a warning if neither the pump's greatest flow nor its output is known."""
    settings = plan.settings
    if settings.max_flow_l_min or settings.pump_output_pct != 100:
        return []
    return [
        "The pump's greatest flow is not set, so the files assume that it gives just what the "
        "plan needs. Do the job sheet's bucket test and export again with the output that it "
        "finds (--pump-output), or plan with the greatest flow (--max-flow)."
    ]


def is_level(plan: Plan) -> bool:
    """Whether the missions keep one height above the site, whatever the ground does."""
    return not has_heights(plan) and not uses_rangefinder(plan)


def heights_line(plan: Plan, units: Units) -> str:
    """Return how the drone keeps off the ground, or a warning that it does not."""
    settings = plan.settings
    height = units.figure(settings.height_m, "m")
    if has_heights(plan):
        return (
            "Heights follow the ground model, counted from the launch site: take off from the "
            f"ground exactly there. The drone flies {height} above the model, which may not "
            "show the crop, trees or wires."
        )
    if uses_rangefinder(plan):
        transit = units.figure(max(settings.transit_height_m, settings.height_m), "m")
        return (
            f"Heights are in the terrain frame: a downward rangefinder must reach over {transit}. "
            "It cannot see a bank ahead, and climbing is not in the planned times."
        )
    run_m = fence_radius_m(plan)
    return (
        f"The flight is level, {height} above the launch site, even with a rangefinder fitted. "
        f"Ground or crop that rises {height} above the site is hit: a slope of only "
        f"{100 * settings.height_m / run_m:.1f}% over {units.length(run_m)}."
    )


def dangers(plan: Plan, units: Units) -> list[str]:
    """Return warnings of what is dangerous only when an autopilot flies the plan."""
    lines, settings = list[str](), plan.settings
    if settings.own_lanes or autopilot_of(plan) == "px4":  # which is refused a tight clearance
        return lines
    if settings.clearance_m < ROOM_M and not plan.ground.no_fly.is_empty:
        lines.append(
            f"The obstacle clearance is under {units.figure(ROOM_M, 'm')}, which the drone may "
            "stray from its route, and fences may cut into obstacles. Raise it."
        )
    if settings.pump_servo <= MOTOR_OUTPUTS:
        lines.append(
            f"The parameter file makes output {settings.pump_servo} the pump's. If a motor is on "
            "that output, it would stop: do not load the file, and give the pump's own output."
        )
    return lines
