"""What the pilot must know and check before flying a plan's missions."""

from __future__ import annotations

import math
from dataclasses import replace

from planner.flight.flow import full_flow_l_min, greatest_flow_l_min, pulse_us
from planner.flight.heights import flown_heights, has_heights, transit_height_m, uses_rangefinder
from planner.flight.pump import has_constant_flow
from planner.flight.returning import LEGAL_CEILING_M, fence_radius_m, return_height
from planner.model.autopilot import OwnChecks, autopilot_of
from planner.model.caveats import BOUNDARY_ONLY
from planner.model.findings import Finding, advice, danger, shortfall
from planner.model.flown_by import DEFAULT_AUTOPILOT
from planner.model.plan import Plan
from planner.model.units import FOOT_M

LABEL = "Wind, buffers and height are within the product's label. Dead calm may mean an inversion."
MEASURE_SWATH = (
    "The swath changes with height, speed, droplets and wind: measure your own with "
    "water-sensitive paper, and plan with that."
)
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


def checks_before_flight(plan: Plan) -> list[Finding]:
    """Return the checks before flight, for the way the plan's drone is flown, gravest first."""
    label = advice("within_label", LABEL)
    if plan.blocks or plan.settings.own_lanes:
        steps = (
            (*ON_THE_CONTROLLER, *AS_THE_CARD)
            if plan.blocks
            else (BOUNDARY_ONLY, *ON_THE_CONTROLLER)
        )
        return [*(advice("on_controller", step) for step in (*steps, MEASURE_SWATH)), label]
    settings = plan.settings.changed({"autopilot": plan.settings.autopilot or DEFAULT_AUTOPILOT})
    plan, autopilot = replace(plan, settings=settings), autopilot_of(settings)
    flow_l_min = greatest_flow_l_min(plan)
    full_l_min = full_flow_l_min(settings, flow_l_min)
    own = autopilot.checks(plan, flow_l_min / full_l_min)
    release, parameters = next(iter(autopilot.parameters(plan).items()))
    loading = advice(
        "load_job",
        "At the right site, load the sortie, its fence and this job's parameters "
        "({release}: {values}).",
        release=release,
        values=[f"{name} {value:g}" for name, value, _ in parameters.job],
    )
    return [
        own.stopping,
        heights_finding(plan),
        *autopilot_dangers(plan),
        _return_to_launch(plan, own),
        own.set_up,
        *below_site(plan),
        _bucket_test(plan, own, flow_l_min, full_l_min),
        loading,
        label,
    ]


def autopilot_dangers(plan: Plan) -> list[Finding]:
    """Return warnings of what is dangerous only when an autopilot flies the plan."""
    return [] if plan.settings.own_lanes else autopilot_of(plan.settings).dangers(plan)


def _return_to_launch(plan: Plan, own: OwnChecks) -> Finding:
    metres, is_assumed = return_height(plan)
    frame, ground = "the launch site", " on level ground"
    if uses_rangefinder(plan):
        frame, ground = "the ground", ""
    elif plan.field.terrain:
        ground = " and the ground model"
    unlawful = ", which is above the usual legal limit" if metres > LEGAL_CEILING_M else ""
    assumed = " (some heights are assumed)" if is_assumed else ""
    return advice(
        "return_to_launch",
        "A return to launch flies straight home, {height_m:length} above {frame}{unlawful}. "
        "That clears every marked obstacle{ground}{assumed}, and nothing unmarked that is taller.",
        "{needs}" if own.of_return else "",
        height_m=metres,
        frame=frame,
        unlawful=unlawful,
        ground=ground,
        assumed=assumed,
        needs=own.of_return,
    )


def _bucket_test(plan: Plan, own: OwnChecks, flow_l_min: float, full_l_min: float) -> Finding:
    """Return a test, on the ground, that the pump gives the flow that the files assume."""
    sprayer_rate, at_rest_l = autopilot_of(plan.settings).sprayer_rate, 0.0
    if sprayer_rate and not has_constant_flow(plan.sorties[0], plan.settings.drone):
        at_rest_l = full_l_min * sprayer_rate(plan).value / 100
    return advice(
        "bucket_test",
        "Bucket test, disarmed: a minute at {pulse_us} µs ({output:.0%}) from {control} gives "
        "{litres:fine_volume}"
        + (", and on the Sprayer switch {at_rest_l:fine_volume}." if at_rest_l else "."),
        "If not, find the output that does, and export again with that Pump output.",
        pulse_us=pulse_us(flow_l_min / full_l_min),
        output=flow_l_min / full_l_min,
        control=own.pump_control,
        litres=flow_l_min,
        at_rest_l=at_rest_l,
    )


def below_site(plan: Plan) -> list[Finding]:
    """Return a warning if the route goes below the site, which Mission Planner refuses.

    It will not write a mission with a height under its Alt Warn setting, which starts at 0.
    """
    lowest_m = min(flown_heights(sortie, plan.settings.drone)[1].min() for sortie in plan.sorties)
    below = advice(
        "below_site",
        "The route goes below the launch site.",
        "In Mission Planner, set Alt Warn on the Plan screen to {alt_warn}, or it will not write "
        "the mission.",
        alt_warn=10 * math.floor(lowest_m / FOOT_M / 10),  # low enough in metres and in feet
    )
    return [below] if lowest_m < 0 else []


def unknown_flow(plan: Plan) -> list[Finding]:
    """Return a warning if the pump's flow is not known, or rests on a test of perhaps another."""
    if (output_pct := plan.settings.pump_output_pct) != 100:
        wording = (
            "The files assume that the pump gives {flow_l_min:flow} at {output_pct:g}% output."
        )
        remedy = "If your bucket test was for another flow, do it again{@pump_output_pct}."
        figures = {"flow_l_min": greatest_flow_l_min(plan), "output_pct": output_pct}
        return [shortfall("tested_flow", wording, remedy, **figures)]
    unknown = shortfall(
        "unknown_flow",
        "The pump's greatest flow is not set, so the files assume that it gives just what the "
        "plan needs.",
        "Do the job sheet's bucket test and export again with the output that it "
        "finds{@pump_output_pct}, or plan with the greatest flow{@max_flow_l_min}.",
    )
    return [] if plan.settings.max_flow_l_min else [unknown]


def is_level(plan: Plan) -> bool:
    """Whether the missions keep one height above the site, whatever the ground does."""
    return not has_heights(plan) and not uses_rangefinder(plan)


def heights_finding(plan: Plan) -> Finding:
    """Return how the drone keeps off the ground, or a warning that it does not."""
    height_m = plan.settings.height_m
    if has_heights(plan):
        return advice(
            "follows_model",
            "Heights follow the ground model, counted from the launch site: take off from the "
            "ground exactly there. The drone flies {height_m:short_length} above the model, which "
            "may not show the crop, trees or wires.",
            height_m=height_m,
        )
    if uses_rangefinder(plan):
        return advice(
            "follows_rangefinder",
            "Heights are in the terrain frame: a downward rangefinder must reach over "
            "{transit_m:short_length}. It cannot see a bank ahead, and climbing is not in the "
            "planned times.",
            transit_m=transit_height_m(plan.settings.drone),
        )
    run_m = fence_radius_m(plan)
    return danger(
        "level_flight",
        "The flight is level, {height_m:short_length} above the launch site, even with a "
        "rangefinder fitted. Ground or crop that rises {height_m:short_length} above the site is "
        "hit: a slope of only {slope_pct:.1f}% over {run_m:length}.",
        height_m=height_m,
        slope_pct=100 * height_m / run_m,
        run_m=run_m,
    )
