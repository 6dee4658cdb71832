// Shows scenes on the Folium map. The user's view, layer switches and drawing outlive each scene.

// Each pane's z-index. Leaflet's own overlay pane, which holds the routes, is at 400.
const PANES = { photo: 250, ground: 340, relief: 345, editable: 350, zones: 360, picture: 380, sites: 620 };
const WIDE_PX = 600; // a wider map that can be drawn on keeps its list of layers open

class PlanMap {
  // `drawn` is Leaflet.draw's group of layers, or null for a map that cannot be drawn on.
  constructor(map, baseMaps, drawn) {
    Object.assign(this, { map, layers: [], switched: {} });
    for (const [name, height] of Object.entries(PANES)) map.createPane(name).style.zIndex = height;
    map.attributionControl.setPrefix("Leaflet");
    // Picking up a drawing tool focuses the map, which would scroll the page under the pointer.
    const frame = map.getContainer();
    frame.focus = () => HTMLElement.prototype.focus.call(frame, { preventScroll: true });
    this.editing = drawn && new Editing(map, drawn);
    this.listsLayers = drawn && window.innerWidth > WIDE_PX;
    this.addBaseMaps(baseMaps);
    this.legend = this.addPanel("bottomright", "legend");
    this.picker = L.DomUtil.create("select", "", this.addPanel("topright", "picker"));
    this.picker.ariaLabel = "Pick out a sortie";
    this.picker.onchange = () => this.pickOut();
    map.on("overlayadd overlayremove", ({ type, name }) => {
      if (this.rebuilding) return;
      this.switched[name] = type === "overlayadd";
      this.arrange();
    });
    // The frame has no size, and the style sheets are still loading, when this first runs.
    new ResizeObserver(() => this.resize()).observe(frame);
    for (const name of ["pointerdown", "wheel", "keydown"]) {
      frame.addEventListener(name, () => (this.movedByUser = true), true);
    }
    // A scene sent while the scripts were loading is dropped: ask for the latest again.
    setTimeout(() => Streamlit.setComponentReady());
  }

  addPanel(position, name) {
    const panel = L.DomUtil.create("div", `panel ${name}`);
    L.DomEvent.disableClickPropagation(panel);
    Object.assign(L.control({ position }), { onAdd: () => panel }).addTo(this.map);
    return panel;
  }

  addBaseMaps(baseMaps) {
    const options = { collapsed: !this.listsLayers };
    this.switches = L.control.layers(baseMaps, {}, options).addTo(this.map);
    const message = () => ({ edits: this.editing.log, pictures: String(Math.random()) });
    const openDialog = this.editing && (() => Streamlit.setComponentValue(message()));
    this.backdrop = new Backdrop(this.map, baseMaps, this.addPanel("bottomright", "notice"), openDialog);
    const listed = this.switches.getContainer().querySelector(".leaflet-control-layers-base");
    if (openDialog) listed.after(this.backdrop.link("My picture…"));
  }

  // Shows a scene from planner/ui/map/folium_map.py. `visit` is a picture to move to.
  show({ view, layers, editable, sorties = 0, pictures, visit }) {
    if (view && view.name !== this.view?.name) {
      Object.assign(this, { view, movedByUser: false });
      this.resize();
    }
    // A map that is built later, on another page, does not follow an earlier visit.
    if (visit && this.shown && visit.name !== this.visit?.name) {
      this.movedByUser = true;
      this.map.fitBounds(visit.bounds, { animate: false });
    }
    Object.assign(this, { visit, shown: true });
    this.backdrop.show(pictures);
    this.replaceLayers(layers);
    if (editable) this.editing.show(editable);
    this.fillPicker(sorties);
    this.arrange();
  }

  // A layer that the user has switched on or off stays so.
  replaceLayers(layers) {
    this.rebuilding = true; // so that these changes are not taken for the user's
    for (const { group } of this.layers) {
      this.switches.removeLayer(group);
      group.remove();
    }
    this.layers = layers.map((layer) => ({ ...layer, group: L.featureGroup(layer.shapes.map(toLayer)) }));
    for (const { name, shown, group } of this.layers) {
      if (this.switched[name] ?? shown) group.addTo(this.map);
      group.on("click", ({ layer }) => this.togglePick(layer.options.sortie));
    }
    for (const { name, group } of this.layers.toReversed()) {
      if (name) this.switches.addOverlay(group, name);
    }
    this.rebuilding = false;
  }

  // Fits the scene's view into the frame, unless the user has moved the map since.
  resize() {
    this.map.invalidateSize();
    if (this.listsLayers) this.switches.expand(); // which drops a scroll bar made for a smaller frame
    const width = this.map.getSize().x;
    if (!this.view || this.movedByUser || !width) return;
    const [left, right] = this.listsLayers ? [60, 170] : [40, 24];
    this.map.fitBounds(this.view.bounds, {
      paddingTopLeft: [left, 20],
      paddingBottomRight: [right, this.editing ? 30 : 62], // on a small map, above the legend
      animate: false,
    });
  }

  // Keeps the layers in their order, and the legend to those that are on.
  arrange() {
    const shown = this.layers.filter(({ group }) => this.map.hasLayer(group));
    for (const { group } of shown) group.bringToFront();
    this.legend.replaceChildren();
    for (const [label, colour] of new Map(shown.flatMap(({ legend }) => legend))) {
      this.legend.appendChild(textElement(label)).style.setProperty("--colour", colour);
    }
    // Leaflet's own line of credits is hidden when there is no base map.
    for (const { credit } of shown) if (credit) L.DomUtil.create("small", "", this.legend).textContent = credit;
  }

  // Lists this many sorties to pick from, and keeps the pick if it is still among them.
  fillPicker(sorties) {
    const picked = this.picker.value;
    const options = Array.from({ length: sorties }, (_, k) => new Option(`Sortie ${k + 1}`, k));
    this.picker.replaceChildren(new Option("All sorties", ""), ...options);
    this.picker.value = Number(picked) < sorties ? picked : "";
    this.picker.parentElement.hidden = sorties < 2;
    this.pickOut();
  }

  // A click on a route picks its sortie, and a second click shows them all again.
  togglePick(sortie) {
    if (sortie === undefined || this.picker.parentElement.hidden) return;
    this.picker.value = this.picker.value === String(sortie) ? "" : sortie;
    this.pickOut();
  }

  // Fades every sortie but the one that is picked.
  pickOut() {
    const picked = this.picker.value;
    for (const layer of this.layers.flatMap(({ group }) => group.getLayers())) {
      const { sortie } = layer.options;
      if (sortie !== undefined) layer.setStyle({ opacity: !picked || picked === String(sortie) ? 1 : 0.12 });
    }
  }
}
