// Puts a live chart in the place of each drawing that has data. Text only ever goes into `textContent`.

/** @typedef {(number | null)[]} Values */
/** @typedef {{name: string, values: Values, low?: Values, high?: Values}} Line */
/**
 * @typedef {object} Spec
 * @property {string} metric
 * @property {string} across The axes' labels.
 * @property {string} upward
 * @property {number} factor From a figure to the unit of that label.
 * @property {boolean} startsAtZero
 * @property {boolean} isTime
 * @property {boolean} isStepped Each value holds from its place to the next.
 * @property {number[]} places
 * @property {Line[]} lines
 * @property {number} warmup
 * @property {number[]} events
 * @property {number[]} suspensions
 */

const IS_DARK = matchMedia("(prefers-color-scheme: dark)").matches;
const LIGHT_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#282828", "#968c14"];
const DARK_COLOURS = ["#4aa8e8", "#ff8a3d", "#2fd0a2", "#e59ac4", "#f5bd4a", "#9fd8f7", "#e8e8e8", "#d6cb4a"];
const INK = IS_DARK ? "#b4bdc8" : "#46505c";
const GRID = IS_DARK ? "#333b45" : "#e6e9ed";
/** Seven patterns beside eight colours, so that no two of the first 56 lines are alike. */
const DASHES = [[], [8, 4], [2, 3], [10, 3, 2, 3], [4, 4], [14, 4], [8, 3, 2, 3, 2, 3]];
const CHART_HEIGHT = 250;

/** @param {number} place */
const colourOf = (place) => (IS_DARK ? DARK_COLOURS : LIGHT_COLOURS)[place % LIGHT_COLOURS.length];
/** @param {number} place */
const dashOf = (place) => DASHES[place % DASHES.length];
/** @param {number} value */
const rounded = (value) => String(Number(value.toPrecision(4)));

/**
 * @param {Element} parent
 * @param {string} name
 * @param {string} className
 * @param {string} [text]
 * @returns {HTMLElement}
 */
function add(parent, name, className, text = "") {
  const element = document.createElement(name);
  element.className = className;
  element.textContent = text;
  parent.append(element);
  return element;
}

/** @type {Chart[]} */
const charts = [];
/** What the page's other parts add to the charts of time. */
const exploring = {
  /** @type {[number, number] | null} */
  zoom: null,
  /** @type {(chart: Chart) => Line[]} */
  pickedLines: () => [],
  /** @type {(line: Line) => boolean} */
  keeps: () => true,
  /** @type {(from: number, to: number) => string[]} */
  eventsBetween: () => [],
  /** @type {(step: number) => void} */
  chooseStep: () => {},
};

/** @param {[number, number] | null} zoom */
function zoomAll(zoom) {
  exploring.zoom = zoom;
  for (const chart of charts) if (chart.spec.isTime) chart.zoom(zoom);
  document.body.dataset.zoom = zoom ? zoom.map(rounded).join(" ") : "";
}

