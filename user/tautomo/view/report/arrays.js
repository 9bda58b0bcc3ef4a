// Getting and unpacking the parts that packing.py packs, and reading values off regular grids.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The bytes in base64 text of gzip. The browser's own gunzip is asynchronous, and printing cannot
 * wait for it. */
const gunzipped = (text) => new Uint8Array(Bokeh.require("core/util/buffer").base64_to_buffer(text));

/** Straight between the points of a curve that is sorted by x, and beyond its ends. */
function interpolated({ x, y }, at) {
  if (x.length < 2) return y[0];
  const after = x.findIndex((each) => each > at);
  const i = clamp(after < 0 ? x.length : after, 1, x.length - 1);
  return y[i - 1] + ((at - x[i - 1]) * (y[i] - y[i - 1])) / (x[i] - x[i - 1] || 1);
}

/** Samples [across, down] on the axes {n, o, d}. Beyond its edges, the edge's values hold. */
class Grid {
  constructor(down, across, data, seismic = false) {
    Object.assign(this, { down, across, data, seismic });
  }

  static index(axis, coordinate) {
    return clamp((coordinate - axis.o) / axis.d, 0, axis.n - 1);
  }

  trace(number) {
    return this.data.subarray(number * this.down.n, (number + 1) * this.down.n);
  }

  /** Whether `x` is within a step of the traces. */
  covers(x) {
    const index = (x - this.across.o) / this.across.d;
    return index >= -1 && index <= this.across.n;
  }

  nearest(x, y) {
    return this.trace(Math.round(Grid.index(this.across, x)))[Math.round(Grid.index(this.down, y))];
  }

  /** The trace at `x`, between its neighbours if `blend`. It is good until the next call. */
  traceAt(x, blend = true) {
    const index = Grid.index(this.across, x);
    const number = blend ? Math.floor(index) : Math.round(index);
    const share = blend ? index - number : 0;
    if (!share) return this.trace(number);
    const [left, right] = [this.trace(number), this.trace(number + 1)];
    const mixed = (this.mixed ??= new Float32Array(this.down.n));
    for (let i = 0; i < mixed.length; i++) mixed[i] = left[i] + share * (right[i] - left[i]);
    return mixed;
  }

  /** Fill `out` with the values at `x` and each of `ys`. A cubic keeps a wavelet's shape. */
  column(x, ys, out, blend = true) {
    const trace = this.traceAt(x, blend);
    const { o, d } = this.down;
    const last = trace.length - 1;
    for (let row = 0; row < ys.length; row++) {
      const index = clamp((ys[row] - o) / d, 0, last);
      const i = index | 0;
      const t = index - i;
      const b = trace[i];
      const c = trace[i < last ? i + 1 : last];
      if (this.seismic) {
        const a = trace[i > 0 ? i - 1 : 0];
        const e = trace[i + 1 < last ? i + 2 : last];
        out[row] =
          b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - e + t * (3 * (b - c) + e - a)));
      } else {
        out[row] = b + t * (c - b);
      }
    }
    return out;
  }
}

/** Depth against two-way vertical time, through a velocity's Grid: tau = ∫ 2 dz / v. */
class VerticalTime {
  /** That of a velocity, which keeps it. */
  static of(velocity) {
    return (velocity.time ??= new VerticalTime(velocity));
  }

  constructor({ down, across, data }) {
    const taus = new Float32Array(data.length);
    for (let i = 0; i < data.length; i++) {
      if (i % down.n) taus[i] = taus[i - 1] + down.d * (1 / data[i - 1] + 1 / data[i]);
    }
    this.taus = new Grid(down, across, taus);
  }

  timeAt(x, depth) {
    return Number.isNaN(x + depth) ? NaN : this.taus.column(x, [depth], [0])[0];
  }

  /** Fill `out` with the depths of increasing `times`. Below the model they are NaN. */
  depths(x, times, out = []) {
    const taus = this.taus.traceAt(x);
    const { n, o, d } = this.taus.down;
    let i = 0;
    for (let row = 0; row < times.length; row++) {
      while (i < n - 2 && taus[i + 1] < times[row]) i++;
      const share = (times[row] - taus[i]) / (taus[i + 1] - taus[i]);
      out[row] = share > 1.5 ? NaN : o + d * (i + share);
    }
    return out;
  }
}

const FORMS = {
  curve(bytes) {
    const both = new Float32Array(bytes.buffer);
    return { x: both.slice(0, both.length / 2), y: both.slice(both.length / 2) };
  },
  amplitudes(bytes, { down, across, step }) {
    const [codes, data] = [new Int8Array(bytes.buffer), new Float32Array(bytes.length)];
    for (let i = 0; i < data.length; i++) data[i] = step * codes[i] * Math.abs(codes[i]);
    return new Grid(down, across, data, true);
  },
  values(bytes, { down, across, low, step }) {
    const count = bytes.length / 2;
    const [codes, data] = [new Int16Array(down.n), new Float32Array(count)];
    for (let i = 0; i < count;) {
      for (let row = 0, change = 0; row < down.n; row++, i++) {
        const folded = bytes[i] + 256 * bytes[count + i];
        change += (folded >> 1) ^ -(folded & 1);
        codes[row] += change;
        data[i] = codes[row] < 0 ? NaN : low + step * codes[row];
      }
    }
    return new Grid(down, across, data);
  },
};

/** A part, with each packed array in it turned into a Grid or a curve {x, y}. */
function unpack(part) {
  if (part === null || typeof part !== "object") return part;
  if (Object.hasOwn(FORMS, part.form)) return FORMS[part.form](gunzipped(part.bytes), part);
  for (const [key, value] of Object.entries(part)) part[key] = unpack(value);
  return part;
}

const MOST_KEPT = 64; // parts; more than one pass of the slider needs

/** Gives unpacked parts by their names. A report holds them all; sfqc's subclass fetches them. */
class Source {
  #kept = new Map();

  /** A report holds each part whole, and so ignores the `query` that says what is in view. */
  name(path, query) {
    return path;
  }

  gatherName(iteration, x) {
    const apart = this.now("gathers").places[iteration].map((at) => Math.abs(at - x));
    return `gather/${iteration}/${apart.indexOf(Math.min(...apart))}`;
  }

  /** A part at once, which holds up the page. */
  now(name) {
    return unpack(JSON.parse(document.querySelector(`script[data-part="${name}"]`).textContent));
  }

  async fetch(name) {
    return this.now(name);
  }

  /** The promise of a part, which is kept for a while. */
  part(name) {
    const kept = this.#kept;
    const part = kept.get(name) ?? this.fetch(name);
    kept.delete(name); // so that the first key is the one unused for longest
    kept.set(name, part);
    if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
    part.catch(() => kept.delete(name));
    return part;
  }
}
