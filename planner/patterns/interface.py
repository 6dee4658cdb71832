"""What a pattern answers for. Each answer has a default that suits routes sprayed on the move."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, ClassVar

from planner.model.errors import refusal
from planner.model.findings import Finding, advice

if TYPE_CHECKING:  # `Settings` imports the patterns, and the command line's help loads no NumPy
    from collections.abc import Callable

    from planner.flight.model import FlightModel
    from planner.ground.workspace import Workspace
    from planner.model.field import Field
    from planner.model.plan import Plan
    from planner.model.settings import Settings
    from planner.routing.result import Routing
    from planner.runtime.stage_runner import StageRunner

    Router = Callable[[Workspace, FlightModel, Settings, StageRunner], Routing]

S_PER_SPRAYED_KM = 0.02  # of planning, from docs/benchmarks.md


class Pattern:
    """One way to spray a field.

    A pattern is a folder. Its `__init__.py` holds a subclass of this, and stays quick to import.
    Its `method.py` holds `route`, a `Router`, and may import anything.
    """

    # Its words.
    name: str  # as the settings and the plan file have it
    label: str
    summary: str  # for the setting's help
    manner: str  # follows "4.5 ha to spray"
    notice = ""  # why choosing a drone has selected it
    lanes_hint = "These apply once you choose Lanes above."  # over the settings of lanes

    # Its settings and its drone.
    own_settings: tuple[str, ...] = ()  # they shape its routes, and apply only where listed
    sprays_in_bursts = False  # the drone stops to spray, at points `spacing_m` apart
    # The drone's controller lays the lanes, and flies straight to them at its own times. So the
    # plan holds blocks to enter on it, and the sorties are an estimate.
    is_for_controller = False

    # What is shown of its plans.
    stages: ClassVar[dict[str, str]] = {}  # the name and caption of each in `Plan.stages`
    extra_figures: tuple[str, ...] = ()  # labels of those that follow the headline figures

    # What Compare may vary.
    swept: tuple[str, ...] = (
        "spacing_m",
        "spray_radius_m",
        "budget_m",
        "overlap_pct",
        "truck_moves",
        "drones",
    )
    ways_differ = " with and without moving the truck"  # in words, after the patterns' names

    @property
    def method_module(self) -> str:
        """The name of the module that makes the routes. A worker loads it while it is idle."""
        return f"{type(self).__module__}.method"

    def router(self) -> Router:
        """Load the function that makes the sorties. Loading is no part of a plan's seconds."""
        return import_module(self.method_module).route

    def plain_router(self) -> Router:
        """Load the function that flies the field as a pilot would with no planner."""
        from planner.patterns.lanes import plain

        return plain.route

    def field_as_flown(self, field: Field) -> Field:
        """The field, less anything that these routes cannot follow."""
        return field

    def slow_settings(self, settings: Settings) -> tuple[str, ...]:
        """The settings to put back if planning may take minutes, and otherwise none."""
        return ()

    def planning_seconds(self, area_m2: float, settings: Settings) -> float:
        """Roughly how long this much ground takes to plan on two cores, with no slow setting."""
        return 1 + S_PER_SPRAYED_KM * area_m2 / (2 * settings.spray_radius_m) / 1000

    def with_stages(self, plan: Plan) -> Plan:
        """The plan with the figures of the pattern's stages."""
        return plan

    def cautions(self, plan: Plan) -> list[Finding]:
        """The pattern's own warnings about a new plan, which are stored with it."""
        return []

    def notes(self, plan: Plan) -> list[Finding]:
        """What must be said wherever the plan's figures are shown."""
        return []

    def less_overlap(self, settings: Settings, excess: float) -> Finding | None:
        """A change of settings that ends a dose of `excess` times what is allowed, if any would."""
        return None

    def ways_to_fly(self, settings: Settings) -> list[Settings]:
        """The settings to try for the cheapest plan. They have this pattern and the same drone."""
        return [settings, settings.changed({"truck_moves": 0})]

    def fitted_sweep(self, name: str, settings: Settings, tried: list[Settings]) -> list[Settings]:
        """The steps `tried` for the named setting, with the pattern's own settings made to suit."""
        return tried

    def described(self, settings: Settings) -> Finding:
        """One of those ways in a few words."""
        return advice("way_to_fly", "{pattern}", pattern=self.label.lower())

    def spacings(self, settings: Settings) -> tuple[Settings, Settings, str]:
        """Settings for wider passes and for closer ones, and a note on how they differ."""
        raise refusal(
            "spacing_is_fixed",
            "This pattern's passes are one swath apart.",
            "To try closer ones, reduce the spray radius on the Plan page.",
        )
