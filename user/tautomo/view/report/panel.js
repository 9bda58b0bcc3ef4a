// One pair of axes on the screen, drawn by Bokeh.

const byId = (id) => document.getElementById(id);

/** A new element. Text is never read as markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A number as text, to that many significant digits at most. */
function figures(value, digits = 3) {
  return String(Number(value.toPrecision(digits)));
}

/** The limits of an axis, from its left or bottom. Panels that share one zoom and pan together. */
class Limits {
  #ranges = [];
  #watchers = [];

  constructor(ends) {
    this.span(ends);
  }

  /** Set how far the axis can reach, and show `shown` of that. */
  span(ends, shown = ends) {
    [this.home, this.whole] = [ends, [Math.min(...ends), Math.max(...ends)]];
    this.show(shown);
  }

  show(ends = this.home) {
    this.ends = ends;
    for (const range of this.#ranges) range.setv(this.#settings);
    for (const watcher of this.#watchers) watcher();
  }

  watch(callback) {
    this.#watchers.push(callback);
  }

  /** A range for one more plot. Bokeh shares none between plots that are shown apart. */
  newRange() {
    const range = new Bokeh.Range1d(this.#settings);
    range.change.connect(() => {
      const ends = [range.start, range.end];
      if (ends.some((end, i) => end !== this.ends[i])) this.show(ends);
    });
    this.#ranges.push(range);
    return range;
  }

  /** The coordinates of the middles of `count` pixels, in increasing order. */
  pixels(count) {
    const [low, high] = this.inView;
    return Float64Array.from({ length: count }, (_, i) => low + ((i + 0.5) * (high - low)) / count);
  }

  /** The least and the greatest coordinate in view. */
  get inView() {
    return [Math.min(...this.ends), Math.max(...this.ends)];
  }

  get #settings() {
    const [[start, end], [reset_start, reset_end]] = [this.ends, this.home];
    return { bounds: this.whole, reset_start, reset_end, start, end }; // set in this order
  }
}

/** Widen the limits of a map of that many pixels, so that it has the same scale both ways. */
function equalScales(x, y, width, height) {
  const sizes = [x, y].map(({ whole }) => whole[1] - whole[0]);
  const perPixel = Math.max(sizes[0] / width, sizes[1] / height);
  for (const [limits, pixels] of [
    [x, width],
    [y, height],
  ]) {
    const middle = (limits.whole[0] + limits.whole[1]) / 2;
    const half = (perPixel * pixels) / 2;
    limits.span([middle - half, middle + half]);
  }
}

/** A colour scale's title, and ends that are apart. */
function barOf({ name, unit, ends: [low, high] }) {
  return { title: unit ? `${name} (${unit})` : name, low, high: high > low ? high : low + 1 };
}

Bokeh.logger.set_level("warn");
// This method folds tools that do not fit into a menu. It measures while a plot is being laid out
// again, and so would fold them all after a resize. Ours always fit.
delete Bokeh.Toolbar.prototype.default_view.prototype._after_render;

const TOOLBAR = 32; // pixels, which a panel beside one with tools leaves free too
const LETTERING = { font: "system-ui, sans-serif", size: "12px", colour: "#1c2127" };
const CLICK_SLACK = 4; // pixels; a pointer that moves further is dragging
const NARROW = 520; // pixels of a window, below which a colour bar goes under its plot
const MOST_PIXELS = 2_000_000; // of a picture, so that panning keeps up on a large screen

/** Bokeh's properties for the lettering of these kinds. */
function lettering(...kinds) {
  return Object.assign(
    ...kinds.map((kind) => ({
      [`${kind}_text_font`]: LETTERING.font,
      [`${kind}_text_font_size`]: LETTERING.size,
      [`${kind}_text_font_style`]: "normal",
      [`${kind}_text_color`]: LETTERING.colour,
    })),
  );
}

/** Axes that fill `box`, with a picture that is painted anew, at the screen's pixels, for each zoom. */
class Panel {
  constructor(box, x, y, { bar = false, tools = false, top = 6, wholeX = false, toScale = false }) {
    const barSide = innerWidth < NARROW ? "below" : "right";
    Object.assign(this, { box, x, y, layers: null, sources: new Map(), toScale });
    const [pan, wheel] = [new Bokeh.PanTool(), new Bokeh.WheelZoomTool()];
    wheel.setv({ modifiers: { ctrl: true }, maintain_focus: false }); // a bare wheel scrolls the page
    const buttons = ["BoxZoomTool", "ZoomInTool", "ZoomOutTool", "ResetTool", "SaveTool"];
    this.plot = Bokeh.Plotting.figure({
      x_range: x.newRange(),
      y_range: y.newRange(),
      sizing_mode: "stretch_both",
      tools: [pan, wheel, ...buttons.map((name) => new Bokeh[name]())],
      toolbar_location: tools ? "above" : null,
      min_border_left: 62,
      min_border_right: bar && barSide === "right" ? 86 : 14,
      min_border_top: top,
      min_border_bottom: 44,
      outline_line_color: "#56626e",
    });
    // A finger must be able to scroll the page, which the plots of a narrow screen fill.
    const drag = !tools && matchMedia("(pointer: coarse)").matches ? null : pan;
    this.plot.toolbar.setv({ logo: null, active_drag: drag, active_scroll: wheel });
    this.axes = [this.plot.below[0], this.plot.left[0]];
    for (const axis of this.axes) {
      axis.setv({ ...lettering("axis_label", "major_label"), major_tick_in: 0 });
      axis.setv({ minor_tick_line_color: null, axis_line_color: "#56626e" });
      axis.formatter.use_scientific = false;
    }
    if (!tools || barSide === "below") this.axes[0].ticker.desired_num_ticks = 4;
    if (wholeX) this.axes[0].ticker.min_interval = 1;
    this.picture = new Bokeh.ColumnDataSource({
      data: { image: [], x: [], y: [], dw: [], dh: [] },
    });
    const columns = Object.keys(this.picture.data).map((field) => [field, { field }]);
    this.plot.image_rgba({ ...Object.fromEntries(columns), source: this.picture });
    if (bar) this.#addBar(barSide);
  }

  /** Put the panel on the page. */
  async show() {
    const live = element("div", { className: "live" });
    this.box.replaceChildren(live);
    this.view = await Bokeh.Plotting.show(this.plot, live);
    const repaint = () => this.#repaintSoon();
    for (const limits of [this.x, this.y]) limits.watch(repaint);
    for (const size of ["inner_width", "inner_height"]) {
      this.plot.properties[size].change.connect(repaint);
    }
    const { width, height } = this.view.frame.bbox;
    if (this.toScale && width) equalScales(this.x, this.y, width, height);
    this.#repaint();
    this.box.panel = this; // for scripts that drive the page
    return this;
  }

  get width() {
    return this.view?.frame.bbox.width || this.box.clientWidth;
  }

  label(across, down) {
    // Bokeh would take dollar signs in a bare string for TeX.
    [across, down].forEach((text, i) => (this.axes[i].axis_label = new Bokeh.PlainText({ text })));
  }

  /** Show these layers, as `paint` takes them. */
  draw(layers) {
    this.layers = layers;
    for (const lines of this.plot.center) lines.visible = false;
    if (this.bar && layers.scale) {
      const { title, low, high } = barOf(layers.scale);
      this.bar.color_mapper.setv({ palette: PALETTES[layers.scale.colours], low, high });
      this.bar.title = new Bokeh.PlainText({ text: title });
    }
    this.#repaint();
  }

  /** Draw, or replace, the curve {x, y} of that name. `style` counts the first time. */
  curve(name, { x, y, text }, { as = "line", colour, width = 1.5, size = 4, ...style } = {}) {
    const data = { x: Float64Array.from(x), y: Float64Array.from(y), ...(text && { text }) };
    if (this.sources.has(name)) {
      this.sources.get(name).data = data;
      return;
    }
    if (!x.length) return; // each glyph slows the plot, though it be empty
    const source = new Bokeh.ColumnDataSource({ data });
    this.sources.set(name, source);
    const own = {
      line: { line_color: colour, line_width: width },
      scatter: { fill_color: colour, line_color: null, size },
      text: { text: { field: "text" }, text_color: colour, text_font_size: LETTERING.size },
    }[as];
    this.plot[as]({ x: { field: "x" }, y: { field: "y" }, source, ...own, ...style });
  }

  /** The coordinates under a pointer's event, or null if it is not over the plot. */
  at(event) {
    const [corner, frame] = [this.view.el.getBoundingClientRect(), this.view.frame];
    const [sx, sy] = [event.clientX - corner.left, event.clientY - corner.top];
    if (!frame.bbox.contains(sx, sy)) return null;
    return [frame.x_scale.invert(sx), frame.y_scale.invert(sy)];
  }

  /** Call back with each event of a pointer over the plot, and with null when a mouse leaves. A
   * finger leaves whenever it is lifted, so that does not count. */
  onPoint(callback) {
    for (const type of ["pointerdown", "pointermove"]) this.box.addEventListener(type, callback, true);
    this.box.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") callback(null);
    });
  }

