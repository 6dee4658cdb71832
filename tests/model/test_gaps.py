"""A gap's reason is stored as its words, and gives its remedy and its severity."""

import pickle

from planner.model.findings import Severity
from planner.model.gaps import Reason, gap_finding


def test_stored_words_find_their_remedy_and_severity():
    found = gap_finding("a no-spray zone or setback", 5000)
    assert (found.severity, found.remedy) == (Severity.ADVICE, Reason.KEPT_OFF.remedy)
    assert gap_finding("within the edge margin", 5000).severity is Severity.SHORTFALL


def test_an_unknown_reason_is_still_warned_of():
    found = gap_finding("under {water}", 5000)
    assert (found.is_warning, found.text) == (True, "0.50 ha is left unsprayed: under {water}.")


def test_a_reason_comes_back_whole_from_a_worker():
    assert pickle.loads(pickle.dumps(Reason.UPWIND)) is Reason.UPWIND
