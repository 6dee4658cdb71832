"""Check that a plan can be flown as an export asks. Exporting never changes routes or lift-offs.

The app exports only for the drone that it planned for. A command line may name another autopilot,
transit height or pump command, or may export a plan that names no autopilot at all.
"""

from __future__ import annotations

from dataclasses import replace

import shapely

from planner.farm.shared_marks import ROUNDING_M, touching
from planner.flight.load import limits_text, load_of, overruns
from planner.geometry.shapes import filled
from planner.ground.flight_region import clearance_m, inset_m
from planner.missions import Request
from planner.model.autopilot import autopilot_of
from planner.model.errors import refusal
from planner.model.findings import Finding, advice, danger, phrase
from planner.model.flown_by import DEFAULT_AUTOPILOT
from planner.model.plan import Plan
from planner.model.settings import OPTIONS
from planner.model.stage_settings import Crew, Drone, Margins
from planner.routing.schedule import can_keep_to, schedule

AS_FLOWN = "As {who} flies these files, "
Figures = dict[str, object]


def as_flown(plan: Plan, request: Request) -> Plan:
    """Return the plan with the same routes, under the settings that the files are written for."""
    asked = dict(request.mission)
    if request.autopilot or request.has_missions:
        asked["autopilot"] = request.autopilot or plan.settings.autopilot or DEFAULT_AUTOPILOT
    if "dji" in request.formats and not request.has_missions:
        asked["autopilot"] = None
        asked["own_lanes"] = True
    settings = plan.settings.changed(asked)
    # A return to launch must clear the obstacles of the job's other fields too.
    marks = [mark for field_job in request.farm for mark in field_job.field.marked("obstacle")]
    field = plan.field.with_marks(touching(plan.field, settings, marks))
    if (settings, field.marks) == (plan.settings, plan.field.marks):
        return plan
    return replace(plan, settings=settings, field=field)


def plan_for_sheet(plan: Plan, request: Request) -> tuple[Plan, list[Finding]]:
    """Return the plan whose figures the sheet gives, and warnings of how the flight will differ.

    That is the plan itself, unless a lone drone would need more mix or another battery. A plan
    that would not last, or whose drones would meet, is refused.
    """
    flown = as_flown(plan, request)
    drone, crew = flown.settings.drone, Crew.of(plan.settings)
    # Every finding here says who flies the files, and how to plan for that.
    who = autopilot_of(drone).name if drone.autopilot else "the drone"
    figures = {"who": who, "remedy": _remedy(plan, flown, who)}
    if request.has_missions:
        _refuse_overruns(flown, request, figures)
        _refuse_tight_routes(flown, request, figures)
    if flown.settings.own_lanes and plan.settings.autopilot:  # only the checklist differs
        return plan, []
    if crew.drones == 1 and request.mission:  # with no lift-offs to keep, its sheet takes them
        plan = replace(plan, settings=plan.settings.changed(request.mission))
    if drone == plan.settings.drone:
        return flown, []
    if can_keep_to(schedule(plan), plan.sorties, drone, crew):
        paced = {name: getattr(plan.settings, name) for name in (*Drone.names(), "own_lanes")}
        shown = replace(plan, settings=flown.settings.changed(paced))
        return shown, _slower_cautions(plan, drone, figures)
    if crew.drones > 1:
        wording = AS_FLOWN + "the plan's lift-off times, batteries or mix would not hold:"
        raise refusal("schedule_would_not_hold", wording, "{remedy}.", **figures)
    wording = AS_FLOWN + "the mix or the batteries differ from the plan's."
    remedy = "Load by the sheet of this export and no other, or {remedy}."
    return flown, [danger("other_sheet", wording, remedy, **figures)]


def _refuse_overruns(flown: Plan, request: Request, figures: Figures) -> None:
    """Refuse sorties that the budget, the tank or a stated endurance would not last for.

    An endurance that was never stated only warns. Too many items are found in writing the mission.
    """
    drone, over = flown.settings.drone, {}
    stated = {"budget", "tank", "endurance"} if drone.endurance_min else {"budget", "tank"}
    for index, limits in overruns(flown.sorties, drone).items():
        if request.sortie in (None, index + 1) and stated.intersection(limits):
            over[index + 1] = stated.intersection(limits)
    if over:
        wording = "As {who} flies, the {limits} would not last for sortie {sorties}:"
        names = limits_text(over.values())
        raise refusal("overrun", wording, "{remedy}.", limits=names, sorties=list(over), **figures)


def _refuse_tight_routes(flown: Plan, request: Request, figures: Figures) -> None:
    """Refuse missions that leave too little room for how far their autopilot strays.

    If that is farther than the usual clearance, only a plan made for it allows for that.
    """
    autopilot = autopilot_of(flown.settings)
    if not autopilot.stray_m:
        return
    ground, margins = flown.ground, Margins.of(flown.settings)
    kept_from = [(ground.no_fly, clearance_m(margins))]
    if margins.edge_margin_m:
        kept_from.append((filled(ground.field).boundary, inset_m(margins)))
    for index, sortie in enumerate(flown.sorties):
        first, last = sortie.spraying_span
        # From a site outside an edge margin, the way in has to cross it.
        routes = (
            shapely.LineString(sortie.track),
            shapely.multipoints(sortie.track[first : last + 1]),
        )
        is_tight = any(
            route.dwithin(shape, needed_m - ROUNDING_M)
            for route, (shape, needed_m) in zip(routes, kept_from, strict=False)
        )
        if is_tight and request.sortie in (None, index + 1):
            raise refusal(
                "tight_route",
                "{who} strays up to {stray_m:short_length} from its route, and sortie {sortie} "
                "leaves its rotors less room than that:",
                "{remedy}.",
                stray_m=autopilot.stray_m,
                sortie=index + 1,
                **figures,
            )


def _slower_cautions(plan: Plan, drone: Drone, figures: Figures) -> list[Finding]:
    """Return a warning if the sorties take notably longer than the sheet says."""
    if any("endurance" in limits for limits in overruns(plan.sorties, drone).values()):
        wording = AS_FLOWN + "the battery would not last:"
        return [danger("battery_would_not_last", wording, "{remedy}.", **figures)]
    longer = max(
        load_of(plan.sorties[flight.sortie], drone).seconds / flight.load.seconds - 1
        for flight in schedule(plan).flights
    )
    wording = AS_FLOWN + "a sortie takes up to {longer:.0%} longer than planned."
    slower = advice("slower", wording, "For its own times, {remedy}.", longer=longer, **figures)
    return [slower] if longer >= 0.01 else []


def _remedy(plan: Plan, flown: Plan, who: str) -> Finding:
    """Return the advice to plan again, with the settings in which the export differs."""
    changes = [
        _change(name, value, who)
        for name in Drone.names()
        if (value := getattr(flown.settings, name)) != getattr(plan.settings, name)
    ]
    return phrase("plan again with {changes}" if changes else "plan it again", changes=changes)


def _change(name: str, value: object, who: str) -> Finding:
    """Return a setting with its value, such as "the transit height set to 66 ft"."""
    option = OPTIONS[name]
    return phrase(
        "the {label} set to {shown:{form}}{@*name:{value}}",
        label=option.label.lower(),
        shown=who if name == "autopilot" else value,
        form=f"in {option.unit}" if option.limits and value is not None else "",
        name=name,
        value=value,
    )
