"""Every setting, with its default, range, unit and help text."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from planner.model.errors import refusal
from planner.model.flown_by import AUTOPILOTS, IDEAL, OWN_LANES
from planner.model.options import Option, option
from planner.model.stage_settings import Crew, Drone, Margins, SiteLimits, Sprayer
from planner.patterns import PATTERN_SETTINGS, PATTERNS, pattern_of, working_pattern

MAIN, PATTERN, GROUND, SITES, METHOD = "Main", "Pattern", "Ground", "Launch sites", "Method"
DRONE, WIND, FLEET, PRICES, MISSION = "Drone", "Wind", "Fleet", "Prices", "Mission"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to plan. Lengths are metres. A value out of range raises PlanningError."""

    # fmt: off
    spray_radius_m: float = option(
        3.0, "Spray radius", "How far the spray reaches to each side.",
        MAIN, (0.5, 20.0), "m", slider=(1.0, 8.0))
    budget_m: float = option(
        2000.0, "Flight budget", "How far one battery flies, out and home.",
        MAIN, (20.0, 50_000.0), "m", slider=(300.0, 6000.0))
    spacing_m: float = option(
        5.7, "Waypoint spacing", "Closer misses less but sprays more twice.",
        MAIN, (0.5, 50.0), "m", slider=(3.0, 16.0))
    subgroups: int = option(
        6, "Subgroups", "Pieces that each flight is worked out in.",
        MAIN, (1, 32), slider=(1, 32))

    pattern: str = option(
        "tiered", "Pattern",
        " ".join(f"{name}: {pattern.summary}." for name, pattern in PATTERNS.items()),
        PATTERN, choices=tuple(PATTERNS))
    heading_deg: float | None = option(
        None, "Lane heading", "Compass direction of the lanes, such as the crop rows.",
        PATTERN, (0.0, 360.0), "°", unset="best found")
    overlap_pct: float = option(
        0.0, "Lane overlap", "Share of each lane that the next one sprays again.",
        PATTERN, (0.0, 50.0), "%")
    edge_pass: bool = option(
        False, "Edge pass", "Spray once round the edge, with the lanes inside.",
        PATTERN)

    setback_m: float = option(
        0.0, "Edge setback", "No spray lands this near the field's edge or a hole.",
        GROUND, (0.0, 200.0), "m")
    clearance_m: float = option(
        1.0, "Obstacle clearance",
        "How far routes stay from obstacles and holes. PX4 keeps at least what it strays.",
        GROUND, (0.0, 100.0), "m")
    edge_margin_m: float = option(
        0.0, "Edge margin", "How far the rotors stay inside a hedge or tree line.",
        GROUND, (0.0, 100.0), "m")
    shortcuts: bool = option(
        False, "Allow shortcuts", "Let routes leave the field, round obstacles.",
        GROUND)

    sites: int | None = option(
        None, "Launch sites", "How many places to launch from. Lanes may use fewer.",
        SITES, (1, 72), unset="automatic")
    truck_moves: int | None = option(
        None, "Truck moves", "The most times you are willing to move the truck.",
        SITES, (0, 71), unset="no limit")
    max_sorties: int | None = option(
        None, "Sorties in all", "Fly no more than this, best ground first.",
        SITES, (1, 1000), unset="as needed")

    paper_rules: bool = option(
        False, "The paper's rules",
        "Tiered: the paper's number of sites, one sortie a site and no edge fitting.", METHOD)
    siting: str = option(
        "balanced", "Siting method", "How the tiered pattern chooses launch sites.",
        METHOD, choices=("balanced", "p-median", "mip", "mclp"))
    seed_fraction: float = option(
        0.4, "Seed fraction", "p-median: share of sites placed far apart first.",
        METHOD, (0.0, 1.0))
    swap_rounds: int = option(
        1, "Swap rounds", "p-median: how many times one site may be exchanged.",
        METHOD, (0, 100))
    swap_fully: bool = option(
        False, "Swap until done", "p-median: go on swapping until no swap helps.",
        METHOD)
    node_reduction: int = option(
        40, "Node reduction", "Siting MIP: it sees every n-th waypoint.",
        METHOD, (1, 1000))
    siting_lambda: float = option(
        0.01, "Siting λ", "Waypoints of imbalance that one metre is worth.",
        METHOD, (0.0, 10.0))
    mclp_radius_m: float | None = option(
        None, "MCLP radius", "Greedy MCLP: how far a site counts as covering.",
        METHOD, (1.0, 10_000.0), "m", unset="automatic")
    sorties_per_site: int | None = option(
        None, "Sorties per site",
        "Tiered: the paper flies 1, and leaves what the budget cannot reach.",
        METHOD, (1, 1000), unset="as needed")
    formulation: str = option(
        "fast", "Coverage model", "published is the paper's model, and is slow.",
        METHOD, choices=("fast", "published"))
    time_limit_s: float | None = option(
        None, "Time limit", "The longest that each model may be solved for.",
        METHOD, (0.001, 86_400.0), "s", unset="automatic")
    route_lambda: float = option(
        0.1, "Routing λ", "Reward points that one metre of flight costs.",
        METHOD, (0.0, 10.0))
    fit_edges: bool = option(
        True, "Fit edge waypoints", "Move edge waypoints off the lattice to fit.",
        METHOD)
    straighten: bool = option(
        True, "Straighten routes", "Prefer straight rows to equally short zigzags.",
        METHOD)
    seed: int = option(
        0, "Random seed", "The same seed gives the same plan.", METHOD, (0, 2**31 - 1))

    speed_m_s: float = option(
        2.25, "Spraying speed", "Top speed over the crop.", DRONE, (0.5, 25.0), "m/s")
    transit_speed_m_s: float | None = option(
        None, "Transit speed", "Top speed on the way out and the way home.",
        DRONE, (0.5, 25.0), "m/s", unset="spraying speed")
    acceleration_m_s2: float = option(
        2.0, "Acceleration", "How hard the drone speeds up and brakes.",
        DRONE, (0.2, 10.0), "m/s²")
    tank_l: float | None = option(
        None, "Tank", "Mix carried on one sortie.",
        DRONE, (0.1, 1000.0), "L", unset="no limit")
    rate_l_ha: float = option(
        20.0, "Application rate", "Mix put on the ground under the spray.",
        DRONE, (0.1, 2000.0), "L/ha")
    endurance_min: float | None = option(
        None, "Endurance", "Time in the air on one battery with a full tank.",
        DRONE, (1.0, 600.0), "min", unset="no limit")
    endurance_empty_min: float | None = option(
        None, "Endurance when empty",
        "With an empty tank. It counts where the endurance and the tank are set too.",
        DRONE, (1.0, 600.0), "min", unset="as when full")
    max_flow_l_min: float | None = option(
        None, "Greatest flow", "The pump's. At high rates it slows the drone.",
        DRONE, (0.1, 500.0), "L/min", unset="no limit")
    span_m: float = option(
        0.0, "Span", "Across the rotors' tips. Clearances are kept beyond them.",
        DRONE, (0.0, 20.0), "m")
    reserve_pct: float = option(
        20.0, "Battery reserve", "Share of the endurance that is never planned for.",
        DRONE, (0.0, 80.0), "%")
    burst_s: int = option(
        1, "Burst length", "How long the pump runs at each tiered waypoint.",
        DRONE, (1, 60), "s")
    autopilot: str | None = option(
        None, "Autopilot", "Plan for its item limit and its real pace.",
        DRONE, choices=AUTOPILOTS, unset="none")
    own_lanes: bool = option(
        False, "Lays its own lanes",
        "It takes a boundary and no route, as DJI Agras and XAG drones do.", DRONE)

    wind_speed_m_s: float = option(
        0.0, "Wind speed", "At spraying height.", WIND, (0.0, 20.0), "m/s")
    wind_from_deg: float = option(
        270.0, "Wind from", "Where it blows from: 0 is north, 270 is west.",
        WIND, (0.0, 360.0), "°")
    height_m: float = option(
        2.5, "Spraying height", "Above the ground; also how far droplets fall.",
        WIND, (0.5, 30.0), "m")
    droplet_um: float = option(
        300.0, "Droplet size", "Fine droplets drift farther.",
        WIND, (100.0, 500.0), "µm")
    drift_scale: float = option(
        1.0, "Drift scale", "Multiplies the estimated drift, to match your own.",
        WIND, (0.0, 3.0))
    wind_limit_m_s: float = option(
        4.5, "Wind limit", "Warn above this: the drone's or the label's limit.",
        WIND, (0.0, 20.0), "m/s")
    wind_least_m_s: float = option(
        0.0, "Least wind", "Warn below this: labels forbid spraying in a calm.",
        WIND, (0.0, 20.0), "m/s")
    downwind_buffer_m: float = option(
        0.0, "Downwind buffer",
        "No spray this far upwind of a no-spray zone. With no wind set, it holds all round.",
        WIND, (0.0, 500.0), "m")

    drones: int = option(
        1, "Drones", "How many fly from the one truck.", FLEET, (1, 10))
    turnaround_s: float = option(
        75.0, "Turnaround", "Time for the crew to ready one drone.",
        FLEET, (0.0, 3600.0), "s")
    truck_move_min: float = option(
        5.0, "Truck move", "Time to pack up, drive and set up again.",
        FLEET, (0.0, 240.0), "min")
    separation_m: float = option(
        20.0, "Separation", "Drones in the air together keep this far apart.",
        FLEET, (0.0, 500.0), "m")
    batteries: int | None = option(
        None, "Batteries", "How many each drone has. It waits if none is charged.",
        FLEET, (1, 100), unset="enough")
    charge_time_min: float = option(
        10.0, "Charge time", "To charge one battery, where their number is set.",
        FLEET, (0.0, 600.0), "min")

    currency: str = option(
        "$", "Currency", "A label only: the prices are not converted.",
        PRICES, choices=("$", "€", "£", "¥", "₹", "R$", "kr", "Kč", "zł"))
    mix_price: float = option(
        1.5, "Price of mix", "Product and water together.",
        PRICES, (0.0, 1e6), "per L")
    hour_price: float = option(
        60.0, "Price of time", "Crew and truck, from first launch to last landing.",
        PRICES, (0.0, 1e7), "per hour")
    battery_price: float = option(
        3.0, "Price of a charge", "Power and wear for one battery charge.",
        PRICES, (0.0, 1e6))

    transit_height_m: float = option(
        5.0, "Transit height", "Above the ground, going out and home.",
        MISSION, (1.0, 120.0), "m")
    obstacle_height_m: float | None = option(
        None, "Obstacle height",
        "Of obstacles and holes that have none of their own. A return to launch clears it.",
        MISSION, (0.0, 500.0), "m", unset="cautious, by kind")
    rangefinder: bool = option(
        False, "Follow a rangefinder",
        "ArduPilot, with no ground model: write heights in the terrain frame.", MISSION)
    pump_command: str = option(
        "sprayer", "Pump command",
        "How ArduPilot switches the pump on lanes. Bursts always use the servo.",
        MISSION, choices=("sprayer", "servo"))
    pump_servo: int = option(
        9, "Pump servo", "ArduPilot: the output that the pump is wired to.",
        MISSION, (1, 32))
    pump_actuator: int = option(
        1, "Pump actuator", "PX4: the actuator set that the pump is wired to.",
        MISSION, (1, 4))
    pump_output_pct: float = option(
        100.0, "Pump output",
        "At which the pump gave the plan's greatest flow in a bucket test. At 100 it is worked "
        "out from the drone's greatest flow.",
        MISSION, (1.0, 100.0), "%")
    # fmt: on

    def __post_init__(self) -> None:
        for name, declared in OPTIONS.items():
            object.__setattr__(self, name, declared.checked(name, getattr(self, name)))
        if self.autopilot:  # a drone that flies our missions does not lay its own lanes
            object.__setattr__(self, "own_lanes", False)
        if pattern_of(self).is_for_controller:
            if self.autopilot:
                raise refusal(
                    "blocks_with_autopilot",
                    "{pattern} are for a drone that lays its own lanes, and this one has an "
                    "autopilot:",
                    "choose lanes{@pattern:lanes}, or a DJI or XAG drone.",
                    pattern=pattern_of(self).label,
                )
            object.__setattr__(self, "own_lanes", True)

    @property
    def sprays_lanes(self) -> bool:
        """Whether the pump runs along lanes, ours or a controller's, and not in bursts."""
        return not pattern_of(self).sprays_in_bursts

    def with_working_pattern(self) -> Settings:
        """A copy with the pattern that this drone flies in real work: blocks or lanes."""
        return replace(self, pattern=working_pattern(own_lanes=self.own_lanes).name)

    @property
    def flown_by(self) -> str:
        """How the drone is flown: its autopilot, "own lanes" or "ideal"."""
        return self.autopilot or (OWN_LANES if self.own_lanes else IDEAL)

    @property
    def drone(self) -> Drone:
        return Drone.of(self)

    def changed(self, values: Mapping[str, Any]) -> Settings:
        """A copy with these values. The autopilot and the pattern follow a change of drone."""
        flies_our_routes = values.get("autopilot") or "own_lanes" in values
        if values.get("own_lanes"):
            values = {"autopilot": None, **values}
        elif flies_our_routes and pattern_of(self).is_for_controller:
            values = {"pattern": working_pattern(own_lanes=False).name, **values}
        return replace(self, **values)

    def ignoring(self, *names: str) -> Settings:
        """A copy with the named settings back at their defaults."""
        return replace(self, **{name: getattr(Settings, name) for name in names})

    def for_routes(self) -> Settings:
        """A copy that keeps only what shapes the routes. Equal copies need no new plan."""
        return self.ignoring(*(OPTIONS.keys() - ROUTE_SETTINGS))

    def quick(self) -> Settings:
        """A copy with any choice that takes minutes put back to its default."""
        return self.ignoring(*pattern_of(self).slow_settings(self))

    @property
    def is_slow(self) -> bool:
        """Whether planning may take minutes."""
        return bool(pattern_of(self).slow_settings(self))


OPTIONS: dict[str, Option] = {
    setting.name: setting.metadata["option"] for setting in fields(Settings)
}
# The settings that shape the routes or their stored warnings. Changing another needs no new plan.
ROUTE_SETTINGS = PATTERN_SETTINGS.union(
    ("pattern", "wind_limit_m_s", "wind_least_m_s"),
    *(record.names() for record in (Margins, Sprayer, Drone, Crew, SiteLimits)),
)
# The dozen settings that most jobs need. The command's help and More settings show them first.
EVERYDAY = (
    "pattern", "rate_l_ha", "spray_radius_m", "budget_m", "height_m", "speed_m_s",
    "wind_speed_m_s", "wind_from_deg", "setback_m", "clearance_m", "heading_deg", "drones",
)  # fmt: skip


def in_groups(*groups: str) -> list[str]:
    """The names of the settings in these groups."""
    return [name for name, declared in OPTIONS.items() if declared.group in groups]
