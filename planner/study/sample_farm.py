"""A made-up farm with its tracks, a wood and a power line, to show shared stops on."""

from __future__ import annotations

import shapely

from planner.geometry.projection import Projection
from planner.model.field import Field, Mark
from planner.model.job import OWN_SETTINGS, FieldJob, Job
from planner.model.settings import Settings

PLANE = Projection(-93.40, 42.38)
SOURCE = "a made-up map"
# West, south, east and north, in metres.
FIELDS = {
    "Barn": (-150, 6, -6, 96),
    "Long": (6, 6, 186, 86),
    "Top": (6, 92, 146, 182),
    "Spring": (-130, -106, -6, -6),
    "Wood side": (6, -116, 126, -6),
    "Far": (330, 6, 460, 116),
    "Line": (330, -96, 500, -6),
    "Corner": (466, 6, 566, 106),
}
TRACKS = (((-200, 0), (620, 0)), ((0, -160), (0, 230)), ((324, 0), (324, 170)))
WOOD, POWER_LINE = (140, -130, 300, -15), ((215, 260), (260, -200))


def sample_farm(settings: Settings) -> Job:
    """Return the farm's eight fields as a job, not yet planned."""
    degrees = PLANE.to_degrees
    marks = (
        *(Mark("stand", degrees(shapely.LineString(track)), source=SOURCE) for track in TRACKS),
        Mark("no_ferry", degrees(shapely.box(*WOOD)), source=SOURCE, label="wood"),
        Mark(
            "obstacle", degrees(shapely.LineString(POWER_LINE)), source=SOURCE, label="power line"
        ),
    )
    mapped = degrees(shapely.box(-400, -400, 800, 400))
    fields = (
        Field(name, degrees(shapely.box(*sides)), marks, mapped=mapped)
        for name, sides in FIELDS.items()
    )
    own = settings.ignoring(*OWN_SETTINGS)
    return Job(tuple(FieldJob(field, own) for field in fields), "Sample farm (made up)")
