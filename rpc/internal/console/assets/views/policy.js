/** @import { Session } from "../model/session.js" */
/** @import { KeyRecord, PendingChange, Policy, TrustedAddress } from "../client/index.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { View } from "./shell.js" */
import { cancelPending, describeSetting, editPolicy, settingsOf } from "../actions/policy.js";
import { h, updaterOf } from "../ui/dom.js";
import { nameOf } from "../ui/names.js";
import { button, count, facts, notice, pageHead, panel, time, userText, whole } from "../ui/parts.js";
import { redrawOnChange, reloadOnEvents, fastRedrawMs } from "../ui/redraw.js";

/** What every member should know at once. @param {Session} session @param {boolean} [withLink] */
export function policyNotices({ policy }, withLink) {
  const [heldUntil, waiting] = [policy?.withdrawalsHeldUntil, policy?.pending.length];
  const held =
    heldUntil && h("span", {}, "The super account was recovered, so withdrawals are held until ", time(heldUntil), ".");
  return [
    held ? notice("danger", held) : undefined,
    withLink && waiting
      ? notice(
          "warning",
          `The policy is being loosened: ${count(waiting, "change")} will take effect.`,
          h("a", { href: "#/policy" }, "Review"),
        )
      : undefined,
  ];
}

/**
 * @param {Session} session @param {PendingChange} change
 * @param {{addresses: TrustedAddress[], keys: KeyRecord[]}} known @returns {Child}
 */
function describePending(session, { field, value }, { addresses, keys }) {
  if (field === "approver") {
    const holder = keys.find(({ key }) => key === value)?.holderAccountId;
    return h(
      "span",
      {},
      "A new approver: ",
      (holder && userText(`${nameOf(session, holder)}, with `)) || "",
      "the staff key ",
      whole(value),
    );
  }
  if (field !== "trustedAddress") return describeSetting(session, field, value).join(" becomes: ");
  const found = addresses.find(({ id }) => id === value);
  if (!found) return `A new trusted address, with the id ${value}`;
  const kind = `A new trusted ${found.currency} address${found.automatic ? " that needs no code" : ""}: `;
  return h("span", {}, kind, whole(found.address));
}

/** @param {Session} session @param {Policy} policy */
function inForcePanel(session, policy) {
  const settings = Object.entries(settingsOf(policy)).map(([field, value]) => describeSetting(session, field, value));
  const action = session.may.isOwner
    ? button("Edit the policy", () => editPolicy(session), { kind: "primary" })
    : h("p", { class: "hint" }, "Only the super account's owner can change it, after signing in with the password.");
  return panel("In force", facts(...settings), action);
}

/** @param {Session} session @param {Policy} policy @param {Parameters<typeof describePending>[2]} known */
function pendingPanel(session, { pending }, known) {
  if (pending.length === 0)
    return panel(
      "Waiting",
      h("p", { class: "hint" }, "Nothing waits. Tightening takes effect at once, and loosening waits for the delay."),
    );
  const line = (/** @type {PendingChange} */ change) =>
    h(
      "li",
      {},
      h("p", {}, describePending(session, change, known)),
      h("small", {}, "Takes effect ", time(change.activeAt)),
    );
  const list = () => h("ul", { class: "account-summary" }, ...pending.map(line));
  const mayCancel = session.may.isOwner || session.may.has("approve");
  return panel(
    "Waiting",
    list(),
    mayCancel && button("Cancel all that waits", () => cancelPending(session, list()), { kind: "risky" }),
  );
}

/** @param {Session} session @param {KeyRecord[]} keys */
function approversPanel(session, keys) {
  const waits = (/** @type {string} */ key) => session.policy?.pending.some(({ value }) => value === key);
  const line = (/** @type {KeyRecord} */ { key, label, holderAccountId = 0 }) =>
    h(
      "li",
      { class: "two-lines" },
      userText(nameOf(session, holderAccountId)),
      h("small", {}, userText(label), waits(key) && " · waits for the delay"),
    );
  const approvers = keys.filter(({ scopes }) => scopes.includes("approve"));
  const list =
    approvers.length > 0
      ? h("ul", { class: "account-summary" }, ...approvers.map(line))
      : h("p", { class: "hint" }, "No one can approve yet.");
  return panel("Approvers", list, h("a", { href: "#/keys" }, "An approver holds a staff key with the scope approve"));
}

/** @type {View} */
export const policyPage = (session, signal) => {
  const body = h("div", { class: "stack" });
  const show = updaterOf(body);
  /** @type {Parameters<typeof describePending>[2]} */
  const known = { addresses: [], keys: [] };
  const readsKeys = session.may.isSuper && session.may.has("keys") && !session.may.limited;
  let loaded = false;

  function draw() {
    const { policy } = session;
    if (!policy) return show(notice("warning", "This server has no policies yet."));
    const approvers = readsKeys && loaded && approversPanel(session, known.keys);
    show(
      ...policyNotices(session),
      h("div", { class: "panels" }, inForcePanel(session, policy), pendingPanel(session, policy, known), approvers),
    );
  }
  reloadOnEvents(session, ["trustedAddress", "key"], signal, async () => {
    try {
      known.addresses = await session.connection.call("getTrustedAddresses");
      if (readsKeys) known.keys = await session.connection.call("getApiKeys", { accountId: session.may.id });
      loaded = true;
      draw();
    } catch {
      // What waits is then shown by its id, until the next reconnection.
    }
  });
  redrawOnChange(session, fastRedrawMs, signal, draw);
  return h(
    "div",
    { class: "page" },
    pageHead("Policy", "What keeps a stolen key or a rogue employee from cashing the family out."),
    body,
  );
};
