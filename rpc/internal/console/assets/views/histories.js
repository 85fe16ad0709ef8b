// The four histories of money: the journal, orders, trades and withdrawals.

/** @import { Order, Trade, Transaction, Wallet, Withdrawal } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { RecordKind } from "./records.js" */
/** @import { View } from "./shell.js" */
import { cancelWithdrawal } from "../actions/approve.js";
import { entryTypes, orderStatuses, withdrawalStatuses } from "../api/contract.js";
import { exact } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { nameOf, accountLabel } from "../ui/names.js";
import { button, capitalize, money, noted, userText, time } from "../ui/parts.js";
import {
  causeLink,
  destinationCell,
  entryDetail,
  orderDetail,
  orderStatus,
  tradeDetail,
  withdrawalDetail,
  withdrawalStatus,
} from "./details.js";
import { recordsPage } from "./records.js";

/** @param {string | null | undefined} text */
function reference(text) {
  return text && h("code", {}, userText(text));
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
    searchBy: ["ids", "reference", "clientTransferId"],
    detail: { name: "Entry", show: async (entry) => entryDetail(session, entry) },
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
      ["Reference", (entry) => causeLink(entry) ?? reference(entry.clientTransferId ?? entry.reference), "clipped"],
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
    searchBy: ["id", "reference"],
    detail: { name: "Order", show: (order) => orderDetail(session, order) },
    choices: { status: orderStatuses },
    columns: [
      ["Opened", (order) => time(order.createdAt)],
      ["Account", (order) => accountLabel(session, order.accountId), "clipped"],
      ["Market", (order) => noted(order.symbol, order.reference), "clipped"],
      ["Side", (order) => h("span", { class: order.side }, capitalize(order.side))],
      ["Quantity", (order) => exact(order.quantity), "number"],
      ["Filled", (order) => exact(order.filledQuantity), "number"],
      ["Price", (order) => exact(order.price), "number"],
      ["Status", orderStatus],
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
    searchBy: ["id", "reference"],
    detail: { name: "Trade", show: (trade) => tradeDetail(session, trade) },
    choices: {},
    columns: [
      ["Time", (trade) => time(trade.createdAt)],
      ["Account", (trade) => accountLabel(session, trade.accountId), "clipped"],
      ["Market", (trade) => trade.symbol],
      [
        "Side",
        (trade) => noted(h("span", { class: trade.side }, capitalize(trade.side)), trade.maker ? "Maker" : "Taker"),
      ],
      ["Quantity", (trade) => exact(trade.quantity), "number"],
      ["Price", (trade) => exact(trade.price), "number"],
      ["Cost", (trade) => money(trade.cost, trade.feeCurrency), "number"],
      ["Fee", (trade) => money(trade.fee, trade.feeCurrency), "number"],
    ],
  };
  return recordsPage(session, signal, query, kind);
};

/** @type {View} */
export const withdrawalsPage = (session, signal, query) => {
  /** @param {Withdrawal} withdrawal */
  const outcome = (withdrawal) => {
    const { failureReason, txHash, approval } = withdrawal;
    const approvals = approval && `${approval.approvedBy.length} of ${approval.needed} approved`;
    return noted(withdrawalStatus(withdrawal), approvals, failureReason, txHash);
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
    searchBy: ["id", "reference"],
    detail: { name: "Withdrawal", show: (withdrawal) => withdrawalDetail(session, withdrawal) },
    choices: { status: withdrawalStatuses, currency: currencyCodes(session) },
    columns: [
      ["Requested", (withdrawal) => noted(time(withdrawal.createdAt), withdrawal.memo), "clipped"],
      ["Account", (withdrawal) => accountLabel(session, withdrawal.accountId), "clipped"],
      [
        "Amount",
        (withdrawal) => noted(money(withdrawal.amount, withdrawal.currency), `Fee ${exact(withdrawal.fee)}`),
        "number",
      ],
      ["Address", destinationCell, "wrapped"],
      ["Status", outcome, "clipped"],
      ["Action", (withdrawal) => session.may.mayCancel(withdrawal) && takeBack(withdrawal)],
    ],
  };
  return recordsPage(session, signal, query, kind);
};
