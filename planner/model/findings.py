"""Findings: what the user should know, kept as data until a `Voice` makes a sentence of it.

A finding's wording is a template over its figures, which are metric:

    {name}  {share:.0%}     as Python formats them. A list is joined, and a finding is said.
    {height_m:length}       in the reader's units: any key of `units.QUANTITIES`
    {rise_m:both length}    in metric units and then in US ones, for a sentence that is stored
    {value:in m/s}          a setting's value, from that metric unit to the reader's
    {job_s:duration}        as "1 h 05 min"
    {sorties:# sortie}      as "3 sorties". Give an odd plural after a bar: "# patch|patches".
    {@pattern:blocks}       where to change a setting or give an input, perhaps with the value
    {@*name}                the same, for the setting or input that the figure `name` holds

A user's text goes in a figure and never in the template, so that it stays text.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from string import Formatter
from typing import Any

from planner.model.units import IMPERIAL, METRIC, QUANTITIES, Units, counted, duration


class Severity(StrEnum):
    """How much a finding matters. The gravest is listed first."""

    DANGER = "danger"  # could end in a crash, or in harm from the spray
    SHORTFALL = "shortfall"  # ground is left unsprayed, or gets the wrong dose
    ADVICE = "advice"


@dataclass(frozen=True, eq=False)
class Finding:
    """One warning, note or cause of a refusal. Code and tests go by its kind and figures.

    Two are equal if they say the same. A plan file keeps only the sentences, and a plan that is
    read back has the cautions that were written.
    """

    kind: str
    severity: Severity
    wording: str
    remedy: str = ""
    figures: Mapping[str, Any] = field(default_factory=dict)
    site: int | None = None  # the index of the one launch site that it is about, if any
    subject: str = ""  # what is said before it, such as its field's name where there are several

    def about(self, subject: str) -> Finding:
        return replace(self, subject=subject)

    def at_site(self, site: int) -> Finding:
        return replace(self, site=site)

    @property
    def is_warning(self) -> bool:
        return self.severity is not Severity.ADVICE

    @property
    def text(self) -> str:
        """The sentence in metric units, naming no flag or control."""
        return Voice().say(self)

    def __str__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Finding) and self._said() == other._said()

    def __hash__(self) -> int:
        return hash(self._said())

    def _said(self) -> tuple[str, Severity, int | None]:
        return self.text, self.severity, self.site


def danger(kind: str, wording: str, remedy: str = "", /, **figures: Any) -> Finding:
    return Finding(kind, Severity.DANGER, wording, remedy, figures)


def shortfall(kind: str, wording: str, remedy: str = "", /, **figures: Any) -> Finding:
    return Finding(kind, Severity.SHORTFALL, wording, remedy, figures)


def advice(kind: str, wording: str, remedy: str = "", /, **figures: Any) -> Finding:
    return Finding(kind, Severity.ADVICE, wording, remedy, figures)


def phrase(wording: str, /, **figures: Any) -> Finding:
    """Part of a sentence, to be a figure of a finding."""
    return advice("phrase", wording, **figures)


def verbatim(text: str, severity: Severity = Severity.ADVICE) -> Finding:
    """A finding that exists only as a sentence, such as one read from a plan file."""
    return Finding("verbatim", severity, "{text}", figures={"text": text})


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: list(Severity).index(finding.severity))


@dataclass(frozen=True)
class Voice:
    """Words findings for one reader: the app, the command line or a printed sheet.

    `pointer(name, value)` is what follows the mention of a setting or an input, such as its flag.
    """

    units: Units = METRIC
    pointer: Callable[[str, str], str] = lambda name, value: ""

    def say(self, finding: Finding) -> str:
        """The finding's sentence, followed by its remedy."""
        template = f"{finding.wording} {finding.remedy}" if finding.remedy else finding.wording
        sentence = self._filled(template, finding.figures)
        return f"{finding.subject}: {sentence}" if finding.subject else sentence

    def lines(self, findings: Iterable[Finding]) -> list[str]:
        """The sentence of each finding, with none repeated."""
        return list(dict.fromkeys(map(self.say, findings)))

    def paragraph(self, findings: Iterable[Finding]) -> str:
        return " ".join(self.lines(findings))

    def _filled(self, template: str, figures: Mapping[str, Any]) -> str:
        parts = []
        for words, name, form, _ in Formatter().parse(template):
            parts.append(words)
            if name is None:
                continue
            form = self._filled(form or "", figures)
            if name.startswith("@"):
                parts.append(self.pointer(figures[name[2:]] if name[1] == "*" else name[1:], form))
            else:
                parts.append(self._written(figures[name], form))
        return "".join(parts)

    def _written(self, figure: Any, form: str) -> str:
        if form.startswith("both"):
            voices = (Voice(METRIC), Voice(IMPERIAL))
            return "{} ({})".format(*(voice._written(figure, form[5:]) for voice in voices))
        if isinstance(figure, Finding):
            return self.say(figure)
        if isinstance(figure, list | tuple):
            return ", ".join(self._written(part, form) for part in figure)
        if form in QUANTITIES:
            return QUANTITIES[form](self.units, figure)
        if form.startswith("in "):
            label, size = self.units.shown(form[3:])
            return f"{round(figure / size, 2 if size != 1 else 6):,.10g} {label}".strip()
        if form.startswith("# "):
            return counted(figure, *form[2:].split("|"))
        return duration(figure) if form == "duration" else format(figure, form)
