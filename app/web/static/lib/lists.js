// Tables, and lists that stay quick with thousands of items because they show a page at a time.

import { fill, h } from "./dom.js";
import { whole } from "./format.js";
import { empty } from "./widgets.js";

/** A column is `[heading, cellOf, class]`. On a phone each row becomes a labelled block. */
export function table(columns, rows) {
  const heading = ([label, , kind]) => h("th", { scope: "col", class: kind }, label);
  const cells = (row) =>
    columns.map(([label, cellOf, kind]) =>
      h("td", { class: kind, "data-label": label }, cellOf(row)),
    );
  const body = rows.map((row) => h("tr", cells(row)));
  return h("table", h("thead", h("tr", columns.map(heading))), h("tbody", body));
}

/** The buttons are kept from page to page, so that the keyboard's focus stays on them. */
export function pager(size, turnTo) {
  let shown = { offset: 0, total: 0 };
  const turn = (label, step) => {
    const onclick = () => element.ariaDisabled === "true" || turnTo(shown.offset + step);
    const element = h("button", { type: "button", onclick }, label);
    return element;
  };
  const [back, forth, position] = [turn("Previous", -size), turn("Next", size), h("span.note")];
  const element = h("div.row.pager", { hidden: true }, position, back, forth);
  const show = (offset, total) => {
    shown = { offset, total };
    const last = Math.min(offset + size, total);
    fill(position, `${whole(offset + 1)}–${whole(last)} of ${whole(total)}`);
    back.ariaDisabled = String(offset === 0);
    forth.ariaDisabled = String(last === total);
    element.hidden = total <= size;
  };
  return { element, show };
}

/**
 * `draw` turns one page of items into elements. With `textOf`, a long list can be searched.
 * `memory` keeps the page and the search for the next list that is given it.
 */
export function paged(items, draw, { size = 25, textOf, memory = {}, tools } = {}) {
  const page = h("div.stack");
  const show = (offset = memory.offset ?? 0) => {
    const wanted = search ? search.value.trim().toLowerCase() : "";
    const found = items.filter((item) => !wanted || textOf(item).toLowerCase().includes(wanted));
    const first = Math.min(offset, Math.max(0, Math.ceil(found.length / size) - 1) * size);
    Object.assign(memory, { offset: first, search: search?.value });
    fill(page, found.length ? draw(found.slice(first, first + size)) : empty("Nothing matches."));
    turning.show(first, found.length);
  };
  const turning = pager(size, show);
  const search =
    textOf && items.length > size
      ? h("input", {
          type: "search",
          placeholder: "Search by name or id",
          "aria-label": "Search by name or id",
          value: memory.search,
          oninput: () => show(0),
        })
      : null;
  show();
  const hasBar = tools || items.length > size;
  return h("div.stack", hasBar && h("div.row", tools, search, turning.element), page);
}

export const pagedTable = (columns, rows, options) =>
  paged(rows, (page) => table(columns, page), options);
