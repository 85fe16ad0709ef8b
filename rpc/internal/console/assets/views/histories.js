// The four histories of money: the journal, orders, trades and withdrawals.

/** @import { Order, Trade, Transaction, Wallet, Withdrawal } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { RecordKind } from "./records.js" */
/** @import { View } from "./shell.js" */
import { cancelWithdrawal } from "../actions/withdraw.js";
import { entryTypes, orderStatuses, withdrawalStatuses } from "../api/contract.js";
import { awaitsApproval, awaitsCancel } from "../model/activity.js";
import { exact } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { nameOf, accountLabel } from "../ui/names.js";
import { badge, button, capitalize, userText, time } from "../ui/parts.js";
import { recordsPage } from "./records.js";

/** @param {string} amount @param {string} currency */
function money(amount, currency) {
  return h("span", {}, exact(amount), " ", h("small", {}, currency));
}

/** @param {string | null | undefined} text */
function reference(text) {
  return text && h("code", {}, userText(text));
}

/**
 * Puts users' texts below a cell's main line, and leaves out the empty ones.
 * @param {Child} main @param {...(string | null | undefined)} notes
 */
function noted(main, ...notes) {
  const lines = notes.flatMap((note) => (note ? [h("small", {}, userText(note))] : []));
  return h("span", { class: "two-lines" }, h("span", {}, main), ...lines);
}

/** @param {Session} session @param {number | null} id @param {Wallet | null} wallet */
function side(session, id, wallet) {
  if (id === null) return h("span", { class: "hint" }, "The venue");
  return h("span", { class: "two-lines" }, userText(nameOf(session, id)), h("small", {}, `#${id} · ${wallet}`));
}

/** @param {Session} session */
function currencyCodes(session) {
  return session.currencies.map(({ currency }) => currency);
}

/** @type {View} */
export const historyPage = (session, signal, query) => {
  /** @type {RecordKind<Transaction>} */
  const kind = {
    title: "History",
    summary: "Every entry of the journal, newest first.",
    icon: "history",
    noun: "entries",
    method: "getTransactions",
    route: "sub-acc/transactions",
    changedBy: ["balance"],
    choices: {
      type: entryTypes,
      currency: currencyCodes(session),
    },
    columns: [
      ["Time", (entry) => time(entry.time)],
      ["Type", (entry) => noted(capitalize(entry.type), entry.memo), "clipped"],
      ["From", (entry) => side(session, entry.fromAccountId, entry.fromWallet), "clipped"],
      ["To", (entry) => side(session, entry.toAccountId, entry.toWallet), "clipped"],
      ["Amount", (entry) => money(entry.amount, entry.currency), "number"],
      ["Reference", (entry) => reference(entry.clientTransferId ?? entry.reference), "clipped"],
      ["Id", (entry) => reference(entry.id)],
    ],
  };
  return recordsPage(session, signal, query, kind);
};

/** @type {View} */
export const ordersPage = (session, signal, query) => {
  /** @type {RecordKind<Order>} */
  const kind = {
    title: "Orders",
    summary: "What the matching engine has opened, and how far each is filled.",
    icon: "orders",
    noun: "orders",
    method: "getOrders",
    route: "sub-acc/orders",
    changedBy: ["order"],
    choices: { status: orderStatuses },
    columns: [
      ["Opened", (order) => time(order.createdAt)],
      ["Account", (order) => accountLabel(session, order.accountId), "clipped"],
      ["Market", (order) => order.symbol],
      ["Side", (order) => h("span", { class: order.side }, capitalize(order.side))],
      ["Quantity", (order) => exact(order.quantity), "number"],
      ["Filled", (order) => exact(order.filledQuantity), "number"],
      ["Price", (order) => exact(order.price), "number"],
      ["Status", (order) => badge(awaitsCancel(order) ? "cancel requested" : order.status)],
      ["Reference", (order) => reference(order.reference), "clipped"],
    ],
  };
  return recordsPage(session, signal, query, kind);
};

/** @type {View} */
export const tradesPage = (session, signal, query) => {
  /** @type {RecordKind<Trade>} */
  const kind = {
    title: "Trades",
    summary: "Each fill, with what it cost.",
    icon: "trades",
    noun: "trades",
    method: "getTrades",
    route: "sub-acc/trades",
    changedBy: ["trade"],
    choices: {},
    columns: [
      ["Time", (trade) => time(trade.createdAt)],
      ["Account", (trade) => accountLabel(session, trade.accountId), "clipped"],
      ["Market", (trade) => trade.symbol],
      ["Side", (trade) => h("span", { class: trade.side }, capitalize(trade.side))],
      ["Quantity", (trade) => exact(trade.quantity), "number"],
      ["Price", (trade) => exact(trade.price), "number"],
      ["Cost", (trade) => money(trade.cost, trade.feeCurrency), "number"],
      ["Fee", (trade) => money(trade.fee, trade.feeCurrency), "number"],
      ["Role", (trade) => (trade.maker ? "Maker" : "Taker")],
    ],
  };
  return recordsPage(session, signal, query, kind);
};

/** @type {View} */
export const withdrawalsPage = (session, signal, query) => {
  /** @param {Withdrawal} withdrawal */
  const destination = ({ address, network, paymentId }) =>
    noted(reference(address), [network, paymentId].filter(Boolean).join(" · "));
  /** @param {Withdrawal} withdrawal */
  const outcome = (withdrawal) => {
    const { status, failureReason, txHash, approval } = withdrawal;
    const approvals = approval && `${approval.approvedBy.length} of ${approval.needed} approved`;
    return noted(badge(awaitsApproval(withdrawal) ? "awaits approval" : status), approvals, failureReason, txHash);
  };
  /** @param {Withdrawal} withdrawal */
  const takeBack = (withdrawal) => button("Take back", () => cancelWithdrawal(session, withdrawal), { kind: "link" });
  /** @type {RecordKind<Withdrawal>} */
  const kind = {
    title: "Withdrawals",
    summary: "Funds sent out of the venue. A withdrawal that is still pending can be taken back.",
    icon: "withdraw",
    noun: "withdrawals",
    method: "getWithdrawals",
    route: "account/withdrawals",
    changedBy: ["withdrawal"],
    choices: { status: withdrawalStatuses, currency: currencyCodes(session) },
    columns: [
      ["Requested", (withdrawal) => noted(time(withdrawal.createdAt), withdrawal.memo), "clipped"],
      ["Account", (withdrawal) => accountLabel(session, withdrawal.accountId), "clipped"],
      ["Amount", (withdrawal) => money(withdrawal.amount, withdrawal.currency), "number"],
      ["Fee", (withdrawal) => exact(withdrawal.fee), "number"],
      ["Address", destination, "clipped"],
      ["Status", outcome, "clipped"],
      ["Action", (withdrawal) => session.may.mayCancel(withdrawal) && takeBack(withdrawal)],
    ],
  };
  return recordsPage(session, signal, query, kind);
};
