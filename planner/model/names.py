"""Field names made safe for file systems and spreadsheets."""

from __future__ import annotations

import re
import unicodedata
import zlib
from collections.abc import Iterable

# File systems allow 255 bytes; the rest is left for sortie numbers and extensions.
MAX_NAME_BYTES = 100
_FORBIDDEN = re.compile(r'[<>:"/\\|?*]+')
_WINDOWS_DEVICE = re.compile(
    r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³])(?= *(\.|$))", re.I
)
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]+"
)
_FORMULA_SIGNS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def one_line(text: str) -> str:
    """The text on one line, without control characters or those that reverse its direction."""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text)).strip()


def safe_file_name(name: str) -> str:
    """A file name, without extension, that Windows, macOS and Linux all accept.

    A long name is cut, and ends in a code for all of it, so that two long names stay apart.
    """
    name = _FORBIDDEN.sub("_", one_line(name))
    # A leading dot hides the file, and a leading dash reads as a command's option.
    name = name.lstrip(". -").rstrip(". ")
    if len(whole := name.encode()) > MAX_NAME_BYTES:
        code = f"-{zlib.crc32(whole):08x}"
        name = whole[: MAX_NAME_BYTES - len(code)].decode(errors="ignore") + code
    if device := _WINDOWS_DEVICE.match(name):
        return f"{device.group()}_{name[device.end() :]}"
    return name or "field"


def unique_names(names: Iterable[str], pattern: str = "{} ({})") -> list[str]:
    """The names with repeats numbered, ignoring case. The first of each is left as it is."""
    names = list(names)
    taken = {folded(name) for name in names}
    last_number: dict[str, int] = {}
    result = []
    for name in names:
        key, candidate = folded(name), name
        if key in last_number:
            while folded(candidate) in taken:
                last_number[key] += 1
                candidate = pattern.format(name, last_number[key])
            taken.add(folded(candidate))
        else:
            last_number[key] = 1
        result.append(candidate)
    return result


def unique_file_names(names: Iterable[str]) -> list[str]:
    """Safe file names that stay distinct on file systems that ignore case."""
    return unique_names(map(safe_file_name, names), "{}_{}")


def spreadsheet_text(text: str) -> str:
    """A cell that a spreadsheet shows as text and never runs as a formula."""
    text = one_line(text)
    return f"'{text}" if text.startswith(_FORMULA_SIGNS) else text


def folded(name: str) -> str:
    """A key that is equal for names that differ only in case, Unicode form or spacing."""
    plain = unicodedata.normalize("NFKC", name).upper().casefold()
    return " ".join(unicodedata.normalize("NFKC", plain).split())
