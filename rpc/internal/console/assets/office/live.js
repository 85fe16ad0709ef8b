// The operator has no stream of the whole venue. So a view reads again after each write, and every few seconds.

/** @import { Child } from "../ui/dom.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { Office } from "./office.js" */
import { fill, h, hasSelectedText } from "../ui/dom.js";
import { listFailure, pagedList } from "../ui/pagedlist.js";
import { loading } from "../ui/parts.js";
import { table } from "../ui/table.js";

const usualPollMs = 5000;

/**
 * Reloads at intervals while the tab is in front and online. One reload ends before the wait for the next begins.
 * @param {Office} office @param {AbortSignal} signal @param {number} everyMs With 0, never. @param {() => unknown} reload
 */
function poll(office, signal, everyMs, reload) {
  const next = async () => {
    if (signal.aborted) return;
    if (office.connection.live && !document.hidden) await reload();
    setTimeout(next, everyMs);
  };
  if (everyMs > 0) setTimeout(next, everyMs);
}

/**
 * @template T
 * @typedef {object} Source
 * @property {() => Promise<T>} read
 * @property {(data: T) => Child[]} draw It is called only when the data differs from what is shown.
 * @property {number} [pollMs] How often to read it unasked. With 0, never.
 */

/**
 * An element that shows what a source reads, until the signal aborts.
 * @template T @param {Office} office @param {AbortSignal} signal @param {Source<T>} source
 */
export function liveView(office, signal, { read, draw, pollMs = usualPollMs }) {
  const element = h("div", { class: "live", tabindex: -1 }, loading("Loading…"));
  /** The JSON of what is shown. @type {string | undefined} */
  let shown;
  let lastRequest = 0;

  /** @param {...Child} children */
  function show(...children) {
    const hadFocus = element.contains(document.activeElement);
    fill(element, ...children);
    if (hadFocus) element.focus({ preventScroll: true });
  }

  /** @param {boolean} [asked] Whether the user asked for other data, so that what is shown is wrong. */
  async function load(asked = false) {
    if (signal.aborted) return;
    const request = ++lastRequest;
    if (asked) element.setAttribute("aria-busy", "true");
    try {
      const data = await read();
      if (request !== lastRequest) return;
      const json = JSON.stringify([data]);
      if (json !== shown) show(...draw(data));
      shown = json;
    } catch (error) {
      if (request !== lastRequest) return;
      // While it is offline the old figures stay, since the banner says that they are not live.
      if (shown === undefined || office.connection.live || element.hasAttribute("aria-busy")) {
        shown = undefined;
        show(listFailure(error, load));
      }
    }
    element.removeAttribute("aria-busy");
  }

  office.watch(() => load(), signal);
  poll(office, signal, pollMs, () => hasSelectedText(element) || load());
  void load();
  return { element, reload: () => load(true) };
}

/**
 * @template T
 * @typedef {object} List
 * @property {string} label
 * @property {Column<T>[]} columns
 * @property {(page: {after?: string, limit: number}) => Promise<T[]>} read
 * @property {() => Child} empty
 * @property {number} [pollMs]
 */

/**
 * A table that the server pages by id.
 * @template {{id: string | number}} T
 * @param {Office} office @param {AbortSignal} signal @param {URLSearchParams} query @param {List<T>} content
 */
export function pagedTable(office, signal, query, { label, columns, read, empty, pollMs = usualPollMs }) {
  const list = pagedList(query, signal, {
    noun: label.toLowerCase(),
    turns: ["Previous", "Next"],
    read,
    idOf: (row) => String(row.id),
    draw: (rows) => (rows.length > 0 ? table(label, columns, rows) : empty()),
  });
  office.watch(() => office.connection.live && list.load(true), signal);
  poll(office, signal, pollMs, () => list.inUse || list.load(true));
  void list.load();
  return list;
}
