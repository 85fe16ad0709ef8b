// The four histories of money: the journal, orders, trades and withdrawals.

/** @import { Order, Trade, Transaction, Wallet, Withdrawal } from "../api/types.js" */
/** @import { Desk } from "../model/desk.js" */
/** @import { Kind } from "./records.js" */
/** @import { View } from "./shell.js" */
import { cancelWithdrawal } from "../actions/withdraw.js";
import { exact } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { nameOf, party } from "../ui/names.js";
import { badge, button, capital, theirs, time } from "../ui/parts.js";
import { recordsPage } from "./records.js";

/** @param {string} amount @param {string} currency */
function sum(amount, currency) {
  return h("span", {}, exact(amount), " ", h("small", {}, currency));
}

/** @param {string | null | undefined} text */
function reference(text) {
  return text && h("code", {}, theirs(text));
}

/** @param {Desk} desk @param {number | null} id @param {Wallet | null} wallet */
function side(desk, id, wallet) {
  if (id === null) return h("span", { class: "hint" }, "The venue");
  return h("span", { class: "party" }, theirs(nameOf(desk, id)), h("small", {}, `#${id} · ${wallet}`));
}

/** @param {Desk} desk */
function currencyCodes(desk) {
  return desk.currencies.map(({ currency }) => currency);
}

/** @type {View} */
export const historyPage = (desk, until, query) => {
  /** @type {Kind<Transaction>} */
  const kind = {
    title: "History",
    summary: "Every entry of the journal, newest first.",
    icon: "history",
    noun: "entries",
    method: "getTransactions",
    route: "sub-acc/transactions",
    changedBy: ["balance"],
    choices: {
      type: ["transfer", "move", "deposit", "withdrawal", "reserve", "release", "trade", "fee"],
      currency: currencyCodes(desk),
    },
    columns: [
      ["Time", (entry) => time(entry.time)],
      ["Type", (entry) => capital(entry.type)],
      ["From", (entry) => side(desk, entry.fromAccountId, entry.fromWallet), "clipped"],
      ["To", (entry) => side(desk, entry.toAccountId, entry.toWallet), "clipped"],
      ["Amount", (entry) => sum(entry.amount, entry.currency), "number"],
      ["Reference", (entry) => reference(entry.clientTransferId ?? entry.reference), "clipped"],
      ["Id", (entry) => reference(entry.id)],
    ],
  };
  return recordsPage(desk, until, query, kind);
};

/** @type {View} */
export const ordersPage = (desk, until, query) => {
  /** @type {Kind<Order>} */
  const kind = {
    title: "Orders",
    summary: "What the matching engine has opened, and how far each is filled.",
    icon: "orders",
    noun: "orders",
    method: "getOrders",
    route: "sub-acc/orders",
    changedBy: ["order"],
    choices: { status: ["open", "filled", "cancelled"] },
    columns: [
      ["Opened", (order) => time(order.createdAt)],
      ["Account", (order) => party(desk, order.accountId), "clipped"],
      ["Market", (order) => order.symbol],
      ["Side", (order) => h("span", { class: order.side }, capital(order.side))],
      ["Quantity", (order) => exact(order.quantity), "number"],
      ["Filled", (order) => exact(order.filledQuantity), "number"],
      ["Price", (order) => exact(order.price), "number"],
      ["Status", (order) => badge(order.status)],
      ["Reference", (order) => reference(order.reference), "clipped"],
    ],
  };
  return recordsPage(desk, until, query, kind);
};

/** @type {View} */
export const tradesPage = (desk, until, query) => {
  /** @type {Kind<Trade>} */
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
      ["Account", (trade) => party(desk, trade.accountId), "clipped"],
      ["Market", (trade) => trade.symbol],
      ["Side", (trade) => h("span", { class: trade.side }, capital(trade.side))],
      ["Quantity", (trade) => exact(trade.quantity), "number"],
      ["Price", (trade) => exact(trade.price), "number"],
      ["Cost", (trade) => sum(trade.cost, trade.feeCurrency), "number"],
      ["Fee", (trade) => sum(trade.fee, trade.feeCurrency), "number"],
      ["Role", (trade) => (trade.maker ? "Maker" : "Taker")],
    ],
  };
  return recordsPage(desk, until, query, kind);
};

/** @type {View} */
export const withdrawalsPage = (desk, until, query) => {
  /** @param {Withdrawal} payout */
  const destination = ({ address, network, paymentId }) =>
    h("span", { class: "party" }, reference(address), h("small", {}, theirs([network, paymentId].filter(Boolean).join(" · "))));
  /** @param {Withdrawal} payout */
  const takeBack = (payout) => button("Take back", () => cancelWithdrawal(desk, payout), { kind: "link" });
  /** @type {Kind<Withdrawal>} */
  const kind = {
    title: "Withdrawals",
    summary: "Payouts. One that is still pending can be taken back.",
    icon: "withdraw",
    noun: "withdrawals",
    method: "getWithdrawals",
    route: "account/withdrawals",
    changedBy: ["withdrawal"],
    choices: { status: ["pending", "processing", "success", "failed", "cancelled"], currency: currencyCodes(desk) },
    columns: [
      ["Requested", (payout) => time(payout.createdAt)],
      ["Account", (payout) => party(desk, payout.accountId), "clipped"],
      ["Amount", (payout) => sum(payout.amount, payout.currency), "number"],
      ["Fee", (payout) => exact(payout.fee), "number"],
      ["Address", destination, "clipped"],
      ["Status", (payout) => badge(payout.status)],
      ["Action", (payout) => desk.may.mayCancel(payout) && takeBack(payout)],
    ],
  };
  return recordsPage(desk, until, query, kind);
};
