// One account: what it is and holds, its family, its statement, its adjustments and its API keys.

/** @import { Child } from "../ui/dom.js" */
/** @import { Dossier } from "../client/index.js" */
/** @import { Office, View } from "./office.js" */
import { exact } from "../model/amount.js";
import { fill, h } from "../ui/dom.js";
import {
  badge,
  button,
  capitalize,
  card,
  cardHead,
  emptyState,
  facts,
  notice,
  pageHead,
  time,
  userText,
} from "../ui/parts.js";
import { statementView } from "../views/statement.js";
import { adjust, adjustmentsOf } from "./adjustments.js";
import { customerHref, statusBadge, tableCard } from "./cells.js";
import { accountSteps, changeEmail, setLevel, takeStep } from "./crm.js";
import { accountColumns } from "./customers.js";
import { accountIdIn } from "./inputs.js";
import { accountKeys } from "./keys.js";
import { liveView, pagedTable } from "./live.js";

/** @typedef {(office: Office, signal: AbortSignal, account: Dossier, query: URLSearchParams) => Child} Tab */

/** @param {Office} office @param {Dossier} account */
function profile({ settings }, account) {
  const { id, superAccountId, verificationLevel, security } = account;
  const limit = settings.verificationLevels.findLast(({ level }) => level <= verificationLevel)?.withdrawalLimit ?? "0";
  const pairs = facts(
    ["Status", statusBadge(account)],
    id !== superAccountId && ["Super account", h("a", { href: customerHref(superAccountId) }, `#${superAccountId}`)],
    account.description && ["Description", userText(account.description)],
    ["Verification level", String(verificationLevel)],
    ["Family's limit for a day", `${exact(limit)} ${settings.referenceCurrency}`],
    ["User group", userText(account.userGroup)],
    ["2FA", badge(account.twoFactorEnabled ? "on" : "off")],
    ["IP allow-list", security.ips.join(", ") || "Any address"],
    ["Created", time(account.createdAt)],
  );
  return card("Profile", {}, cardHead("Profile"), h("div", { class: "card-body" }, pairs));
}

/** @type {Tab} */
function overviewTab(office, signal, account) {
  const { element } = liveView(office, signal, {
    read: () =>
      Promise.all([
        office.readAccount(account.id),
        office.connection.call("operator.getBalances", { accountId: account.id }),
        office.readSettings().then((settings) => settings.verificationLevels),
      ]),
    draw: ([now = account, balances]) => [
      profile(office, now),
      tableCard({
        title: "Balances",
        none: "This account holds nothing.",
        rows: balances.filter((row) => row.available !== "0" || row.reserved !== "0"),
        columns: [
          ["Currency", (row) => row.currency],
          ["Wallet", (row) => capitalize(row.wallet)],
          ["Available", (row) => exact(row.available), "number"],
          ["Reserved", (row) => exact(row.reserved), "number"],
        ],
      }),
    ],
  });
  element.classList.add("halves");
  return element;
}

/** @type {Tab} */
function familyTab(office, signal, { superAccountId }, query) {
  const list = pagedTable(office, signal, query, {
    label: "Family",
    columns: accountColumns,
    read: (page) => office.connection.call("operator.getAccounts", { superAccountId, ...page }),
    empty: () => false,
  });
  return card("Family", {}, cardHead(`The family of #${superAccountId}`), ...list.elements);
}

/** @type {Tab} */
function statementTab(office, signal, { id, superAccountId }, query) {
  const { connection, credentials, settings } = office;
  const nameOf = (/** @type {number} */ member) => (member === superAccountId ? "Super account" : "Sub-account");
  const source = { call: connection.call.bind(connection), credentials, currencies: settings.currencies, nameOf };
  return statementView(source, signal, query, () => ({ accountId: id, superAccountId }));
}

/** @type {{name: string, title: string, view: Tab, scope?: string}[]} */
const tabs = [
  { name: "", title: "Overview", view: overviewTab },
  { name: "family", title: "Family", view: familyTab },
  { name: "statement", title: "Statement", view: statementTab },
  { name: "adjustments", title: "Adjustments", view: adjustmentsOf },
  { name: "keys", title: "API keys", view: accountKeys, scope: "crm" },
];

/** @param {Office} office @param {Dossier} account @param {boolean} familyDisabled */
function actions(office, account, familyDisabled) {
  const isSuper = account.id === account.superAccountId;
  const crm = office.has("crm");
  const steps = accountSteps.filter((step) => crm && step.offered(account) && !(familyDisabled && step.params));
  return [
    crm && isSuper && button("Set the level", () => setLevel(office, account)),
    office.has("finance") && button("Adjust", () => adjust(office, account)),
    crm && office.has("finance") && button("Change the email", () => changeEmail(office, account)),
    ...steps.map((step) =>
      button(step.label, () => takeStep(office, account, step), { kind: step.danger ? "risky" : "" }),
    ),
  ];
}

/** @type {View} */
export const customerPage = (office, signal, query) => {
  const id = accountIdIn(query.get("account") ?? "") ?? 0;
  const offered = tabs.filter(({ scope }) => !scope || office.has(scope));
  const chosen = offered.find(({ name }) => name === query.get("tab")) ?? offered[0];
  const link = (/** @type {(typeof tabs)[number]} */ tab) =>
    h("a", { href: customerHref(id, tab.name), "aria-current": tab === chosen && "page" }, tab.title);
  const body = h("div", { class: "stack" });

  const head = liveView(office, signal, {
    async read() {
      const account = id ? await office.readAccount(id) : undefined;
      const owner =
        account && account.superAccountId !== id ? await office.readAccount(account.superAccountId) : undefined;
      return { account, familyDisabled: owner?.disabledByOperator ?? false };
    },
    draw({ account, familyDisabled }) {
      if (!account)
        return [
          pageHead("Customer", ""),
          emptyState("search", "There is no such account", "Search for it among the customers."),
        ];
      if (!body.hasChildNodes()) {
        const nav = h("nav", { class: "office-tabs", "aria-label": "This account" }, ...offered.map(link));
        fill(body, nav, chosen?.view(office, signal, account, query));
        // The frame gives the focus to a new page's heading, but this one was not there yet.
        queueMicrotask(() => document.activeElement === document.body && head.element.querySelector("h1")?.focus());
      }
      const kind = id === account.superAccountId ? "Super account" : "Sub-account";
      return [
        pageHead(
          account.email,
          `${kind} #${id} · level ${account.verificationLevel}`,
          ...actions(office, account, familyDisabled),
        ),
        familyDisabled &&
          notice("warning", `Its super account, #${account.superAccountId}, is disabled, and so is the whole family.`),
      ];
    },
  });
  return h("div", { class: "page" }, head.element, body);
};
