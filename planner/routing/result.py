"""What every pattern returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from planner.model.block import Block
from planner.model.findings import Finding
from planner.model.plan import Sketch
from planner.model.solves import SolveReport
from planner.model.sortie import Sortie


@dataclass(frozen=True, eq=False)
class Routing:
    """A pattern's sorties, what it left unsprayed and why, and what it found on the way."""

    sorties: list[Sortie]  # `site` is an index into the candidates
    skipped: dict[str, np.ndarray]  # by reason: the waypoints or runs that are not flown
    sketches: tuple[Sketch, ...] = ()
    solves: tuple[SolveReport, ...] = ()
    findings: tuple[Finding, ...] = ()
    trace: Any = None  # the pattern's intermediate results
    blocks: tuple[Block, ...] = ()  # each sortie names its own; `site` is as the sorties'
    left_out: dict[str, BaseGeometry] = field(default_factory=dict)  # by reason: ground in no block
