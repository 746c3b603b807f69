// What the other scripts share. All text goes in as text nodes, never as markup.
"use strict";

window.page = {
  data: JSON.parse(document.getElementById("data").textContent),

  byId: (id) => document.getElementById(id),

  make(name, properties = {}, ...children) {
    const node = Object.assign(document.createElement(name), properties);
    node.append(...children);
    return node;
  },

  button: (text, onclick) => page.make("button", { type: "button", onclick }, text),

  /** A table from its headings, its rows of text or nodes, and an l or an r for each column. */
  table({ head, rows, align }) {
    const row = (name, cells) =>
      page.make(
        "tr",
        {},
        ...cells.map((cell, k) => page.make(name, { className: align[k] }, cell)),
      );
    const body = page.make("tbody");
    for (const cells of rows) body.append(row("td", cells));
    return page.make("table", {}, page.make("thead", {}, row("th", head)), body);
  },

  /** Set a slider to one of `count` stops, and say what that stop is. */
  slide(slider, stop, count, text) {
    Object.assign(slider, { max: count - 1 }).value = stop;
    slider.setAttribute("aria-valuetext", text);
  },
};
