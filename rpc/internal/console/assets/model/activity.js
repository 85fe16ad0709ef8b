// Descriptions of events, shared by the feed and the audit trail.

/** @import { AccountStatus, Acl, Change, Entry, Key, Order, Policy, TrustedAddress, Wallet, Withdrawal } from "../api/types.js" */
import { exact } from "./amount.js";

/**
 * @typedef {object} Description
 * @property {"transfer" | "move" | "deposit" | "withdraw" | "freeze" | "check" | "mail" | "key" | "orders" | "settings" | "webhook"} icon
 * @property {string} title
 * @property {string} [figure]
 * @property {number[]} accounts The accounts involved, with the payer first.
 * @property {string} [note] Text that a user wrote.
 */

/**
 * An event has only the new state of its record. These tell what changed.
 * @typedef {object} Context
 * @property {string} time
 * @property {string} [action] The method that caused it. Only the audit trail has that.
 * @property {Partial<AccountStatus>} [before] The account as it was, if that is known.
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

const creations = ["createApiKey", "signIn", "createWebhook", "addTrustedAddress"];
const clockJitterMs = 500; // An event's time can be slightly later than the time in its record.

/** Whether an event made its record, and did not change it. @param {{createdAt: string}} record @param {Context} context */
function isNew({ createdAt }, { time, action = "" }) {
  const ageMs = Date.parse(time) - Date.parse(createdAt);
  return ageMs <= 0 || (ageMs < clockJitterMs && (!action || creations.includes(action)));
}

/** @param {Withdrawal} withdrawal */
function withdrawalTitle(withdrawal) {
  const { status, approval } = withdrawal;
  if (status !== "pending" || !approval) return withdrawalTitles[status];
  if (!awaitsApproval(withdrawal)) return "Withdrawal approved";
  const given = approval.approvedBy.length;
  return given > 0 ? `Withdrawal has ${given} of ${approval.needed} approvals` : "Withdrawal awaits approval";
}

/** @param {Policy} policy */
function policyTitle({ pending, withdrawalsHeldUntil }) {
  if (withdrawalsHeldUntil) return "Policy: withdrawals are held";
  return pending.length > 0 ? "Policy: a loosening waits" : "Policy changed";
}

