"""Small files of each format."""

import json

import shapely
from shapely.geometry import mapping

# At the equator, 0.001° is 111.32 m of longitude and 110.57 m of latitude.
SQUARE = shapely.box(10, 0, 10.001, 0.001)
SQUARE_HECTARES = 1.2309
RING = "10,0,5 10.001,0,5 10.001, 0.001,5 10,0.001,5 10,0,5"


def collection(*features, **members):
    features = [
        {"type": "Feature", "properties": properties, "geometry": shape and mapping(shape)}
        for shape, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def kml(*placemarks):
    body = "".join(f"<Folder><Placemark>{each}</Placemark></Folder>" for each in placemarks)
    return f'<kml xmlns="http://earth.google.com/kml/2.1"><Document>{body}</Document></kml>'


def ring(coordinates):
    return f"<LinearRing><coordinates>{coordinates}</coordinates></LinearRing>"


def polygon(outer=RING, inner=""):
    return f"<Polygon><outerBoundaryIs>{ring(outer)}</outerBoundaryIs>{inner}</Polygon>"


def path(coordinates):
    return f"<LineString><coordinates>{coordinates}</coordinates></LineString>"


def gpx(tag, points):
    return "".join(f'<{tag} lat="{lat}" lon="{lon}"><ele>3</ele></{tag}>' for lon, lat in points)


def isoxml_line(kind, shape):
    points = "".join(f'<PNT A="2" C="{lat}" D="{lon}"/>' for lon, lat in shape.exterior.coords)
    return f'<LSG A="{kind}">{points}</LSG>'


def box(west, south, east, north):
    """In tenths of SQUARE's side, from its corner."""
    return shapely.box(10 + west / 1e4, south / 1e4, 10 + east / 1e4, north / 1e4)


def placemark(name, shape):
    points = " ".join(f"{x},{y}" for x, y in shapely.get_coordinates(shape))
    point = f"<Point><coordinates>{points}</coordinates></Point>"
    body = {"Point": point, "LineString": path(points), "Polygon": polygon(points)}
    return f"<name>{name}</name>{body[shape.geom_type]}"


def isoxml_area(kind, shape, line_kind=1):
    return f'<PLN A="{kind}">{isoxml_line(line_kind, shape)}</PLN>'


def card(*elements):
    return f"<ISO11783_TaskData>{''.join(elements)}</ISO11783_TaskData>"
