// What a page shows is kept in the URL's fragment, as in #/history?account=1002, so Back and a reload return to it.

/** @import { Dialog } from "./dialog.js" */

/** @typedef {Record<string, string | number | undefined>} Query An empty or undefined value is left out. */

/** The parameter that names the record whose drawer is open over the page. */
const openParam = "open";

export function currentRoute(url = location.href) {
  const { hash } = new URL(url);
  const [, path = "", query] = /^#(\/[^?]*)\??(.*)$/.exec(hash) ?? [];
  return { path: `#${path || "/"}`, query: new URLSearchParams(query) };
}

/** @param {string} path Such as #/history. @param {Query} [query] */
export function href(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => ((value ?? "") === "" ? [] : [[name, String(value)]]));
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs)}` : path;
}

/**
 * Writes part of a page's state into the URL. The page is not rebuilt.
 * @param {Query} changes @param {"push" | "replace"} [mode] Replace while the user types, so that Back skips each letter.
 */
export function setQuery(changes, mode = "push") {
  const { path, query } = currentRoute();
  const before = Object.fromEntries(query);
  const next = href(path, { ...before, ...changes });
  if (next !== href(path, before)) history[`${mode}State`](null, "", next);
}

/**
 * Calls back when a link, Back or Forward needs the page rebuilt.
 * @param {() => void} rebuild @param {AbortSignal} signal
 */
export function onNavigate(rebuild, signal) {
  const page = (/** @type {string} */ url) => {
    const { path, query } = currentRoute(url);
    return href(path, { ...Object.fromEntries(query), [openParam]: undefined });
  };
  addEventListener("hashchange", ({ oldURL, newURL }) => page(oldURL) !== page(newURL) && rebuild(), { signal });
}

/**
 * Keeps a page's drawer in the URL, as ?open=id. It returns the function that opens one.
 * @param {AbortSignal} signal The page's. @param {(id: string) => Dialog | undefined} show
 */
export function drawerInUrl(signal, show) {
  /** @type {{id: string, drawer: Dialog} | undefined} */
  let shown;

  function sync() {
    const id = signal.aborted ? null : currentRoute().query.get(openParam);
    if (id === shown?.id) return;
    const previous = shown;
    shown = undefined;
    previous?.drawer.close();
    const drawer = id && show(id);
    if (!drawer) return;
    shown = { id, drawer };
    drawer.signal.addEventListener("abort", () => {
      if (shown?.drawer !== drawer) return;
      shown = undefined;
      setQuery({ [openParam]: undefined });
    });
  }
  addEventListener("hashchange", sync, { signal });
  signal.addEventListener("abort", sync);
  queueMicrotask(sync); // By then the page is in the document.
  return (/** @type {string | number} */ id) => {
    setQuery({ [openParam]: id });
    sync();
  };
}
