// The frame around every page: navigation, who is signed in, and the state of the connection.

/** @import { Authority } from "../model/authority.js" */
/** @import { Desk } from "../model/desk.js" */
/** @import { IconName } from "../ui/icons.js" */
import { fill, h, refill, write } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { briskly, follow } from "../ui/pace.js";
import { brand, button, failure, iconButton, loading, notice, time } from "../ui/parts.js";
import { switchTheme } from "../ui/theme.js";
import { auditPage } from "./audit.js";
import { historyPage, ordersPage, tradesPage, withdrawalsPage } from "./histories.js";
import { keysPage } from "./keys.js";
import { overviewPage } from "./overview.js";
import { settingsPage } from "./settings.js";

/**
 * @typedef {(desk: Desk, until: AbortSignal, query: URLSearchParams) => HTMLElement} View
 * @typedef {{path: string, title: string, icon: IconName, view: View, open?: (may: Authority) => boolean}} Page
 */

/** @type {[Page, ...Page[]]} */
const pages = [
  { path: "#/", title: "Overview", icon: "overview", view: overviewPage },
  { path: "#/history", title: "History", icon: "history", view: historyPage },
  { path: "#/orders", title: "Orders", icon: "orders", view: ordersPage },
  { path: "#/trades", title: "Trades", icon: "trades", view: tradesPage },
  { path: "#/withdrawals", title: "Withdrawals", icon: "withdraw", view: withdrawalsPage },
  { path: "#/audit", title: "Audit trail", icon: "audit", view: auditPage, open: (may) => may.isSuper },
  { path: "#/keys", title: "API keys", icon: "key", view: keysPage, open: (may) => may.has("keys") },
  { path: "#/settings", title: "Settings", icon: "settings", view: settingsPage },
];

/** @param {Desk} desk */
function caller(desk) {
  const { may, credentials } = desk;
  const role = may.limited ? "Limited key" : may.isSuper ? "Super account" : "Sub-account";
  const name = "key" in credentials ? `Key ${credentials.key}` : desk.profile.email;
  return [h("strong", { title: name }, name), h("small", {}, may.limited ? role : `${role} #${may.id}`)];
}

/** @param {Desk} desk */
function outage(desk) {
  if (!desk.offlineSince) return false;
  const since = time(desk.offlineSince.toISOString(), "short");
  const words = h("span", {}, h("strong", {}, "Disconnected. "), "These figures are not live. Retrying since ", since);
  return notice("danger", words, button("Try now", () => desk.link.retryNow()));
}

/** @param {Desk} desk @param {AbortSignal} until @param {() => unknown} signOut */
export function shell(desk, until, signOut) {
  const nav = h("nav", { "aria-label": "Pages" });
  const main = h("main", { tabindex: -1 });
  const pulse = h("span", { class: "pulse", role: "status" });
  const who = h("div", { class: "who" });
  const banner = h("div", { class: "banner", role: "alert" });
  const tools = [iconButton("theme", "Switch between light and dark", switchTheme), iconButton("leave", "Sign out", signOut)];
  const side = h("header", { class: "side" }, brand(), nav, h("div", { class: "session" }, pulse, ...tools), who);
  const skip = button("Skip to the page", () => main.focus(), { kind: "skip" });
  const element = h("div", { class: "shell" }, skip, side, h("div", { class: "content" }, banner, main));
  const [showWho, showBanner, showWait] = [refill(who), refill(banner), refill(main)];

  let leaving = new AbortController();
  let signature = "";

  function route() {
    const [path, query] = location.hash.split("?");
    const open = pages.filter((each) => each.open?.(desk.may) ?? true);
    const page = open.find((each) => each.path === path) ?? pages[0];
    const link = (/** @type {Page} */ each) =>
      h("a", { href: each.path, "aria-current": each === page && "page" }, icon(each.icon), each.title);
    fill(nav, ...open.map(link));
    nav.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
    document.title = `${page.title} · Subledger`;
    leaving.abort();
    leaving = new AbortController();
    fill(main, page.view(desk, leaving.signal, new URLSearchParams(query)));
  }

  follow(desk, briskly, until, () => {
    const state = desk.link.live ? "Live" : desk.offlineSince ? "Offline" : "Connecting";
    write(pulse, state);
    element.dataset.link = state.toLowerCase();
    if (!desk.loaded) {
      const waiting = desk.offlineSince ? "The server cannot be reached. Trying again…" : "Loading the accounts…";
      return showWait(desk.trouble && desk.link.live ? failure(desk.trouble, () => desk.refresh(0)) : loading(waiting));
    }
    showWho(...caller(desk));
    showBanner(outage(desk));
    if (signature === desk.may.signature) return;
    signature = desk.may.signature;
    route();
  });
  const navigate = () => {
    if (!desk.loaded) return;
    route();
    scrollTo(0, 0);
    main.querySelector("h1")?.focus();
  };
  addEventListener("hashchange", navigate, { signal: until });
  until.addEventListener("abort", () => leaving.abort());
  return element;
}
