"""OpenStreetMap's own formats, XML and PBF, clipped by GDAL as they are read."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator, Sequence
from xml.etree.ElementTree import Element, ParseError
from xml.sax.saxutils import quoteattr

import shapely
from defusedxml import DefusedXmlException, ElementTree
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError, UnrecognisedError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.layer import WGS84, Feature, Layer, excerpt, is_blank, refusing
from planner.reading.boundaries.markup import ENTITIES
from planner.reading.boundaries.osm_tags import is_farmland, is_open_water, is_wood
from planner.reading.boundaries.sources import is_osm_pbf

EDGE_OF = "edge_of"  # our own tag, for a line that is all that a file has of a wood or a lake
LAYERS = ("points", "lines", "multipolygons")
_OTHER_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_PROGRESS_EVERY = 20_000
_HEAD_BYTES = 2**16
_NODE = re.compile(r'<nd ref="\d+"/>')
_BOUNDS = re.compile(rb"<bounds\s[^>]*>")
_EDGE = re.compile(rb"""(m(?:in|ax)l(?:at|on))\s*=\s*["'](-?\d+(?:\.\d*)?)["']""")
_EDGES = (b"minlon", b"minlat", b"maxlon", b"maxlat")

Box = tuple[float, float, float, float]


def osm_features(
    content: bytes, box: Box, progress: Callable[[float], object], layers: Sequence[str] = LAYERS
) -> list[Feature]:
    """The things that reach into a box of degrees, with their tags as attributes."""
    if is_osm_pbf(content):
        name, done = "data.osm.pbf", 0.0
    else:
        name, done = "data.osm", 0.7
        content = _in_order(content, lambda share: progress(share * done))
    features = []
    with gdal.staged({name: content}) as folder:
        for count, layer in enumerate(layers, 1):
            (found,) = gdal.read_layers(folder / name, [layer], bbox=box)
            features += [Feature(thing.geometry, _tags(thing)) for thing in found.features]
            progress(done + (1 - done) * count / len(layers))
    return features


def stated_extent(content: bytes) -> BaseGeometry | None:
    """Return the area that an XML file's <bounds> say it covers, or None if it has none.

    Long roads and wires run on beyond that area, but other things there are missing.
    """
    stated = [dict(_EDGE.findall(bounds)) for bounds in _BOUNDS.findall(content[:_HEAD_BYTES])]
    boxes = [
        shapely.box(*(float(edges[name]) for name in _EDGES))
        for edges in stated
        if len(edges) == len(_EDGES)
    ]
    return shapely.union_all(shapely.make_valid(boxes)) if boxes else None


def read_osm_farmland(content: bytes) -> Layer:
    """The file's farmland, to be taken as fields."""
    features = osm_features(content, (-180, -90, 180, 90), lambda _: None, ("multipolygons",))
    farmland = tuple(feature for feature in features if is_farmland(feature))
    if not farmland:
        raise UnrecognisedError(
            "It is OpenStreetMap data with no farmland. Use it as surroundings."
        )
    return Layer(farmland, WGS84)


def _tags(feature: Feature) -> dict[str, str]:
    tags = {key: value for key, value in feature.attributes.items() if not is_blank(value)}
    return dict(_OTHER_TAG.findall(tags.pop("other_tags", ""))) | tags


def _in_order(content: bytes, progress: Callable[[float], object]) -> bytes:
    """The XML rebuilt with nodes first, then ways, then relations, and with positive ids.

    GDAL silently drops a way that comes before its nodes, as they do in many Overpass answers,
    and editors give new things negative ids. GDAL also drops a wood or a lake of which a file
    has only some edges, as an export of a small area does. Those edges are kept as lines.
    """
    written: dict[str, dict[int, str]] = {"node": {}, "way": {}, "relation": {}}
    ids: dict[tuple[str | None, ...], int] = {}
    needed: set[int] = set()
    outlines: list[tuple[list[int], str]] = []  # the ways and the tags of each wood or lake

    def number(*key: str | None) -> int:
        return ids.setdefault(key, len(ids) + 1)

    def add(kind: str, own_id: int, element: Element) -> None:
        place = ""
        if kind == "node":
            place = f' lat="{float(element.attrib["lat"])}" lon="{float(element.attrib["lon"])}"'
        body = "".join(map(child_text, element))
        if len(body) >= len(written[kind].get(own_id, "")) or element.find("tag") is not None:
            written[kind][own_id] = f'<{kind} id="{own_id}"{place}>{body}</{kind}>\n'

    def child_text(child: Element) -> str:
        if child.tag == "tag":
            return f"<tag k={quoteattr(child.attrib['k'])} v={quoteattr(child.attrib['v'])}/>"
        if child.tag == "nd":
            if "lat" in child.attrib:  # Overpass's `out geom` writes positions in their ways
                add("node", node := number("at", child.get("lat"), child.get("lon")), child)
            else:
                needed.add(node := number("node", child.attrib["ref"]))
            return f'<nd ref="{node}"/>'
        if child.tag == "member" and child.get("type") == "way":
            way = number("way", child.attrib["ref"])
            if len(child):
                add("way", way, child)
            return f'<member type="way" ref="{way}" role={quoteattr(child.get("role", ""))}/>'
        return ""

    with (
        refusing(gdal.DAMAGED, ParseError, LookupError, ValueError),
        refusing(ENTITIES, DefusedXmlException),
    ):
        for element in _elements(content, progress):
            if element.tag == "remark" and "error" in (element.text or ""):
                raise PlanningError(
                    f"The data is incomplete, as it says {excerpt(element.text)}. Fetch it again."
                )
            is_gone = element.get("action") == "delete" or element.get("visible") == "false"
            if element.tag in written and not is_gone:
                add(element.tag, number(element.tag, element.attrib["id"]), element)
                if element.tag == "relation" and (edge_tag := _edge_tag(element)):
                    members = element.iterfind("member[@type='way']")
                    outlines.append(([number("way", m.attrib["ref"]) for m in members], edge_tag))
    if needed and needed.isdisjoint(written["node"]):
        raise PlanningError("Its lines have no positions. Export it again with their nodes.")
    for ways, edge_tag in outlines:
        present = [written["way"][way] for way in ways if way in written["way"]]
        for text in present if len(present) < len(ways) else ():
            own_id, nodes = number("edge", edge_tag, text), "".join(_NODE.findall(text))
            written["way"][own_id] = f'<way id="{own_id}">{nodes}{edge_tag}</way>\n'
    body = "".join(text for of_kind in written.values() for _, text in sorted(of_kind.items()))
    return f'<?xml version="1.0"?><osm version="0.6">{gdal.PADDING}{body}</osm>'.encode()


def _edge_tag(relation: Element) -> str:
    """Return a tag, as XML, for the edges of a wood or of open water. Other things get none."""
    tags = {tag.attrib["k"]: tag.attrib["v"] for tag in relation.iterfind("tag")}
    feature = Feature(shapely.Point(), tags)
    if is_wood(feature):
        return f'<tag k="{EDGE_OF}" v="wood"/>'
    return f'<tag k="{EDGE_OF}" v="water"/>' if is_open_water(feature) else ""


def _elements(content: bytes, progress: Callable[[float], object]) -> Iterator[Element]:
    """Each node, way, relation and remark, which is forgotten once the next is asked for."""
    stream = io.BytesIO(content.lstrip())
    for count, (_, element) in enumerate(ElementTree.iterparse(stream)):
        if element.tag in ("node", "way", "relation", "remark"):
            yield element
            element.clear()
        if count % _PROGRESS_EVERY == 0:
            progress(stream.tell() / len(content))
