// An account's statement for a period. The back office shows it too, so it needs no Session.

/** @import { Credentials, Params } from "../api/types.js" */
/** @import { Statement, StatementLine, StatementTotals } from "../client/index.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { FilterContext, Zone } from "../ui/filters.js" */
/** @import { Column } from "../ui/table.js" */
import { exact } from "../model/amount.js";
import { fill, h } from "../ui/dom.js";
import { exportButton } from "../ui/exportbutton.js";
import { currencyFilter, dayOf, periodFilter, zoneFilter } from "../ui/filters.js";
import { pagedList } from "../ui/pagedlist.js";
import { capitalize, card, cardHead, emptyState, money, noted, time, userText } from "../ui/parts.js";
import { table } from "../ui/table.js";

/**
 * @typedef {object} StatementSource
 * @property {(method: "getStatement", params: Params) => Promise<Statement>} call
 * @property {Credentials} credentials
 * @property {{currency: string}[]} currencies
 * @property {(id: number) => string} nameOf
 * @property {(transactionId: string) => string} [entryLink] Where a line leads.
 */

/** @type {Column<StatementTotals>[]} */
const totalsColumns = [
  ["Currency", ({ currency }) => h("strong", {}, currency)],
  ["Opening", ({ opening }) => exact(opening), "number"],
  ["Credits", ({ credits }) => exact(credits), "number"],
  ["Debits", ({ debits }) => exact(debits), "number"],
  ["Closing", ({ closing }) => h("strong", {}, exact(closing)), "number"],
];

/** @param {StatementSource} source @param {Zone} zone @returns {Column<StatementLine>[]} */
function lineColumns({ nameOf, entryLink }, zone) {
  /** @param {number | null} id */
  const counterparty = (id) =>
    id === null ? h("span", { class: "hint" }, "The venue") : noted(userText(nameOf(id)), `#${id}`);
  return [
    ["Time", (line) => time(line.time, zone === "utc" ? "utc" : "full")],
    ["Type", (line) => noted(capitalize(line.type), line.memo), "clipped"],
    ["Counterparty", (line) => counterparty(line.counterpartyAccountId), "clipped"],
    ["Amount", ({ amount, currency }) => money(amount, currency), "number"],
    ["Balance", ({ balance, currency }) => money(balance, currency), "number"],
    ["Id", ({ transactionId: id }) => h(entryLink ? "a" : "span", { class: "mono", href: entryLink?.(id) }, id)],
  ];
}

/**
 * @param {StatementSource} source @param {AbortSignal} signal @param {URLSearchParams} query
 * @param {() => {accountId: number, superAccountId?: number}} account It may throw, like any filter.
 * @param {(context: FilterContext) => Child} [accountFilter] Makes the filter that chooses the account.
 */
export function statementView(source, signal, query, account, accountFilter) {
  const context = { query, onChange: () => lines.restart() };
  const today = dayOf(new Date(), query.get("zone") === "utc" ? "utc" : "local");
  const period = periodFilter(context, { from: `${today.slice(0, -2)}01`, till: today });
  const [zone, currency] = [zoneFilter(context), currencyFilter(context, source.currencies)];
  const filters = h(
    "div",
    { class: "filters" },
    accountFilter?.(context),
    ...period.elements,
    zone.element,
    currency.element,
  );
  const params = () => ({ ...account(), ...period.value(zone.value()), currency: currency.value() });
  const totals = h("div", { class: "records totals" });
  const finality = h("span", { class: "hint" });
  /** What the rows last read belong to. @type {{summary: StatementTotals[], ended: boolean, zone: Zone}} */
  let shown = { summary: [], ended: false, zone: "local" };
  let lastRequest = 0;

  const lines = pagedList(query, signal, {
    noun: "the statement",
    turns: ["Earlier", "Later"],
    idOf: (/** @type {StatementLine} */ line) => line.transactionId,
    async read(page) {
      const [request, asked, inZone] = [++lastRequest, params(), zone.value()];
      const ended = new Date(asked.till ?? "") < new Date();
      const statement = await source.call("getStatement", { ...asked, ...page });
      if (request === lastRequest) shown = { summary: statement.summary, ended, zone: inZone };
      return statement.lines;
    },
    draw(rows) {
      fill(
        finality,
        shown.ended
          ? "The period has ended, so these are final."
          : "The period has not ended, so these are the figures so far.",
      );
      fill(totals, shown.summary.length > 0 && table("Totals", totalsColumns, shown.summary));
      if (rows.length > 0) return table("Lines", lineColumns(source, shown.zone), rows);
      return emptyState(
        "book",
        "Nothing moved in this period",
        "Moves between wallets, and reserves, are not lines of a statement.",
      );
    },
    onFailure: () => [totals, finality].forEach((place) => fill(place)),
  });
  queueMicrotask(lines.load);
  const save = exportButton(source.credentials, "sub-acc/statement", params, () =>
    [account().accountId, ...period.days()].join("-"),
  );
  return h(
    "div",
    { class: "stack" },
    card("Totals", {}, filters, totals),
    card("Lines", {}, cardHead("Lines", finality, save), ...lines.elements),
  );
}
