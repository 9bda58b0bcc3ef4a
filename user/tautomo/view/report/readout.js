// The numbers under the pointer.

const FINER = 5; // a reading resolves this many parts of a sample

/** The decimal places that tell apart the parts of a step. */
function decimalsFor(step) {
  return Math.max(Math.ceil(-Math.log10(step / FINER) - 1e-9), 0);
}

/** A distance with its unit, to no more decimals than the grid tells apart. */
function distanceName({ steps, unit }, x) {
  return `${Number(x.toFixed(decimalsFor(steps.distance)))} ${unit}`;
}

/** Each reading at a distance and a depth of a section that shows `velocity`, by its name. */
function readingsAt(outline, shown, velocity, x, depth) {
  const { unit, steps, map, surfaces, datum } = outline;
  const final = velocity === shown.finalVelocity || shown.iteration === outline.last;
  const fixed = (value, step) => value.toFixed(decimalsFor(step));
  const [east, north] = [map.x, map.y].map((y) =>
    fixed(interpolated({ x: map.distance, y }, x), steps.map),
  );
  const readings = { Distance: `${fixed(x, steps.distance)} ${unit}` };
  readings["X, Y"] = `${east}, ${north} ${map.unit}`;
  if (datum !== null) readings.Elevation = `${fixed(datum - depth, steps.depth)} ${unit}`;
  if (surfaces.ground && depth < interpolated(surfaces.ground, x)) {
    return { ...readings, "Above the ground": "" };
  }

  const errorOf = (grid) => (final && grid ? grid.nearest(x, depth) : NaN);
  const within = (error) => (error > 0 ? ` ± ${figures(error, 2)}` : "");
  const speed = fixed(velocity.nearest(x, depth), steps.velocity);
  const speedError = errorOf(shown.velocityError);
  readings.Depth = `${fixed(depth, steps.depth)}${within(errorOf(shown.depthError))} ${unit}`;
  readings.Time = `${fixed(VerticalTime.of(velocity).timeAt(x, depth), steps.time)} s`;
  readings.Velocity = `${speed}${within(speedError)} ${unit}/s`;
  // Water and weathering have no error because tomography leaves them alone, not as they are exact.
  if (speedError === 0) readings.Velocity += ", held";
  if (final && !["vel", "vel-error", "depth-error"].includes(shown.mappedName)) {
    const scale = outline.scales[shown.mappedName];
    readings[scale.name] = `${figures(shown.mapped.nearest(x, depth), 4)} ${scale.unit}`;
  }
  if (shown.trust.nearest(x, depth) < 0.5) readings["Not measured"] = "";
  return readings;
}

function showReadings(readings) {
  const entries = Object.entries(readings).map(([name, value]) =>
    element("span", {}, `${name} `, element("b", {}, value)),
  );
  byId("readout").replaceChildren(...entries);
}
