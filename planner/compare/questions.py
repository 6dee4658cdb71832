"""A farmer's questions, each asked by planning the field two ways."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from planner.flight.presets import Preset, read_drones
from planner.ground.workspace import prepare
from planner.measuring.mix_rate import rates_on
from planner.model.errors import PlanningError
from planner.model.field import SITE_MARKS, Field, Mark
from planner.model.plan import Plan
from planner.model.settings import OPTIONS, Settings
from planner.model.stage_settings import Margins, Sprayer
from planner.model.units import counted
from planner.patterns import pattern_of, without_bursts
from planner.patterns.lanes import LanesPattern
from planner.patterns.waypoints import WaypointsPattern

SUPPOSED_BATTERIES = 2  # one flying and one charging, where the operator has set no number
BIGGER = 1.25  # times the tank, for a drone to be the next size up
NEITHER = " Your drone lays its own lanes, and can fly neither of these plans."
UNBOUGHT = "Buying the drone is not counted."


class TrialRequest(NamedTuple):
    """All that shapes a trial's routes: equal requests share one plan."""

    field: Field
    settings: Settings
    plainly: bool = False  # flown back and forth, with no planner


@dataclass(frozen=True)
class Trial:
    """One way to do the job. Its name reads well after "with"."""

    name: str
    field: Field
    settings: Settings
    plainly: bool = False
    routes_of: Settings | None = None  # where it flies the routes planned for other settings

    @property
    def request(self) -> TrialRequest:
        return TrialRequest(
            self.field, (self.routes_of or self.settings).for_routes(), self.plainly
        )

    def flown(self, plan: Plan) -> Plan:
        """Return the plan made for the trial's request, with the trial's equipment and prices."""
        return replace(plan, settings=self.settings)


@dataclass(frozen=True)
class TwoWays:
    """A question: what would change in going from `before` to `after`?"""

    before: Trial
    after: Trial
    note: str = ""
    claims_best: bool = False  # `after` is the planner's choice, and `before` was open to it
    if_it_covers_less: str = ""  # where the reader would expect `after` to cover more
    checks_label: bool = False  # one of the two may overlap enough to exceed a label's rate

    @property
    def trials(self) -> tuple[Trial, Trial]:
        return self.before, self.after


class MarksLackingError(PlanningError):
    """The field lacks the marks that a question needs. `suits` tests whether a field has them."""

    def __init__(self, message: str, suits: Callable[[Field], bool]) -> None:
        super().__init__(message)
        self.suits = suits


def has_rate_map(field: Field) -> bool:
    return any(mark.rate_l_ha for mark in field.marked("target"))


def has_weeds(field: Field) -> bool:
    return bool(field.marked("target")) and not has_rate_map(field)


def waypoints_or_lanes(field: Field, settings: Settings) -> TwoWays:
    waypoints, lanes = (
        Trial(pattern.label, field, replace(settings, pattern=pattern.name))
        for pattern in (WaypointsPattern, LanesPattern)
    )
    return TwoWays(
        waypoints,
        lanes,
        "At waypoints the drone stops for each burst. Along lanes it sprays as it flies."
        + (NEITHER if settings.own_lanes else ""),
    )


def planned_or_plain(field: Field, settings: Settings) -> TwoWays:
    if settings.own_lanes:
        blocks = replace(settings, drones=1).with_working_pattern()
        name = "An ordinary parking place"
        place = "a middling parking place: half of the places are better, and half are worse"
        if field.marked("parked", "pinned", "truck", "stop"):
            name = "The field uncut"
            place = "the parking that is already chosen. So this leaves out what good parking saves"
        return TwoWays(
            Trial(name, field, blocks, plainly=True),
            Trial("Our blocks", field, blocks),
            "Both are estimates of the lanes that one drone lays for itself. The ordinary way "
            f"flies the field whole, along its best edge, from {place}.",
            claims_best=True,
        )
    lanes = settings.with_working_pattern()
    return TwoWays(
        Trial("Plain back and forth", field, lanes, plainly=True),
        Trial("Our plan", field, lanes),
        "Both fly lanes. Plain back and forth follows the field's longest edge from the best "
        "single parking place, and comes home whenever the tank or the battery runs out.",
        claims_best=True,
    )


def spot_spraying(field: Field, settings: Settings) -> TwoWays:
    if not has_weeds(field):
        raise MarksLackingError(
            f"{field.name} has no weed patches: draw or upload them on the Plan page.", has_weeds
        )
    whole = Trial("Whole field", field.without("target"), replace(settings, max_sorties=None))
    return TwoWays(whole, Trial("Spot spraying", field, settings))


def variable_rate(field: Field, settings: Settings) -> TwoWays:
    if not has_rate_map(field):
        raise MarksLackingError(
            f"{field.name} has no rate map: upload one on the Plan page.", has_rate_map
        )
    top_l_ha = rates_on(field).highest_l_ha
    flat = replace(settings, rate_l_ha=OPTIONS["rate_l_ha"].clipped(top_l_ha))
    return TwoWays(
        Trial("One rate", field.without("target"), flat),
        Trial("A variable rate", field, settings),
        "The one rate is the map's highest, on the whole field.",
    )


