"""Errors that users are meant to read."""

from collections.abc import Sequence
from typing import Any

from planner.model.findings import Finding, danger, verbatim


class PlanningError(ValueError):
    """Input that cannot be used. The message is one line, naming the cause and the remedy."""

    @property
    def finding(self) -> Finding:
        """The cause and the remedy, for a `Voice` to word."""
        cause = self.args[0] if self.args else ""
        return cause if isinstance(cause, Finding) else verbatim(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the finished message, which a subclass's constructor would not take back."""
        return _restored, (type(self), self.args), self.__dict__


def _restored(kind: type[PlanningError], arguments: tuple[Any, ...]) -> PlanningError:
    return kind.__new__(kind, *arguments)


def refusal(kind: str, wording: str, remedy: str = "", /, **figures: Any) -> PlanningError:
    """An error whose message has figures in the user's units, or points to a setting."""
    return PlanningError(danger(kind, wording, remedy, **figures))


class MissingCrsError(PlanningError):
    """Coordinates that are not degrees, in a file that does not say what they are."""


class ImplausibleError(PlanningError):
    """A file that can be read, but says something hard to believe. The user may overrule this."""


class QuestionError(PlanningError):
    """Raised when a file leaves something open that the user must decide.

    `asks` names the reader's argument that would settle it, and `choices` are that argument's
    possible values.
    """

    def __init__(self, asks: str, cause: str, choices: Sequence[str], remedy: str) -> None:
        super().__init__(f"{cause} {remedy}")
        self.asks, self.cause, self.choices = asks, cause, tuple(choices)


class UnrecognisedError(PlanningError):
    """A file with no map data in it. Beside files that have some, it is passed over."""

    def __init__(self, cause: str = "No boundary was found.") -> None:
        super().__init__(
            f"{cause} Use GeoJSON, KML, a shapefile, GeoPackage, GML, ISOXML, GPX, WKT, a "
            "workbook, a .plan or .poly file, or one 'latitude, longitude' corner a line."
        )