  /** Call back with the coordinates of each click. A drag is none, and a double click is one. */
  onClick(callback) {
    let down = null;
    this.box.addEventListener("pointerdown", (event) => (down = event), true);
    const clicked = (event) => {
      if (!down || event.detail > 1) return;
      const moved = Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY);
      const place = this.at(down);
      if (place && moved <= CLICK_SLACK) callback(place);
    };
    this.box.addEventListener("click", clicked, true);
  }

  #addBar(side) {
    const color_mapper = new Bokeh.LinearColorMapper({ palette: PALETTES.viridis, low: 0, high: 1 });
    const shape = side === "right" ? { width: 12, location: [8, 0] } : { height: 10 };
    this.bar = new Bokeh.ColorBar({ color_mapper, padding: 0, margin: 0, label_standoff: 4 });
    this.bar.setv({ ...lettering("title", "major_label"), ...shape });
    this.bar.formatter = new Bokeh.BasicTickFormatter({ use_scientific: false });
    this.plot.add_layout(this.bar, side);
  }

  #repaintSoon() {
    this.due ||= requestAnimationFrame(() => {
      this.due = 0;
      this.#repaint();
    });
  }

  #repaint() {
    const { width, height } = this.view?.frame.bbox ?? {};
    if (!this.layers || !(width > 0 && height > 0)) return;
    const density = Math.min(devicePixelRatio, Math.sqrt(MOST_PIXELS / (width * height)));
    const [columns, rows] = [width, height].map((size) => Math.round(size * density));
    const pixels = paint(this.x.pixels(columns), this.y.pixels(rows), this.layers);
    const image = Bokeh.require("core/util/ndarray").ndarray(pixels.buffer, {
      dtype: "uint32",
      shape: [rows, columns],
    });
    const [left, right] = this.x.inView;
    const [low, high] = this.y.inView;
    this.picture.data = { image: [image], x: [left], y: [low], dw: [right - left], dh: [high - low] };
  }
}
