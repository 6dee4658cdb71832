"""Gives each shape a role, from what its type column, name, folder or layer calls it."""

from __future__ import annotations

import re
from functools import lru_cache

from planner.reading.boundaries import osm_tags
from planner.reading.boundaries.layer import Feature, Layer, Role, cell_text, column_key

_TYPE_COLUMNS = (
    "funcType", "type", "kind", "class", "category", "role", "feature", "feature_type",
    "zone_type", "boundary_type", "bnd_type", "layer", "typ", "art", "tipo", "categoria",
)  # fmt: skip
_TYPE_KEYS = frozenset(map(column_key, _TYPE_COLUMNS))
_SUFFIX = r"(e?[sn]|se)?(zone|area|feature|polygon|line|point|boundar[yi]e?)?s?"
# Matched against a whole label, less its digits, spaces and accents: "Pond field" is a field.
_WORDS: dict[Role, str] = {
    "obstacle": (
        "obstacle|obstruction|nofly|keepout|exclusion|excluded?|(inner|interior)boundar[yi]e?"
        "|hindernis|obstaculo|ostacol[oi]|obstakel|przeszkod[ay]|障碍物?区?|障害物|препятствие"
    ),
    "no_spray": "(no|non|not|dont|donot)spray(ing|ed)?",
    "feature": (
        "hazard|pond|lake|dam|dugout|slough|water|wetland|ditch|creek|tree|wood|grove|building"
        "|house|barn|shed|silo|well|rock|pole|pylon|mast|tower|(wind)?turbine|wire"
        "|(power|electric|utility)(line|pole)|teich|weiher|baum|baume|strommast|stromleitung"
        "|gebaude|landschaftselement|etang|mare|arbre|poteau|pylone|batiment|laguna|lagoa|acude"
        "|arbol|arvore|poste|torre"
    ),
    "guide": (
        "swath|abline|curveline|guidance|tramline|headland|recordedpath|vorgewende|referencepoint"
    ),
    "field": "plantzone",
}
_PATTERNS = {role: re.compile(f"({words}){_SUFFIX}") for role, words in _WORDS.items()}
_WORKED = re.compile(r"coverage|sections|asapplied|applied|worked|rx|prescription")


def labelled(layer: Layer, *, is_alone: bool) -> Layer:
    """The layer with a role on each shape that it labels.

    If the layer `is_alone` in its source, its name is not taken as a label.
    """
    if layer.is_plan:
        return layer
    name = "" if is_alone else layer.name
    layer = layer.with_roles(lambda shape: shape.role or _role_of(shape, name, layer.lists_corners))
    if not any(map(osm_tags.is_farmland, layer.features)):
        return layer  # without tagged farmland, woods and water may be what is to be sprayed
    return layer.with_roles(
        lambda shape: "obstacle" if not shape.role and osm_tags.is_uncropped(shape) else None
    )


def _role_of(feature: Feature, layer_name: str, is_corner: bool) -> Role | None:
    types = [
        cell for key, cell in feature.filled.items() if key in _TYPE_KEYS and isinstance(cell, str)
    ]
    names = [cell_text(feature.value("name", "nom", "nombre", "nome")), feature.group, layer_name]
    roles = [role for label in types if (role := _role(label))]
    # A field may be called Pond, and a corner be at a tree, but what is of the type "pond" is one.
    roles = ["obstacle" if role == "feature" and not is_corner else role for role in roles]
    roles += [role for label in names if (role := _role(label))]
    is_flagged = cell_text(feature.value("obstacle", "is_obstacle")).lower() in ("1", "true", "yes")
    if is_flagged or (osm_tags.is_obstacle(feature) and not osm_tags.is_farmland(feature)):
        roles.insert(0, "obstacle")
    if any(_WORKED.fullmatch(_letters(label)) for label in (feature.group, layer_name)):
        roles.append("cell")
    # "Pond" in a folder of obstacles is an obstacle wherever it lies.
    return min(roles, key=lambda role: role == "feature", default=None)


@lru_cache(maxsize=256)
def _role(label: str) -> Role | None:
    letters = _letters(label)
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(letters)), None)


@lru_cache(maxsize=256)
def _letters(label: str) -> str:
    return re.sub(r"\d", "", column_key(label[:100]))
