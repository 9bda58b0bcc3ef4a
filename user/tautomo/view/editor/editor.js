// sfqc's tools: points are clicked into a sketch, which the server checks and saves as an edit.

// The panel that each tool draws `on`, and its `hint`.
const TOOLS = Object.fromEntries([...byId("tools").children].map((b) => [b.value, b.dataset]));
const SKETCH = { colour: "#ffe600", width: 2 };
const CORNERS = { ...STYLES.levels, colour: SKETCH.colour };
// Nothing is picked within these outlines, so they must not look like picks.
const REJECTED = { colour: "black", width: 1.5, line_dash: "dashed" };
const JOB_STATES = {
  running: "is running…",
  finished: "has finished.",
  stopped: "was stopped. Go on resumes it.",
  failed: "has failed. The end of its log may say why.",
};
const POLLING = 1000; // ms, while a run goes on
const SETTLING = 120; // ms after a zoom, before what has come into view is asked for

/** Six digits are more than a click has, and keep the saved tables easy to read. */
const rounded = (point) => point.map((value) => Number(value.toPrecision(6)));
const asCurve = (points) => ({ x: points.map(([x]) => x), y: points.map(([, y]) => y) });

class Editor {
  tool = "look";
  points = []; // of the sketch; in the section and the gather, their second number is a depth
  counts = {}; // of the shots that each tool shows; repeated blows are one shot to the first breaks

  constructor(view, state) {
    Object.assign(this, { view, state });
    view.onDraw = () => this.#draw();
    view.section.onClick(([x, y]) => this.#clicked("section", [x, view.depthAt(x, y)]));
    view.gather.onClick(([p, y]) =>
      this.#clicked("gather", [p, view.depthAt(p, y, view.here.vel)]),
    );
    view.showsGather = () =>
      TOOLS[this.tool].on !== "section" && !(this.tool === "redraw" && this.points.length);
    const buttons = {
      save: () => this.#save(),
      erase: () => this.#save(true),
      cancel: () => this.#sketch([]),
      undo: () => this.#act("undo", {}, () => "Undone."),
      go: () => this.#goOn(),
      stop: () => this.#act("stop"),
    };
    for (const [id, action] of Object.entries(buttons)) {
      // The second click of a double click must not undo a second edit.
      byId(id).addEventListener("click", ({ detail }) => {
        if (detail <= 1) action();
      });
    }
    for (const button of byId("tools").children) {
      button.addEventListener("click", () => {
        if (button.value !== this.tool) this.#choose(button.value);
      });
    }
    byId("shot-number").addEventListener("change", () => this.#choose(this.tool));
    for (const id of ["action", "scope"]) {
      byId(id).addEventListener("change", () => this.#sketch(this.points));
    }
    addEventListener("keydown", (event) => this.#key(event));
    addEventListener("focus", () => this.#poll());
    const moved = () => {
      clearTimeout(this.settling);
      this.settling = setTimeout(() => view.load(), SETTLING);
    };
    view.distance.watch(moved);
    addEventListener("resize", moved);
    document.querySelector("#tools [value=mute]").hidden = !state.mute;
    this.#show(state);
    this.#choose(this.tool);
  }

  #say(text, refused = false) {
    const sentence = refused ? `Not done: ${text}.` : text;
    Object.assign(byId("status"), { textContent: sentence, className: refused ? "refused" : "" });
  }

  async #choose(tool) {
    const { view } = this;
    const dropped = this.points.length ? "The unsaved sketch is dropped. " : "";
    this.tool = tool;
    for (const button of byId("tools").children) button.ariaPressed = button.value === tool;
    for (const part of document.querySelectorAll("[data-tool]"))
      part.hidden = !part.dataset.tool.split(" ").includes(tool);
    byId("details").hidden = !TOOLS[tool].on;
    byId("shot").hidden = TOOLS[tool].on !== "shot";
    this.shot = null;
    this.#sketch([]);
    this.#say(dropped + TOOLS[tool].hint);
    if (TOOLS[tool].on === "shot")
      await this.#showShot().catch((error) => this.#say(error.message, true));
    else if (tool !== "look" && view.iteration !== view.outline.last) view.step(view.outline.last);
  }

  async #showShot() {
    const { tool, view, state } = this;
    const [turn, number] = [(this.turn = {}), byId("shot-number")];
    let shot;
    if (tool === "mute") {
      const { states, ...frame } = (await view.source.part(state.mute.part)).panels[0];
      shot = { ...frame, samples: states.before, title: "A shot as the mute finds it" };
    } else {
      const wanted = Math.round(number.valueAsNumber) || 1;
      number.valueAsNumber = clamp(wanted, 1, this.counts[tool] ?? 1);
      shot = await this.#fetchShot();
      number.max = this.counts[tool] = shot.count;
      const source = distanceName(view.outline, shot.keys?.[0][2] ?? shot.traces[0][0]);
      const state = shot.keys ? `record ${shot.keys[0][0]}, as edited` : "as recorded";
      shot.title = `Shot ${number.value} of ${shot.count}, at ${source}: ${state}`;
    }
    if (turn !== this.turn || tool !== this.tool) return;
    this.shotPanel?.view.remove();
    byId("shot").replaceChildren();
    this.shotPanel = await drawPanel(byId("shot"), shot, new Map(), true);
    for (const action of shot.marks ? Object.keys(MARKS) : []) {
      const key = element("span", { className: "key", style: `--key: ${MARKS[action]}` }, action);
      byId("shot").firstChild.append(" ", key);
    }
    byId("last-record").value = "";
    document.querySelector("#scope [value=channels]").disabled = !shot.numbered;
    this.shotPanel.onClick((point) => this.#clicked("shot", point));
    this.shot = shot;
    this.#draw();
  }

  #fetchShot() {
    const { source } = this.view;
    const number = byId("shot-number").valueAsNumber - 1;
    const kind = this.tool === "traces" ? "record" : "shot";
    return source.part(source.name(`${kind}/${number}`, { revision: source.revision }));
  }

  #clicked(panel, point) {
    const { tool, view } = this;
    if (tool === "look" || Number.isNaN(point[1])) return;
    if (tool === "limits") return;
    if (panel !== "shot" && view.iteration !== view.outline.last) {
      this.#say("only the final iteration is edited; move the slider to its end", true);
    } else if (tool === "delete") {
      const alone = panel === "gather";
      const place = alone ? [view.here.x, this.#eventAt(point)] : point;
      this.#edit({ kind: tool, points: [place], alone });
    } else if (TOOLS[tool].on === panel) {
      this.#sketch([...(tool === "marker" ? [] : this.points), rounded(point)]);
    }
  }

  /** The depth at which the gather's picked event nearest to a click begins. */
  #eventAt([p, depth]) {
    const { x, y } = this.view.here.picks;
    let [best, least] = [depth, Infinity];
    // Each event ends in NaN.
    for (let first = 0, end = 0; end < x.length; end++) {
      if (!Number.isNaN(x[end])) continue;
      const event = { x: x.slice(first, end), y: y.slice(first, end) };
      const miss = interpolated(event, Math.min(p, x[end - 1])) - depth;
      if (Math.abs(miss) < least) [best, least] = [y[first] - miss, Math.abs(miss)];
      first = end + 1;
    }
    return best;
  }

  #sketch(points) {
    this.points = points;
    const [onTraces, scope] = [this.tool === "traces", byId("scope").value];
    const needsNone = this.tool === "limits" || (onTraces && scope === "records");
    for (const id of ["erase", "cancel"]) byId(id).disabled = !points.length;
    byId("save").disabled = !points.length && !needsNone;
    byId("through").hidden = !(onTraces && scope === "records");
    byId("later").hidden = !(onTraces && byId("action").value === "shift");
    this.#draw();
  }