// biome-ignore lint/correctness/noUnusedVariables: `exploring.js` follows in the same script, and makes the charts.
class Chart {
  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.figure = figure;
    /** @type {Spec} */
    this.spec = JSON.parse(figure.dataset.chart ?? "");
    this.isLog = { x: false, y: false };
    /** @type {{x: [number, string][], y: [number, string][]}} */
    this.ticks = { x: [], y: [] };
    this.stage = document.createElement("div");
    this.stage.className = "live";
    figure.querySelector(".picture")?.after(this.stage);
    figure.classList.add("has-live");
    if (!this.spec.isTime) this.addLogSwitches();
    /** @type {Line[]} */
    this.lines = [];
    this.tip = Object.assign(document.createElement("div"), { className: "tip" });
    this.plot = this.makePlot();
    if (this.spec.isTime) this.zoom(exploring.zoom);
    new ResizeObserver(() => this.fit()).observe(this.stage);
  }

  isDrawn() {
    return this.ticks.x.length > 0;
  }

  fit() {
    const width = this.stage.clientWidth;
    if (width > 0 && width !== this.plot.width) this.plot.setSize({ width, height: CHART_HEIGHT });
  }

  addLogSwitches() {
    const bar = add(this.figure, "p", "note switches");
    for (const axis of /** @type {const} */ (["x", "y"])) {
      if (axis === "x" && this.spec.places[0] <= 0) continue;
      const label = add(bar, "label", "", ` log ${axis} `);
      const box = Object.assign(document.createElement("input"), { type: "checkbox", name: `log-${axis}` });
      label.prepend(box);
      box.addEventListener("change", () => {
        this.isLog[axis] = box.checked;
        this.draw();
      });
    }
  }

  /**
   * A log axis has no place for zero.
   * @param {Values} values
   * @returns {Values}
   */
  plottable(values) {
    return values.map((value) => (this.isLog.y && value !== null && value <= 0 ? null : value));
  }

  /** @param {[number, number] | null} zoom */
  zoom(zoom) {
    const { places } = this.spec;
    const [min, max] = zoom ?? [places[0], places[places.length - 1]];
    this.plot.setScale("x", { min, max });
  }

  draw() {
    this.plot.destroy();
    this.plot = this.makePlot();
    if (this.spec.isTime) this.zoom(exploring.zoom);
  }

  /** @returns {import("uplot")} */
  makePlot() {
    const { spec } = this;
    this.stage.replaceChildren();
    this.lines = spec.isTime ? [...spec.lines.filter(exploring.keeps), ...exploring.pickedLines(this)] : spec.lines;
    this.addLegend();
    const paths = spec.isStepped ? uPlot.paths.stepped?.({ align: 1 }) : undefined;
    /** @type {[number[], ...Values[]]} */
    const data = [spec.places];
    const series = [{}];
    /** @type {import("uplot").Band[]} */
    const bands = [];
    const addSeries = (/** @type {Values} */ values, /** @type {object} */ look) => {
      // The last step's end needs a value too.
      data.push(this.plottable(values.length < spec.places.length ? [...values, values.at(-1) ?? null] : values));
      series.push({ paths, points: { show: false }, ...look });
    };
    for (const [place, line] of this.lines.entries()) {
      const colour = colourOf(place);
      const dash = dashOf(place).map((length) => length * devicePixelRatio);
      addSeries(line.values, { stroke: colour, width: 2, dash, points: { show: !spec.isStepped, fill: colour } });
      if (!line.low || !line.high) continue;
      bands.push({ series: [data.length, data.length + 1], fill: `${colour}30` });
      for (const edge of [line.high, line.low]) addSeries(edge, { stroke: "transparent" });
    }
    /** @type {import("uplot").Range.Function} */
    const upToFit = (_, least, most) =>
      spec.startsAtZero ? [0, most > 0 ? most * 1.06 : 1] : [Math.floor(least - 0.5), Math.ceil(most + 0.5)];
    /** @type {import("uplot").Options} */
    const options = {
      width: this.stage.clientWidth || 480,
      height: CHART_HEIGHT,
      legend: { show: false },
      cursor: {
        y: false,
        points: { show: false },
        drag: { setScale: false },
        sync: spec.isTime
          ? {
              key: "time",
              filters: { pub: (/** @type {string} */ type) => type === "mousemove" || type === "mouseleave" },
            }
          : undefined,
        bind: {
          dblclick: () => () => {
            this.setZoom(null);
            return null;
          },
        },
      },
      scales: {
        x: { time: false, distr: this.isLog.x ? 3 : 1 },
        y: this.isLog.y ? { distr: 3 } : { range: upToFit },
      },
      axes: [this.axis("x", spec.across), this.axis("y", spec.upward)],
      series,
      bands,
      hooks: { setSelect: [() => this.onDrag()], setCursor: [() => this.onPointer()], draw: [() => this.drawMarks()] },
    };
    const plot = new uPlot(options, data, this.stage);
    plot.over.append(this.tip);
    plot.over.addEventListener("mouseenter", () => this.figure.classList.add("pointed"));
    plot.over.addEventListener("mouseleave", () => this.figure.classList.remove("pointed"));
    if (spec.isTime) plot.over.addEventListener("click", () => exploring.chooseStep(this.stepUnderPointer()));
    return plot;
  }

  /**
   * @param {"x" | "y"} name
   * @param {string} label
   */
  axis(name, label) {
    const values = (/** @type {object} */ _, /** @type {Values} */ splits) => {
      const labels = splits.map((value) => (value === null ? null : rounded(value)));
      this.ticks[name] = splits.flatMap((value, place) => (value === null ? [] : [[value, labels[place] ?? ""]]));
      return labels;
    };
    const lines = { stroke: GRID, width: 1 };
    const font = "12px system-ui, sans-serif";
    return {
      label,
      values,
      stroke: INK,
      grid: lines,
      ticks: lines,
      font,
      labelFont: font,
      labelSize: 20,
      size: name === "x" ? 32 : 52,
    };
  }

  addLegend() {
    const legend = add(this.stage, "p", "legend");
    for (const [place, line] of this.lines.entries()) {
      const entry = add(legend, "span", "");
      const pen = { stroke: colourOf(place), "stroke-width": 2, "stroke-dasharray": dashOf(place).join(" ") };
      shape(shape(entry, "svg", { width: 28, height: 8 }), "path", { d: "M0 4H28", ...pen });
      entry.append(line.name);
    }
    if (this.spec.suspensions.length > 0) add(legend, "span", "", "╵ suspensions (along the top)");
  }

  /** @param {[number, number] | null} zoom */
  setZoom(zoom) {
    if (this.spec.isTime) zoomAll(zoom);
    else this.zoom(zoom);
  }

  onDrag() {
    const { left, width } = this.plot.select;
    if (width < 4) return;
    this.plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    this.setZoom([this.plot.posToVal(left, "x"), this.plot.posToVal(left + width, "x")]);
  }

  stepUnderPointer() {
    const { places, isStepped, lines } = this.spec;
    if (!isStepped) return this.plot.cursor.idx ?? 0;
    const at = this.plot.posToVal(this.plot.cursor.left ?? 0, "x");
    return Math.max(
      0,
      Math.min(
        places.findLastIndex((edge) => edge <= at),
        lines[0].values.length - 1,
      ),
    );
  }

  onPointer() {
    // The library may call this while the first plot is being made.
    const left = this.plot?.cursor.left ?? -1;
    this.tip.replaceChildren();
    if (left < 0) return;
    const { places, isTime, across } = this.spec;
    const step = this.stepUnderPointer();
    const [from, to] = places.slice(step, step + 2);
    add(this.tip, "b", "", isTime ? `${rounded(from)} s to ${rounded(to)} s` : `${across}: ${rounded(from)}`);
    for (const { name, values, low, high } of this.lines.filter((line) => line.values[step] !== null)) {
      const band =
        low?.[step] != null && high?.[step] != null ? ` (${rounded(low[step])} to ${rounded(high[step])})` : "";
      add(this.tip, "div", "", `${name}: ${rounded(values[step] ?? 0)}${band}`);
    }
    for (const words of isTime ? exploring.eventsBetween(from, to) : []) add(this.tip, "div", "event", words);
    this.tip.classList.toggle("at-left", left > this.plot.over.clientWidth / 2);
  }

  /** The warm-up, the scenario's events and the suspensions. */
  drawMarks() {
    const { ctx, bbox } = this.plot;
    const x = (/** @type {number} */ at) => this.plot.valToPos(at, "x", true);
    const unit = devicePixelRatio;
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, 0, bbox.width, bbox.top + bbox.height);
    ctx.clip();
    ctx.fillStyle = `${INK}18`;
    if (this.spec.warmup > 0) ctx.fillRect(x(0), bbox.top, x(this.spec.warmup) - x(0), bbox.height);
    ctx.fillStyle = IS_DARK ? "#ff6b7d" : "#be1428";
    for (const at of this.spec.suspensions) ctx.fillRect(x(at) - unit, bbox.top, 2 * unit, 7 * unit);
    Object.assign(ctx, {
      fillStyle: INK,
      strokeStyle: INK,
      lineWidth: unit,
      textAlign: "center",
      textBaseline: "bottom",
    });
    ctx.font = `${12 * unit}px system-ui, sans-serif`;
    ctx.setLineDash([4 * unit, 3 * unit]);
    for (const [place, at] of this.spec.events.entries()) {
      ctx.beginPath();
      ctx.moveTo(x(at), bbox.top);
      ctx.lineTo(x(at), bbox.top + bbox.height);
      ctx.stroke();
      ctx.fillText(String(place + 1), x(at), bbox.top - unit);
    }
    ctx.restore();
  }
}
