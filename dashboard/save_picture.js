// Plotly's own button saves one format only, so each card has a button for SVG and one for PNG.
if (!window.savesPictures) {
  window.savesPictures = true;
  document.addEventListener("click", (event) => {
    const button = event.target.closest(".save-picture button");
    const chart = button?.closest('[class*="st-key-card-"]').querySelector(".js-plotly-plot");
    if (chart) {
      const { format, name } = button.dataset;
      const size = { width: chart.clientWidth, height: chart.clientHeight };
      window.Plotly.downloadImage(chart, { format, filename: name, scale: format === "png" ? 3 : 1, ...size });
    }
  });
}
