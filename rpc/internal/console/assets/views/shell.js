// The console of an account: its pages, in the frame.

/** @import { CallerPermissions } from "../model/permissions.js" */
/** @import { Session } from "../model/session.js" */
/** @import { IconName } from "../ui/icons.js" */
import { h } from "../ui/dom.js";
import { frame } from "../ui/frame.js";
import { fastRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { button, failure, loading, notice, time } from "../ui/parts.js";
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

/** @param {Session} session @returns {[name: string, role: string]} */
function caller(session) {
  const { may, credentials } = session;
  const role = may.limited ? "Limited key" : may.isSuper ? "Super account" : "Sub-account";
  const name = "key" in credentials ? `Key ${credentials.key}` : session.profile.email;
  return [name, may.limited ? role : `${role} #${may.id}`];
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
  const shown = frame(signal, signOut);
  let fingerprint = "";

  redrawOnChange(session, fastRedrawMs, signal, () => {
    shown.showConnection(session.connection.live ? "Live" : session.offlineSince ? "Offline" : "Connecting");
    if (!session.loaded) {
      const waiting = session.offlineSince ? "The server cannot be reached. Trying again…" : "Loading the accounts…";
      const failed = session.loadError && session.connection.live;
      return shown.showWaiting(failed ? failure(session.loadError, () => session.refresh(0)) : loading(waiting));
    }
    shown.showCaller(...caller(session));
    shown.showBanner(offlineBanner(session));
    if (fingerprint === session.may.fingerprint) return;
    fingerprint = session.may.fingerprint;
    const allowed = pages.filter((page) => page.allowed?.(session.may) ?? true);
    shown.showPages(allowed.map((page) => ({ ...page, view: (left, query) => page.view(session, left, query) })));
  });
  return shown.element;
}
