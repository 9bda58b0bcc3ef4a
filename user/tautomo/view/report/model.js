// The section, a map of the model, a gather and the velocity there, with their controls.

const NO_CURVE = { x: [], y: [] };
const STYLES = {
  horizons: { colour: "#ff7a1a", width: 1 },
  picks: { as: "scatter", colour: "#ff2d2d", size: 3 },
  events: { colour: "#ff3b1f", width: 1.3 },
  ground: { colour: "#7a4a1d", width: 2 },
  "sea-floor": { colour: "#00c8ff", width: 2 },
  "salt-top": { colour: "#ff5ce1", width: 2 },
  "salt-base": { colour: "#ff5ce1", width: 2, line_dash: "dashed" },
  halo: { colour: "white", width: 4 },
  well: { colour: "black", width: 2 },
  levels: { as: "scatter", colour: "white", line_color: "black", size: 7 },
  modelled: { as: "scatter", colour: "#ff7a1a", size: 4 },
  names: { as: "text", colour: "black", x_offset: 6, y_offset: 20, background_fill_color: "white" },
  place: { colour: "white", width: 1.5, line_dash: "dashed" },
  start: { colour: "#7c8792", line_dash: "dashed" },
  band: { colour: "#9ccbe8", width: 1 },
  velocity: { colour: CURVE_COLOURS[0], width: 2 },
};
const PRINTED_SIZES = { section: [760, 400], gather: [240, 400], map: [760, 210], profile: [240, 210] };

/** Curves as one, with gaps between them. */
function joined(curves) {
  const along = (key) => curves.flatMap((curve) => [...curve[key], NaN]);
  return { x: along("x"), y: along("y") };
}

/**
 * `shown` holds the parts of the sections, and `here` that of the gather. The methods that draw
 * take them, and a panel of the screen or of paper.
 */
class ModelView {
  #pointer = null; // the panel that is pointed at, and the event that says where

  constructor(source) {
    const outline = source.now("outline");
    Object.assign(this, { source, outline, place: outline.first_gather });
    this.wells = source.now("records").wells;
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
    const names = Object.keys(outline.scales);
    for (const name of [...names.slice(1), names[0]]) {
      byId("mapped").append(element("option", { value: name }, outline.scales[name].name));
    }
    // sfqc's editor replaces these two.
    this.onDraw = () => {};
    this.showsGather = () => true;
  }

  async open() {
    await this.load(); // first, since a plot that is on the page takes each new curve slowly
    for (const panel of [this.section, this.gather, this.map, this.profile]) await panel.show();
    this.#listen();
  }

  get iteration() {
    return byId("iteration").valueAsNumber;
  }

  get inTime() {
    return byId("domain").value === "time";
  }

  /** Get and show all that is in view. An answer that a later one has overtaken is dropped. */
  async load() {
    const turn = (this.turn = {});
    const shown = { iteration: this.iteration, mappedName: byId("mapped").value };
    const arrivals = Object.entries(this.#partNames(shown.mappedName, this.section.width)).map(
      async ([key, name]) => (shown[key] = await this.source.part(name)),
    );
    await Promise.all([...arrivals, this.showGather()]);
    if (turn !== this.turn) return;
    this.shown = shown;
    this.draw();
  }

  /** Show the gather nearest to `x`. */
  async showGather(x = this.place) {
    const turn = (this.gatherTurn = {});
    this.place = x;
    const here = await this.source.part(this.source.gatherName(this.iteration, x));
    if (turn !== this.gatherTurn) return;
    this.here = here;
    this.#drawHere();
  }

  draw() {
    const { shown } = this;
    if (!shown) return;
    this.#drawSection(this.section, shown);
    this.#drawMap(this.map, shown, shown.mappedName, shown.mapped);
    this.#drawHere();
    this.#read();
    for (const part of document.querySelectorAll("[data-iteration]")) {
      part.hidden = Number(part.dataset.iteration) !== shown.iteration;
    }
  }

