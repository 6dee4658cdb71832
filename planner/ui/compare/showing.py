"""A comparison on the page: the sentence, the picture, and the table folded below."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import streamlit as st

from planner.model.names import safe_file_name
from planner.model.paper_rules import for_comparing
from planner.model.settings import Settings
from planner.patterns import applies, can_fly, flyable, is_in_use, pattern_of
from planner.sheets.comparison import Comparison, Difference, Named
from planner.sheets.comparison_sheet import bars, comparison_sheet
from planner.ui.compare import using
from planner.ui.desk import Desk
from planner.ui.map.layers import ground_layer, plan_layers, whole_view
from planner.ui.map.view import show_map
from planner.ui.text import plain, table

MAP_HEIGHT = 280


def compared_settings(desk: Desk) -> Settings:
    """Return the settings that new plans start from: quick, and in a pattern that can be flown."""
    return for_comparing(flyable(desk.settings))


def basis_note(desk: Desk, compared: Iterable[Settings]) -> str:
    """Return a note if plans are compared in another way than the Plan page's, or ""."""
    compared = list(compared)
    if not can_fly(desk.settings) and all(map(can_fly, compared)):
        return (
            f"These plans are in {pattern_of(compared[0]).label.lower()}, which your drone flies."
        )
    has_rules = any(applies(settings, "paper_rules") for settings in compared)
    if has_rules and is_in_use(desk.settings, "paper_rules"):
        return "The waypoints have our improvements, which are off on the Plan page."
    return ""


def show(
    desk: Desk,
    comparison: Comparison,
    can_open: Sequence[bool] = (True, True),
    all_answers: Sequence[Callable[[], Difference]] = (),
    aside: str = "",
) -> None:
    """Draw a comparison of two plans.

    `can_open` says which of them may go to the Plan page. `all_answers` can be printed together.
    """

    def show_side(place: int) -> None:
        side, is_fresh = comparison.sides[place], bool(comparison.question)
        _side(desk, side, place, can_open=can_open[place], is_fresh=is_fresh)

    show_difference(desk, comparison, show_side, all_answers, aside)


def show_difference(
    desk: Desk,
    comparison: Difference,
    show_side: Callable[[int], None],
    all_answers: Sequence[Callable[[], Difference]],
    aside: str = "",
) -> None:
    """Draw a comparison of any two things. `show_side` draws the first (0) or the second (1).

    `aside` is a note for the screen, and is not printed.
    """
    notes = [*comparison.notes, aside]
    if not comparison.basis.is_like:
        notes.remove(comparison.basis.note)
        st.warning(plain(comparison.basis.note))
    box = st.success if comparison.gains == {1} else st.info
    box(f"##### {plain(comparison.sentence)}")
    words, buttons = st.columns(
        [8, 5] if len(all_answers) > 1 else [4, 1], vertical_alignment="center"
    )
    words.caption(plain(" ".join(notes)))
    with buttons.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
        _print_button(desk, "Print this answer", [lambda: comparison])
        if len(all_answers) > 1:
            how_many = "both" if len(all_answers) == 2 else f"all {len(all_answers)}"
            _print_button(desk, f"Print {how_many} answers", all_answers)
    st.html(bars(comparison))
    for place, column in enumerate(st.columns(2)):
        with column:
            show_side(place)
    with st.expander("All the figures"):
        table(comparison.rows)
        st.caption(plain(comparison.prices))


def _print_button(desk: Desk, label: str, answers: Sequence[Callable[[], Difference]]) -> None:
    st.download_button(
        label,
        lambda: comparison_sheet([answer() for answer in answers]),
        f"{safe_file_name(desk.field.name)}_comparison.html",
        "text/html",
        help="Downloads a page to open and print",
        on_click="ignore",
        icon=":material/print:",
    )


def _side(desk: Desk, side: Named, place: int, *, can_open: bool, is_fresh: bool) -> None:
    """Draw one plan's name, its buttons and its map."""
    name, plan = side
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(name)}**", width="stretch")
        is_pinned = any(
            (pinned.sorties, pinned.settings)
            == (plan.sorties, plan.priced_as(pinned.settings).settings)
            for pinned in desk.store.pins().values()
        )
        st.button(
            "Pinned" if is_pinned else "Pin",
            key=f"pin_{place}",
            help="Keep it under Pinned plans, to compare with any other",
            type="tertiary",
            on_click=desk.guarded(desk.store.pin),
            args=side,
            disabled=is_pinned,
        )
        if can_open and st.button("Use this plan", key=f"open_{place}", type="tertiary"):
            using.use(desk, plan, is_fresh=is_fresh)
    scene = {
        "view": whole_view(plan),
        "layers": [ground_layer(plan, desk.units), *plan_layers(plan, desk.units)],
    }
    show_map(scene, f"map_{place}", MAP_HEIGHT)
