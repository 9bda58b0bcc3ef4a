// One pair of axes on paper. A browser prints as soon as it has announced that it will, and Bokeh
// cannot draw in that time. So these are drawn at once, at sizes that do not depend on the window.

const PAPER_WIDTH = 1000; // the printable width, in the units of every size here
const PRINT_DENSITY = 1.5; // pixels of a picture to a unit
const BORDER = { left: 58, right: 12, bar: 70, top: 4, bottom: 36 };
const TICK_SPACING = 70;

function svgElement(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Round numbers between two ends, for an axis of that length. */
function ticksBetween(low, high, length, min_interval = 0) {
  const desired_num_ticks = Math.max(Math.round(length / TICK_SPACING), 3);
  const ticker = new Bokeh.BasicTicker({ desired_num_ticks, min_interval });
  return ticker.get_ticks_no_defaults(low, high, 0, desired_num_ticks).major;
}

/** It is labelled and drawn on as a Panel is. Its `element` goes on the page, with a `heading`. */
class PrintedPanel {
  constructor(x, y, [width, height], { bar = false, wholeX = false, toScale = false } = {}) {
    Object.assign(this, { x, y, size: [width, height] });
    this.width = width - BORDER.left - (bar ? BORDER.bar : BORDER.right);
    this.height = height - BORDER.top - BORDER.bottom;
    if (toScale) equalScales(x, y, this.width, this.height);

    const frame = { width: this.width, height: this.height };
    this.curves = svgElement("svg", frame); // which clips them
    const outline = svgElement("rect", { ...frame, fill: "none", stroke: "#56626e" });
    const viewBox = `${-BORDER.left} ${-BORDER.top} ${width} ${height}`;
    this.axes = svgElement("svg", { viewBox }, this.curves, outline);
    this.heading = element("div", { className: "title" });
    this.heading.style.marginLeft = `${(100 * BORDER.left) / width}%`;
    this.plot = element("div", { className: "axes" }, this.axes);
    this.element = element("div", { className: "printed-panel" }, this.heading, this.plot);
    this.element.style.width = `${Math.floor((1000 * width) / PAPER_WIDTH) / 10}%`;

    for (const tick of ticksBetween(...x.inView, this.width, wholeX ? 1 : 0)) {
      this.#stroke(this.axes, `M${this.#across(tick)} ${this.height}v4`, "#56626e");
      this.#text(figures(tick, 10), this.#across(tick), this.height + 15);
    }
    for (const tick of ticksBetween(...y.inView, this.height)) {
      this.#stroke(this.axes, `M0 ${this.#down(tick)}h-4`, "#56626e");
      this.#text(figures(tick, 10), -6, this.#down(tick) + 3, { "text-anchor": "end" });
    }
  }

  label(across, down) {
    this.#text(across, this.width / 2, this.height + 29);
    this.#text(down, -this.height / 2, 10 - BORDER.left, { transform: "rotate(-90)" });
  }

  draw(layers) {
    const [columns, rows] = [this.width, this.height].map((n) => Math.round(n * PRINT_DENSITY));
    const pixels = paint(this.x.pixels(columns), this.y.pixels(rows), layers);
    // The first row has the least coordinate, which is at the top only on a downward axis.
    const upward = this.y.ends[0] < this.y.ends[1];
    this.#place(new ImageData(pixels, columns), 0, this.width, upward);
    if (layers.scale) this.#drawBar(layers.scale);
  }

  curve(_, { x, y, text }, { as = "line", colour, width = 1.5, size = 4, ...style } = {}) {
    const points = Array.from(x, (at, i) => [this.#across(at), this.#down(y[i])]);
    if (as === "text") {
      points.forEach(([left, top], i) => {
        const place = { x: left + style.x_offset, y: top + style.y_offset, class: "name" };
        this.curves.append(svgElement("text", place, text[i]));
      });
      return;
    }
    let [path, joins] = ["", false];
    for (const [left, top] of points) {
      const known = Number.isFinite(left + top);
      // A point is a line of no length, whose round cap shows.
      if (known) path += `${joins ? "L" : "M"}${left.toFixed(1)} ${top.toFixed(1)}h0`;
      joins = known && as === "line";
    }
    if (style.line_color) this.#stroke(this.curves, path, style.line_color, size + 2);
    this.#stroke(this.curves, path, colour, as === "line" ? width : size, style.line_dash);
  }

  #across(value) {
    const [left, right] = this.x.ends;
    return (this.width * (value - left)) / (right - left);
  }

  #down(value) {
    const [bottom, top] = this.y.ends;
    return (this.height * (value - top)) / (bottom - top);
  }

  #stroke(parent, d, stroke, width = 1, dashed = false) {
    const pen = { stroke, "stroke-width": width, "stroke-dasharray": dashed ? "5 5" : "none" };
    parent.append(svgElement("path", { d, ...pen }));
  }

  #text(text, x, y, attributes = {}) {
    this.axes.append(svgElement("text", { x, y, "text-anchor": "middle", ...attributes }, text));
  }

  /** Put a picture as high as the frame under the axes. */
  #place(image, left, width, upsideDown) {
    const canvas = element("canvas", { width: image.width, height: image.height });
    canvas.getContext("2d").putImageData(image, 0, 0);
    const percent = (length, axis) => `${(100 * length) / this.size[axis]}%`;
    Object.assign(canvas.style, {
      left: percent(BORDER.left + left, 0),
      top: percent(BORDER.top, 1),
      width: percent(width, 0),
      height: percent(this.height, 1),
      transform: upsideDown ? "scaleY(-1)" : "",
    });
    this.plot.prepend(canvas);
  }

  #drawBar(scale) {
    const { title, low, high } = barOf(scale);
    const left = this.width + 8;
    const colours = new DataView(new ArrayBuffer(4 * 256));
    PALETTES[scale.colours].forEach((rgba, i) => colours.setUint32(4 * i, rgba));
    this.#place(new ImageData(new Uint8ClampedArray(colours.buffer), 1), left, 10, true);
    for (const tick of ticksBetween(low, high, this.height)) {
      const top = (this.height * (high - tick)) / (high - low);
      this.#text(figures(tick, 10), left + 13, top + 3, { "text-anchor": "start" });
    }
    this.#text(title, -this.height / 2, this.width + BORDER.bar - 6, { transform: "rotate(-90)" });
  }
}
