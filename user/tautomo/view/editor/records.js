// What sfqc's tools for the field records make of clicks and of their fields.

const MARKS = { kill: "#e0301e", flip: "#0a84ff", shift: "#1e8a5a" }; // above edited traces
const LIMITS = ["least", "greatest", "tmax", "zmax"];

const typed = (id) => (byId(id).value === "" ? null : byId(id).valueAsNumber);

/** The rows of a table of edits, for the traces of a `record` that lie between some clicks. */
function traceRows({ keys, numbered }, clicks, scope) {
  const receivers = keys.map((key) => key[3]);
  const nearest = ([x]) => receivers.reduce((a, b) => (Math.abs(b - x) < Math.abs(a - x) ? b : a));
  const ends = clicks.map(nearest);
  const chosen = keys.filter(([, , , x]) => Math.min(...ends) <= x && x <= Math.max(...ends));
  const row = ([record, channel, ...places]) =>
    [record, null, channel, ...(numbered ? [null, null] : places)];
  if (scope === "channels") return chosen.map(([, channel]) => [null, null, channel, null, null]);
  if (scope === "stations") return chosen.map(([, , , x]) => [null, null, null, null, x]);
  if (scope === "traces") return chosen.map(row);
  return numbered ? [[keys[0][0], typed("last-record"), null, null, null]] : keys.map(row);
}