  /** Lay out for paper what is in view, with every map of the final model. */
  print() {
    const { source, outline, iteration, distance, vertical } = this;
    const pixels = PRINTED_SIZES.section[0] * PRINT_DENSITY;
    const shown = { iteration };
    for (const [key, name] of Object.entries(this.#partNames("vel", pixels))) {
      shown[key] = source.now(name);
    }
    const here = source.now(source.gatherName(iteration, this.place));
    const printed = (kind, x, title) => {
      const panel = new PrintedPanel(x, vertical, PRINTED_SIZES[kind], { bar: x === distance });
      panel.heading.append(element("b", {}, title));
      return panel;
    };

    const caption = document.querySelector(`[data-iteration="${iteration}"]`).textContent;
    const section = printed("section", distance, caption);
    const gather = printed("gather", this.gather.x, `Gather at ${this.#placeName(here)}`);
    const profile = printed("profile", this.profile.x, `At ${this.#placeName(here)}`);
    profile.heading.append(" ", byId("profile-keys").cloneNode(true));
    this.#drawSection(section, shown);
    this.#drawPlace(section, here);
    this.#drawGather(gather, here);
    this.#drawProfile(profile, here);
    const [velocity, ...others] = Object.entries(outline.scales).map(([name, scale]) => {
      const map = printed("map", distance, `Final model: ${scale.name}`);
      const grid = source.now(this.#partNames(name, pixels).mapped);
      this.#drawMap(map, shown, name, grid);
      return map;
    });
    const panels = [section, gather, velocity, profile, ...others];
    byId("printed-model").replaceChildren(...panels.map((panel) => panel.element));
  }

  /** A curve in depth, as it lies in the section. */
  placed(curve, velocity = this.shown.velocity) {
    if (!this.inTime) return curve;
    const time = VerticalTime.of(velocity);
    return { ...curve, y: Array.from(curve.y, (depth, i) => time.timeAt(curve.x[i], depth)) };
  }

  /** The depth at a point of the section. It is NaN below the model. */
  depthAt(x, y, velocity = this.shown.velocity) {
    return this.inTime ? VerticalTime.of(velocity).depths(x, [y])[0] : y;
  }

  step(by) {
    byId("iteration").valueAsNumber += by;
    this.load();
  }

  /** The names of the parts of `shown`, for a section that is so many pixels wide. */
  #partNames(mappedName, pixels) {
    const { source, iteration, outline } = this;
    const [low, high] = this.distance.ends;
    const section = (field, n) => source.name(`section/${field}/${n}`, { low, high, pixels });
    const names = {
      image: section("image", iteration),
      velocity: section("vel", iteration),
      overlay: source.name(`overlay/${iteration}`, { low, high, revision: source.revision }),
      trust: section("measured", outline.last),
      finalVelocity: section("vel", outline.last),
      mapped: section(mappedName, outline.last),
    };
    if (outline.scales["depth-error"]) names.depthError = section("depth-error", outline.last);
    if (outline.scales["vel-error"]) names.velocityError = section("vel-error", outline.last);
    return names;
  }

  get #gain() {
    return 2 ** byId("gain").valueAsNumber;
  }

