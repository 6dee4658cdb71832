"""Decodes a file's bytes as text, whatever encoding it was saved in."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from planner.model.errors import UnrecognisedError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")
_CODE_PAGES = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp1250", "cp1252"]
_SAMPLE_BYTES = 4096


def decode(content: bytes) -> tuple[str, tuple[str, ...]]:
    """The text with plain line ends, and a note if its encoding had to be guessed."""
    notes: tuple[str, ...] = ()
    encoding = _evident_encoding(content)
    if encoding is None:
        encoding = "utf-8" if _is_mostly_utf8(content) else guess_code_page(content)
        notes = (code_page_note(encoding),)
    text = content.decode(encoding, errors="replace")
    if "\0" in text and re.search("[\x01-\x08]", text):
        raise UnrecognisedError("The format is not one that SprayPlan reads.")
    text = re.sub("[\0\x1a\ufeff]", "", text)
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def is_encoded_as(content: bytes, encoding: str) -> bool:
    with suppress(UnicodeError, LookupError):
        content.decode(encoding)
        return True
    return False


def guess_code_page(content: bytes) -> str:
    """The likeliest legacy encoding. A few lone accents are too little to detect one from."""
    words = re.search(rb"[\x80-\xff]{3}", content)
    if words is None:
        return "cp1252"
    from charset_normalizer import from_bytes

    nearby = content[max(0, words.start() - 50) :][:_SAMPLE_BYTES]
    sample = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", nearby))
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def code_page_note(encoding: str) -> str:
    return f"The text's encoding was assumed to be {encoding}; if names look wrong, save as UTF-8."


def _is_mostly_utf8(content: bytes) -> bool:
    """True where a stray byte was pasted into UTF-8, which a code page would garble whole."""
    text = content.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") == 1 < beyond_ascii


def _evident_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, the bytes or an XML declaration shows, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if sample[offset::2].count(0) > len(sample) / 4:
            return encoding
    if is_encoded_as(content, "utf-8"):
        return "utf-8"
    declared = _DECLARATION.match(sample)
    # A declaration that could be read as ASCII is wrong to claim UTF-16.
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
        return encoding if is_encoded_as(content, encoding) else None
    return None
