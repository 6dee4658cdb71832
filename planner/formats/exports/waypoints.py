"""Mission Planner's .waypoints file."""

from __future__ import annotations

from planner.formats.exports.mission import Item


def write(items: list[Item]) -> bytes:
    lines = ["QGC WPL 110"]
    for index, item in enumerate(items):
        parameters = ("NaN" if value is None else f"{value:.8f}" for value in item.parameters)
        cells = (index, int(index == 0), item.frame, item.command, *parameters, 1)
        lines.append("\t".join(map(str, cells)))
    return "".join(f"{line}\n" for line in lines).encode()
