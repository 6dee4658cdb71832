"""Numbering the blocks once their sorties are in flying order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from planner.model.block import Block
from planner.model.sortie import Sortie


def in_flying_order(
    blocks: Sequence[Block], sorties: tuple[Sortie, ...]
) -> tuple[tuple[Block, ...], tuple[Sortie, ...]]:
    """Return the blocks in the order that the sorties fly them, and the sorties renumbered.

    Each block takes the site of its sorties.
    """
    sites = {sortie.block: sortie.site for sortie in sorties if sortie.block is not None}
    if not sites:
        return (), sorties
    number: dict[int | None, int] = {block: place for place, block in enumerate(sites)}
    return (
        tuple(replace(blocks[block], site=site) for block, site in sites.items()),
        tuple(replace(sortie, block=number[sortie.block]) for sortie in sorties),
    )
