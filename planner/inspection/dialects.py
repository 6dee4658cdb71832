"""How each autopilot reads a mission, a fence and its parameters.

These figures are written again on purpose, apart from `planner/autopilots`: a slip there is then
caught here. No other part of the inspector knows which autopilots there are.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from planner.inspection.faults import Rule
from planner.model.settings import Settings

DELAY, DISTANCE, SET_SERVO, SET_ACTUATOR, SPRAYER, GATE = 112, 114, 183, 187, 216, 4501


class FenceStore(NamedTuple):
    """The room that an autopilot has for a fence, and what each part of one takes."""

    size: int
    unit: str
    heading: int = 0
    polygon: int = 0
    corner: int = 1
    circle: int = 1


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """One autopilot, as the inspector knows it."""

    name: str
    firmware_type: int  # in a .plan
    firmware: str  # in the names of its parameter files
    # A command and a parameter that only its files have. They tell a file that names no autopilot.
    telltales: tuple[int | str, ...] = ()

    item_limit: int
    commands: tuple[int, ...]  # beyond flying and setting the speed
    fence_store: FenceStore
    stray_m: float = 0  # how far from its route it may be
    least_acceleration_m_s2: float = 0

    follows_rangefinder: bool = False
    drops_first_speed: bool = False  # one that comes straight after the take-off
    stays_at_zero_height: bool = False  # it takes exactly 0 as "stay as high as now"
    holds_whole_seconds: bool = False
    needs_auto_continue: bool = False
    needs_mission_frame: bool = False  # for a command that sets the speed or the pump
    takes_acceptance_radius: bool = False  # from each waypoint

    # Its parameters. The first two give each release's name, and the metres in one of its units.
    speeds: Mapping[str, float]
    return_heights: Mapping[str, float]
    fixed: tuple[tuple[Rule, str, float], ...]  # each has one right value
    return_above_ground: str = ""  # 1 if a return's height counts from the ground
    sprayer_rate: str = ""
    fence_kinds: str = ""
    fence_limits: tuple[str, ...] = ()  # the radius and the ceiling


# By the setting's value. The first is that of a plan that names none.
DIALECTS = {
    "ardupilot": Dialect(
        name="ArduPilot",
        firmware_type=3,
        firmware="ArduCopter",
        item_limit=650,
        commands=(DELAY, DISTANCE, SET_SERVO, SPRAYER),
        fence_store=FenceStore(559, "bytes", heading=4, polygon=2, corner=8, circle=13),
        follows_rangefinder=True,
        drops_first_speed=True,
        stays_at_zero_height=True,
        holds_whole_seconds=True,
        speeds={"WPNAV_SPEED": 0.01, "WP_SPD": 1},
        return_heights={"RTL_ALT": 0.01, "RTL_ALT_M": 1},
        fixed=(
            (Rule.PUMP, "SERVO{servo}_FUNCTION", 22),
            (Rule.PUMP, "SERVO{servo}_MIN", 1000),
            (Rule.PUMP, "SERVO{servo}_TRIM", 1000),
            (Rule.DOSE, "SERVO{servo}_MAX", 2000),
            (Rule.PUMP, "SPRAY_ENABLE", 1),
            (Rule.FENCE, "FENCE_ENABLE", 1),
            (Rule.RETURN, "RTL_CONE_SLOPE", 0),
        ),
        return_above_ground="RTL_ALT_TYPE",
        sprayer_rate="SPRAY_PUMP_RATE",
        fence_kinds="FENCE_TYPE",
        fence_limits=("FENCE_RADIUS", "FENCE_ALT_MAX"),
    ),
    "px4": Dialect(
        name="PX4",
        firmware_type=12,
        firmware="PX4",
        telltales=(SET_ACTUATOR, "MPC_JERK_AUTO"),
        item_limit=500,
        commands=(GATE, SET_ACTUATOR),
        fence_store=FenceStore(63, "points"),
        stray_m=3.0,
        least_acceleration_m_s2=2.0,
        needs_auto_continue=True,
        needs_mission_frame=True,
        takes_acceptance_radius=True,
        speeds={"MPC_XY_CRUISE": 1},
        return_heights={"RTL_RETURN_ALT": 1},
        fixed=((Rule.RETURN, "RTL_CONE_ANG", 0),),
    ),
}


def planned_dialect(settings: Settings) -> Dialect:
    return DIALECTS[settings.autopilot or next(iter(DIALECTS))]


def dialect_of(
    content: Collection[int | str], settings: Settings, firmware_type: int | None = None
) -> Dialect:
    """The autopilot that a file is for, from its commands or parameters if it does not say.

    Where the file would suit several, the plan's own is taken.
    """

    def likeness(dialect: Dialect) -> tuple[bool, ...]:
        return (
            dialect.firmware_type == firmware_type,
            any(telltale in content for telltale in dialect.telltales),
            not dialect.telltales,
            dialect is planned_dialect(settings),
        )

    return max(DIALECTS.values(), key=likeness)
