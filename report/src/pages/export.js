// Saves a figure's drawing as a file, for a paper.
for (const figure of document.querySelectorAll("figure")) {
  figure.querySelector("button")?.addEventListener("click", () => {
    const drawing = figure.querySelector("svg");
    if (!drawing) return;
    const title = figure.querySelector("b")?.textContent ?? "chart";
    const link = document.createElement("a");
    const text = new XMLSerializer().serializeToString(drawing);
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.download = `${title.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.svg`;
    link.click();
  });
}
