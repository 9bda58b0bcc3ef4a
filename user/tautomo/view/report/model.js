// The section, a map of the model, a gather and the velocity there, with their controls.

const NO_CURVE = { x: [], y: [] };
const STYLES = {
  horizons: { colour: "#ff7a1a", width: 1 },
  picks: { as: "scatter", colour: "#ff2d2d", size: 3 },
  events: { colour: "#ff3b1f", width: 1.3 },
  "sea-floor": { colour: "#00c8ff", width: 2 },
  "salt-top": { colour: "#ff5ce1", width: 2 },
  "salt-base": { colour: "#ff5ce1", width: 2, line_dash: "dashed" },
  halo: { colour: "white", width: 4 },
  well: { colour: "black", width: 2 },
  levels: { as: "scatter", colour: "white", line_color: "black", size: 7 },
  names: { as: "text", colour: "black", x_offset: 6, y_offset: 20, background_fill_color: "white" },
  place: { colour: "white", width: 1.5, line_dash: "dashed" },
  start: { colour: "#7c8792", line_dash: "dashed" },
  band: { colour: "#9ccbe8", width: 1 },
  velocity: { colour: CURVE_COLOURS[0], width: 2 },
};
const SETTLING = 120; // ms after a zoom, before what has come into view is asked for

/** Curves as one, with gaps between them. */
function joined(curves) {
  const along = (key) => curves.flatMap((curve) => [...curve[key], NaN]);
  return { x: along("x"), y: along("y") };
}

function figures(value, digits = 3) {
  return String(Number(value.toPrecision(digits)));
}

class ModelView {
  static async open(source) {
    const view = new ModelView(source, await source.part("outline"), await source.part("records"));
    await view.load(); // first, since a plot that is on the page takes each new curve slowly
    for (const panel of [view.section, view.gather, view.map, view.profile]) await panel.show();
    view.#listen();
    return view;
  }

  constructor(source, outline, records) {
    Object.assign(this, { source, outline, wells: records.wells, place: outline.first_gather });
    this.distance = new Limits(outline.distance);
    this.vertical = new Limits(outline.depth.toReversed());
    const [slowest, fastest] = outline.scales.vel.ends;
    const margin = 0.05 * (fastest - slowest || fastest);
    const speeds = new Limits([slowest - margin, fastest + margin]);
    const [narrow, wide] = [{ top: TOOLBAR }, { top: TOOLBAR, bar: true, tools: true }];
    this.section = new Panel(byId("section"), this.distance, this.vertical, wide);
    this.map = new Panel(byId("map"), this.distance, this.vertical, wide);
    this.gather = new Panel(byId("gather"), new Limits(outline.rays), this.vertical, narrow);
    this.profile = new Panel(byId("profile"), speeds, this.vertical, narrow);
    for (const { box, x } of [this.gather, this.profile])
      box.addEventListener("dblclick", () => x.show());
    this.profile.axes[0].ticker.desired_num_ticks = 4;
    const names = Object.keys(outline.scales);
    for (const name of [...names.slice(1), names[0]]) {
      byId("mapped").append(element("option", { value: name }, outline.scales[name].name));
    }
    this.decimals = outline.unit === "km" ? 3 : 0;
    // sfqc's editor replaces these two.
    this.onDraw = () => {};
    this.showsGather = () => true;
  }

  get iteration() {
    return byId("iteration").valueAsNumber;
  }

  get inTime() {
    return byId("domain").value === "time";
  }

  /** Get and show all that is in view. An answer that a later one has overtaken is dropped. */
  async load() {
    const { source, iteration, outline } = this;
    const turn = (this.turn = {});
    const view = [this.distance.ends, this.section.width];
    const final = (name) => name in outline.scales && source.section(name, outline.last, ...view);
    const wanted = {
      image: source.section("image", iteration, ...view),
      velocity: source.section("vel", iteration, ...view),
      overlay: source.overlay(iteration, ...view),
      trust: source.section("measured", outline.last, ...view),
      finalVelocity: final("vel"),
      mapped: final(byId("mapped").value),
      depthError: final("depth-error"),
      velocityError: final("vel-error"),
    };
    const [names, mappedName] = [Object.keys(wanted), byId("mapped").value];
    const [parts] = await Promise.all([Promise.all(Object.values(wanted)), this.showGather()]);
    if (turn !== this.turn) return;
    const shown = Object.fromEntries(names.map((name, i) => [name, parts[i]]));
    this.shown = { ...shown, iteration, mappedName };
    this.draw();
  }