  get #verticalLabel() {
    const { unit, datum } = this.outline;
    if (this.inTime) return "Vertical two-way time (s)";
    if (datum === null) return `Depth (${unit})`;
    return `Depth below the ${figures(datum, 6)} ${unit} datum (${unit})`;
  }

  #placeName(here) {
    return distanceName(this.outline, here.x);
  }

  /** The layers that a section through `velocity` has, whatever it shows. */
  #commonLayers(shown, velocity) {
    return {
      trust: byId("shading").checked ? shown.trust : null,
      time: this.inTime ? VerticalTime.of(velocity) : null,
      ground: this.outline.surfaces.ground,
    };
  }

  #drawSection(panel, shown) {
    const { outline } = this;
    panel.label(`Distance (${outline.unit})`, this.#verticalLabel);
    panel.draw({
      seismic: shown.image,
      gain: this.#gain,
      colour: shown.velocity,
      scale: outline.scales.vel,
      opacity: byId("opacity").valueAsNumber,
      ...this.#commonLayers(shown, shown.velocity),
    });
    for (const name of ["horizons", "picks"]) {
      const curve = byId(name).checked ? shown.overlay[name] : NO_CURVE;
      panel.curve(name, this.placed(curve, shown.velocity), STYLES[name]);
    }
    this.#drawSurfacesAndWells(panel, shown.velocity);
  }

  #drawMap(panel, shown, name, grid) {
    const { unit, scales } = this.outline;
    const velocity = shown.finalVelocity;
    panel.label(`Distance (${unit})`, this.#verticalLabel);
    panel.draw({ colour: grid, scale: scales[name], ...this.#commonLayers(shown, velocity) });
    this.#drawSurfacesAndWells(panel, velocity);
  }

  /** In time, a level lies at the time that the well measured, beside the model's for its depth. */
  #drawSurfacesAndWells(panel, velocity) {
    for (const [name, curve] of Object.entries(this.outline.surfaces)) {
      panel.curve(name, this.placed(curve, velocity), STYLES[name]);
    }
    const wells = byId("wells").checked ? this.wells : [];
    const [paths, levels] = ["path", "levels"].map((key) =>
      this.placed(joined(wells.map((well) => well[key])), velocity),
    );
    const timed = joined(wells.map((well) => well.times ?? NO_CURVE));
    const heads = { x: wells.map((well) => well.path.x[0]), y: wells.map(() => 0) };
    panel.curve("halo", paths, STYLES.halo);
    panel.curve("well", paths, STYLES.well);
    panel.curve("levels", this.inTime ? timed : levels, STYLES.levels);
    panel.curve("modelled", this.inTime ? levels : NO_CURVE, STYLES.modelled);
    panel.curve("names", { ...heads, text: wells.map((well) => well.name) }, STYLES.names);
  }

  #drawHere() {
    const { here } = this;
    if (!here || !this.shown) return;
    this.#drawGather(this.gather, here);
    this.#drawProfile(this.profile, here);
    for (const panel of [this.section, this.map]) this.#drawPlace(panel, here);
    for (const title of document.querySelectorAll(".place")) {
      title.textContent = this.#placeName(here);
    }
    this.onDraw();
  }

  #drawPlace(panel, here) {
    panel.curve("place", { x: [here.x, here.x], y: this.vertical.whole }, STYLES.place);
  }

  #drawGather(panel, here) {
    const time = this.inTime ? VerticalTime.of(here.vel) : null;
    const events = byId("events").checked ? this.placed(here.picks, here.vel) : NO_CURVE;
    panel.label(`Ray parameter (${this.outline.ray_unit})`, this.#verticalLabel);
    panel.draw({ seismic: here.gather, gain: this.#gain, blend: false, time });
    panel.curve("events", events, STYLES.events);
    panel.curve("picks", events, { ...STYLES.picks, size: 4 });
  }

  #drawProfile(panel, here) {
    const { unit, surfaces } = this.outline;
    const { n, o, d } = here.vel.down;
    const top = surfaces.ground ? interpolated(surfaces.ground, here.x) : -Infinity;
    const depths = Array.from({ length: n }, (_, i) => (o + i * d < top ? NaN : o + i * d));
    const along = (grid, shift = () => 0) =>
      this.placed({ x: grid.data.map((speed, i) => speed + shift(i)), y: depths }, grid);
    const signs = here.error ? [-1, 1] : [];
    const band = signs.map((sign) => along(here.vel, (i) => sign * here.error.data[i]));
    panel.label(`Velocity (${unit}/s)`, this.#verticalLabel);
    panel.curve("band", joined(band), STYLES.band);
    panel.curve("start", along(here.start), STYLES.start);
    panel.curve("velocity", along(here.vel), STYLES.velocity);
  }

  /** Renew the readout: the pointer has moved, or what lies under it has changed. */
  #read() {
    const { shown } = this;
    const { panel, point } = this.#pointer ?? {};
    const velocity = panel === this.section ? shown.velocity : shown.finalVelocity;
    const depth = point ? this.depthAt(...point, velocity) : NaN;
    if (Number.isNaN(depth)) showReadings({});
    else showReadings(readingsAt(this.outline, shown, velocity, point[0], depth));
  }

  /** Go from depth to time or back, and keep the same rock in view. */
  #changeDomain() {
    const { outline, vertical } = this;
    const [x, time] = [this.distance.pixels(1)[0], VerticalTime.of(this.shown.velocity)];
    const whole = this.inTime ? [outline.longest, 0] : outline.depth.toReversed();
    const shown = vertical.ends.map((end, i) => {
      const mapped = this.inTime ? time.timeAt(x, end) : time.depths(x, [end])[0];
      return vertical.whole.includes(end) || Number.isNaN(mapped) ? whole[i] : mapped;
    });
    this.#pointer = null; // its point is in the other domain
    vertical.span(whole, shown);
    this.draw();
  }

  /** The arrow keys step the model only while it is on the screen, and no control takes them. */
  #key(event) {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!by || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.target.matches?.("select, input:not([type=checkbox])")) return;
    const { top, bottom } = byId("model").querySelector(".views").getBoundingClientRect();
    if (bottom > 0 && top < innerHeight) this.step(by);
  }

  #listen() {
    for (const id of ["gain", "opacity", "horizons", "picks", "events", "wells", "shading"]) {
      byId(id).addEventListener("input", () => this.draw());
    }
    for (const id of ["iteration", "mapped"]) byId(id).addEventListener("input", () => this.load());
    byId("domain").addEventListener("change", () => this.#changeDomain());
    byId("earlier").addEventListener("click", () => this.step(-1));
    byId("later").addEventListener("click", () => this.step(1));
    addEventListener("keydown", (event) => this.#key(event));
    for (const { box, x } of [this.gather, this.profile]) {
      box.addEventListener("dblclick", () => x.show());
    }
    for (const panel of [this.section, this.map]) {
      panel.onPoint((event) => {
        this.#pointer = event && { panel, point: panel.at(event) };
        this.#read();
      });
      panel.onClick(([x]) => {
        if (this.showsGather()) this.showGather(x);
      });
    }
  }
}
