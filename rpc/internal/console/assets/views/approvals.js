/** @import { AuditRecord, Withdrawal } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { View } from "./shell.js" */
import { withdrawalActions, withdrawalFacts } from "../actions/approve.js";
import { compare, exact } from "../model/amount.js";
import { h, updaterOf } from "../ui/dom.js";
import { card, cardHead, count, emptyState, facts, loading, notice, pageHead, time } from "../ui/parts.js";
import { fastRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { author, requestOf } from "./author.js";

const maxShown = 50;

/** @param {Session} session @param {Withdrawal} withdrawal @param {AuditRecord | undefined} request */
function waitingCard(session, withdrawal, request) {
  const { id, amount, currency, createdAt, approval } = withdrawal;
  const details = facts(
    ...withdrawalFacts(session, withdrawal),
    request && ["Asked for by", author(session, request)],
    approval && ["Expires", time(approval.expiresAt)],
  );
  const head = cardHead(
    `${exact(amount)} ${currency}`,
    h("span", { class: "hint" }, `${id} · `, time(createdAt, "short")),
  );
  const body = h("div", { class: "card-body" }, details, withdrawalActions(session, withdrawal, request));
  return card(`Withdrawal ${id}`, { class: "approval" }, head, body);
}

/** @param {Session} session */
function rule({ policy, profile }) {
  if (!policy?.approvalAbove || policy.approvalsNeeded === 0) return "The policy asks for no approvals now.";
  const threshold = `${exact(policy.approvalAbove)} ${profile.referenceCurrency}`;
  return `Above ${threshold} in 24 hours, a withdrawal needs ${count(policy.approvalsNeeded, "approval")}.`;
}

/** @type {View} */
export const approvalsPage = (session, signal) => {
  const body = h("div", { class: "stack" });
  const show = updaterOf(body);
  /** By the withdrawal's id. @type {Map<string, AuditRecord | undefined>} */
  const requests = new Map();
  let reading = false;

  /** @param {Withdrawal} withdrawal */
  async function readRequest(withdrawal) {
    reading = true;
    try {
      requests.set(withdrawal.id, await requestOf(session, withdrawal));
    } catch {
      return; // The next change of the session, such as a reconnection, tries again.
    } finally {
      reading = false;
    }
    if (!signal.aborted) draw();
  }

  function draw() {
    const { approvals, may } = session;
    if (!approvals.loaded) return show(loading("Loading the queue…"));
    const waiting = [...approvals.waiting.values()].sort((a, b) => compare(BigInt(a.id), BigInt(b.id)));
    const shown = waiting.slice(0, maxShown);
    const unread = shown.find(({ id }) => !requests.has(id));
    if (unread && !reading) void readRequest(unread);
    if (shown.length === 0)
      return show(card("The queue", {}, emptyState("approve", "Nothing awaits approval", rule(session))));
    show(
      notice(
        "info",
        `${rule(session)}${may.has("approve") ? "" : " An approver signs in as themselves, and uses their staff key."}`,
      ),
      h("div", { class: "panels" }, ...shown.map((each) => waitingCard(session, each, requests.get(each.id)))),
      waiting.length > maxShown &&
        h("p", { class: "hint" }, `${count(waiting.length - maxShown, "newer one")} will show as these are settled.`),
    );
  }
  redrawOnChange(session, fastRedrawMs, signal, draw);
  return h(
    "div",
    { class: "page" },
    pageHead("Approvals", "Withdrawals that wait for people to approve them, oldest first."),
    body,
  );
};