  /** Show the gather nearest to `x`. */
  async showGather(x = this.place) {
    const turn = (this.gatherTurn = {});
    const here = await this.source.gather(this.iteration, (this.place = x));
    if (turn !== this.gatherTurn) return;
    this.here = here;
    this.#drawGather();
  }

  draw() {
    if (!this.shown) return;
    const { outline, shown, section, map } = this;
    const trust = byId("shading").checked ? shown.trust : null;
    const down = this.inTime ? "Vertical two-way time (s)" : `Depth (${outline.unit})`;
    for (const panel of [section, map]) panel.label(`Distance (${outline.unit})`, down);
    this.gather.label(`Ray parameter (${outline.ray_unit})`, down);
    this.profile.label(`Velocity (${outline.unit}/s)`, down);
    section.draw({
      seismic: shown.image,
      gain: this.#gain,
      colour: shown.velocity,
      scale: outline.scales.vel,
      opacity: byId("opacity").valueAsNumber,
      trust,
      time: this.inTime && this.#time(shown.velocity),
    });
    const time = this.inTime && this.#time(shown.finalVelocity);
    map.draw({ colour: shown.mapped, scale: outline.scales[shown.mappedName], trust, time });
    for (const name of ["horizons", "picks"]) {
      const curve = byId(name).checked ? shown.overlay[name] : NO_CURVE;
      section.curve(name, this.placed(curve), STYLES[name]);
    }
    for (const [name, curve] of Object.entries(outline.surfaces)) {
      section.curve(name, this.placed(curve), STYLES[name]);
    }
    this.#drawWells(section, shown.velocity);
    this.#drawWells(map, shown.finalVelocity);
    this.#drawGather();
    for (const part of document.querySelectorAll("[data-iteration]")) {
      part.hidden = Number(part.dataset.iteration) !== shown.iteration;
    }
  }

  /** A curve in depth, as it lies in the section. */
  placed(curve, velocity = this.shown.velocity) {
    if (!this.inTime) return curve;
    const time = this.#time(velocity);
    return { ...curve, y: Array.from(curve.y, (depth, i) => time.timeAt(curve.x[i], depth)) };
  }

  /** The depth at a point of the section. It is NaN below the model. */
  depthAt(x, y, velocity = this.shown.velocity) {
    return this.inTime ? this.#time(velocity).depths(x, [y])[0] : y;
  }

