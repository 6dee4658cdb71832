"""What the pilot must know and check before flying a plan's missions."""

from __future__ import annotations

from dataclasses import replace

from planner.flight import pump
from planner.flight.autopilot import has_constant_flow
from planner.flight.heights import way
from planner.flight.load import load_of
from planner.model.plan import Plan
from planner.model.units import Units
from planner.writing.exports import BOUNDARY_ONLY
from planner.writing.exports.mission import (
    autopilot_of,
    greatest_flow_l_min,
    has_heights,
    uses_rangefinder,
)
from planner.writing.exports.parameters import by_release, fence_radius_m

LABEL = "Wind, buffers and height are within the product's label. Dead calm may mean an inversion."
ROOM_M = 1.0  # beyond the rotors: an autopilot strays this far from its route
NOTABLE_EXTRA = 1.05


def checklist(plan: Plan, units: Units) -> list[str]:
    """For the way in which the plan's drone is flown. The gravest comes first."""
    if plan.settings.own_lanes:
        on_controller = "Every obstacle is marked on the controller, and its terrain radar is on."
        return [BOUNDARY_ONLY, on_controller, LABEL]
    plan = replace(plan, settings=plan.settings.changed({"autopilot": autopilot_of(plan)}))
    release, parameters = next(iter(by_release(plan).items()))
    highest_m = max(way(each, plan.settings.drone)[1].max() for each in plan.sorties)
    return [
        heights_line(plan, units),
        *dangers(plan, units),
        f"The exported parameters are loaded: the times and the mix assume them. For {release}: "
        + ", ".join(f"{name} {value:g}" for name, value in parameters.items())
        + ".",
        "The drone stands at the right site, with the right sortie and its fence loaded and "
        f"enabled. A circular fence needs a radius of {units.length(fence_radius_m(plan))}.",
        f"The return height is over {units.length(highest_m)} and clears every tree, pole and "
        "wire: a failsafe return flies straight, and may ignore the fence.",
        _pump_line(plan, units),
        "A failsafe return leaves the pump running. Keep a manual pump switch to hand.",
        LABEL,
    ]


def is_level(plan: Plan) -> bool:
    return not has_heights(plan) and not uses_rangefinder(plan)


def heights_line(plan: Plan, units: Units) -> str:
    """How the drone keeps off the ground, or that it does not."""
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
    """What is dangerous only when an autopilot flies the plan."""
    lines = []
    is_tight = plan.settings.clearance_m < ROOM_M and not plan.ground.no_fly.is_empty
    if is_tight and not plan.settings.own_lanes:
        lines.append(
            f"The obstacle clearance is under {units.figure(ROOM_M, 'm')}, which the drone may "
            "stray from its route, and fences may cut into obstacles. Raise it."
        )
    return lines


def _pump_line(plan: Plan, units: Units) -> str:
    settings, drone, flow = plan.settings, plan.settings.drone, greatest_flow_l_min(plan)
    if not has_constant_flow(plan.sorties[0], drone):
        speed = units.speed(pump.spraying_speed_m_s(drone, drone.rate_l_ha))
        return f"SPRAY_PUMP_RATE is calibrated to give {units.flow(flow)} at {speed}."
    px4 = drone.autopilot == "px4"
    output = f"actuator set {settings.pump_actuator}" if px4 else f"servo {settings.pump_servo}"
    line = (
        f"The pump, on {output}, gives {units.flow(flow)} at {settings.pump_output_pct:g}% output"
    )
    if plan.ground.rates:
        line += ", and less in proportion: the mission sets it for each rate"
    used_l = sum(load_of(sortie, drone).litres for sortie in plan.sorties)
    extra = used_l / sum(pump.litres_sprayed(sortie, drone) for sortie in plan.sorties)
    if extra > NOTABLE_EXTRA:
        line += (
            f". It does not slow with the drone, so it puts on {extra - 1:.0%} more than the "
            "rate, most at the lanes' ends; a lower speed lessens that"
        )
    return f"{line}." + " Sent by MAVSDK, it also drives sets 5 and 6 to half output." * px4
