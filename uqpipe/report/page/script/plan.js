// The dated plan: each turnaround's list, and the points of the frontier.
"use strict";

{
  const { byId, make, data } = page;
  const { stops, frontier } = data;

  const showStop = ({ said, rows, tags }) => {
    const linked = page.spelt(rows).map((cells, k) => [page.tagButton(tags[k]), ...cells.slice(1)]);
    byId("stop-text").textContent = said;
    byId("stop-jobs").replaceChildren(
      rows.length ? page.table({ ...data.grids.stop, rows: linked }) : "",
    );
  };

  const showPoint = (k) => {
    const { spend, loss, said } = frontier.points[k];
    page.slide(byId("point"), k, frontier.points.length, said);
    byId("point-text").textContent = said;
    Plotly.restyle("chart-frontier", { x: [[spend]], y: [[loss]] }, frontier.marker);
  };

  if (stops.length) {
    byId("stop").append(...stops.map((stop, value) => make("option", { value }, stop.name)));
    byId("stop").oninput = ({ target }) => showStop(stops[target.value]);
    showStop(stops[0]);
  }
  if (frontier) {
    byId("point").oninput = ({ target }) => showPoint(Number(target.value));
    byId("chart-frontier").on("plotly_click", ({ points: [point] }) => {
      if (point.curveNumber === 0) showPoint(point.pointNumber);
    });
    showPoint(frontier.first);
  }
}
