// Sorties played back, with the sprayed ground filling in behind the drone.

const PLAY_SECONDS = 40; // how long the whole job takes on screen

const Playback = Painted.extend({
  onAdd(map) {
    this.clock = 0;
    this.end = this.options.flights.at(-1).seconds.at(-1);
    this.control = L.control({ position: "bottomright" });
    this.control.onAdd = () => this.buildPanel();
    this.control.addTo(map);
    Painted.prototype.onAdd.call(this, map);
    this.seek(0);
  },
  onRemove(map) {
    this.play(false);
    this.control.remove();
    Painted.prototype.onRemove.call(this, map);
  },
  buildPanel() {
    const panel = L.DomUtil.create("div", "panel playback");
    this.button = Object.assign(L.DomUtil.create("button", "", panel), { textContent: "Play" });
    this.slider = L.DomUtil.create("input", "", panel);
    Object.assign(this.slider, { type: "range", max: Math.ceil(this.end), ariaLabel: "Flight time" });
    this.label = L.DomUtil.create("output", "", panel);
    this.button.onclick = () => this.play(!this.frame);
    this.slider.oninput = () => this.seek(Number(this.slider.value));
    L.DomEvent.disableClickPropagation(panel);
    return panel;
  },
  play(playing) {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    this.button.textContent = playing ? "Pause" : "Play";
    if (!playing) return;
    if (this.clock >= this.end) this.seek(0);
    let last = performance.now();
    const step = (now) => {
      this.seek(this.clock + (Math.max(now - last, 0) / 1000) * (this.end / PLAY_SECONDS));
      last = now;
      if (this.clock < this.end) this.frame = requestAnimationFrame(step);
      else this.play(false);
    };
    this.frame = requestAnimationFrame(step);
  },
  // Shows the job as it stands after this many seconds in the air.
  seek(clock) {
    this.slider.value = this.clock = Math.min(clock, this.end);
    const number = 1 + this.options.flights.findIndex(({ seconds }) => seconds.at(-1) >= this.clock);
    this.label.textContent = `Sortie ${number} · ${Math.floor(this.clock / 60)} min`;
    this.repaint();
  },
  onZoom() {
    this.tracks = this.options.flights.map(({ places }) => places.map((at) => this.project(at)));
  },
  paint(context, points, scale) {
    this.options.flights.forEach((flight, index) => {
      const { seconds } = flight;
      if (seconds[0] > this.clock && index > 0) return;
      // The point that the drone is flying to, or -1 once the sortie is over.
      const next = seconds.findIndex((leaving) => leaving > this.clock);
      const flown = this.tracks[index].slice(0, next < 0 ? undefined : Math.max(next, 1));
      if (next > 0) {
        const share = (this.clock - seconds[next - 1]) / (seconds[next] - seconds[next - 1]);
        const leg = this.tracks[index][next].subtract(flown.at(-1));
        flown.push(flown.at(-1).add(leg.multiplyBy(share)));
      }
      context.strokeStyle = context.fillStyle = flight.colour;
      this.paintSpray(context, flight, flown, next > 0 ? next : flown.length, scale);
      context.globalAlpha = 1;
      context.lineWidth = 1;
      context.beginPath();
      for (const point of flown) context.lineTo(point.x, point.y);
      context.stroke();
      if (next >= 0) this.paintDrone(context, flown.at(-1));
    });
  },
  // Paints an ellipse for each burst among the first `reached` points, and a band for each lane.
  paintSpray(context, flight, flown, reached, scale) {
    const [along, across] = this.options.axes_m.map((metres) => metres * scale);
    const [east, north] = this.options.drift_m;
    const wet = flown.map((point) => point.add([east * scale, -north * scale]));
    context.globalAlpha = 0.45;
    context.lineWidth = 2 * across;
    context.lineCap = "butt";
    wet.forEach((point, k) => {
      context.beginPath();
      if (flight.bursts[k] && k < reached) {
        context.ellipse(point.x, point.y, along, across, -this.options.bearing, 0, 2 * Math.PI);
        context.fill();
      } else if (flight.pumping[k] && wet[k + 1]) {
        context.moveTo(point.x, point.y);
        context.lineTo(wet[k + 1].x, wet[k + 1].y);
        context.stroke();
      }
    });
  },
  paintDrone(context, point) {
    context.beginPath();
    context.arc(point.x, point.y, 7, 0, 2 * Math.PI);
    context.fill();
    context.lineWidth = 2.5;
    context.strokeStyle = "#14231a";
    context.stroke();
  },
});
