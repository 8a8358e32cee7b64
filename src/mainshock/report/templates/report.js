const figures = JSON.parse(document.getElementById("figures").textContent);
// The buttons are listed so that none that sends a figure elsewhere can appear.
const config = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]],
};

if (figures.map) {
  const { data, layout, layers } = figures.map;
  // A fixed uirevision keeps the zoom when the layer changes.
  const show = (layer) =>
    Plotly.react(
      "map",
      data.filter((trace) => trace.meta.includes(layer)),
      { ...layout, uirevision: "map" },
      { ...config, scrollZoom: true },
    );
  document.getElementById("layers").addEventListener("change", (event) => show(event.target.value));
  show(layers[0]);
}
for (const [id, { data, layout }] of Object.entries(figures)) {
  if (id !== "map") Plotly.newPlot(id, data, layout, config);
}
