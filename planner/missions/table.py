"""The waypoints as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence

import numpy as np

from planner.flight import pump
from planner.flight.heights import flown_heights
from planner.model.names import spreadsheet_text
from planner.model.plan import Plan

COLUMNS = (
    "field", "site", "sortie", "point", "latitude", "longitude", "height_m",
    "burst_s", "pump_to_next",
)  # fmt: skip


def write(plan: Plan, chosen: Sequence[int]) -> bytes:
    """Return the chosen sorties' waypoints, with heights above the site.

    A plan with a rate map has one more column, for the rate.
    """
    drone, name = plan.settings.drone, spreadsheet_text(plan.field.name)
    has_rate_map = bool(plan.ground.rates)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow((*COLUMNS, "rate_l_ha") if has_rate_map else COLUMNS)
    for index in chosen:
        sortie = plan.sorties[index]
        lowest_m = np.full(len(sortie.track), np.inf)
        np.minimum.at(lowest_m, *flown_heights(sortie, drone))
        pumping, rates = np.append(sortie.pumping, False), pump.rates_l_ha(sortie, drone)
        holds_s = np.where(sortie.bursts, pump.burst_seconds(drone, rates), 0)
        for point, (lat, lon) in enumerate(plan.ground.projection.positions(sortie.track)):
            place = (point + 1, f"{lat:.8f}", f"{lon:.8f}", round(lowest_m[point], 2))
            spray = (int(holds_s[point]), int(pumping[point]))
            row = [name, sortie.site + 1, index + 1, *place, *spray]
            if has_rate_map:
                row.append(f"{rates[point]:.4g}" if any(spray) else "0")
            writer.writerow(row)
    return text.getvalue().encode("utf-8-sig")  # the mark tells Excel that it is UTF-8
