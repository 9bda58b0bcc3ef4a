// Colour scales, all perceptually uniform, and painting grids with them.

// Okabe and Ito's colours, which readers with any colour vision tell apart.
const CURVE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const INK_ON_PICTURES = ["#ff3b1f", "#00b7ff", "#ffb000"];

/** 256 colours as 0xRRGGBBAA. */
const PALETTES = {
  viridis: Bokeh.Palettes.Viridis256,
  magma: [...Bokeh.Palettes.Magma256].reverse(),
  cividis: Bokeh.Palettes.Cividis256,
};

/** From white troughs to black peaks, as on paper, in even steps of CIE lightness. */
const GREYS = Uint8Array.from({ length: 256 }, (_, step) => {
  const lightness = 100 * (1 - step / 255);
  const light = lightness > 8 ? ((lightness + 16) / 116) ** 3 : lightness / 903.3;
  return Math.round(255 * (light > 0.0031308 ? 1.055 * light ** (1 / 2.4) - 0.055 : 12.92 * light));
});

const HATCH_SPACING = 7; // pixels

/**
 * The pixels [row, column, RGBA] at the coordinates `xs` and `ys`, of any of these:
 * `seismic` times `gain`, with traces that `blend` or not; `colour`, a Grid on a `scale`, over it
 * with `opacity`; and hatching where `trust` is low. With `time`, a VerticalTime, ys are times.
 * Nothing is painted above the `ground`, a curve of depths.
 */
function paint(xs, ys, layers) {
  const { seismic, gain = 1, blend = true, colour, scale, opacity = 1 } = layers;
  const { trust, time, ground } = layers;
  const pixels = new Uint8ClampedArray(4 * xs.length * ys.length);
  const [mapped, amplitudes, values, trusted] = [0, 0, 0, 0].map(() => new Float32Array(ys.length));
  const palette = colour && PALETTES[scale.colours];
  const [low, high] = colour ? scale.ends : [0, 1];
  const perValue = 255 / (high - low || 1);
  for (let column = 0; column < xs.length; column++) {
    const x = xs[column];
    if (!(seismic ?? colour).covers(x)) continue; // these traces are on their way
    const depths = time ? time.depths(x, ys, mapped) : ys;
    seismic?.column(x, depths, amplitudes, blend);
    colour?.column(x, depths, values);
    trust?.column(x, depths, trusted);
    const top = ground ? interpolated(ground, x) : -Infinity;
    for (let row = 0; row < ys.length; row++) {
      if (Number.isNaN(depths[row] + values[row]) || depths[row] < top) continue;
      const amplitude = clamp(gain * amplitudes[row], -1, 1);
      let red = GREYS[Math.round(127.5 * (amplitude + 1))];
      let green = red;
      let blue = red;
      if (colour) {
        const rgba = palette[clamp(Math.round((values[row] - low) * perValue), 0, 255)];
        // Strong events show through, and between them the colour is the scale's own.
        const share = seismic ? opacity * (1 - (1 - opacity ** 4) * Math.abs(amplitude)) : 1;
        red += share * ((rgba >>> 24) - red);
        green += share * (((rgba >>> 16) & 255) - green);
        blue += share * (((rgba >>> 8) & 255) - blue);
      }
      if (trust && trusted[row] < 1) {
        const veil = (1 - trusted[row]) * ((column + row) % HATCH_SPACING ? 0.35 : 0.9);
        red += veil * (255 - red);
        green += veil * (255 - green);
        blue += veil * (255 - blue);
      }
      const at = 4 * (row * xs.length + column);
      pixels[at] = red;
      pixels[at + 1] = green;
      pixels[at + 2] = blue;
      pixels[at + 3] = 255;
    }
  }
  return pixels;
}
