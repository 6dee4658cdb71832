"""Something that the operator should know about a plan, and how much it matters."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Severity(StrEnum):
    """How much a caution matters. The gravest is listed first."""

    DANGER = "danger"  # could end in a crash, or in harm from the spray
    SHORTFALL = "shortfall"  # ground is left unsprayed, or gets the wrong dose
    ADVICE = "advice"


@dataclass(frozen=True)
class Caution:
    """One warning about a plan."""

    text: str
    severity: Severity = Severity.ADVICE
    site: int | None = None  # the index of the one launch site that it is about, if any


def danger(text: str, site: int | None = None) -> Caution:
    return Caution(text, Severity.DANGER, site)


def gravest_first(cautions: Iterable[Caution]) -> list[Caution]:
    return sorted(cautions, key=lambda caution: list(Severity).index(caution.severity))