/** @param {TrustedAddress} address @param {Context} context */
function trustedAddressTitle({ removed, createdAt, activeAt }, context) {
  if (removed) return "Trusted address removed";
  if (!isNew({ createdAt }, context)) return "Trusted address waits longer";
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

/** @type {Record<string, Pick<Description, "icon" | "title">>} */
const statusChanges = {
  confirmEmail: { icon: "check", title: "Invitation accepted" },
  activateSubAccounts: { icon: "check", title: "Activated" },
  "operator.setEmail": { icon: "mail", title: "Email changed by the venue" },
  "operator.setAccount": { icon: "check", title: "Enabled by the venue" },
};

/**
 * The method that must have caused a change of status.
 * @param {AccountStatus} now @param {Partial<AccountStatus>} before
 */
function causeOf(now, before) {
  const lost = (/** @type {string} */ word) =>
    before.subAccountStatus?.includes(word) && !now.subAccountStatus?.includes(word);
  if (before.email && before.email !== now.email) return "operator.setEmail";
  if (before.disabledByOperator && !now.disabledByOperator) return "operator.setAccount";
  if (lost("invited")) return "confirmEmail";
  return lost("frozen") ? "activateSubAccounts" : "";
}

/** @param {AccountStatus} now @param {Context} context @returns {Pick<Description, "icon" | "title">} */
function describeStatus(now, { before = {}, action = causeOf(now, before) }) {
  const known = statusChanges[action];
  if (known && !(now.disabledByOperator && action === "operator.setAccount")) return known;
  if (now.disabledByOperator) return { icon: "freeze", title: "Disabled by the venue" };
  if (now.status === "disable") return { icon: "freeze", title: "Frozen" };
  return now.status === "new" ? { icon: "mail", title: "Invited" } : { icon: "check", title: "Now active" };
}

/** @param {Acl} now @param {Context} context @returns {Pick<Description, "title" | "note">} */
function describeAcl({ isWithdrawEnabled, description }, { action, before }) {
  const state = isWithdrawEnabled ? "on" : "off";
  if (action === "freezeSubAccounts" || before?.description === description)
    return { title: `Withdrawals switched ${state}` };
  if (!before) return { title: "Name or withdrawals changed", note: `now “${description}”, withdrawals ${state}` };
  const title =
    before.isWithdrawEnabled === isWithdrawEnabled ? "Renamed" : `Renamed, and withdrawals switched ${state}`;
  return { title, note: `${before.description ? `from “${before.description}” ` : ""}to “${description}”` };
}

/** @param {Key} key @param {Context} context */
function keyTitle({ kind, revoked, createdAt }, context) {
  const made = isNew({ createdAt }, context);
  if (kind === "signIn") return revoked ? "Signed out" : made ? "Signed in" : "Sign-in cut short";
  return `${kind === "staff" ? "Staff key" : "Key"} ${revoked ? "revoked" : made ? "issued" : "changed"}`;
}

/** @param {{deleted: boolean, paused: boolean, createdAt: string}} webhook @param {Context} context */
function webhookTitle({ deleted, paused, createdAt }, context) {
  if (context.action === "rotateWebhookSecret") return "Webhook got a new secret";
  return `Webhook ${deleted ? "deleted" : isNew({ createdAt }, context) ? "made" : paused ? "paused" : "changed"}`;
}

/** @param {Order} order @returns {Pick<Description, "title" | "figure">} */
function describeOrder(order) {
  const { side, status, quantity, filledQuantity, price } = order;
  const partly = filledQuantity !== "0" && status !== "filled";
  let step = status === "open" ? (partly ? "partly filled" : "opened") : status;
  if (awaitsCancel(order)) step = partly ? "partly filled, cancel requested" : "open, cancel requested";
  const size = partly
    ? `${exact(filledQuantity)} of ${exact(quantity)}${status === "open" ? "" : " filled"}`
    : exact(quantity);
  return { title: `${side === "buy" ? "Buy" : "Sell"} order ${step}`, figure: `${size} at ${exact(price)}` };
}

/** The account whose status or ACL a change sets. @param {Change} change */
export function accountSetBy({ method, params }) {
  if (method === "status") return params.accountId;
  return method === "acl" ? params.subAccountId : undefined;
}

/** @param {Change} change @param {Context} context @returns {Description} */
export function describeChange({ method, params }, context) {
  const accounts = "accountId" in params && params.accountId ? [params.accountId] : [];
  switch (method) {
    case "balance":
      return describeEntry(params, params.toWallet ?? params.balances?.at(-1)?.wallet);
    case "status":
      return { ...describeStatus(params, context), accounts };
    case "acl":
      return { icon: "settings", ...describeAcl(params, context), accounts: [params.subAccountId] };
    case "key":
      return {
        icon: "key",
        title: keyTitle(params, context),
        accounts,
        note: params.kind === "signIn" ? "" : params.label,
      };
    case "order":
      return { icon: "orders", ...describeOrder(params), accounts, note: params.symbol };
    case "trade": {
      const figure = `${exact(params.quantity)} at ${exact(params.price)}`;
      return {
        icon: "orders",
        title: params.side === "buy" ? "Bought" : "Sold",
        figure,
        accounts,
        note: params.symbol,
      };
    }
    case "withdrawal": {
      const figure = `${exact(params.amount)} ${params.currency}`;
      const note = params.failureReason ?? params.memo ?? "";
      return { icon: "withdraw", title: withdrawalTitle(params), figure, accounts, note };
    }
    case "policy":
      return { icon: "settings", title: policyTitle(params), accounts };
    case "trustedAddress":
      return { icon: "settings", title: trustedAddressTitle(params, context), accounts, note: params.address };
    case "webhook":
      return { icon: "webhook", title: webhookTitle(params, context), accounts, note: params.origin };
    case "profile": {
      const twoFactor = `2FA switched ${params.twoFactorEnabled ? "on" : "off"}`;
      const title = params.change === "twoFactor" ? twoFactor : (profileTitles[params.change] ?? "Profile changed");
      return { icon: "settings", title, accounts };
    }
    default:
      return { icon: "settings", title: method, accounts }; // An event type of a newer server.
  }
}
