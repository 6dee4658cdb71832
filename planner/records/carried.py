"""Which mix the flights in a log or a controller's files carried. No such file says."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime

from planner.model.errors import Question
from planner.model.findings import danger
from planner.model.flown import Flights, Flown
from planner.model.job import FieldJob
from planner.model.mix import Mix
from planner.model.names import folded

NO_PRODUCTS = "no products"
# The answer: a mix's text for every field, or one for each field by its name.
FlownMix = str | Mapping[str, str]


def with_mix_carried(before: FieldJob, flown: Flights, answer: FlownMix) -> Flights:
    """Return the field's flights, of which the new ones were entered with its present mix.

    Those that took off before the mix last changed, or that have no time, take the mix that
    `answer` names. Without it the user is asked.
    """
    known = {flight.entered_at for flight in before.flown}  # a log takes over its tick's
    doubts = {
        k: others
        for k, flight in enumerate(flown)
        if flight.entered_at not in known
        and flight.mix == before.mix.in_the_tank
        and (others := _other_mixes(before, flight))
    }
    if not doubts:
        return flown
    mixes = [before.mix.in_the_tank, *(mix for others in doubts.values() for mix in others)]
    by_text = {mix.text or NO_PRODUCTS: mix for mix in mixes}
    given = answer if isinstance(answer, str) else answer.get(before.name, "")
    for text, mix in by_text.items():
        if folded(text) == folded(given):
            return tuple(
                replace(one, mix=mix) if k in doubts else one for k, one in enumerate(flown)
            )
    days = sorted({str(flown[k].day) for k in doubts if flown[k].day})
    unclear = danger(
        "mix_changed",
        "The mix for {field} has changed, and {count:# flight}{when} may have carried an "
        "earlier one.",
        field=before.name,
        count=len(doubts),
        when=f" of {', '.join(days)}" if days else "",
    )
    label = "Which mix was in the tank?"
    raise Question(unclear, "flown_mix", list(by_text), label=label, about=before.name)


def _other_mixes(field_job: FieldJob, flight: Flown) -> list[Mix]:
    """Return the mixes besides the present one that the field may have had then, latest first."""
    start = flight.measured.start and flight.measured.start.astimezone()
    if start and start > datetime.now(UTC):  # its clock is wrong
        start = None
    earlier = field_job.earlier_mixes[::-1]
    others = [old.mix for old in earlier if not start or start < old.until.astimezone()]
    # Older files do not say when a mix changed. Their flights show that it did, and that it was
    # before the first one that was entered with the present mix.
    present, timed = field_job.mix.text, {old.mix.text for old in earlier}
    since = [f.entered_at for f in field_job.flown if f.entered_at and f.mix.text == present]
    if not (start and since and start > min(since)):
        others += (old.mix for old in field_job.flown if old.mix.text not in timed)
    return [mix for mix in others if mix.products and mix.text != present]
