"""The `sprayplan` command."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from importlib import import_module

from planner.cli.arguments import parse
from planner.cli.questions import error_line
from planner.cli.wildcards import expand_paths, with_tiles_flagged
from planner.model.errors import PlanningError
from planner.model.units import METRIC, UNITS


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page may lack a name's letters
    units = METRIC
    try:
        asked = parse(with_tiles_flagged(sys.argv[1:] if arguments is None else arguments))
        units = UNITS[getattr(asked, "units", "metric")]
        expand_paths(asked)
        # Imported only now, so that --help does not wait for the solvers.
        return import_module(f"planner.cli.{asked.command or 'app'}").run(asked) or 0
    except PlanningError as error:
        print(f"sprayplan: {error_line(error, units)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("sprayplan: interrupted. Files already written are whole.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        sys.stdout = io.StringIO()  # or Python would try to flush it again on the way out
        return 0
