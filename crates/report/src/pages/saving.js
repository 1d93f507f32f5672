// Saves a figure's drawing as a file, for a paper. A chart is saved as it is shown: zoomed, with its picks and its axes.

const SVG = "http://www.w3.org/2000/svg";

/**
 * @param {Element | null} parent
 * @param {string} name
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 * @returns {SVGElement}
 */
function shape(parent, name, attributes, text) {
  const element = document.createElementNS(SVG, name);
  for (const [attribute, value] of Object.entries(attributes)) element.setAttribute(attribute, String(value));
  if (text !== undefined) element.textContent = text;
  parent?.append(element);
  return element;
}

/**
 * @param {Chart} chart
 * @returns {SVGElement}
 */
function drawingOf(chart) {
  const { plot, spec, lines, ticks } = chart;
  const [left, top, width, height] = [64, 14 + 18 * lines.length, 440, 220];
  const size = { width: left + width + 16, height: top + height + 46 };
  const svg = shape(null, "svg", { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-size": 12 });
  svg.setAttribute("font-family", "sans-serif");
  shape(svg, "rect", { ...size, fill: "white" });
  const x = (/** @type {number} */ value) =>
    (plot.valToPos(value, "x", true) - plot.bbox.left) * (width / plot.bbox.width);
  const y = (/** @type {number} */ value) =>
    (plot.valToPos(value, "y", true) - plot.bbox.top) * (height / plot.bbox.height);

  const area = shape(svg, "g", { transform: `translate(${left} ${top})`, fill: "#46505c" });
  for (const [value, label] of ticks.x) {
    shape(area, "path", { d: `M${x(value)} 0V${height}`, stroke: "#e6e9ed" });
    shape(area, "text", { x: x(value), y: height + 16, "text-anchor": "middle" }, label);
  }
  for (const [value, label] of ticks.y) {
    shape(area, "path", { d: `M0 ${y(value)}H${width}`, stroke: "#e6e9ed" });
    shape(area, "text", { x: -6, y: y(value) + 4, "text-anchor": "end" }, label);
  }
  shape(area, "path", { d: `M0 0V${height}H${width}`, stroke: "#46505c", fill: "none" });
  shape(area, "text", { x: width / 2, y: height + 38, "text-anchor": "middle" }, spec.across);
  shape(area, "text", { transform: `translate(-50 ${height / 2}) rotate(-90)`, "text-anchor": "middle" }, spec.upward);

  // A nested drawing clips what a zoom has pushed outside.
  const inside = shape(area, "svg", { width, height });
  const points = (/** @type {Values} */ values) =>
    values.flatMap((value, place) => {
      if (value === null) return [null];
      const ends = spec.isStepped ? spec.places.slice(place, place + 2) : [spec.places[place]];
      return ends.map((end) => `${x(end).toFixed(1)} ${y(value).toFixed(1)}`);
    });
  for (const [place, line] of lines.entries()) {
    const colour = LIGHT_COLOURS[place % LIGHT_COLOURS.length];
    const pen = { stroke: colour, "stroke-width": 2, "stroke-dasharray": dashOf(place).join(" "), fill: "none" };
    if (line.low && line.high) {
      const outline = [...points(chart.plottable(line.low)), ...points(chart.plottable(line.high)).reverse()];
      shape(inside, "polygon", { points: outline.filter(Boolean).join(" "), fill: colour, opacity: 0.18 });
    }
    const steps = points(chart.plottable(line.values));
    const path = steps.map((point, at) => (point ? `${steps[at - 1] ? "L" : "M"}${point}` : ""));
    shape(inside, "path", { d: path.join(""), ...pen });
    shape(svg, "path", { d: `M${left} ${10 + 18 * place}h28`, ...pen });
    shape(svg, "text", { x: left + 34, y: 14 + 18 * place, fill: "#46505c" }, line.name);
  }
  return svg;
}

for (const figure of document.querySelectorAll("figure")) {
  figure.querySelector("button.save")?.addEventListener("click", () => {
    const chart = charts.find((one) => one.figure === figure);
    const drawing = chart?.isDrawn() ? drawingOf(chart) : figure.querySelector(".picture svg");
    if (!drawing) return;
    const title = figure.querySelector("b")?.textContent ?? "chart";
    const link = document.createElement("a");
    const text = new XMLSerializer().serializeToString(drawing);
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.download = `${title.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.svg`;
    link.click();
  });
}
