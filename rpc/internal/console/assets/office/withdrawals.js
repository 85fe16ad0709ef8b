// The queue of withdrawals. The custody gateway claims and settles them. Staff stop one, or settle one that is stuck.

/** @import { Child } from "../ui/dom.js" */
/** @import { Withdrawal } from "../client/index.js" */
/** @import { Office, View } from "./office.js" */
import { confirm } from "../actions/confirm.js";
import { destinationFacts } from "../actions/destination.js";
import { invalid } from "../api/errors.js";
import { awaitsApproval } from "../model/activity.js";
import { exact } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { field, input, select } from "../ui/fields.js";
import { choiceFilter, currencyFilter, textFilter } from "../ui/filters.js";
import { form } from "../ui/form.js";
import { card, emptyState, facts, noted, notice, pageHead, time, userText } from "../ui/parts.js";
import { destinationCell, withdrawalStatus } from "../views/details.js";
import { accountFact, customerLink, rowButton } from "./cells.js";
import { officeDialog } from "./change.js";
import { accountIdIn } from "./inputs.js";
import { pagedTable } from "./live.js";

/** @typedef {Withdrawal & {email: string}} Queued */

/** @param {Queued} withdrawal */
function amountOf({ amount, currency }) {
  return `${exact(amount)} ${currency}`;
}

/** @param {Queued} withdrawal @param {...([string, Child] | false)} more */
function details(withdrawal, ...more) {
  const { id, accountId, email } = withdrawal;
  return facts(
    ["Withdrawal", h("code", {}, id)],
    accountFact({ id: accountId, email }),
    ["Amount", amountOf(withdrawal)],
    ...destinationFacts(withdrawal),
    ...more,
  );
}

/** @param {HTMLInputElement} box */
function readReason(box) {
  if (!box.value.trim()) throw invalid(box.name, "Say why.");
  return box.value;
}

/** @param {Office} office @param {Queued} withdrawal */
function reject(office, withdrawal) {
  const dialog = officeDialog(office);
  const reason = input("failureReason", { required: true, maxlength: 1000 });
  const review = () => {
    const params = { id: withdrawal.id, failureReason: readReason(reason) };
    const done = `Rejected the withdrawal of ${amountOf(withdrawal)}.`;
    confirm(
      office,
      dialog,
      {
        title: "Reject this withdrawal?",
        label: "Reject",
        danger: true,
        method: "operator.rejectWithdrawal",
        params,
        done,
        back: ask,
      },
      details(withdrawal, ["Reason", userText(params.failureReason)]),
      h("p", {}, "The amount and its fee return to the account. This cannot be undone."),
    );
  };
  const fields = form(
    { label: "Review", beside: dialog.cancelButton(), run: review },
    details(withdrawal),
    field("Reason", reason, "The customer sees it."),
  );
  function ask() {
    dialog.show("Reject a withdrawal", fields);
  }
  ask();
}

/** @param {Office} office @param {Queued} withdrawal */
function settle(office, withdrawal) {
  const dialog = officeDialog(office);
  const [hash, reason] = [input("txHash", { maxlength: 256 }), input("failureReason", { maxlength: 1000 })];
  const [hashField, reasonField] = [
    field("Transaction hash", hash, "The customer sees it."),
    field("Reason", reason, "The customer sees it."),
  ];
  const showFields = () => {
    hashField.hidden = status.value !== "success";
    reasonField.hidden = status.value !== "failed";
  };
  const status = select(
    "status",
    [
      ["", "Choose"],
      ["success", "It was paid"],
      ["failed", "It failed"],
    ],
    { required: true, onchange: showFields },
  );
  showFields();
  const review = () => {
    const paid = status.value === "success";
    const outcome = paid ? { txHash: hash.value.trim() || undefined } : { failureReason: readReason(reason) };
    const params = { id: withdrawal.id, status: status.value, ...outcome };
    const label = paid ? "Settle as paid" : "Settle as failed";
    const done = `The withdrawal of ${amountOf(withdrawal)} is settled as ${paid ? "paid" : "failed"}.`;
    confirm(
      office,
      dialog,
      { title: `${label}?`, label, danger: true, method: "operator.settleWithdrawal", params, done, back: ask },
      details(
        withdrawal,
        paid ? ["Transaction hash", userText(outcome.txHash ?? "None")] : ["Reason", userText(reason.value)],
      ),
      notice(
        "warning",
        paid
          ? "The amount and its fee leave the account for good."
          : "The funds return to the account. If the gateway has paid it, or still does, the customer has them twice.",
      ),
    );
  };
  const fields = form(
    { label: "Review", beside: dialog.cancelButton(), run: review },
    details(withdrawal),
    field("Outcome", status, "The gateway has claimed it. Settle it here only if the gateway cannot."),
    hashField,
    reasonField,
  );
  function ask() {
    dialog.show("Settle a withdrawal", fields);
  }
  ask();
}

