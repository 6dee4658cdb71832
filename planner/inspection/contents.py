"""Reads exported files, and sorts them by what they hold. Others are passed over."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field

from planner.inspection.boundaries import Boundary, is_boundary_file, read_boundary
from planner.inspection.entries import Entries, is_block_table, is_card, read_card, read_table
from planner.inspection.faults import Rule, fault
from planner.inspection.mission_files import FenceFile, Mission, is_mission_file, read_mission_file
from planner.inspection.parameters import ParameterFile, is_parameter_file, read_parameters
from planner.inspection.rate_maps import RateCells, is_rate_map, read_rate_map
from planner.inspection.sheets import SortieTable, read_sheet
from planner.model.findings import Finding

DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
    struct.error,
)


@dataclass
class Contents:
    missions: list[Mission] = field(default_factory=list)
    fences: list[FenceFile] = field(default_factory=list)  # those in files of their own
    tables: list[SortieTable] = field(default_factory=list)
    boundaries: list[Boundary] = field(default_factory=list)
    parameters: list[ParameterFile] = field(default_factory=list)
    entries: list[Entries] = field(default_factory=list)
    rate_maps: list[RateCells] = field(default_factory=list)
    unreadable: list[Finding] = field(default_factory=list)


def contents_of(files: Mapping[str, bytes]) -> Contents:
    contents = Contents()
    for name, content in files.items():
        try:
            if is_mission_file(name, content):
                read = read_mission_file(name, content)
                if isinstance(read, Mission):
                    contents.missions.append(read)
                else:
                    contents.fences.append(read)
            elif is_parameter_file(content):
                contents.parameters.append(read_parameters(name, content))
            elif is_card(content):
                contents.entries.append(read_card(name, content))
            elif is_block_table(name):
                contents.entries.append(read_table(name, content))
            elif is_rate_map(name):
                contents.rate_maps.append(read_rate_map(name, content))
            elif name.lower().endswith((".html", ".htm")):
                contents.tables += read_sheet(name, content)
            elif is_boundary_file(name):
                contents.boundaries.append(read_boundary(name, content))
        except DAMAGE:
            contents.unreadable.append(
                fault(
                    Rule.UNREADABLE,
                    name,
                    "The file is damaged, or is not what its name says",
                    "save or export it again",
                )
            )
    return contents
