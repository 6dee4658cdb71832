// The shapes that Leaflet.draw may change, and the log of edits sent to planner/ui/map/editing.py.

const TOOLS = ["polygon", "rectangle", "polyline", "marker"];
const NO_EDITING = { enable() {}, disable() {}, enabled: () => false };
// A pale rim shows dark outlines on a dark map. A CSS shadow would be blurred anew for every frame.
const RIM = { color: "#fff", weight: 5, opacity: 0.8, fill: false, interactive: false };
const LABEL_STYLE = "height: 22px; min-width: 22px; padding: 0 6px; border-width: 1px; transform: translate(-50%, -50%)";

class Editing {
  // `drawn` is the group of layers that Leaflet.draw works on.
  constructor(map, drawn) {
    Object.assign(this, { map, drawn, log: [], renderer: L.svg({ pane: "editable" }) });
    this.rims = L.geoJSON(null, { ...RIM, renderer: this.renderer, filter: ({ type }) => !type.endsWith("Point") }).addTo(map);
    const layersOf = (event) => event.layers.getLayers().filter((each) => each.shapeName);
    map.on("draw:created", ({ layer }) => (layer.shapeName = this.recordShape(null, layer)));
    map.on("draw:edited", (event) => layersOf(event).map((each) => this.recordShape(each.shapeName, each)));
    map.on("draw:deleted", (event) => layersOf(event).map((each) => this.recordShape(each.shapeName)));
    map.on("draw:drawstart draw:editstart draw:deletestart", () => this.setBusy(true));
    map.on("draw:drawstop draw:editstop draw:deletestop", () => this.setBusy(false));
    map.on("draw:deletestart", () => this.offerRemovable());
    map.on("draw:deletestop", () => this.withdrawRemovable());
    map.on("layeradd", ({ layer }) => layer.options?.field !== undefined && this.makeChoosable(layer));
    map.on("click", ({ latlng }) => this.asking && !this.busy && this.send({ point: [latlng.lng, latlng.lat] }));
  }

  // Labels another field of the job, and makes a click on it or its label take it in hand.
  makeChoosable(layer) {
    const { field, label, label_at } = layer.options;
    const choose = () => !this.busy && !this.asking && this.send({ field });
    layer.on("click", choose);
    if (!label) return;
    const html = textElement(label);
    html.style.cssText = LABEL_STYLE;
    const icon = L.divIcon({ html, className: "badge", iconSize: [0, 0] });
    const tag = L.marker(label_at, { icon, pane: "sites", keyboard: false }).on("click", choose).addTo(this.map);
    layer.once("remove", () => tag.remove());
  }

  // Gives the delete tool copies of the surroundings, which are too many to be editable all the time.
  offerRemovable() {
    this.copies = [];
    this.map.eachLayer((layer) => {
      const { removable, color, fillColor } = layer.options ?? {};
      if (!removable) return;
      const style = { color: fillColor ?? color, weight: 5, renderer: this.renderer };
      const copy = (layer instanceof L.Polygon ? L.polygon : L.polyline)(layer.getLatLngs(), style);
      copy.shapeName = removable;
      this.copies.push(copy.bindTooltip(layer.getTooltip().getContent().cloneNode(true), { sticky: true }));
    });
    for (const copy of this.copies) this.drawn.addLayer(copy);
  }

  withdrawRemovable() {
    const copies = this.copies;
    // This waits a turn, because Cancel first puts back the copies that were deleted.
    setTimeout(() => copies.forEach((copy) => this.drawn.removeLayer(copy)));
  }

  // Reports a shape as drawn (no name yet), reshaped, or deleted (no layer).
  recordShape(shape, layer) {
    return this.send({ shape, geometry: layer?.toGeoJSON(8).geometry });
  }

  // Adds an edit to the log, sends the whole log to Python, and returns the edit's id.
  send(edit) {
    const id = Math.random().toString(36).slice(2);
    this.log.push({ id, ...edit });
    this.postponed = null; // those shapes are from before this edit
    clearTimeout(this.sending);
    this.sending = setTimeout(() => Streamlit.setComponentValue({ edits: this.log }));
    return id;
  }

  // The map is busy while a tool for drawing, editing or deleting is in use.
  setBusy(busy) {
    this.busy = busy;
    this.map.getContainer().classList.toggle("busy", busy);
    setTimeout(() => this.postponed && this.show(this.postponed));
  }

  // While Python is asking for a point, a click on the map answers it.
  setAsking(asking) {
    this.asking = asking;
    const frame = this.map.getContainer();
    frame.classList.toggle("leaflet-crosshair", this.asking);
    // The click is for a place, and must not pick out the route that lies there.
    for (const canvas of frame.querySelectorAll("canvas")) canvas.style.pointerEvents = this.asking ? "none" : "";
  }

  // Shows the tools and shapes that Python sent. While a tool is in use, the shapes are postponed.
  show(editable) {
    for (const tool of TOOLS) {
      this.map.getContainer().classList.toggle(`no-${tool}`, !editable.tools.includes(tool));
    }
    this.setAsking(editable.asking);
    this.postponed = this.busy ? editable : null;
    const contents = JSON.stringify([editable.version, editable.shapes, editable.has_surroundings]);
    if (this.busy || contents === this.contents) return;
    this.contents = contents;
    this.drawn.clearLayers();
    this.rims.clearLayers().addData(editable.shapes.map(({ geometry }) => geometry));
    for (const shape of editable.shapes) this.drawn.addLayer(this.toLayer(shape));
    // Leaflet.draw turns its bin off while it has no shape, so an empty line stands in for the surroundings.
    if (editable.has_surroundings) {
      this.drawn.addLayer(Object.assign(L.polyline([], { renderer: this.renderer }), { editing: NO_EDITING }));
    }
  }

  // A shape with a tip is a mark, and one without is a part of the field. A fixed one has no handles.
  toLayer({ name, geometry, colour, tip, fixed }) {
    const fill = tip ? { fillOpacity: 0.35 } : { fillColor: "#fff", fillOpacity: 0.6 };
    const layer = L.GeoJSON.geometryToLayer(geometry, {
      ...fill,
      color: colour,
      weight: 2.5,
      renderer: this.renderer,
      pointToLayer: (_, place) => badge(place, "", colour, 16),
    });
    layer.shapeName = name;
    if (fixed) layer.editing = NO_EDITING;
    return tip ? layer.bindTooltip(textElement(tip), { sticky: true }) : layer;
  }
}
