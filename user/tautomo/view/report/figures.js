// The figures below the model: those of exhibits.py, and each step's before and after.

const MANY_POINTS = 300; // are drawn small, or they would hide each other
const MOST_MARKED = 30; // points of a curve; more markers would hide it
const MOST_COLUMNS = 3; // of panels in a figure
const PRINTED_HEIGHTS = { graph: 200, picture: 220, lastRow: 120 };

/** Let the page answer its reader first. Safari cannot tell when it is idle. */
const idle = () =>
  new Promise(
    (resume) => window.requestIdleCallback?.(resume, { timeout: 300 }) ?? setTimeout(resume),
  );

/** The limits and the options of a panel that exhibits.py has described. Those in one figure share
 * the `limits` that match. */
function framing({ x, y, scale, to_scale }, limits) {
  const [across, down] = [x, y].map((axis) => {
    const key = JSON.stringify([axis === x, axis]);
    if (!limits.has(key)) limits.set(key, new Limits(axis.ends));
    return limits.get(key);
  });
  return { across, down, options: { bar: Boolean(scale), wholeX: x.whole, toScale: to_scale } };
}

/** Draw what is described on a panel of the screen or of paper, and its legend in the `heading`. */
function fillPanel(panel, heading, { x, y, samples, scale, series, title }) {
  heading.append(element("b", {}, title));
  panel.label(x.label, y.label);
  if (samples instanceof Grid) {
    panel.draw(scale ? { colour: samples, scale } : { seismic: samples, blend: false });
  }
  const colours = samples ? INK_ON_PICTURES : CURVE_COLOURS;
  series.forEach(({ name, points, curve }, number) => {
    const colour = colours[number % colours.length];
    const size = curve.x.length > MANY_POINTS ? 3 : 5;
    if (!points) panel.curve(`line ${number}`, curve, { colour });
    if (points || curve.x.length <= MOST_MARKED) {
      panel.curve(`points ${number}`, curve, { as: "scatter", colour, size });
    }
    if (name) {
      heading.append(" ", element("span", { className: "key", style: `--key: ${colour}` }, name));
    }
  });
}

/** Show a described panel in `box`. */
function drawPanel(box, described, limits, tools = false) {
  const { across, down, options } = framing(described, limits);
  const heading = element("div", { className: "title" });
  const plot = element("div", { className: "plot" });
  box.append(heading, plot);
  const panel = new Panel(plot, across, down, { ...options, tools });
  if (!tools) plot.addEventListener("dblclick", () => [across, down].forEach((at) => at.show()));
  fillPanel(panel, heading, described);
  return panel.show();
}

/** Draw one of the states of a panel that has several, as the `choice` of its figure names it. */
function drawState(panel, heading, { states, title }, choice) {
  panel.draw({ seismic: states[choice.value], blend: ["Stack", "Image"].includes(title) });
  heading.firstChild.textContent = `${title}, ${choice.parentElement.textContent.toLowerCase()}`;
}

function columnsFor(count) {
  return Math.ceil(count / Math.ceil(count / MOST_COLUMNS));
}

async function drawFigure(figure, source) {
  const { panels } = await source.part(figure.dataset.figure);
  const [grid, limits, flipped] = [figure.querySelector(".panels"), new Map(), []];
  const hasPictures = panels.some((panel) => panel.samples);
  grid.style.setProperty("--columns", columnsFor(panels.length));
  grid.classList.toggle("pictures", hasPictures);
  for (const described of panels) {
    await idle();
    const panel = await drawPanel(grid.appendChild(element("div")), described, limits);
    if (described.states) flipped.push([panel, described]);
  }
  const chosen = () => figure.querySelector(".flip :checked");
  const flip = () => {
    for (const [panel, described] of flipped) {
      drawState(panel, panel.box.previousSibling, described, chosen());
    }
  };
  flip();
  figure.addEventListener("change", flip);
  for (const [panel] of flipped) {
    panel.onClick(() => {
      const other = chosen().value === "after" ? "before" : "after";
      figure.querySelector(`.flip [value=${other}]`).click();
    });
  }
  figure.classList.add("drawn");
}

/** A figure for paper, on which the states of a panel lie side by side. */
function printFigure(figure, source) {
  const { panels } = source.now(figure.dataset.figure);
  const choices = [...figure.querySelectorAll(".flip input")];
  const width = PAPER_WIDTH / (choices.length || columnsFor(panels.length));
  const limits = new Map();

  function printed(described, choice) {
    const { across, down, options } = framing(described, limits);
    const usual = described.samples ? PRINTED_HEIGHTS.picture : PRINTED_HEIGHTS.graph;
    let size = [width, usual];
    if (choices.length > 0 && ["Autocorrelation", "Spectrum"].includes(described.title)) {
      size = [PAPER_WIDTH / MOST_COLUMNS, PRINTED_HEIGHTS.lastRow];
    }
    const panel = new PrintedPanel(across, down, size, options);
    fillPanel(panel, panel.heading, described);
    if (choice) drawState(panel, panel.heading, described, choice);
    return panel.element;
  }

  const elements = panels.flatMap((described) => {
    if (!described.states) return printed(described);
    const shown = described.title === "Autocorrelation" ? choices.slice(0, 2) : choices;
    return shown.map((choice) => printed(described, choice));
  });
  figure.querySelector(".printed").replaceChildren(...elements);
}

function showFault({ message }) {
  Object.assign(byId("fault"), { hidden: false, textContent: message });
}

/** Start the page. `window.view` is for scripts that drive it. */
async function start(source) {
  addEventListener("unhandledrejection", ({ reason }) => showFault(reason));
  const view = byId("model") ? new ModelView(source) : null; // A refraction model has none.
  const all = document.querySelectorAll("[data-figure]");
  addEventListener("beforeprint", () => {
    view?.print();
    for (const figure of all) printFigure(figure, source);
  });
  byId("print").addEventListener("click", () => print());
  await view?.open();
  const drawNearing = (changes, watcher) => {
    for (const { target } of changes.filter((change) => change.isIntersecting)) {
      watcher.unobserve(target);
      drawFigure(target, source);
    }
  };
  const watcher = new IntersectionObserver(drawNearing, { rootMargin: "200px" });
  for (const figure of all) watcher.observe(figure);
  return (window.view = view);
}
