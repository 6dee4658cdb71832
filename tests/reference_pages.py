"""Writes the reference parts of docs/api.md and docs/settings.md from the code.

    python -m tests.reference_pages

A test fails while either page differs from what this would write.
"""

import inspect
from pathlib import Path

import planner
from planner.cli.printing import flag_of
from planner.model.settings import EVERYDAY, OPTIONS

DOCS = Path(__file__).resolve().parents[1] / "docs"
DIVIDER = "<!-- The rest is written from the code, by `python -m tests.reference_pages`. -->\n"
WITHOUT_ARGUMENTS = ("Plan", "PlanningError", "Settings")  # described elsewhere, or never built


def call(name, function):
    """A function's name and arguments, without their types."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    arguments = [each for each in bare if each.name != "self"]
    return f"{name}{signature.replace(parameters=arguments, return_annotation=signature.empty)}"


def api_reference():
    sections = []
    for name in planner.__all__:
        thing = getattr(planner, name)
        sections.append(f"### `{name}`")
        if name not in WITHOUT_ARGUMENTS:
            sections.append(f"```text\n{call(name, thing)}\n```")
        sections.append(inspect.getdoc(thing))
    return "\n\n".join(sections)


def setting_row(name):
    declared, default = OPTIONS[name], getattr(planner.Settings, name)
    allowed = ", ".join(declared.choices) or "True, False"
    if declared.limits:
        low, high = declared.limits
        allowed = f"{low:,.10g} to {high:,.10g} {declared.unit}".strip()
    usual = declared.unset if default is None else default
    cells = (declared.label, f"`{flag_of(name)}`", f"`{name}`", usual, allowed, declared.help)
    return f"| {' | '.join(map(str, cells))} |"


def settings_reference():
    groups = {"Everyday": list(EVERYDAY)}
    for name, declared in OPTIONS.items():
        if name not in EVERYDAY:
            groups.setdefault(declared.group, []).append(name)
    head = "| In the app | Flag | In Python | Default | Allowed | Meaning |\n" + "|---" * 6 + "|"
    return "\n\n".join(
        "\n".join([f"## {title}", "", head, *map(setting_row, names)])
        for title, names in groups.items()
    )


def pages():
    """Each page's path, with the text that it should hold."""
    references = {DOCS / "api.md": api_reference(), DOCS / "settings.md": settings_reference()}
    return {
        path: f"{path.read_text(encoding='utf-8').split(DIVIDER)[0]}{DIVIDER}\n{reference}\n"
        for path, reference in references.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