  get #gain() {
    return 2 ** byId("gain").valueAsNumber;
  }

  #time(velocity) {
    return (velocity.time ??= new VerticalTime(velocity));
  }

  #drawWells(panel, velocity) {
    const wells = byId("wells").checked ? this.wells : [];
    const [paths, levels] = ["path", "levels"].map((key) =>
      this.placed(joined(wells.map((well) => well[key])), velocity),
    );
    const heads = { x: wells.map((well) => well.path.x[0]), y: wells.map(() => 0) };
    panel.curve("halo", paths, STYLES.halo);
    panel.curve("well", paths, STYLES.well);
    panel.curve("levels", levels, STYLES.levels);
    panel.curve("names", { ...heads, text: wells.map((well) => well.name) }, STYLES.names);
  }

  #drawGather() {
    const { here, gather, profile, outline } = this;
    if (!here || !this.shown) return;
    const time = this.inTime && this.#time(here.vel);
    gather.draw({ seismic: here.gather, gain: this.#gain, blend: false, time });
    const events = byId("events").checked ? this.placed(here.picks, here.vel) : NO_CURVE;
    gather.curve("events", events, STYLES.events);
    gather.curve("picks", events, { ...STYLES.picks, size: 4 });

    const { n, o, d } = here.vel.down;
    const depths = Array.from({ length: n }, (_, i) => o + i * d);
    const along = (grid, shift = () => 0) =>
      this.placed({ x: grid.data.map((speed, i) => speed + shift(i)), y: depths }, grid);
    const band = here.error
      ? [-1, 1].map((s) => along(here.vel, (i) => s * here.error.data[i]))
      : [];
    profile.curve("band", joined(band), STYLES.band);
    profile.curve("start", along(here.start), STYLES.start);
    profile.curve("velocity", along(here.vel), STYLES.velocity);

    const place = { x: [here.x, here.x], y: this.vertical.whole };
    for (const panel of [this.section, this.map]) panel.curve("place", place, STYLES.place);
    for (const title of document.querySelectorAll(".place")) {
      title.textContent = `${figures(here.x, 7)} ${outline.unit}`;
    }
    this.onDraw();
  }

  /** Each reading at a point of a section that shows `velocity`, by its name. */
  #readings(x, y, velocity) {
    const { shown, outline, decimals } = this;
    const { unit, map } = outline;
    const depth = this.depthAt(x, y, velocity);
    if (Number.isNaN(depth)) return {};
    const final = velocity === shown.finalVelocity || shown.iteration === outline.last;
    const within = (error) => (final && error ? ` ± ${figures(error.nearest(x, depth), 2)}` : "");
    const step = (map.ends[1] - map.ends[0]) / (map.x.length - 1);
    const index = Grid.index({ n: map.x.length, o: map.ends[0], d: step }, x);
    const i = Math.min(Math.floor(index), map.x.length - 2);
    const [east, north] = [map.x, map.y].map((at) =>
      (at[i] + (index - i) * (at[i + 1] - at[i])).toFixed(map.unit === "km" ? 3 : 0),
    );
    const speed = velocity.nearest(x, depth).toFixed(decimals);
    const readings = {
      Distance: `${x.toFixed(decimals)} ${unit}`,
      "X, Y": `${east}, ${north} ${map.unit}`,
      Depth: `${depth.toFixed(decimals)}${within(shown.depthError)} ${unit}`,
      Time: `${this.#time(velocity).timeAt(x, depth).toFixed(3)} s`,
      Velocity: `${speed}${within(shown.velocityError)} ${unit}/s`,
    };
    if (final && !["vel", "vel-error", "depth-error"].includes(shown.mappedName)) {
      const scale = outline.scales[shown.mappedName];
      readings[scale.name] = `${figures(shown.mapped.nearest(x, depth), 4)} ${scale.unit}`;
    }
    if (shown.trust.nearest(x, depth) < 0.5) readings["Not measured"] = "";
    return readings;
  }

  #read(readings) {
    const entries = Object.entries(readings).map(([name, value]) =>
      element("span", {}, `${name} `, element("b", {}, value)),
    );
    byId("readout").replaceChildren(...entries);
  }

  /** Go from depth to time or back, and keep the same rock in view. */
  #changeDomain() {
    const { outline, vertical } = this;
    const [x, time] = [this.distance.pixels(1)[0], this.#time(this.shown.velocity)];
    const whole = this.inTime ? [outline.longest, 0] : outline.depth.toReversed();
    const shown = vertical.ends.map((end, i) => {
      const mapped = this.inTime ? time.timeAt(x, end) : time.depths(x, [end])[0];
      return vertical.whole.includes(end) || Number.isNaN(mapped) ? whole[i] : mapped;
    });
    vertical.span(whole, shown);
    this.draw();
  }

  step(by) {
    byId("iteration").valueAsNumber += by;
    this.load();
  }

  #listen() {
    for (const id of ["gain", "opacity", "horizons", "picks", "events", "wells", "shading"]) {
      byId(id).addEventListener("input", () => this.draw());
    }
    for (const id of ["iteration", "mapped"]) byId(id).addEventListener("input", () => this.load());
    byId("domain").addEventListener("change", () => this.#changeDomain());
    byId("earlier").addEventListener("click", () => this.step(-1));
    byId("later").addEventListener("click", () => this.step(1));
    addEventListener("keydown", (event) => {
      const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      const taken = event.target.matches?.("select, input:not([type=checkbox], [type=radio])");
      if (by && !(taken || event.altKey || event.ctrlKey || event.metaKey)) this.step(by);
    });
    for (const [panel, velocity] of [
      [this.section, "velocity"],
      [this.map, "finalVelocity"],
    ]) {
      panel.onMove((at) =>
        this.#read(at && this.shown ? this.#readings(...at, this.shown[velocity]) : {}),
      );
      panel.onClick(([x]) => this.showsGather() && this.showGather(x));
    }
    if (this.source.windowed) {
      const moved = () => {
        clearTimeout(this.settling);
        this.settling = setTimeout(() => this.load(), SETTLING);
      };
      this.distance.watch(moved);
      addEventListener("resize", moved);
    }
  }
}