def another_drone(field: Field, settings: Settings) -> TwoWays:
    if pattern_of(settings).is_for_controller:
        raise PlanningError(
            "A drone that lays its own lanes cannot be kept apart from another in one field. "
            "A second drone would take another field."
        )
    count = settings.drones
    more, unbought = _one_more(settings, "drones"), UNBOUGHT
    if settings.batteries:
        batteries = counted(settings.batteries, "more battery", "more batteries")
        unbought = f"These figures give the extra drone {batteries}. Buying is not counted."
    return TwoWays(
        Trial("One drone" if count == 1 else f"{count} drones", field, settings),
        Trial("A second drone" if count == 1 else f"{count + 1} drones", field, more),
        "One crew and one truck serve them, at the same price an hour. " + unbought,
    )


def bigger_drones(settings: Settings) -> list[Preset]:
    """Return the drones with a larger tank. The next size up, with no narrower a spray, leads."""
    tank_l = settings.tank_l or 0

    def order(drone: Preset) -> tuple[bool, float]:
        its = drone.applied_to(settings)
        is_narrower = its.spray_radius_m < settings.spray_radius_m
        return is_narrower or (its.tank_l or 0) < BIGGER * tank_l, its.tank_l or 0

    return sorted(
        (preset for preset in read_drones().values() if order(preset)[1] > tank_l), key=order
    )


def bigger_drone(field: Field, settings: Settings, drone: Preset | None = None) -> TwoWays:
    if not (drone := drone or next(iter(bigger_drones(settings)), None)):
        raise PlanningError(
            "No drone in the list has a bigger tank than yours: choose a smaller one as yours, "
            "or save a bigger one on the Plan page."
        )
    own = without_bursts(settings)
    bigger = drone.applied_to(own).with_working_pattern()
    notes = [] if own == settings else ["Both fly lanes, as working drones do."]
    if bigger.own_lanes:
        notes.append(f"The {drone.name} lays its own lanes, so its figures are an estimate.")
    return TwoWays(
        Trial("Your drone", field, own),
        Trial(f"The {drone.name}", field, bigger),
        " ".join([*notes, UNBOUGHT]),
    )


def another_battery(field: Field, settings: Settings) -> TwoWays:
    count = settings.batteries or SUPPOSED_BATTERIES
    have = replace(settings, batteries=count)
    apiece = " for each drone" if settings.drones > 1 else ""
    note = f"The flights are the same, and a charge takes {settings.charge_time_min:g} minutes."
    if have != settings:
        note = f"Your plan sets no number of batteries, so this supposes {count}. {note}"
    return TwoWays(
        Trial(counted(count, "battery", "batteries") + apiece, field, have),
        Trial(f"Another battery{apiece}", field, _one_more(have, "batteries"), routes_of=have),
        note,
    )


def best_sites_or_gate(field: Field, settings: Settings) -> TwoWays:
    """Ask what the best sites gain on the operator's own, or else on the south-western end."""
    own = [mark for mark in field.marked(*SITE_MARKS, "stop") if not mark.source]
    free = replace(field, marks=tuple(mark for mark in field.marks if mark not in own))
    name = "Your launch sites"
    if not own:
        workspace = prepare(free, Margins.of(settings), Sprayer.of(settings), settings.budget_m)
        ground, offered = workspace.ground, workspace.candidates.points
        gate = shapely.Point(offered[np.argmin(offered.sum(axis=1))])
        field = free.with_marks([Mark("parked", ground.projection.to_degrees(gate))])
        name = "Parked at the south-west end"
    return TwoWays(
        Trial(name, field, settings),
        Trial("The best launch sites", free, settings),
        "A launch site is where the truck stands. The best are those that finish soonest.",
        claims_best=True,
    )


def closer_spacing(field: Field, settings: Settings) -> TwoWays:
    wider, closer, note = pattern_of(settings).spacings(settings)
    return TwoWays(
        Trial("Wider spacing", field, wider),
        Trial("Closer spacing", field, closer),
        note,
        if_it_covers_less="What closer spacing misses is not between its passes: it is along "
        "the edges, which each spacing fits differently, or beyond the flights allowed.",
        checks_label=True,
    )


LANES, PLAIN, BIGGER_DRONE = "Waypoints or lanes?", "Our plan or plain lanes?", "A bigger drone?"
QUESTIONS: dict[str, Callable[[Field, Settings], TwoWays]] = {
    LANES: waypoints_or_lanes,
    PLAIN: planned_or_plain,
    "Spot spraying?": spot_spraying,
    "A variable rate?": variable_rate,
    "A second drone?": another_drone,
    BIGGER_DRONE: bigger_drone,
    "Another battery?": another_battery,
    "Best sites or parked at the gate?": best_sites_or_gate,
    "Closer spacing?": closer_spacing,
}


def baselines(field: Field, settings: Settings) -> list[tuple[Trial, Trial]]:
    """Return pairs of a baseline and the operator's own choice, of sites and of weed patches."""
    pairs = []
    if any(not mark.source for mark in field.marked(*SITE_MARKS)):
        own, free = best_sites_or_gate(field, settings.quick()).trials
        pairs.append((replace(free, name="The planner's sites"), own))
    if has_weeds(field):
        pairs.append(spot_spraying(field, settings.quick()).trials)
    return pairs


def _one_more(settings: Settings, name: str) -> Settings:
    count = getattr(settings, name)
    if OPTIONS[name].clipped(count + 1) == count:
        raise PlanningError(f"No more than {count} {name} can be planned for: ask with fewer.")
    return settings.changed({name: count + 1})
