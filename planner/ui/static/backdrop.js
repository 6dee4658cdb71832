// What lies under the shapes: a base map from the internet, and the user's own pictures over it.

const MAX_ZOOM = 23;
const RETRY_MS = 1500;
const PICTURE_TROUBLES = {
  503: "is being prepared for this wide view. Zoom in to see it now.",
  422: "is damaged here.",
};

// Returns a tile's HTTP status: 0 if nothing answers, and -1 if a server answers but will not say how.
async function statusOf(url) {
  const answer = await fetch(url).catch(() => fetch(url, { mode: "no-cors" }).catch(() => null));
  return answer ? answer.status || -1 : 0;
}

function baseMapTrouble(name, status) {
  if (!status) return "No internet, so no base map.";
  if (status === 404) return `${name} has no map of this place at this zoom.`;
  const code = status >= 400 ? ` (${status})` : "";
  return `The ${name} server ${status >= 500 ? "is out of order" : "refused to send its map"}${code}.`;
}

// After each round of tiles, calls report(status, mended). The status is that of a tile that failed,
// or null if none did. `mended` is true if the tile that failed can be fetched now.
function watchTiles(map, tiles, report) {
  let failed = null;
  tiles.on("tileerror", ({ tile }) => (failed = tile.src));
  tiles.on("load", async () => {
    const url = failed;
    failed = null;
    const status = url && (await statusOf(url));
    const mended = status === 200;
    if (map.hasLayer(tiles)) report(mended ? null : status, mended);
  });
}

class Backdrop {
  // `openDialog` opens the dialog for pictures. Maps that cannot be drawn on have none.
  constructor(map, baseMaps, notice, openDialog) {
    Object.assign(this, { map, notice, openDialog, pictures: [], baseTrouble: "" });
    const credit = map.attributionControl.getContainer();
    for (const [name, tiles] of Object.entries(baseMaps)) {
      // A base map is credited only once a tile of it has been shown.
      tiles.on("add", () => (credit.hidden = !tiles.anyShown));
      tiles.on("tileload", () => {
        tiles.anyShown = true;
        credit.hidden = false;
      });
      watchTiles(map, tiles, (status) => {
        this.baseTrouble = status === null ? "" : baseMapTrouble(name, status);
        this.explain();
      });
    }
    Object.values(baseMaps)[0].addTo(map);
    map.on("moveend", () => this.explain());
  }

  // Returns a link that opens the dialog for pictures.
  link(text) {
    const button = Object.assign(L.DomUtil.create("button", "link"), { textContent: text });
    button.onclick = this.openDialog;
    return button;
  }

  // Shows these pictures, unless they are the ones on show already.
  show(pictures) {
    const contents = JSON.stringify(pictures);
    if (contents === this.contents) return;
    this.contents = contents;
    for (const { tiles } of this.pictures) tiles?.remove();
    this.pictures = pictures;
    for (const picture of pictures) {
      if (picture.away) picture.trouble = "cannot be read: plug its drive in, or add it again.";
      else picture.tiles = this.tilesOf(picture).addTo(this.map);
    }
    this.explain();
  }

  tilesOf(picture) {
    const [minZoom, maxNativeZoom] = picture.zooms;
    const options = { bounds: picture.bounds, minZoom, maxNativeZoom, maxZoom: MAX_ZOOM };
    const tiles = L.tileLayer(picture.url, { ...options, pane: "photo", updateWhenZooming: false });
    watchTiles(this.map, tiles, (status, mended) => {
      picture.trouble = PICTURE_TROUBLES[status];
      if (status === 503 || mended) setTimeout(() => this.retry(tiles), RETRY_MS);
      this.explain();
    });
    return tiles;
  }

  // Fetches the tiles again. Leaflet's own redraw() would ask for them at a fractional zoom.
  retry(tiles) {
    if (this.map.hasLayer(tiles)) tiles.remove().addTo(this.map);
  }

  // Says in the map's corner why a picture in view, or else the base map, is missing.
  explain() {
    const view = this.map.getBounds();
    const seen = this.pictures.filter(({ bounds }) => view.intersects(bounds));
    const troubled = seen.find(({ trouble }) => trouble);
    let text = seen.length ? "" : this.baseTrouble;
    if (troubled) text = `${troubled.name} ${troubled.trouble}`;
    this.map.getContainer().classList.toggle("pictured", seen.some(({ tiles }) => tiles));
    if (text === this.said) return;
    this.said = text;
    this.notice.replaceChildren(...(text ? [textElement(text)] : []));
    if (text && this.openDialog && !troubled) this.notice.append(" ", this.link("Use your own picture"));
  }
}
