// One entry, order, trade or withdrawal in full, with links to the records that belong to it.

/** @import { Order, Trade, Transaction, Withdrawal } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Column } from "../ui/table.js" */
import { withdrawalActions, withdrawalFacts } from "../actions/approve.js";
import { awaitsApproval, awaitsCancel } from "../model/activity.js";
import { exact } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { accountLabel } from "../ui/names.js";
import { badge, capitalize, facts, money, noted, time, userText, whole } from "../ui/parts.js";
import { href } from "../ui/router.js";
import { table } from "../ui/table.js";
import { author, requestOf } from "./author.js";

const maxEntries = 50;

/** @param {Order} order */
export function orderStatus(order) {
  if (awaitsCancel(order)) return badge("cancel requested");
  return badge(order.status === "open" && order.filledQuantity !== "0" ? "partly filled" : order.status);
}

/** @param {Withdrawal} withdrawal */
export function withdrawalStatus(withdrawal) {
  return badge(awaitsApproval(withdrawal) ? "awaits approval" : withdrawal.status);
}

/** @param {Withdrawal} withdrawal */
export function destinationCell({ address, network, paymentId }) {
  return noted(whole(address), [network, paymentId].filter(Boolean).join(" · "));
}

/** @param {"order" | "trade" | "withdrawal"} kind @param {string} id */
function recordLink(kind, id) {
  return h("a", { href: href(`#/${kind}s`, { q: id, open: id }) }, `${capitalize(kind)} ${id}`);
}

/**
 * A link to what caused an entry. Orders and trades use only the trading wallet, and withdrawals only main.
 * @param {Transaction} entry
 */
export function causeLink({ type, reference, fromWallet, toWallet }) {
  if (!reference || type === "deposit" || type === "adjustment") return undefined;
  if ((fromWallet ?? toWallet) === "main") return recordLink("withdrawal", reference);
  return recordLink(type === "reserve" || type === "release" ? "order" : "trade", reference);
}

/** @type {Column<Transaction>[]} */
const entryColumns = [
  ["Time", (entry) => time(entry.time, "short")],
  ["Type", ({ id, type }) => h("a", { href: href("#/history", { q: id, open: id }) }, capitalize(type))],
  ["Amount", ({ amount, currency }) => money(amount, currency), "number"],
];

/** @param {Session} session @param {string} id @param {Child} summary @param {Child} [actions] */
async function withEntries(session, id, summary, actions) {
  const entries = await session.connection.call("getTransactions", { reference: id, limit: maxEntries });
  const head = h(
    "div",
    { class: "spread" },
    h("h3", {}, "Journal entries"),
    h("a", { href: href("#/history", { q: id }) }, "Show in History"),
  );
  return h(
    "div",
    { class: "detail" },
    h("section", {}, summary, actions),
    h("section", {}, head, table("Journal entries", entryColumns, entries)),
  );
}

/** @param {Session} session @param {Transaction} entry */
export function entryDetail(session, entry) {
  const { fromAccountId, toAccountId, fromWallet, toWallet, memo, reference, clientTransferId } = entry;
  const party = (/** @type {number | null} */ id) => (id === null ? "The venue" : accountLabel(session, id));
  const cause = causeLink(entry);
  return facts(
    ["Type", capitalize(entry.type)],
    ["Amount", money(entry.amount, entry.currency)],
    ["Time", time(entry.time)],
    [fromWallet ? `From the ${fromWallet} wallet of` : "From", party(fromAccountId)],
    [toWallet ? `To the ${toWallet} wallet of` : "To", party(toAccountId)],
    memo && ["Memo", userText(memo)],
    cause ? ["Caused by", cause] : reference && ["Reference", whole(reference)],
    clientTransferId && ["Idempotency key", whole(clientTransferId)],
  );
}

/** @param {Session} session @param {Order | Trade} record @returns {[string, Child][]} */
function marketFacts(session, { accountId, symbol, side, quantity, price, createdAt, reference }) {
  return [
    ["Account", accountLabel(session, accountId)],
    ["Market", symbol],
    ["Side", h("span", { class: side }, capitalize(side))],
    ["Quantity", exact(quantity)],
    ["Price", exact(price)],
    ["Time", time(createdAt)],
    ["Reference", whole(reference)],
  ];
}

/** @param {Session} session @param {Order} order */
export function orderDetail(session, order) {
  const { accountId, reference, filledQuantity } = order;
  const trades = h(
    "a",
    { href: href("#/trades", { account: accountId, q: reference }) },
    `${exact(filledQuantity)}, in these trades`,
  );
  const filled = filledQuantity === "0" ? "Nothing" : trades;
  return withEntries(
    session,
    order.id,
    facts(["Status", orderStatus(order)], ...marketFacts(session, order), ["Filled", filled]),
  );
}

/** @param {Session} session @param {Trade} trade */
export function tradeDetail(session, trade) {
  const summary = facts(
    ...marketFacts(session, trade),
    ["Cost", money(trade.cost, trade.feeCurrency)],
    [trade.maker ? "Maker's fee" : "Taker's fee", money(trade.fee, trade.feeCurrency)],
    ["Fills", recordLink("order", trade.orderId)],
  );
  return withEntries(session, trade.id, summary);
}

/** @param {Session} session @param {Withdrawal} withdrawal */
export async function withdrawalDetail(session, withdrawal) {
  const { txHash, failureReason } = withdrawal;
  const request = await requestOf(session, withdrawal);
  const summary = facts(
    ["Status", withdrawalStatus(withdrawal)],
    ["Amount", money(withdrawal.amount, withdrawal.currency)],
    ...withdrawalFacts(session, withdrawal),
    ["Asked for by", request ? author(session, request) : accountLabel(session, withdrawal.requestedBy)],
    ["Time", time(withdrawal.createdAt)],
    txHash && ["Transaction hash", whole(txHash)],
    failureReason && ["Why it failed", userText(failureReason)],
  );
  return withEntries(session, withdrawal.id, summary, withdrawalActions(session, withdrawal, request));
}
