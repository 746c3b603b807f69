// Draws each chart that Python laid out, and fits it to the paper in print.
"use strict";

{
  const settings = { responsive: true, displayModeBar: false };

  page.draw = (id, { data, layout }) => Plotly.react(id, data, layout, settings);

  for (const source of document.querySelectorAll("script.plot")) {
    page.draw(source.dataset.for, JSON.parse(source.textContent));
  }

  const setWidth = (width) => {
    for (const chart of document.querySelectorAll(".chart")) Plotly.relayout(chart, { width });
  };
  const PAPER = 640;
  addEventListener("beforeprint", () => setWidth(PAPER));
  addEventListener("afterprint", () => setWidth(null));
}
