// Descriptions of events, shared by the feed and the audit trail.

/** @import { Change, Entry, Order, Policy, TrustedAddress, Wallet, Withdrawal } from "../api/types.js" */
import { exact } from "./amount.js";

/**
 * @typedef {object} Description
 * @property {"transfer" | "move" | "deposit" | "withdraw" | "freeze" | "check" | "mail" | "key" | "orders" | "settings"} icon
 * @property {string} title
 * @property {string} [figure]
 * @property {number[]} accounts The accounts involved, with the payer first.
 * @property {string} [note] Text that a user wrote.
 */

const entryTitles = {
  transfer: "Transfer",
  move: "Wallet move",
  deposit: "Deposit",
  withdrawal: "Withdrawn",
  reserve: "Reserved",
  release: "Released",
  trade: "Trade settled",
  fee: "Fee",
  adjustment: "Adjustment",
};

const typesInFeed = ["transfer", "move", "deposit", "adjustment"];

const withdrawalTitles = {
  pending: "Withdrawal requested",
  processing: "Withdrawal processing",
  success: "Withdrawal paid",
  failed: "Withdrawal failed",
  cancelled: "Withdrawal cancelled",
};

/** @type {Record<string, string>} */
const profileTitles = {
  inherited: "Verification or group changed",
  security: "Security settings changed",
  fees: "Fees changed",
  signedOut: "Signed out by the super account",
  apiKeysLockedOut: "Too many wrong 2FA codes from API keys",
  signInsLockedOut: "Too many wrong 2FA codes with the password",
  password: "Password set",
  email: "Email changed by the venue",
  twoFactorBegun: "2FA set-up begun",
  invitation: "Invitation sent again",
  depositAddress: "Deposit address assigned",
  heldKeys: "A staff key that it holds changed",
};

/**
 * Whether the matching engine has been asked to cancel an order, and has not yet. It can still be filled.
 * @param {Order} order
 */
export function awaitsCancel(order) {
  return order.status === "open" && order.cancelRequested === true;
}

/** Whether a withdrawal is pending, and lacks some of the approvals that it needs. @param {Withdrawal} withdrawal */
export function awaitsApproval({ status, approval }) {
  return status === "pending" && approval !== undefined && approval.approvedBy.length < approval.needed;
}

/** @param {Withdrawal} withdrawal */
function withdrawalTitle(withdrawal) {
  const { status, approval } = withdrawal;
  if (status !== "pending" || !approval) return withdrawalTitles[status];
  return awaitsApproval(withdrawal) ? "Withdrawal awaits approval" : "Withdrawal approved";
}

/** @param {Policy} policy */
function policyTitle({ pending, withdrawalsHeldUntil }) {
  if (withdrawalsHeldUntil) return "Policy: withdrawals are held";
  return pending.length > 0 ? "Policy: a loosening waits" : "Policy changed";
}

/** @param {TrustedAddress} address */
function trustedAddressTitle({ removed, createdAt, activeAt }) {
  if (removed) return "Trusted address removed";
  return activeAt > createdAt ? "Trusted address requested" : "Trusted address added";
}

/**
 * Whether the feed shows a change. It leaves out the journal entries behind an order or a withdrawal.
 * @param {Change} change
 */
export function showsInFeed({ method, params }) {
  if (method === "balance") return typesInFeed.includes(params.type);
  if (method === "key") return params.kind !== "signIn";
  if (method === "order") return params.status === "cancelled" || params.filledQuantity === "0" || awaitsCancel(params);
  return method !== "profile" || params.change !== "twoFactorBegun";
}

/** @param {Entry} entry @param {Wallet | null | undefined} toWallet @returns {Description} */
function describeEntry({ type, fromAccountId, toAccountId, amount, currency, memo }, toWallet) {
  let title = entryTitles[type];
  if (type === "fee" && fromAccountId === null) title = "Rebate";
  if (type === "adjustment") title = fromAccountId === null ? "Credit adjustment" : "Debit adjustment";
  return {
    icon: type === "move" || type === "deposit" ? type : "transfer",
    title: type === "move" && toWallet ? `Moved to ${toWallet}` : title,
    figure: `${exact(amount)} ${currency}`,
    accounts: [...new Set([fromAccountId, toAccountId])].filter((id) => id !== null),
    note: memo ?? "",
  };
}

/** @param {Change} change @returns {Description} */
export function describeChange({ method, params }) {
  const accounts = "accountId" in params ? [params.accountId] : [];
  switch (method) {
    case "balance":
      return describeEntry(params, params.toWallet ?? params.balances?.at(-1)?.wallet);
    case "status":
      if (params.disabledByOperator) return { icon: "freeze", title: "Disabled by the venue", accounts };
      if (params.status === "disable") return { icon: "freeze", title: "Frozen", accounts };
      if (params.status === "new") return { icon: "mail", title: "Invited", accounts };
      return { icon: "check", title: "Active", accounts };
    case "acl": {
      const title = `ACL set: withdrawals ${params.isWithdrawEnabled ? "on" : "off"}`;
      return { icon: "settings", title, accounts: [params.subAccountId] };
    }
    case "key":
      if (params.kind === "signIn")
        return { icon: "key", title: params.revoked ? "Signed out" : "Signed in", accounts };
      return {
        icon: "key",
        title: params.revoked ? "Key revoked" : "Key issued or changed",
        accounts,
        note: params.label,
      };
    case "order":
    case "trade": {
      const side = params.side === "buy" ? "Buy" : "Sell";
      let title = params.side === "buy" ? "Bought" : "Sold";
      if (method === "order") title = `${side} order ${awaitsCancel(params) ? "open, cancel requested" : params.status}`;
      const figure = `${exact(params.quantity)} at ${exact(params.price)}`;
      return { icon: "orders", title, figure, accounts, note: params.symbol };
    }
    case "withdrawal": {
      const figure = `${exact(params.amount)} ${params.currency}`;
      const note = params.failureReason ?? params.memo ?? "";
      return { icon: "withdraw", title: withdrawalTitle(params), figure, accounts, note };
    }
    case "policy":
      return { icon: "settings", title: policyTitle(params), accounts };
    case "trustedAddress":
      return { icon: "settings", title: trustedAddressTitle(params), accounts, note: params.address };
    case "profile": {
      const twoFactor = `2FA switched ${params.twoFactorEnabled ? "on" : "off"}`;
      const title = params.change === "twoFactor" ? twoFactor : (profileTitles[params.change] ?? "Profile changed");
      return { icon: "settings", title, accounts };
    }
    default:
      return { icon: "settings", title: method, accounts }; // An event type of a newer server.
  }
}
