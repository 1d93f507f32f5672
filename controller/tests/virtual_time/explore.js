// Added to a run's report, to use it as a reader would and write what happened into the page's title.
window.addEventListener("load", async () => {
  const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
  const [first, second] = charts.filter((chart) => chart.spec.isTime);
  /** @type {(type: string, seconds: number) => void} */
  const point = (type, seconds) => {
    const { left, top, height } = first.plot.over.getBoundingClientRect();
    const place = { clientX: left + first.plot.valToPos(seconds, "x"), clientY: top + height / 2 };
    first.plot.over.dispatchEvent(new MouseEvent(type, { ...place, bubbles: true, movementX: 1 }));
  };
  await pause();
  point("mouseenter", 4);
  point("mousedown", 4);
  point("mousemove", 14);
  point("mouseup", 14);
  await pause();
  for (const type of ["mousemove", "mousedown", "mouseup", "click"]) point(type, 8.5);
  await pause();
  const found = {
    zoomOfAnother: [second.plot.scales.x.min, second.plot.scales.x.max],
    tip: first.tip.textContent,
    isTipShown: first.tip.checkVisibility(),
    network: document.querySelector("#network")?.textContent,
    linesBefore: first.lines.map((line) => line.name),
  };
  const picker = partOf(document, "input[name=receiver]", HTMLInputElement);
  picker.value = "video/cafe";
  picker.dispatchEvent(new Event("change"));
  await pause();
  const requests = performance.getEntriesByType("resource").length;
  document.title = JSON.stringify({ ...found, requests, linesAfter: first.lines.map((line) => line.name) });
});