/** @param {Queued} withdrawal */
function statusOf(withdrawal) {
  const { approval, failureReason, txHash } = withdrawal;
  const approvals = awaitsApproval(withdrawal) && `${approval?.approvedBy.length} of ${approval?.needed}, by the customer`;
  return noted(withdrawalStatus(withdrawal), approvals, failureReason, txHash);
}

/** @param {Office} office @param {Queued} withdrawal */
function action(office, withdrawal) {
  const subject = `${amountOf(withdrawal)} of #${withdrawal.accountId}`;
  if (withdrawal.status === "pending") return rowButton("Reject", subject, () => reject(office, withdrawal), true);
  return withdrawal.status === "processing" && rowButton("Settle", subject, () => settle(office, withdrawal));
}

/** @type {[string, string][]} */
const statuses = [
  ["", "Unsettled"],
  ["pending", "Pending"],
  ["processing", "Processing"],
  ["success", "Success"],
  ["failed", "Failed"],
  ["cancelled", "Cancelled"],
];

/** @type {View} */
export const withdrawalsPage = (office, signal, query) => {
  const context = { query, onChange: () => list.restart() };
  const status = choiceFilter(context, "status", "Status", statuses);
  const currency = currencyFilter(context, office.settings.currencies);
  const family = textFilter(context, "Super account's id", signal);

  const list = pagedTable(office, signal, query, {
    label: "Withdrawals",
    async read(page) {
      const superAccountId = accountIdIn(family.value());
      if (family.value() && !superAccountId) throw invalid("q", "Give the super account's id, such as 1001.");
      const filter = { status: status.value(), currency: currency.value(), superAccountId };
      const found = await office.connection.call("operator.getWithdrawals", { ...filter, ...page });
      const emails = await office.readEmails(found.map(({ accountId }) => accountId));
      return found.map((withdrawal) => ({ ...withdrawal, email: emails.get(withdrawal.accountId) ?? "" }));
    },
    columns: [
      ["Requested", (each) => noted(time(each.createdAt, "short"), each.id)],
      ["Account", (each) => customerLink({ id: each.accountId, email: each.email }), "wrapped"],
      ["Amount", (each) => noted(amountOf(each), `Fee ${exact(each.fee)}`), "number"],
      ["Address", destinationCell, "wrapped"],
      ["Status", statusOf, "wrapped"],
      ["Action", (each) => action(office, each)],
    ],
    empty: () =>
      status.value() || currency.value() || family.value()
        ? emptyState("search", "No withdrawals match", "Try wider filters.")
        : emptyState("withdraw", "The queue is empty", "A withdrawal waits here until the gateway has settled it."),
  });
  const filters = h("div", { class: "filters" }, status.element, currency.element, family.element);
  return h(
    "div",
    { class: "page" },
    pageHead("Withdrawals", "Of every customer, oldest first. One that the gateway has not claimed can be rejected."),
    card("Withdrawals", {}, filters, ...list.elements),
  );
};
