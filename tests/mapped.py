"""Small OpenStreetMap files made in metres, and a stand-in for Overpass on loopback."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import count
from urllib.parse import parse_qs

import shapely
from shapely import LineString, box
from shapely.geometry import mapping

from planner.reading.boundaries import Upload
from planner.reading.surroundings import read_surroundings
from tests.support import IOWA, field_of, in_degrees

SQUARE = box(0, 0, 60, 60)
TRACK = (LineString([(-400, -30), (400, -30)]), {"highway": "track"})
WIRE = (LineString([(-400, 30), (400, 30)]), {"power": "minor_line"})


def osm_xml(*things, origin=IOWA):
    """Of (shape, tags) pairs. Ways come before their nodes, and ids are negative."""
    ids, nodes, ways = count(-1, -1), [], []
    for shape, tags in things:
        tagged = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        places = [tuple(each) for each in shapely.get_coordinates(in_degrees(shape, origin))]
        own = {place: next(ids) for place in places}
        inside = tagged if len(places) == 1 else ""
        nodes += [
            f'<node id="{k}" lon="{x}" lat="{y}">{inside}</node>' for (x, y), k in own.items()
        ]
        if len(places) > 1:
            refs = "".join(f'<nd ref="{own[place]}"/>' for place in places)
            ways.append(f'<way id="{next(ids)}">{refs}{tagged}</way>')
    return f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(ways + nodes)}</osm>'.encode()


def osm_geojson(*things):
    features = [
        {"type": "Feature", "geometry": mapping(in_degrees(shape)), "properties": tags}
        for shape, tags in things
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def among(*things, outline=SQUARE, marks=()):
    """A field among these things."""
    found = read_surroundings([Upload("map", osm_geojson(*things))], [field_of(outline, *marks)])
    return found.fields[0]


@contextmanager
def overpass_stand_in(monkeypatch):
    """Answers with its `status`, `headers` and `body`, and lists each (agent, query) `asked`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
            server.asked.append((self.headers["User-Agent"], form["data"][0]))
            self.send_response(server.status)
            for name, value in server.headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(server.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.headers, server.body, server.asked = 200, {}, b"", []
        server.url = f"http://127.0.0.1:{server.server_port}/api/interpreter"
        monkeypatch.setenv("SPRAYPLAN_OVERPASS", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
