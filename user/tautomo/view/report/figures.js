// The figures below the model: those of exhibits.py, and each step's before and after.

const MANY_POINTS = 300; // are drawn small, or they would hide each other
const MOST_MARKED = 30; // points of a curve; more markers would hide it
const PAUSE = 3000; // ms after opening; then the rest are drawn, so that the page can be printed

/** Let the page answer its reader first. Safari cannot tell when it is idle. */
const idle = () =>
  new Promise(
    (resume) => window.requestIdleCallback?.(resume, { timeout: 300 }) ?? setTimeout(resume),
  );

/** A panel for a description from exhibits.py. Those in one figure share the `limits` that match. */
async function drawPanel(box, described, limits, tools = false) {
  const { x, y, samples, scale, series, title } = described;
  const [across, down] = [x, y].map((axis) => {
    const key = JSON.stringify([axis === x, axis]);
    return limits.get(key) ?? limits.set(key, new Limits(axis.ends)).get(key);
  });
  const plot = element("div", { className: "plot" });
  const heading = element("div", { className: "title" }, element("b", {}, title));
  box.append(heading, plot);
  const options = { bar: Boolean(scale), tools, wholeX: x.whole, toScale: described.to_scale };
  const panel = new Panel(plot, across, down, options);
  if (!tools)
    plot.addEventListener("dblclick", () => [across, down].forEach((each) => each.show()));
  panel.label(x.label, y.label);
  panel.axes[0].ticker.desired_num_ticks = 4;
  if (samples instanceof Grid) {
    panel.draw(scale ? { colour: samples, scale } : { seismic: samples, blend: false });
  }
  const colours = samples ? INK_ON_PICTURES : CURVE_COLOURS;
  series.forEach(({ name, points, curve }, number) => {
    const [colour, count] = [colours[number % colours.length], curve.x.length];
    if (!points) panel.curve(`line ${number}`, curve, { colour });
    if (points || count <= MOST_MARKED) {
      panel.curve(`points ${number}`, curve, {
        as: "scatter",
        colour,
        size: count > MANY_POINTS ? 3 : 5,
      });
    }
    if (name)
      heading.append(element("span", { className: "key", style: `--key: ${colour}` }, name));
  });
  return panel.show();
}

async function drawFigure(figure, source) {
  const { panels } = await source.part(figure.dataset.figure);
  const [grid, limits, flipped] = [figure.querySelector(".panels"), new Map(), []];
  const columns = Math.ceil(panels.length / Math.ceil(panels.length / 3));
  grid.style.setProperty("--columns", columns);
  grid.classList.toggle(
    "pictures",
    panels.some((panel) => panel.samples),
  );
  for (const described of panels) {
    await idle();
    const panel = await drawPanel(grid.appendChild(element("div")), described, limits);
    if (!described.states) continue;
    const { states, title } = described;
    const layers = (state) => ({ seismic: states[state], blend: title === "Stack" });
    const printed = title === "Autocorrelation" ? ["before", "after"] : Object.keys(states);
    panel.printed = Object.fromEntries(
      printed.map((state) => [`${title}, ${state}`, layers(state)]),
    );
    flipped.push([panel, title, layers]);
  }
  const flip = () => {
    const state = figure.querySelector(".flip :checked").value;
    for (const [panel, title, layers] of flipped) {
      panel.draw(layers(state));
      panel.box.previousSibling.firstChild.textContent = `${title}, ${state}`;
    }
    figure.dataset.state = state;
  };
  if (flipped.length) flip();
  figure.addEventListener("change", flip);
  for (const [panel] of flipped) {
    panel.onClick(() => {
      const other = figure.dataset.state === "after" ? "before" : "after";
      figure.querySelector(`.flip [value=${other}]`).click();
    });
  }
  figure.classList.add("drawn");
}

/** Draw each figure as it nears the screen. Return a function that draws all of them. */
function drawFigures(source) {
  const [all, begun] = [document.querySelectorAll("[data-figure]"), new Map()];
  const draw = (figure) =>
    begun.get(figure) ?? begun.set(figure, drawFigure(figure, source)).get(figure);
  const watcher = new IntersectionObserver((changes) => {
    for (const change of changes) if (change.isIntersecting) draw(change.target);
  });
  all.forEach((figure) => watcher.observe(figure));
  const drawAll = async () => {
    for (const figure of all) await draw(figure);
  };
  byId("print").addEventListener("click", () => drawAll().then(() => setTimeout(print, 200)));
  return drawAll;
}

function showFault({ message }) {
  Object.assign(byId("fault"), { hidden: false, textContent: message });
}

/** Start the page. `window.view` is for scripts that drive it. */
async function start(source) {
  addEventListener("unhandledrejection", ({ reason }) => showFault(reason));
  const view = await ModelView.open(source);
  const drawAll = drawFigures(source);
  if (!source.windowed) setTimeout(drawAll, PAUSE);
  return (window.view = Object.assign(view, { drawAll }));
}
