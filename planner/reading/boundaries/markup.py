"""XML parsed without entities, and cut down to what GDAL needs to see."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from xml.etree.ElementTree import Element, ParseError, tostring

from defusedxml import DefusedXmlException, ElementTree

from planner.model.errors import PlanningError
from planner.reading.boundaries.gdal import PADDING

ENTITIES = "The XML defines entities, which could read other files. Export it again without them."
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?(?:]]>|\Z))|&(?!#?\w+;)", re.S)
_MAX_DEPTH = 20
_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<![^>]*>)*+<[^\s/>]+(?=([^>]*))", re.S)
_PREFIX = re.compile(r"<([A-Za-z_][\w.-]*+):|\s([A-Za-z_][\w.-]*+):[\w.-]++\s*=")


def parse_xml(text: str) -> Element:
    """The document's root, with namespaces dropped from every tag."""
    text = _BARE_AMPERSAND.sub(lambda match: match[1] or "&amp;", text.lstrip())
    try:
        root: Element = _parsed(text)
    except DefusedXmlException as error:
        raise PlanningError(ENTITIES) from error
    except ParseError as error:
        raise PlanningError(f"The XML is broken ({error}). Export it again.") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _parsed(text: str) -> Element:
    """The XML's root. A prefix that some programs use undeclared, such as `xsi:`, is declared."""
    try:
        return ElementTree.fromstring(text)
    except ParseError as error:
        if "unbound prefix" not in str(error) or not (root := _ROOT.match(text)):
            raise
    used = {tag or attribute for tag, attribute in _PREFIX.findall(text)}
    unbound = used - {"xml", "xmlns", *re.findall(r"xmlns:([\w.-]+)", root[1])}
    declared = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in unbound)
    return ElementTree.fromstring(text[: root.end()] + declared + text[root.end() :])


def pruned(
    element: Element, tags: Collection[str], attributes: Collection[str], depth: int = 0
) -> Element:
    """A copy of the element with only these tags and attributes."""
    if depth > _MAX_DEPTH:
        raise PlanningError("The XML is nested too deeply. Export it again.")
    copy = Element(element.tag, {key: value for key, value in element.items() if key in attributes})
    copy.text = (element.text or "").strip()
    copy.extend(
        [pruned(child, tags, attributes, depth + 1) for child in element if child.tag in tags]
    )
    return copy


def document(opening: str, elements: Iterable[Element], closing: str) -> bytes:
    """An XML file for GDAL, with padding between our own opening and the user's elements."""
    body = "\n".join(tostring(element, encoding="unicode") for element in elements)
    return f'<?xml version="1.0" encoding="UTF-8"?>{opening}{PADDING}{body}{closing}'.encode()
