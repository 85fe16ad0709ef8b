// The pages for closing a period: statements, and balances on a date.

/** @import { Balance } from "../api/types.js" */
/** @import { Holding } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { View } from "./shell.js" */
import { compare, exact, parse } from "../model/amount.js";
import { Holdings } from "../model/family.js";
import { fill, h } from "../ui/dom.js";
import { exportButton } from "../ui/exportbutton.js";
import { currencyFilter, dayFilter, dayOf, zoneFilter } from "../ui/filters.js";
import { accountLabel, nameOf } from "../ui/names.js";
import { pagedList } from "../ui/pagedlist.js";
import { card, cardHead, emptyState, pageHead } from "../ui/parts.js";
import { href } from "../ui/router.js";
import { table } from "../ui/table.js";
import { accountFilter } from "./accountfilter.js";
import { statementView } from "./statement.js";
import { valueChart } from "./valuechart.js";

/** @typedef {{place: number, accountId: number, currency: string, held: Holding}} Row */

/** @type {View} */
export const statementsPage = (session, signal, query) => {
  const { family, may, connection, credentials, currencies } = session;
  /** @type {ReturnType<typeof accountFilter>} */
  let account;
  const source = {
    call: connection.call.bind(connection),
    credentials,
    currencies,
    nameOf: (/** @type {number} */ id) => nameOf(session, id),
    entryLink: (/** @type {string} */ id) => href("#/history", { q: id, open: id }),
  };
  const view = statementView(
    source,
    signal,
    query,
    () => ({ accountId: account.required() }),
    (context) => {
      account = accountFilter(session, context, family.accounts.get(may.id) ?? family.accounts.values().next().value);
      return account.element;
    },
  );
  return h(
    "div",
    { class: "page" },
    pageHead("Statements", "One account over a period: both wallets together, with what is reserved."),
    view,
  );
};

/** @type {Column<{currency: string, held: Holding}>[]} */
const holdingColumns = [
  ["Currency", ({ currency }) => h("strong", {}, currency)],
  ["Main", ({ held }) => exact(held.main), "number"],
  ["Trading", ({ held }) => exact(held.trading), "number"],
  ["Reserved", ({ held }) => exact(held.reserved), "number"],
  ["Total", ({ held }) => h("strong", {}, exact(held.total)), "number"],
];

/**
 * Adds the wallets up: into a row for each account and currency, and a total for each currency.
 * @param {Balance[]} balances
 */
function tabulate(balances) {
  const totals = new Holdings();
  /** @type {Map<number, Holdings>} */
  const accounts = new Map();
  for (const { accountId, wallet, currency, available, reserved } of balances) {
    const account = accounts.get(accountId) ?? new Holdings();
    accounts.set(accountId, account);
    for (const holder of [account, totals])
      holder.ensureHolding(currency).add(wallet, parse(available), parse(reserved));
  }
  const held = (/** @type {Holdings} */ { holdings }) =>
    [...holdings]
      .filter(([, { total }]) => total > 0n)
      .sort(([a], [b]) => compare(a, b))
      .map(([currency, holding]) => ({ currency, held: holding }));
  const rows = [...accounts]
    .sort(([a], [b]) => a - b)
    .flatMap(([accountId, account]) => held(account).map((row) => ({ accountId, ...row })));
  return { totals: held(totals), rows: rows.map((row, index) => ({ ...row, place: index + 1 })) };
}

/**
 * Balances are final only if their day had ended before they were read.
 * @param {Session} session @param {{at?: string}} params
 */
async function readBalances({ connection }, params) {
  const final = new Date(params.at ?? "") < new Date();
  return { ...tabulate(await connection.call("getBalances", params)), final };
}

/** @param {Session} session @returns {Column<Row>[]} */
function rowColumns(session) {
  return [["Account", ({ accountId }) => accountLabel(session, accountId), "clipped"], ...holdingColumns];
}

/** @type {View} */
export const balancesPage = (session, signal, query) => {
  /**
   * All the rows for the filters. The server does not page them.
   * @type {ReturnType<typeof readBalances> | undefined}
   */
  let reading;
  const onChange = () => {
    reading = undefined;
    list.restart();
  };
  const context = { query, onChange };
  const alsoChart = { query, onChange: () => [onChange, chart.load].forEach((reload) => reload()) };
  const account = accountFilter(session, alsoChart);
  const day = dayFilter(
    context,
    "at",
    "At the end of",
    dayOf(new Date(), query.get("zone") === "utc" ? "utc" : "local"),
  );
  const [zone, currency] = [zoneFilter(context), currencyFilter(alsoChart, session.currencies)];
  const params = () => ({
    accountIds: account.value(),
    at: day.instant("end", zone.value()),
    currency: currency.value(),
  });
  const [totals, finality] = [h("div", { class: "records totals" }), h("span", { class: "hint" })];

  const list = pagedList(query, signal, {
    noun: "balances",
    turns: ["Previous", "Next"],
    idOf: (/** @type {Row} */ row) => String(row.place),
    async read({ after, limit }) {
      const mine = (reading ??= readBalances(session, params()));
      const found = await mine;
      if (mine === reading) {
        fill(totals, found.totals.length > 0 && table("Totals", holdingColumns, found.totals));
        fill(
          finality,
          found.final ? "The day has ended, so these are final." : "The day has not ended, so these are the balances so far.",
        );
      }
      const start = Number(after ?? 0);
      return found.rows.slice(start, start + limit);
    },
    draw: (rows) =>
      rows.length > 0
        ? table("Balances", rowColumns(session), rows)
        : emptyState("coins", "Nothing was held then", "Try a later day."),
    onFailure() {
      reading = undefined;
      for (const place of [totals, finality]) fill(place);
    },
  });
  void list.load();
  const chart = valueChart(session, signal, query, () => ({
    accountId: account.value()?.[0],
    currency: currency.value(),
  }));
  const filters = h("div", { class: "filters" }, account.element, day.element, zone.element, currency.element);
  return h(
    "div",
    { class: "page" },
    pageHead(
      "Balances",
      "What each account held at the end of any day.",
      exportButton(session.credentials, "sub-acc/balance", params, day.day),
    ),
    card("Totals", {}, filters, totals),
    card(
      "Value over time",
      { class: "value-card tall" },
      cardHead("Value over time, until now", chart.spans),
      h("div", { class: "card-body" }, chart.element),
    ),
    card("By account", {}, cardHead("By account", finality), ...list.elements),
  );
};
