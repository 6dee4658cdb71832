"""Everything that a program or a command line may lean on, by name, as JSON.

A release records its own: python -m tests.surface > tests/fixtures/surface_VERSION.json
"""

import argparse
import dataclasses
import inspect
import json
from unittest import mock

import shapely

import planner
from planner.cli import main

# The parts of a Plan that docs/api.md calls public.
PLAN_PARTS = [
    "field", "settings", "sites", "notes", "seconds", "ground.projection.degrees",
    *(f"sorties.{name}" for name in ("site", "track", "spots", "runs", "distance_m")),
    "gaps.reason", "gaps.area_m2",
]  # fmt: skip
MARK_KINDS = ["obstacle", "no_spray", "target", "stand", "pinned", "forbidden", "parked"]


def parameters(name, function):
    """A positional one must keep its place; a new one must be optional."""
    found, required = {}, []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.default is each.empty:
            required.append(each.name)
        found[f"{name}({each.name})"] = {
            "place": None if each.kind is each.KEYWORD_ONLY else place,
            "default": None if each.default is each.empty else repr(each.default),
        }
    return found | {f"{name}()": {"requires": required}}


def python_names():
    found = {}
    for name in planner.__all__:
        thing = getattr(planner, name)
        if dataclasses.is_dataclass(thing):
            found[name] = {"frozen": thing.__dataclass_params__.frozen}
            for member, value in vars(thing).items():
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = {"method": inspect.isfunction(value)}
                    if inspect.isfunction(value):
                        found |= parameters(f"{name}.{member}", value)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            found[name] = {"includes": [each.__name__ for each in thing.__mro__]}
        elif thing is not planner.Plan:  # which programs are given, and do not build
            found |= parameters(name, thing)
    for each in dataclasses.fields(planner.Settings):
        (declared,) = each.metadata.values()
        found[f"setting {each.name}"] = {
            "unit": declared.unit,
            "includes": list(declared.choices),
            "spans": declared.limits and list(declared.limits),
        }
    point = shapely.Point(0, 0)
    return found | {"Mark kinds": {"includes": [planner.Mark(k, point).kind for k in MARK_KINDS]}}


def plan_parts():
    pole = planner.Mark("obstacle", shapely.Point(-93.4517, 42.3602))
    field = planner.Field("Home", shapely.box(-93.4520, 42.3600, -93.4513, 42.3605), (pole,))
    plan, found = planner.plan(field, planner.Settings(pattern="lanes"), cores=1), {}
    figures = [f"{m}.{name}" for m in ("metrics", "calm_metrics") for name in vars(plan.metrics)]
    for path in (*PLAN_PARTS, *figures):
        part = plan
        for name in path.split("."):
            part = getattr(part[0] if isinstance(part, tuple) else part, name)
        kind = float if isinstance(part, float) else type(part)
        found[f"a plan's {path}"] = {"type": kind.__name__, "axes": getattr(part, "ndim", 0)}
    return found | {"a plan's stages": {"includes": list(plan.seconds)}}


def flags(command, parser):
    found, required, places = {}, [], 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                found |= flags(f"{command} {name}", inner)
            continue
        places += not action.option_strings
        names = action.option_strings or [f"argument {places}"]
        required += names[:1] * action.required
        counts = {None: [1], 0: [0], "?": [0, 1], "+": [1, 2], "*": [0, 1, 2]}[action.nargs]
        for name in names:
            found[f"{command} {name}"] = {
                "default": repr(action.default),
                "includes": [
                    *(f"{count} values" for count in counts),
                    *["repeats"] * isinstance(action, argparse._AppendAction),
                    *(action.choices or ()),
                ],
            }
    return found | {command: {"requires": required}}


def command_line():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = planner.PlanningError("only the parser is wanted")
        main([])
    return flags("sprayplan", parse.call_args.args[0])


def surface():
    return python_names() | plan_parts() | command_line()


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
