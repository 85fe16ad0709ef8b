/** @import { Child } from "./dom.js" */
import { h } from "./dom.js";
import { button } from "./parts.js";

/**
 * @template T
 * @typedef {[heading: string, cell: (row: T) => Child, kind?: "number" | "clipped" | "wrapped"]} Column
 */

/**
 * A table of one page, which scrolls sideways where it must.
 * @template T @param {string} label @param {Column<T>[]} columns @param {T[]} rows
 */
export function table(label, columns, rows) {
  const headings = columns.map(([heading, , kind]) => h("th", { scope: "col", class: kind }, heading));
  const cells = (/** @type {T} */ row) =>
    columns.map(([heading, cell, kind]) => h("td", { class: kind, "data-heading": heading }, cell(row)));
  const body = h("tbody", {}, ...rows.map((row) => h("tr", {}, ...cells(row))));
  return h(
    "div",
    { class: "table", role: "group", "aria-label": `${label}, as a table`, tabindex: 0 }, // The keyboard can scroll it.
    h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, ...headings)), body),
  );
}

/**
 * The buttons that turn pages.
 * @param {string} back @param {string} forth @param {(step: number) => void} turn
 */
export function pager(back, forth, turn) {
  const place = h("span");
  const previous = button(back, () => turn(-1));
  const next = button(forth, () => turn(1));
  const element = h("footer", { class: "pager", hidden: true }, place, previous, next);
  /** @param {number} page From 0. @param {boolean} more */
  const update = (page, more) => {
    element.hidden = page === 0 && !more;
    place.textContent = `Page ${page + 1}`;
    previous.disabled = page === 0;
    next.disabled = !more;
  };
  return { element, update };
}
