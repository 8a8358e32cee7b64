// The buttons are listed so that none that sends a figure elsewhere can appear.
const config = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]],
};
const figures = JSON.parse(document.getElementById("figures").textContent);
for (const [id, { data, layout }] of Object.entries(figures)) {
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false; // a swipe scrolls the page
  Plotly.newPlot(id, data, layout, config);
}
// Paper is narrower than the screen that the figures were drawn for.
const redraw = (width) => Object.keys(figures).forEach((id) => Plotly.relayout(id, { width, autosize: !width }));
addEventListener("beforeprint", () => redraw(680));
addEventListener("afterprint", () => redraw(null));

// A cell sorts by its first number; "under 0.01%" and "never" take their places among them.
function numberIn(text) {
  const found = text.replaceAll(",", "").match(/-?\d+(\.\d+)?/);
  if (!found) return /^(never|not falling|yes)/.test(text) ? Infinity : -Infinity;
  return Number(found[0]) + (text.startsWith("under") ? -1e-12 : text.startsWith("over") ? 1e-9 : 0);
}
const collator = new Intl.Collator(undefined, { numeric: true });
for (const header of document.querySelectorAll("th")) {
  header.addEventListener("click", () => {
    const [body] = header.closest("table").tBodies;
    const isNumber = header.classList.contains("number");
    const rises = header.ariaSort ? header.ariaSort === "descending" : !isNumber;
    const cell = (row) => row.cells[header.cellIndex].textContent;
    const compare = isNumber ? (a, b) => numberIn(a) - numberIn(b) || 0 : collator.compare;
    body.append(...[...body.rows].sort((a, b) => (rises ? 1 : -1) * compare(cell(a), cell(b))));
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", rises ? "ascending" : "descending");
  });
}
