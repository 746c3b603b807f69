// Moving T and N picks one of the policies that Python priced.
"use strict";

{
  const { byId, data } = page;
  const { policies, decision, fixed, head, curves } = data;
  const counts = [...new Set(policies.map((each) => each.N))];
  const having = (N) => policies.filter((each) => each.N === N);
  let chosen;

  const show = (policy) => {
    chosen = policy;
    const row = having(policy.N);
    page.slide(byId("T"), row.indexOf(policy), row.length, policy.interval);
    page.slide(byId("N"), counts.indexOf(policy.N), counts.length, String(policy.N));
    byId("T").disabled = row.length < 2;
    byId("T-text").textContent = policy.interval;
    byId("N-text").textContent = policy.N;
    byId("verdict").textContent = policy.verdict;
    byId("verdict").classList.toggle("breaks", policy.breaks);
    const columns = [policy.cells, ...fixed];
    const rows = data.labels.map((label, k) => [label, ...columns.map((cells) => cells[k])]);
    byId("compared").replaceChildren(page.table({ head, rows, align: "lrrr" }));
    for (const [name, curve] of Object.entries(curves)) {
      const marker = { ...data.marker, x: [policy.T], y: [policy.values[name]] };
      const traces = curve.lines[curve.lines.length > 1 ? counts.indexOf(policy.N) : 0];
      page.draw(`chart-${name}`, {
        data: [...traces, ...curve.marks, marker],
        layout: curve.layout,
      });
    }
  };

  byId("choose-N").hidden = counts.length < 2;
  byId("T").oninput = ({ target }) => show(having(chosen.N)[target.value]);
  byId("N").oninput = ({ target }) => {
    const away = (each) => Math.abs(each.T - chosen.T);
    show(having(counts[target.value]).sort((a, b) => away(a) - away(b))[0]);
  };
  byId("to-decision").onclick = () => show(policies[decision]);
  show(policies[decision]);
}
