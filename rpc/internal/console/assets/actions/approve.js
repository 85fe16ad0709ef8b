// What can be done to a pending withdrawal: approve it, or take it back.

/** @import { AuditRecord, Withdrawal } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Fact } from "../ui/parts.js" */
import { awaitsApproval } from "../model/activity.js";
import { exact, parse } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { codeInput, field } from "../ui/fields.js";
import { accountLabel, nameOf } from "../ui/names.js";
import { button, facts, money, userText } from "../ui/parts.js";
import { headline } from "./amountfield.js";
import { confirm } from "./confirm.js";
import { destinationFacts } from "./destination.js";

/** @param {Session} session @param {Withdrawal} withdrawal @returns {Fact[]} */
export function withdrawalFacts(session, withdrawal) {
  const { accountId, fee, currency, memo, approval } = withdrawal;
  const approvers = approval?.approvedBy.map((id) => nameOf(session, id)).join(", ");
  return [
    ["From", accountLabel(session, accountId)],
    ...destinationFacts(withdrawal),
    ["Fee", money(fee, currency)],
    memo && ["Memo", userText(memo)],
    approval && [
      "Approvals",
      userText(`${approval.approvedBy.length} of ${approval.needed}${approvers && `: ${approvers}`}`),
    ],
  ];
}

/** @param {Session} session @param {Withdrawal} withdrawal */
function summary(session, withdrawal) {
  const { amount, currency } = withdrawal;
  const sum = headline(session, { amount: parse(amount), currency, text: `${exact(amount)} ${currency}` });
  return [sum, facts(...withdrawalFacts(session, withdrawal))];
}

/** @param {Session} session @param {Withdrawal} withdrawal */
function approve(session, withdrawal) {
  const code = codeInput();
  const text = `${exact(withdrawal.amount)} ${withdrawal.currency}`;
  confirm(
    session,
    new Dialog(),
    {
      title: "Approve this withdrawal?",
      label: "Approve",
      method: "approveWithdrawal",
      params: { id: withdrawal.id },
      code,
      done: (now) =>
        `You approved the withdrawal of ${text}. ${awaitsApproval(now) ? "It needs more approvals." : "It can now be paid."}`,
    },
    ...summary(session, withdrawal),
    field("2FA code", code, "Your own code, not used before."),
  );
}

/** @param {Session} session @param {Withdrawal} withdrawal */
export function cancelWithdrawal(session, withdrawal, [title, label] = ["Take back this withdrawal?", "Take it back"]) {
  const done = `Cancelled the withdrawal of ${exact(withdrawal.amount)} ${withdrawal.currency}.`;
  confirm(
    session,
    new Dialog(),
    { title, label, method: "cancelWithdrawal", params: { id: withdrawal.id }, done },
    ...summary(session, withdrawal),
    h("p", {}, "The amount and the fee return to the main wallet."),
  );
}

/** @param {Session} session @param {Withdrawal} withdrawal @param {AuditRecord} [request] It tells who asked for it. */
export function withdrawalActions(session, withdrawal, request) {
  const { may, staff } = session;
  const isOwn = staff !== undefined && request?.holderAccountId === staff.holderId;
  const cancel =
    awaitsApproval(withdrawal) && may.has("approve") && !isOwn
      ? button("Reject", () => cancelWithdrawal(session, withdrawal, ["Reject this withdrawal?", "Reject"]), {
          kind: "risky",
        })
      : button("Take back", () => cancelWithdrawal(session, withdrawal));
  return h(
    "div",
    { class: "actions" },
    may.mayApprove(withdrawal) && !isOwn && button("Approve", () => approve(session, withdrawal), { kind: "primary" }),
    may.mayCancel(withdrawal) && cancel,
  );
}
