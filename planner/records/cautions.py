"""What a reader of the spray record should know about its flights."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import shapely

from planner.geometry.projection import Projection
from planner.model.field import Field
from planner.model.findings import Finding, danger, shortfall
from planner.model.flown import ControllerFlight, Flown, LoggedFlight, MixSource, of_kind
from planner.model.mix import OVER_LABEL
from planner.records import applied
from planner.records.overlap import SLACK, recorded, unplaced_m2

LEAST_DOUBTED_M2 = 200  # a KML rounds its hectares
DOUBTFUL_AREA = 1.5  # times the reckoned one
OTHER_PRODUCTS = {
    MixSource.FILE: "The products of {count:# flight} are the mix stored in the file, as an "
    "earlier SprayPlan kept none with each flight. Check that they are what was flown.",
    MixSource.CORRECTED: "The products of {count:# flight} were corrected afterwards.",
}


def record_findings(field: Field, flown: Sequence[Flown]) -> list[Finding]:
    """Return every finding about one field's flights."""
    findings = [*unplaced_findings(flown), *rate_findings(recorded(flown))]
    for flight in of_kind(ControllerFlight, flown):
        findings += _track_findings(flight)
    findings += (_off_plan(field, log) for log in of_kind(LoggedFlight, flown) if log.off_plan_s)
    for source, wording in OTHER_PRODUCTS.items():
        if count := sum(f.mix_source is source and bool(f.mix.products) for f in flown):
            findings.append(shortfall(f"products_{source}", wording, count=count))
    return findings


def unplaced_findings(flown: Sequence[Flown]) -> list[Finding]:
    """Return a warning if a controller reports spraying that nothing puts on the map."""
    wording = (
        "The controller reports {area_m2:area} sprayed, but nothing shows where. The plan still "
        "covers that ground, and would spray it twice: add the flights' KML, tick what was flown, "
        "or give the point where it broke off."
    )
    return [danger("unplaced", wording, area_m2=area_m2)] if (area_m2 := unplaced_m2(flown)) else []


def rate_findings(flown: Sequence[Flown]) -> Iterator[Finding]:
    """Warn of each product that went on at more than its label allows.

    Warn too of an entered area that is far more than the flights covered, as when acres are
    entered for hectares. It would hide a high rate.
    """
    for use in applied.uses(flown, applied.label_title).values():
        if (times := use.times_label) and times > OVER_LABEL:
            yield danger(
                "applied_over_label",
                "{product} went on at {rate} over {area_m2:area}, more than 5% over the label's "
                "{label_rate}.",
                product=use.products[0].name,
                rate=use.products[0].rate_text(times),
                area_m2=use.area_m2,
                label_rate=use.products[0].label_rate,
            )
    entered = [flight for flight in flown if flight.actual.area_m2]
    entered_m2, reckoned_m2 = applied.treated_m2(entered), applied.reckoned_m2(entered)
    if entered_m2 > DOUBTFUL_AREA * reckoned_m2:
        wording = (
            "The area entered, {entered_m2:area}, is far more than the {reckoned_m2:area} under "
            "those flights. The rates rest on it: check it and its unit."
        )
        yield shortfall("area_doubted", wording, entered_m2=entered_m2, reckoned_m2=reckoned_m2)


def _track_findings(flight: ControllerFlight) -> Iterator[Finding]:
    """Warn of a track that differs from the controller's area, or sprays ground twice."""
    name, told_m2, lanes_m2 = flight.name, flight.measured.area_m2, flight.reckoned_m2
    if flight.marks and abs(told_m2 - lanes_m2) > SLACK * told_m2 + LEAST_DOUBTED_M2:
        wording = (
            "{flight}: the controller reports {told_m2:area}, and the lanes of its track cover "
            "{lanes_m2:area}. Check on the map what is left."
        )
        yield shortfall("track_differs", wording, flight=name, told_m2=told_m2, lanes_m2=lanes_m2)
    if flight.repeated_m2:
        wording = "{flight} sprayed {area_m2:area} a second time."
        yield shortfall("sprayed_twice", wording, flight=name, area_m2=flight.repeated_m2)


def _off_plan(field: Field, flight: LoggedFlight) -> Finding:
    projection = Projection.around(field.boundary)
    line = projection.to_metres(flight.off_plan)
    outside_m = line.difference(projection.to_metres(field.boundary).buffer(0)).length
    return danger(
        "off_plan",
        "Spray off the plan in {log}: the pump ran for {seconds:.0f} s over {length_m:length} from "
        "{start:.6f}"
        + (", {outside_m:length} of it outside the field" if outside_m >= 1 else "")
        + ", about {litres:volume}. It does not count as sprayed: check that ground.",
        log=flight.log,
        seconds=flight.off_plan_s,
        length_m=line.length,
        start=shapely.get_coordinates(flight.off_plan)[0, ::-1].tolist(),
        outside_m=outside_m,
        litres=flight.off_plan_l,
    )
