"""The litres that a sortie sprays, and how the pump's greatest flow slows the drone."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from planner.model.autopilot import autopilot_of
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

Rate = Any  # L/ha: a float, or an array of them


def can_use_sprayer(drone: Drone) -> bool:
    """Whether the autopilot has a sprayer that follows the ground speed, and is to use it."""
    return bool(autopilot_of(drone).sprayer_rate) and drone.pump_command == "sprayer"


def has_constant_flow(sortie: Sortie, drone: Drone) -> bool:
    """Whether the mission sets the pump's flow itself, and not through the autopilot's sprayer.

    A sprayer cannot change its rate, and gives nothing in a hover.
    """
    return sortie.rates_l_ha is not None or bool(sortie.bursts.any()) or not can_use_sprayer(drone)


def burst_litres(drone: Drone, rate_l_ha: Rate) -> Rate:
    return np.pi * drone.spray_radius_m**2 * rate_l_ha / 10_000


def litres_per_metre(drone: Drone, rate_l_ha: Rate) -> Rate:
    return 2 * drone.spray_radius_m * rate_l_ha / 10_000


def spraying_speed_m_s(drone: Drone, rate_l_ha: Rate) -> Rate:
    """The speed along a lane: the drone's own, or less if the pump cannot keep up."""
    most_l_s = (drone.max_flow_l_min or np.inf) / 60
    return np.minimum(drone.speed_m_s, most_l_s / litres_per_metre(drone, rate_l_ha))


def burst_seconds(drone: Drone, rate_l_ha: Rate) -> Rate:
    """How long a burst lasts: the time set, or the whole seconds that the pump needs if more."""
    most_l_s = (drone.max_flow_l_min or np.inf) / 60
    return np.maximum(drone.burst_s, np.ceil(burst_litres(drone, rate_l_ha) / most_l_s - 1e-9))


def rates_l_ha(sortie: Sortie, drone: Drone) -> np.ndarray:
    """At each point of the track, the rate of its burst or of the leg that leaves it."""
    if sortie.rates_l_ha is None:
        return np.full(len(sortie.track), drone.rate_l_ha)
    return np.where(sortie.rates_l_ha > 0, sortie.rates_l_ha, sortie.rates_l_ha.max())


def lane_speeds_m_s(sorties: Iterable[Sortie], drone: Drone) -> np.ndarray:
    """The speed that the pump allows on each of these sorties' pump-on legs."""
    rates = [rates_l_ha(sortie, drone)[:-1][sortie.pumping] for sortie in sorties]
    return np.asarray(spraying_speed_m_s(drone, np.concatenate(rates)))


def litres_sprayed(sortie: Sortie, drone: Drone) -> float:
    rates = rates_l_ha(sortie, drone)
    on_legs = sortie.legs_m * litres_per_metre(drone, rates[:-1])
    return float(burst_litres(drone, rates[sortie.bursts]).sum() + on_legs[sortie.pumping].sum())
