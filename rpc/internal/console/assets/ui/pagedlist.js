/** @import { Child } from "./dom.js" */
import { Refusal, explain } from "../api/errors.js";
import { h, hasSelectedText, updaterOf } from "./dom.js";
import { emptyState, failure, loading } from "./parts.js";
import { setQuery } from "./router.js";
import { pager } from "./table.js";

const pageRows = 50;

/**
 * A list that the server gives a page at a time. The page is kept in the URL, as the last id of each page before it.
 * @template T
 * @param {URLSearchParams} query @param {AbortSignal} signal
 * @param {object} list
 * @param {string} list.noun In the plural.
 * @param {[back: string, forth: string]} list.turns The labels of the buttons that turn pages.
 * @param {(page: {after?: string, limit: number}) => Promise<T[]>} list.read
 * @param {(row: T) => string} list.idOf
 * @param {(rows: T[]) => Child} list.draw
 * @param {() => void} [list.onFailure]
 */
export function pagedList(query, signal, { noun, turns, read, idOf, draw, onFailure }) {
  const body = h("div", { class: "records" }, loading(`Loading ${noun}…`));
  const show = updaterOf(body);
  let pageEnds = query.get("after")?.split(",") ?? [];
  /** @type {T[]} */
  let rows = [];
  let [lastRequest, reading] = [0, false];

  const pages = pager(...turns, async (step) => {
    const last = rows.at(-1);
    if (reading) return;
    if (step < 0) pageEnds.pop();
    else if (last) pageEnds.push(idOf(last));
    setQuery({ after: pageEnds.join() });
    await load();
    scrollTo(0, 0);
  });

  /** @param {boolean} [inBackground] If a background reload fails, the current rows stay. */
  async function load(inBackground = false) {
    const request = ++lastRequest;
    reading = !inBackground;
    body.classList.toggle("stale", reading && rows.length > 0);
    try {
      const found = await read({ after: pageEnds.at(-1), limit: pageRows + 1 });
      if (request !== lastRequest || signal.aborted) return;
      rows = found.slice(0, pageRows);
      pages.update(pageEnds.length, found.length > pageRows);
      show(draw(rows));
    } catch (error) {
      if (request !== lastRequest || (inBackground && rows.length > 0 && !isBadFilter(error))) return;
      rows = [];
      pages.update(pageEnds.length, false);
      onFailure?.();
      show(listFailure(error, load));
    } finally {
      if (request === lastRequest) {
        reading = false;
        body.classList.remove("stale");
      }
    }
  }

  return {
    elements: [body, pages.element],
    load,
    /** Returns to the first page, after a change of the filters. */
    restart() {
      pageEnds = [];
      void load();
    },
    /** Whether a reload now would get in the user's way. */
    get inUse() {
      return reading || hasSelectedText(body);
    },
  };
}

/** @param {unknown} error */
function isBadFilter(error) {
  return error instanceof Refusal && error.reason === "invalid_parameter";
}

/** Stands in for a list that could not be read. @param {unknown} error @param {() => unknown} retry */
export function listFailure(error, retry) {
  if (!isBadFilter(error)) return failure(error, retry);
  return h("div", { role: "alert" }, emptyState("search", "Check the filters", explain(error)));
}
