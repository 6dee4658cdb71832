// The shapes of a scene (planner/ui/map/scene.py) as Leaflet layers.
// Lines and dots paint straight onto the canvas, so 20,000 waypoints are a handful of layers.

const ARROW_EVERY_PX = 110;
const DOTS_APART_PX = 13; // dots that would be closer than this are not drawn
const EQUATOR_M = 40075017;

function pixelsPerMetre(map) {
  const latitude = (map.getCenter().lat * Math.PI) / 180;
  return map.options.crs.scale(map.getZoom()) / (EQUATOR_M * Math.cos(latitude));
}

// A polyline that calls paint(context, points, scale) whenever the canvas is redrawn. The scale is in
// pixels a metre. Leaflet has no public way to paint on its canvas, so this class alone uses its
// private names. tests/ui/test_start.py fails if one of them goes.
const Painted = L.Polyline.extend({
  _clickTolerance: () => 6,
  _updateBounds() {
    const pad = L.point(12, 12);
    const bounds = this._rawPxBounds;
    if (bounds) this._pxBounds = L.bounds(bounds.min.subtract(pad), bounds.max.add(pad));
  },
  // Leaflet's own projection rounds to whole pixels, which makes straight rows wobble.
  project(place) {
    return this._map.project(place).subtract(this._map.getPixelOrigin());
  },
  _project() {
    L.Polyline.prototype._project.call(this);
    this.projected = this.getLatLngs().map((place) => this.project(place));
    this.onZoom?.();
  },
  isInView(point) {
    return this._renderer._bounds.contains(point);
  },
  repaint() {
    this._renderer._requestRedraw(this);
  },
  _updatePath() {
    if (!this._renderer._drawing) return;
    const context = this._renderer._ctx;
    context.save();
    context.globalAlpha = this.options.opacity;
    context.strokeStyle = context.fillStyle = this.options.color;
    context.lineJoin = "round";
    context.setLineDash(this.options.dash || []);
    this.paint(context, this.projected, pixelsPerMetre(this._map));
    context.restore();
  },
});

// A line. Its options may list the legs that are `bold`, and ask for `arrows` along it.
const Route = Painted.extend({
  paint(context, points, scale) {
    const stroke = (legs, width) => {
      context.beginPath();
      for (const leg of legs) {
        context.moveTo(points[leg].x, points[leg].y);
        context.lineTo(points[leg + 1].x, points[leg + 1].y);
      }
      context.lineWidth = width;
      context.lineCap = this.options.dash ? "butt" : "round";
      context.stroke();
    };
    // Seen from afar, full-width lines would merge into one block.
    const thinning = Math.min(1, Math.max(0.4, scale));
    stroke(points.slice(1).keys(), this.options.weight * thinning);
    stroke(this.options.bold || [], 3 * thinning);
    if (this.options.arrows) this.paintArrows(context, points, thinning);
  },
  paintArrows(context, points, size) {
    context.beginPath();
    let untilNext = ARROW_EVERY_PX / 4;
    for (let leg = 0; leg < points.length - 1; leg++) {
      const from = points[leg];
      const length = from.distanceTo(points[leg + 1]);
      const { x, y } = points[leg + 1].subtract(from).divideBy(length || 1);
      for (; untilNext < length; untilNext += ARROW_EVERY_PX) {
        const at = from.add([x * untilNext, y * untilNext]);
        context.moveTo(at.x + 5 * size * x, at.y + 5 * size * y);
        context.lineTo(at.x - 4 * size * (x + y), at.y - 4 * size * (y - x));
        context.lineTo(at.x - 4 * size * (x - y), at.y - 4 * size * (y + x));
      }
      untilNext -= length;
    }
    context.fill();
  },
});

// A dot at each point: `radius` pixels, or `radius_m` to scale if that is smaller. `apart_m` says
// how far apart the points are.
const Dots = Painted.extend({
  paint(context, points, scale) {
    const { radius, apart_m, radius_m } = this.options;
    if (apart_m * scale < DOTS_APART_PX) return;
    const size = radius_m ? Math.min(radius, radius_m * scale) : radius;
    context.beginPath();
    for (const point of points) {
      if (!this.isInView(point)) continue;
      context.moveTo(point.x + size, point.y);
      context.arc(point.x, point.y, size, 0, 2 * Math.PI);
    }
    context.fill();
  },
});

// Returns an element that holds the text, because Leaflet would take a bare string for HTML.
function textElement(text) {
  return Object.assign(document.createElement("span"), { textContent: text });
}

// Returns a round label, or with no text a coloured dot.
function badge(place, text, colour, size) {
  const html = textElement(text);
  html.style[text ? "borderColor" : "background"] = colour;
  const icon = L.divIcon({ html, className: "badge", iconSize: [size, size] });
  return L.marker(place, { icon, keyboard: false, pane: text ? "sites" : "markerPane" });
}

// Returns the Leaflet layer for one shape of a scene.
function toLayer({ type, places, tip, ...options }) {
  options.interactive = Boolean(tip);
  const layer = {
    line: () => new Route(places, options),
    dots: () => new Dots(places, options),
    area: () => L.polygon(places, options),
    badge: () => badge(places[0], options.text, options.color, 24),
    image: () => L.imageOverlay(options.url, places, { pane: options.pane ?? "picture", opacity: 0.85 }),
    playback: () => new Playback(places, options),
  }[type]();
  return tip ? layer.bindTooltip(textElement(tip), { sticky: true }) : layer;
}
