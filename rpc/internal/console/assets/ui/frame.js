// The frame around every page of the console and the back office: navigation, who is signed in, and the connection.

/** @import { IconName } from "./icons.js" */
import { fill, h, setText, updaterOf } from "./dom.js";
import { icon } from "./icons.js";
import { brand, button, iconButton, notice, time } from "./parts.js";
import { currentRoute, onNavigate } from "./router.js";
import { switchTheme } from "./theme.js";

/**
 * @typedef {object} Page
 * @property {string} path Such as #/history.
 * @property {string} title
 * @property {IconName} icon
 * @property {string} [group] The heading that it is listed under.
 * @property {(signal: AbortSignal, query: URLSearchParams) => HTMLElement} view The signal aborts when it is left.
 */

/** @param {AbortSignal} signal Aborts when the sign-in ends. @param {() => unknown} signOut */
export function frame(signal, signOut) {
  const nav = h("nav", { "aria-label": "Pages" });
  const main = h("main", { tabindex: -1 });
  const status = h("span", { class: "connection-status", role: "status" });
  const who = h("div", { class: "who" });
  const banner = h("div", { class: "banner", role: "alert" });
  const roles = h("aside", { class: "banner roles", "aria-label": "Staff keys" });
  const theme = iconButton("theme", "Switch between light and dark", switchTheme);
  const session = h("div", { class: "session" }, status, theme, iconButton("leave", "Sign out", signOut));
  const skip = button("Skip to the page", () => main.focus(), { kind: "skip" });
  const side = h("header", { class: "side" }, skip, brand(), nav, session, who);
  const element = h("div", { class: "shell" }, side, h("div", { class: "content" }, banner, roles, main));
  const [showWho, showBanner] = [updaterOf(who), updaterOf(banner)];

  /** @type {Page[]} */
  let pages = [];
  /** @type {Map<string, HTMLElement>} */
  const counters = new Map();
  let pageLifetime = new AbortController();

  /** @param {string} path */
  function counter(path) {
    const found = counters.get(path) ?? h("span", { class: "counter" });
    counters.set(path, found);
    return found;
  }

  function route() {
    const { path, query } = currentRoute();
    const page = pages.find((each) => each.path === path) ?? pages[0];
    if (!page) return;
    const items = pages.flatMap((each, index) => [
      each.group !== pages[index - 1]?.group && h("small", { class: "group" }, each.group),
      h(
        "a",
        { href: each.path, "aria-current": each === page && "page" },
        icon(each.icon),
        each.title,
        counter(each.path),
      ),
    ]);
    fill(nav, ...items);
    nav.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
    document.title = `${page.title} · Subledger`;
    pageLifetime.abort();
    pageLifetime = new AbortController();
    fill(main, page.view(pageLifetime.signal, page.path === path ? query : new URLSearchParams()));
  }

  onNavigate(() => {
    route();
    scrollTo(0, 0);
    if (!document.querySelector("dialog[open]")) main.querySelector("h1")?.focus();
  }, signal);
  signal.addEventListener("abort", () => pageLifetime.abort());

  return {
    element,
    /** Lists the pages, and builds the one that the URL names, or else the first. @param {Page[]} offered */
    showPages(offered) {
      pages = offered;
      route();
    },
    /** Fills the place of the page, until there are pages. */
    showWaiting: updaterOf(main),
    /** @param {Date | undefined} since @param {() => void} retry */
    showOffline(since, retry) {
      const words =
        since &&
        h(
          "span",
          {},
          h("strong", {}, "Disconnected. "),
          "These figures are not live. Retrying since ",
          time(since.toISOString(), "short"),
        );
      showBanner(words && notice("danger", words, button("Try now", retry)));
    },
    /** Fills the strip that says whom else the caller can act as. */
    showRoles: updaterOf(roles),
    /** @param {{connection: {live: boolean}, offlineSince?: Date}} caller */
    showConnection({ connection, offlineSince }) {
      const state = connection.live ? "Live" : offlineSince ? "Offline" : "Connecting";
      setText(status, state);
      element.dataset.connection = state.toLowerCase();
    },
    /** @param {string} name @param {string} role */
    showCaller(name, role) {
      showWho(h("strong", { title: name }, name), h("small", { title: role }, role));
    },
    /** Shows beside a page's link how many things wait there. @param {string} path @param {number} waiting */
    showCount(path, waiting) {
      setText(counter(path), waiting > 0 ? String(waiting) : "");
    },
  };
}
