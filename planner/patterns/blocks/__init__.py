"""Blocks for a drone that lays its own lanes. `method.py` makes them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from planner.model.errors import refusal
from planner.model.findings import Finding, advice
from planner.patterns.interface import Pattern

if TYPE_CHECKING:
    from planner.model.field import Field
    from planner.model.plan import Plan
    from planner.model.settings import Settings
    from planner.patterns.interface import Router


class BlocksPattern(Pattern):
    name, label = "blocks", "Blocks"
    summary = "outlines and headings for a drone that lays its own lanes"
    manner = "in blocks, as estimated"
    notice = "this drone lays its own lanes"
    lanes_hint = "Blocks take the heading alone: their lanes are always one swath apart."
    own_settings = ("heading_deg",)
    is_for_controller = True
    swept = ("spray_radius_m", "budget_m", "truck_moves")

    def plain_router(self) -> Router:
        from planner.patterns.blocks.method import route

        return partial(route, plainly=True)

    def field_as_flown(self, field: Field) -> Field:
        return replace(field, terrain=None)  # a controller takes no heights

    def cautions(self, plan: Plan) -> list[Finding]:
        from planner.patterns.blocks.cautions import controller_cautions

        return list(controller_cautions(plan))

    def notes(self, plan: Plan) -> list[Finding]:
        wording = (
            "The drone lays its own lanes in {blocks:# block}, so the routes, sorties and minutes "
            "are an estimate."
        )
        return [advice("estimate", wording, blocks=len(plan.blocks))]

    def spacings(self, settings: Settings) -> tuple[Settings, Settings, str]:
        raise refusal(
            "spacing_is_fixed",
            "This drone's lanes are one swath apart, and its controller sets the flow to match.",
            "To try closer lanes, reduce the spray radius on the Plan page.",
        )
