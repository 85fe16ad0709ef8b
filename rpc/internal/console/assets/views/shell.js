// The console of an account: its pages, in the frame.

/** @import { CallerPermissions } from "../model/permissions.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Page } from "../ui/frame.js" */
/** @import { SwitchTo } from "./staff.js" */
import { frame } from "../ui/frame.js";
import { fastRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { failure, loading } from "../ui/parts.js";
import { approvalsPage } from "./approvals.js";
import { auditPage } from "./audit.js";
import { balancesPage, statementsPage } from "./books.js";
import { historyPage, ordersPage, tradesPage, withdrawalsPage } from "./histories.js";
import { keysPage } from "./keys.js";
import { overviewPage } from "./overview.js";
import { policyPage } from "./policy.js";
import { settingsPage } from "./settings.js";
import { staffBanner } from "./staff.js";
import { trustedPage } from "./trusted.js";
import { webhooksPage } from "./webhooks.js";

/**
 * @typedef {(session: Session, signal: AbortSignal, query: URLSearchParams) => HTMLElement} View
 * @typedef {Omit<Page, "view"> & {view: View, allowed?: (may: CallerPermissions) => boolean}} SessionPage
 */

const [records, books, controls] = ["Records", "Books", "Controls"];

/** @type {SessionPage[]} */
const pages = [
  { path: "#/", title: "Overview", icon: "overview", view: overviewPage },
  { path: "#/approvals", title: "Approvals", icon: "approve", view: approvalsPage, allowed: (may) => may.isSuper },
  { group: records, path: "#/history", title: "History", icon: "history", view: historyPage },
  { group: records, path: "#/orders", title: "Orders", icon: "orders", view: ordersPage },
  { group: records, path: "#/trades", title: "Trades", icon: "trades", view: tradesPage },
  { group: records, path: "#/withdrawals", title: "Withdrawals", icon: "withdraw", view: withdrawalsPage },
  {
    group: records,
    path: "#/audit",
    title: "Audit trail",
    icon: "audit",
    view: auditPage,
    allowed: (may) => may.isSuper,
  },
  { group: books, path: "#/statements", title: "Statements", icon: "book", view: statementsPage },
  { group: books, path: "#/balances", title: "Balances", icon: "coins", view: balancesPage },
  { group: controls, path: "#/policy", title: "Policy", icon: "lock", view: policyPage },
  { group: controls, path: "#/trusted", title: "Trusted addresses", icon: "pin", view: trustedPage },
  {
    group: controls,
    path: "#/keys",
    title: "API keys",
    icon: "key",
    view: keysPage,
    allowed: (may) => may.has("keys"),
  },
  {
    group: controls,
    path: "#/webhooks",
    title: "Webhooks",
    icon: "webhook",
    view: webhooksPage,
    allowed: (may) => may.has("keys"),
  },
  { group: controls, path: "#/settings", title: "Settings", icon: "settings", view: settingsPage },
];

/** @param {Session} session @returns {[name: string, role: string]} */
function caller({ may, credentials, profile, staff }) {
  if (staff) return [staff.holderEmail, `Staff of #${may.id}`];
  const role = may.limited ? "Limited key" : `${may.isSuper ? "Super account" : "Sub-account"} #${may.id}`;
  return ["key" in credentials ? `Key ${credentials.key}` : profile.email, role];
}

/** @param {Session} session @param {AbortSignal} signal @param {() => unknown} signOut @param {SwitchTo} switchTo */
export function shell(session, signal, signOut, switchTo) {
  const shown = frame(signal, signOut);
  let fingerprint = "";

  redrawOnChange(session, fastRedrawMs, signal, () => {
    shown.showConnection(session);
    if (!session.loaded) {
      const waiting = session.offlineSince ? "The server cannot be reached. Trying again…" : "Loading the accounts…";
      const failed = session.loadError && session.connection.live;
      return shown.showWaiting(failed ? failure(session.loadError, () => session.refresh(0)) : loading(waiting));
    }
    shown.showCaller(...caller(session));
    shown.showOffline(session.offlineSince, () => session.connection.retryNow());
    shown.showRoles(staffBanner(session, switchTo));
    shown.showCount("#/approvals", session.approvals.waiting.size);
    if (fingerprint === session.may.fingerprint) return;
    fingerprint = session.may.fingerprint;
    const allowed = pages.filter((page) => page.allowed?.(session.may) ?? true);
    shown.showPages(allowed.map((page) => ({ ...page, view: (left, query) => page.view(session, left, query) })));
  });
  return shown.element;
}
