// Starts the charts, and the controls beside them: the choice of a figure, of receivers, and of a time for the network.

/**
 * @typedef {object} Run
 * @property {number[]} steps Their edges, in seconds.
 * @property {[number, string, string][]} events The time, the receiver or else nothing, and the words.
 * @property {Record<string, Record<string, Values>>} receivers By name and metric.
 * @property {{load: number[], loss: number[]}[]} edges
 */

const MOST_EVENTS_SHOWN = 6;

/**
 * A part that the page is known to have.
 * @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} kind
 * @returns {T}
 */
function partOf(parent, selector, kind) {
  const part = parent.querySelector(selector);
  if (part instanceof kind) return part;
  throw new Error(`the page has no ${selector}`);
}

/** @param {Element} group */
function addChoiceOfFigure(group) {
  const figures = [...group.querySelectorAll("figure")];
  const titleOf = (/** @type {Element} */ figure) => figure.querySelector("b")?.textContent ?? "";
  const select = group.querySelector("select");
  if (!select) return;
  for (const title of new Set(figures.map(titleOf))) select.add(new Option(title, title));
  const show = () => {
    for (const figure of figures) figure.hidden = select.value !== "" && titleOf(figure) !== select.value;
    group.classList.toggle("one", select.value !== "");
  };
  select.addEventListener("change", show);
  show();
}

/**
 * @param {HTMLElement} bar
 * @param {Run} run
 */
function addPicker(bar, run) {
  /** @type {string[]} */
  const picked = [];
  const input = partOf(bar, "input", HTMLInputElement);
  const list = partOf(bar, "datalist", HTMLElement);
  const chips = partOf(bar, ".chips", HTMLElement);
  for (const name of Object.keys(run.receivers)) list.append(new Option(name));
  const redraw = () => {
    chips.replaceChildren();
    for (const name of picked) {
      add(chips, "button", "", `${name} ✕`).addEventListener("click", () => {
        picked.splice(picked.indexOf(name), 1);
        redraw();
      });
    }
    for (const chart of charts) if (chart.spec.isTime) chart.draw();
  };
  input.addEventListener("change", () => {
    const isKnown = Object.hasOwn(run.receivers, input.value);
    input.setCustomValidity(isKnown || !input.value ? "" : "Choose one from the list.");
    if (!input.reportValidity() || !isKnown) return;
    if (!picked.includes(input.value)) picked.push(input.value);
    input.value = "";
    redraw();
  });
  bar.querySelector(".whole")?.addEventListener("click", () => zoomAll(null));

  exploring.pickedLines = ({ spec }) => {
    const measured = picked.filter((name) => run.receivers[name][spec.metric]);
    const scaled = (/** @type {Values} */ values) =>
      values.map((value) => (value === null ? null : value * spec.factor));
    return measured.map((name) => ({ name, values: scaled(run.receivers[name][spec.metric]) }));
  };
  // Where each receiver has a line of its own, picking some hides the others.
  exploring.keeps = (line) => picked.length === 0 || !Object.hasOwn(run.receivers, line.name);
  exploring.eventsBetween = (from, to) => {
    const isWanted = (/** @type {string} */ receiver) => !receiver || picked.length === 0 || picked.includes(receiver);
    const found = run.events.filter(([at, receiver]) => at >= from && at < to && isWanted(receiver));
    const shown = found.slice(0, MOST_EVENTS_SHOWN).map(([at, , words]) => `${at.toFixed(2)} s, ${words}`);
    return found.length > shown.length ? [...shown, `and ${found.length - shown.length} more`] : shown;
  };
}

/**
 * @param {HTMLInputElement} slider Its lowest position stands for the whole run.
 * @param {Run} run
 */
function addClock(slider, run) {
  const paths = [...document.querySelectorAll("#network path[data-edge]")];
  const labels = [...document.querySelectorAll("#network text[data-edge]")];
  const totals = paths.map((path) => /** @type {Element} */ (path.cloneNode(true)));
  const output = partOf(document, "#network output", HTMLElement);
  const show = () => {
    const step = slider.valueAsNumber;
    const [from, to] = run.steps.slice(step, step + 2);
    output.textContent = step < 0 ? "the totals" : `${rounded(from)} s to ${rounded(to)} s`;
    for (const [place, path] of paths.entries()) {
      const [load, loss] = [run.edges[place].load[step], run.edges[place].loss[step]];
      const total = (/** @type {string} */ attribute) => totals[place].getAttribute(attribute) ?? "";
      // As in `drawing.rs`.
      const [colour, dash] = loss > 0.05 ? ["#c62828", "5 4"] : loss > 0 ? ["#e69f00", "14 4"] : ["#999", "none"];
      path.setAttribute("stroke", step < 0 ? total("stroke") : colour);
      path.setAttribute("stroke-dasharray", step < 0 ? total("stroke-dasharray") : dash);
      path.setAttribute("stroke-width", step < 0 ? total("stroke-width") : String(Math.round(1.5 + 7 * load)));
      const words =
        step < 0
          ? totals[place].textContent
          : `${Math.round(load * 100)}% busy${loss > 0 ? `, ${rounded(loss * 100)}% lost` : ""}`;
      for (const label of [path.firstElementChild, labels[place]]) if (label) label.textContent = words;
    }
  };
  slider.addEventListener("input", show);
  exploring.chooseStep = (step) => {
    slider.valueAsNumber = step;
    show();
  };
  show();
}

const controls = document.querySelector("[data-run]");
if (controls instanceof HTMLElement) {
  /** @type {Run} */
  const run = JSON.parse(controls.dataset.run ?? "");
  addPicker(controls, run);
  const slider = document.querySelector("#network input");
  if (slider instanceof HTMLInputElement) addClock(slider, run);
}
for (const figure of document.querySelectorAll("figure")) if (figure.dataset.chart) charts.push(new Chart(figure));
for (const group of document.querySelectorAll(".choice")) addChoiceOfFigure(group);
document.body.classList.add("scripted");
