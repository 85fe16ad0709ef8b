// The frame around every page: navigation, who is signed in, and the state of the connection.

/** @import { CallerPermissions } from "../model/permissions.js" */
/** @import { Session } from "../model/session.js" */
/** @import { IconName } from "../ui/icons.js" */
import { fill, h, updaterOf, setText } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { fastRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { brand, button, failure, iconButton, loading, notice, time } from "../ui/parts.js";
import { switchTheme } from "../ui/theme.js";
import { auditPage } from "./audit.js";
import { historyPage, ordersPage, tradesPage, withdrawalsPage } from "./histories.js";
import { keysPage } from "./keys.js";
import { overviewPage } from "./overview.js";
import { settingsPage } from "./settings.js";

/**
 * @typedef {(session: Session, signal: AbortSignal, query: URLSearchParams) => HTMLElement} View
 * @typedef {{path: string, title: string, icon: IconName, view: View, allowed?: (may: CallerPermissions) => boolean}} Page
 */

/** @type {[Page, ...Page[]]} */
const pages = [
  { path: "#/", title: "Overview", icon: "overview", view: overviewPage },
  { path: "#/history", title: "History", icon: "history", view: historyPage },
  { path: "#/orders", title: "Orders", icon: "orders", view: ordersPage },
  { path: "#/trades", title: "Trades", icon: "trades", view: tradesPage },
  { path: "#/withdrawals", title: "Withdrawals", icon: "withdraw", view: withdrawalsPage },
  { path: "#/audit", title: "Audit trail", icon: "audit", view: auditPage, allowed: (may) => may.isSuper },
  { path: "#/keys", title: "API keys", icon: "key", view: keysPage, allowed: (may) => may.has("keys") },
  { path: "#/settings", title: "Settings", icon: "settings", view: settingsPage },
];

/** @param {Session} session */
function caller(session) {
  const { may, credentials } = session;
  const role = may.limited ? "Limited key" : may.isSuper ? "Super account" : "Sub-account";
  const name = "key" in credentials ? `Key ${credentials.key}` : session.profile.email;
  return [h("strong", { title: name }, name), h("small", {}, may.limited ? role : `${role} #${may.id}`)];
}

/** @param {Session} session */
function offlineBanner(session) {
  if (!session.offlineSince) return false;
  const since = time(session.offlineSince.toISOString(), "short");
  const words = h("span", {}, h("strong", {}, "Disconnected. "), "These figures are not live. Retrying since ", since);
  return notice(
    "danger",
    words,
    button("Try now", () => session.connection.retryNow()),
  );
}

/** @param {Session} session @param {AbortSignal} signal @param {() => unknown} signOut */
export function shell(session, signal, signOut) {
  const nav = h("nav", { "aria-label": "Pages" });
  const main = h("main", { tabindex: -1 });
  const connectionStatus = h("span", { class: "connection-status", role: "status" });
  const who = h("div", { class: "who" });
  const banner = h("div", { class: "banner", role: "alert" });
  const tools = [
    iconButton("theme", "Switch between light and dark", switchTheme),
    iconButton("leave", "Sign out", signOut),
  ];
  const side = h(
    "header",
    { class: "side" },
    brand(),
    nav,
    h("div", { class: "session" }, connectionStatus, ...tools),
    who,
  );
  const skip = button("Skip to the page", () => main.focus(), { kind: "skip" });
  const element = h("div", { class: "shell" }, skip, side, h("div", { class: "content" }, banner, main));
  const [showWho, showBanner, showWait] = [updaterOf(who), updaterOf(banner), updaterOf(main)];

  let pageLifetime = new AbortController();
  let fingerprint = "";

  function route() {
    const [path, query] = location.hash.split("?");
    const allowed = pages.filter((each) => each.allowed?.(session.may) ?? true);
    const page = allowed.find((each) => each.path === path) ?? pages[0];
    const navLink = (/** @type {Page} */ each) =>
      h("a", { href: each.path, "aria-current": each === page && "page" }, icon(each.icon), each.title);
    fill(nav, ...allowed.map(navLink));
    nav.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
    document.title = `${page.title} · Subledger`;
    pageLifetime.abort();
    pageLifetime = new AbortController();
    fill(main, page.view(session, pageLifetime.signal, new URLSearchParams(query)));
  }

  redrawOnChange(session, fastRedrawMs, signal, () => {
    const state = session.connection.live ? "Live" : session.offlineSince ? "Offline" : "Connecting";
    setText(connectionStatus, state);
    element.dataset.connection = state.toLowerCase();
    if (!session.loaded) {
      const waiting = session.offlineSince ? "The server cannot be reached. Trying again…" : "Loading the accounts…";
      return showWait(
        session.loadError && session.connection.live
          ? failure(session.loadError, () => session.refresh(0))
          : loading(waiting),
      );
    }
    showWho(...caller(session));
    showBanner(offlineBanner(session));
    if (fingerprint === session.may.fingerprint) return;
    fingerprint = session.may.fingerprint;
    route();
  });
  const navigate = () => {
    if (!session.loaded) return;
    route();
    scrollTo(0, 0);
    main.querySelector("h1")?.focus();
  };
  addEventListener("hashchange", navigate, { signal });
  signal.addEventListener("abort", () => pageLifetime.abort());
  return element;
}
