// The table of tags: search, filters, sorting, and one tag's detail.
"use strict";

{
  const { byId, button, make, data } = page;
  const { tags, columns, strings } = data;
  const AT_ONCE = 50;
  const text = (number) => strings[number];
  const spelt = (rows) => rows.map((row) => row.map(text));
  const collator = new Intl.Collator("en", { numeric: true });
  const filters = [...document.querySelectorAll("select.filter")];
  const searched = new Map(
    tags.map((tag) => [
      tag,
      [...tag.cells.slice(0, 1), ...tag.own].map(text).join("\n").toLowerCase(),
    ]),
  );
  let ordered = tags;
  let order = { column: -1, sign: 1 };
  let shown = AT_ONCE;

  page.spelt = spelt;

  page.tagButton = (row) => {
    const link = button(text(tags[row].cells[0]), () => showDetail(tags[row], link));
    return link;
  };

  const part = (title, kind, rows) => {
    const table = page.table({ ...data.grids[kind], rows: spelt(rows) });
    const box = make("div", { className: "scrolls tall", tabIndex: 0 }, table);
    return rows.length ? [make("h4", {}, title), box] : [];
  };

  const showDetail = (tag, opener) => {
    const detail = byId("detail");
    const own = data.headers.map((header, k) => [header, text(tag.own[k])]);
    const facts = [...spelt(tag.facts), ...own].filter(([, value]) => value);
    const close = () => {
      detail.hidden = true;
      opener.focus();
    };
    detail.replaceChildren(
      make("h3", {}, text(tag.cells[0])),
      make(
        "dl",
        {},
        ...facts.flatMap(([name, value]) => [make("dt", {}, name), make("dd", {}, value)]),
      ),
      ...part("Its history", "history", tag.history),
      ...part("Its jobs", "jobs", tag.jobs),
      make("p"),
      button("Close", close),
    );
    detail.onkeydown = ({ key }) => key === "Escape" && close();
    detail.hidden = false;
    detail.focus();
  };

  const sortBy = (column) => {
    order = { column, sign: order.column === column ? -order.sign : 1 };
    const key = columns.keys[column];
    const value = (tag) => (key === null ? text(tag.cells[column]) : tag.numbers[key]);
    const compare = key === null ? collator.compare : (a, b) => a - b;
    const known = tags.filter((tag) => value(tag) !== null);
    known.sort((a, b) => order.sign * compare(value(a), value(b)));
    ordered = [...known, ...tags.filter((tag) => value(tag) === null)];
    showTable();
    byId("tags").querySelectorAll("th button")[column].focus();
  };

  const showTable = () => {
    const words = byId("search").value.toLowerCase().split(/\s+/);
    const set = filters.filter((each) => each.value);
    const found = ordered.filter(
      (tag) =>
        set.every((each) => tag.groups[filters.indexOf(each)].includes(Number(each.value))) &&
        words.every((word) => searched.get(tag).includes(word)),
    );
    const rows = found
      .slice(0, shown)
      .map((tag) => [page.tagButton(tag.row), ...tag.cells.slice(1).map(text)]);
    const head = columns.head.map((title, k) => button(title, () => sortBy(k)));
    const table = page.table({ head, rows, align: columns.align });
    const sorted = table.querySelectorAll("th")[order.column];
    sorted?.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
    byId("tags").replaceChildren(table);
    const [some, all] = [found, tags].map((each) => each.length.toLocaleString("en"));
    const rest = found.length > shown ? ` The first ${shown.toLocaleString("en")} are shown.` : "";
    byId("count").textContent = `Tags that match: ${some} of ${all}.${rest}`;
    byId("more").hidden = found.length <= shown;
  };

  const showFirst = (count) => {
    shown = count;
    showTable();
  };

  filters.forEach((select, k) => {
    const values = [...new Set(tags.flatMap((tag) => tag.groups[k]))];
    values.sort((a, b) => collator.compare(text(a), text(b)));
    select.append(...values.map((value) => make("option", { value }, text(value))));
  });
  for (const control of [byId("search"), ...filters]) control.oninput = () => showFirst(AT_ONCE);
  byId("more").onclick = () => showFirst(4 * shown);
  showTable();
}
