"""The Plan page's sidebar: the drone, the rate and four sliders, with the rest folded away."""

from __future__ import annotations

import streamlit as st

from planner.actions.drones import reset
from planner.model import settings as groups
from planner.model.settings import EVERYDAY, in_groups
from planner.patterns import PATTERNS, applies, offered_patterns, pattern_of
from planner.ui import controls
from planner.ui.desk import Desk
from planner.ui.plan import drone, improvements
from planner.ui.voice import ON_FIRST_SCREEN, group_title

FOLDED_GROUPS = {
    group_title(group): group
    for group in (
        groups.DRONE,
        groups.GROUND,
        groups.SITES,
        groups.WIND,
        groups.PATTERN,
        groups.FLEET,
        groups.PRICES,
        groups.METHOD,
        groups.MISSION,
    )
}


def show(desk: Desk) -> None:
    """Draw the sidebar."""
    drone.choice(desk)
    controls.control(desk, "rate_l_ha")
    st.segmented_control(
        "Pattern",
        [pattern.name for pattern in offered_patterns(desk.settings)],
        format_func=lambda name: PATTERNS[name].label,
        default=desk.settings.pattern,
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **controls.bound(
            desk,
            "pattern",
            desk.settings.pattern,
            lambda pattern: desk.change(settings=desk.settings.changed({"pattern": pattern})),
        ),
    )
    with st.container():
        improvements.switch(desk)
    for name in in_groups(groups.MAIN):
        _slider(desk, name)
    controls.units_choice(desk)
    more = st.expander("More settings", icon=":material/tune:", key="more", on_change="rerun")
    if not more.open:  # only what is on show is built, which keeps the page quick
        return
    with more:
        title = st.pills(
            "Group",
            ["Everyday", *FOLDED_GROUPS],
            default="Everyday",
            required=True,
            label_visibility="collapsed",
        )
        if title in FOLDED_GROUPS:
            _group(desk, FOLDED_GROUPS[title])
        else:
            _everyday(desk)
        to_defaults = desk.guarded(lambda: desk.change(settings=reset(desk.settings)))
        st.button("Reset all settings", on_click=to_defaults)
        st.caption("Your drone and your prices stay, and Undo brings back the rest.")


def _slider(desk: Desk, name: str) -> None:
    """Draw one of the four sliders, with a caption that suits the other settings."""
    settings, caption = desk.settings, ""
    is_off = not applies(settings, name)
    if is_off:
        caption = "Off, as there are no waypoints."
    elif name == "spray_radius_m":
        caption = f"A swath of {desk.units.figure(2 * settings.spray_radius_m, 'm')}. "
        caption += "Measure your own." if settings.tank_l else "The radius is half of it."
    elif name == "spacing_m" and settings.paper_rules:
        caption = "Closer misses less, if the budget lasts."
    elif name == "subgroups" and settings.straighten:
        caption = "Matters little once routes are straightened."
    controls.slider(desk, name, disabled=is_off, caption=caption)


def _everyday(desk: Desk) -> None:
    """Show the everyday settings that are not already on the first screen."""
    for name in EVERYDAY:
        if name not in ON_FIRST_SCREEN:
            controls.control(desk, name)


def _group(desk: Desk, group: str) -> None:
    """Draw the controls of one group of settings, under any hint that the group has."""
    if group == groups.GROUND:
        st.caption("Draw obstacles on the map. Open takes their files, rate maps and heights.")
    elif group == groups.SITES:
        st.caption("Draw where the truck can stand on the map, or use Open for a file.")
    elif group == groups.PATTERN and (hint := pattern_of(desk.settings).lanes_hint):
        st.caption(hint)
    for name in in_groups(group):
        if name not in ON_FIRST_SCREEN:
            controls.control(desk, name)
    if group == groups.DRONE:
        drone.saving(desk)
