"""Hemisphere letters in other languages. O is west (oeste, ouest) or east (Ost, oost)."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import compress

_AFTER = r"""(?<=[\d"'°º″′”’])(\s*[,;]?\s*)"""
_LETTER = {
    letters: re.compile(
        rf"""{_AFTER}[{letters}](?![^\W\d]|\.)|(?<!\w)[{letters}](?=\s*[,;]?\s*\d)"""
    )
    for letters in ("NS", "O", "LØÖ", "E", "W")
}
# West, south, east and north of where O means east. West of Greenwich, it is sea or Britain.
_GERMAN_AND_DUTCH = ((5.2, 45.5, 18, 56), (2.5, 50.6, 7.5, 54))


def in_english(
    text: str, locate: Callable[[str], tuple[float, float] | None]
) -> tuple[str, tuple[str, ...]]:
    """The text with E and W, and a note if that was a guess. `locate` finds a position in it."""
    if not re.search(r"(?<![^\W\d])[OLØÖ](?![^\W\d])", text):
        return text, ()
    lines = text.split("\n")
    # Only beside a latitude's letter is a lone letter a hemisphere.
    placed = [bool(_LETTER["NS"].search(line)) for line in lines]

    def has(letters: str) -> bool:
        return any(_LETTER[letters].search(line) for line in compress(lines, placed))

    def rewritten(letter: str) -> str:
        return "\n".join(
            _with_english_letter(line, letter) if is_placed else line
            for line, is_placed in zip(lines, placed, strict=True)
        )

    if not has("O") or has("W"):
        return rewritten("E"), ()
    if has("E") or has("LØÖ") or not (position := locate(rewritten("W"))):
        return rewritten("W"), ()
    lon, lat = -position[0], position[1]
    is_east = any(w < lon < e and s < lat < n for w, s, e, n in _GERMAN_AND_DUTCH)
    taken, other = ("east", "W") if is_east else ("west", "E")
    note = f"The letter O was read as {taken}; write {other} for it if the place is wrong."
    return rewritten(taken[0].upper()), (note,)


def _with_english_letter(line: str, letter_for_o: str) -> str:
    """The line with its longitude's letter in English.

    Only the last such letter is changed, since a corner may be labelled O or L too.
    """
    found = [
        (match, each) for each in ("O", "LØÖ", "E", "W") for match in _LETTER[each].finditer(line)
    ]
    match, letters = max(found, key=lambda pair: pair[0].end(), default=(None, ""))
    if match is None or letters in ("E", "W"):
        return line
    return line[: match.end() - 1] + (letter_for_o if letters == "O" else "E") + line[match.end() :]