  #key(event) {
    // An edit that needs no points is saved by key only from one of its own fields.
    const isOwn = event.target.matches?.("#details input:not(#shot-number)");
    if (!this.points.length && (byId("save").disabled || !isOwn)) return;
    if (event.target.matches?.("button:not(#tools *), a, summary")) return;
    const typing = event.target.matches?.("#details input");
    if (event.key === "Enter") this.#save();
    else if (event.key === "Escape") this.#sketch([]);
    else if (event.key === "Backspace" && !typing) this.#sketch(this.points.slice(0, -1));
    else return;
    event.preventDefault();
  }

  #save(erase = false) {
    const { tool: kind, points, view } = this;
    const edit = { kind, points };
    if (kind === "redraw") {
      edit.x = view.here.x;
      edit.points = points.map(([p, depth]) => [p / view.outline.ray_scale, depth]);
    } else if (kind === "marker") {
      Object.assign(edit, { name: byId("well").value, depth: Number(byId("true-depth").value) });
    } else if (kind === "traces") {
      if (!this.shot) return;
      edit.points = traceRows(this.shot, points, byId("scope").value);
      Object.assign(edit, { action: byId("action").value, shift: typed("shift") });
    } else if (kind === "limits") {
      for (const id of LIMITS) edit[id] = typed(id);
      edit.vstack = byId("vstack").value;
    } else if (kind === "breaks") {
      const drawn = asCurve(points.toSorted(([a], [b]) => a - b));
      const within = (x) => clamp(x, drawn.x[0], drawn.x.at(-1));
      edit.points = this.shot.traces
        .filter(([, x]) => Math.abs(within(x) - x) <= this.shot.samples.across.d / 2)
        .map(([source, x]) => [source, x, erase ? null : interpolated(drawn, within(x))]);
    }
    this.#edit(edit);
  }

  /** A sketch stays until it is saved, and is not sent again while it is on its way. */
  async #edit(edit) {
    const { points } = this;
    if (edit.kind !== "delete" && points === this.saving) return;
    this.saving = points;
    const saved = await this.#act("edit", { edit }, (state) => `Saved. ${state.edits.at(-1)}.`);
    this.saving = null;
    if (saved && this.points === points) this.#sketch([]);
  }

  #goOn() {
    if (this.points.length && this.points !== this.saving) {
      this.#say("the sketch is not saved; save it or cancel it, and then go on", true);
    } else {
      this.#act("go", {}, () => TOOLS[this.tool].hint);
    }
  }

  /** Ask the server to act, after any request that is under way, and return whether it did. */
  #act(action, body = {}, report = null) {
    const act = async () => {
      try {
        const state = await ask(action, { ...body, revision: this.state.revision });
        await this.#show(state);
        if (report) this.#say(report(state));
        return true;
      } catch (error) {
        if (error.status === 409) await this.#show(await ask("state"));
        this.#say(error.message, true);
        return false;
      }
    };
    return (this.acting = Promise.resolve(this.acting).then(act, act));
  }

  /** Follow a run that goes on. Another tab's edits are announced, not slipped in. */
  async #poll() {
    await this.acting;
    const [acting, state] = [this.acting, await ask("state").catch(() => null)];
    if (!state || acting !== this.acting) return;
    if (state.revision !== this.state.revision)
      this.#say("Another tab has changed the edits. They are shown now.");
    await this.#show(state);
  }

  async #show(state) {
    const { view } = this;
    const { edits, faults, job, lost } = (this.state = state);
    const running = job?.state === "running";
    byId("undo").disabled = !edits.length;
    byId("go").disabled = running;
    byId("count").textContent = `${edits.length || "No"} saved edit${edits.length === 1 ? "" : "s"}`;
    byId("edits").replaceChildren(...edits.map((text) => element("li", {}, `${text}.`)));
    byId("repeat").textContent = `${state.command} dir=NEW`;
    byId("repeat").parentElement.hidden = !edits.length;
    if (lost) byId("go").title = lost;
    byId("faults").hidden = !faults.length;
    byId("faults").textContent = `Before going on: ${faults.join(". And ")}.`;
    byId("job").hidden = byId("log").hidden = !job;
    if (job) {
      byId("job").className = job.state;
      byId("job-state").textContent = `${job.folder} ${JOB_STATES[job.state]}`;
      byId("result").hidden = job.state !== "finished";
      byId("stop").hidden = !running;
      byId("log").textContent = job.log.join("\n");
      byId("log").scrollTop = byId("log").scrollHeight;
    }
    clearTimeout(this.polling);
    if (running) this.polling = setTimeout(() => this.#poll(), POLLING);
    if (view.source.revision !== state.revision) {
      view.source.revision = state.revision;
      if (this.shot?.breaks || this.shot?.marks) this.shot = await this.#fetchShot();
      if (this.shot?.marks) this.shotPanel.draw({ seismic: this.shot.samples, blend: false });
      await view.load();
    }
  }

  #draw() {
    const { view, state, tool, shot } = this;
    const { section, gather } = view;
    const final = (curve) =>
      view.shown.iteration === view.outline.last ? view.placed(curve) : NO_CURVE;
    section.curve("regions' halo", final(state.regions), { colour: "white", width: 1.5 });
    section.curve("regions", final(state.regions), REJECTED);
    for (const name of ["sea-floor", "salt-top", "salt-base"]) {
      section.curve(`new ${name}`, final(state.surfaces[name] ?? NO_CURVE), SKETCH);
    }
    const ties = state.markers.map(({ x, seen, depth }) => ({ x: [x, x], y: [seen, depth] }));
    const marks = final(asCurve(state.markers.map(({ x, depth }) => [x, depth])));
    const text = marks.x.map((_, i) => state.markers[i].well);
    section.curve("ties", final(joined(ties)), SKETCH);
    section.curve("markers", marks, CORNERS);
    section.curve("marked", { ...marks, text }, STYLES.names);
    if (shot) this.#drawOnShot();

    const closed = tool === "reject" ? [...this.points, ...this.points.slice(0, 1)] : this.points;
    const sketch = asCurve(closed);
    const panels = [
      ["section", section, view.placed(sketch)],
      ["gather", gather, view.placed(sketch, view.here.vel)],
      ["shot", shot && this.shotPanel, sketch],
    ];
    for (const [name, panel, placed] of panels) {
      const curve = TOOLS[tool].on === name ? placed : NO_CURVE;
      panel?.curve("sketch", curve, SKETCH);
      panel?.curve("corners", curve, CORNERS);
    }
  }

  #drawOnShot() {
    const { shot, shotPanel, state } = this;
    if (shot.breaks) {
      shotPanel.curve("breaks", shot.breaks, { ...STYLES.picks, size: 6 });
      return;
    }
    if (shot.marks) {
      for (const [action, colour] of Object.entries(MARKS)) {
        shotPanel.curve(action, shot.marks[action], { as: "scatter", colour, size: 8 });
      }
      return;
    }
    const [edge, x] = [state.mute.edge, shotPanel.x.whole];
    const offsets = [...x, 0, ...edge.x, ...edge.x.map((each) => -each)].sort((a, b) => a - b);
    const times = offsets.map((at) => interpolated(edge, Math.abs(at)));
    shotPanel.curve("mute", { x: offsets, y: times }, STYLES.events);
  }
}

(async () => {
  const [source, state] = [new ServedSource(), await ask("state")];
  source.revision = state.revision;
  window.editing = new Editor(await start(source), state);
})().catch(showFault);
