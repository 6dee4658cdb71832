"""Errors that users are meant to read, and questions that they are meant to answer."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import Any

from planner.model.findings import Finding, danger, verbatim


class PlanningError(ValueError):
    """Input that cannot be used. The message is one line, naming the cause and the remedy."""

    def __init__(self, cause: object = "") -> None:
        self.reword(cause if isinstance(cause, Finding) else verbatim(str(cause)))

    def reword(self, finding: Finding) -> None:
        """Set the `finding`, for a `Voice` to word. `args` holds its text, as any error's does."""
        self.finding, self.args = finding, (finding.text,)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the finished message, which a subclass's constructor would not take back."""
        return _restored, (type(self), self.args), self.__dict__


def _restored(kind: type[PlanningError], arguments: tuple[Any, ...]) -> PlanningError:
    return kind.__new__(kind, *arguments)


def refusal(kind: str, wording: str, remedy: str = "", /, **figures: Any) -> PlanningError:
    """An error whose message has figures in the user's units, or points to a setting."""
    return PlanningError(danger(kind, wording, remedy, **figures))


class Reply(Enum):
    """How a question is answered."""

    CHOICE = auto()  # with one of its choices
    TEXT = auto()  # by typing. Its choices are examples.
    RATES = auto()  # with a rate in L/ha for each of its choices
    CHECKED = auto()  # with "I have checked", which overrules a doubt
    SWITCH = auto()  # with yes or no


class Question(PlanningError):
    """Something that the user must decide. The action is then called again with the answer.

    `finding` says what is unclear. `asks` names the action's argument that settles it, which is
    also the name of its flag. `choices` may map each answer to the words shown for it, and `label`
    heads the app's control, with no user's text in it. A doubt `about` one of several things, such
    as a field, is overruled for that one alone: see `is_checked`. A question that stops nothing
    is returned beside the result, with the answer that was `assumed`.
    """

    def __init__(
        self,
        finding: Finding,
        asks: str,
        choices: Sequence[str] | Mapping[str, str] = (),
        *,
        reply: Reply = Reply.CHOICE,
        label: str = "",
        about: str = "",
        assumed: Any = None,
    ) -> None:
        super().__init__(finding)
        self.asks, self.reply, self.label, self.about = asks, reply, label, about
        self.assumed = assumed
        self.choices = dict(choices if isinstance(choices, Mapping) else ((c, c) for c in choices))

    def __str__(self) -> str:
        """The finding, and how a caller in Python can answer it."""
        choices = ", ".join(map(repr, self.choices))
        how = {Reply.CHOICE: f" Choose one of {choices}.", Reply.RATES: " Give each its rate."}
        return f"{self.finding}{how.get(self.reply, '')}"


Checked = bool | Sequence[str]  # the answer to doubts: True for all, or what each was about


def doubt(finding: Finding, asks: str, about: str = "") -> Question:
    """The question for a file that can be read, but says something that is hard to believe."""
    return Question(finding, asks, reply=Reply.CHECKED, about=about)


def is_checked(answer: Checked, about: str = "") -> bool:
    """Whether the user has overruled the doubt about this thing."""
    return answer if isinstance(answer, bool) else about in answer


class MissingCrsError(Question):
    """Coordinates that are not degrees, in a file that does not say what they are."""

    def __init__(self, cause: str) -> None:
        label = "The file does not say what its coordinates are. Type their coordinate system:"
        finding = danger("missing_crs", "{cause}", cause=cause)
        super().__init__(finding, "crs", ["EPSG:32615"], reply=Reply.TEXT, label=label)


class UnrecognisedError(PlanningError):
    """A file with no map data in it. Beside files that have some, it is passed over."""

    def __init__(self, cause: str = "No boundary was found.") -> None:
        super().__init__(
            f"{cause} Use GeoJSON, KML, a shapefile, GeoPackage, GML, ISOXML, GPX, WKT, a "
            "workbook, a .plan or .poly file, or one 'latitude, longitude' corner a line."
        )
