/** @import { Session } from "../model/session.js" */
/** @import { Policy } from "../client/index.js" */
/** @import { Child } from "../ui/dom.js" */
import { invalid } from "../api/errors.js";
import { exact, parse, plain, read, readWhole } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { codeInput, field, input, option, select, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { duration, facts, noted, unitSeconds } from "../ui/parts.js";
import { confirm } from "./confirm.js";

const maxDelaySeconds = 7 * unitSeconds.day;

/** The policy's fields, written as a pending change has them. @param {Policy} policy */
export function settingsOf({ trustedAddressesOnly, approvalAbove, approvalsNeeded, delaySeconds }) {
  return {
    trustedAddressesOnly: String(trustedAddressesOnly),
    approvalAbove: approvalAbove ?? "off",
    approvalsNeeded: String(approvalsNeeded),
    delaySeconds: String(delaySeconds),
  };
}

/** @param {Session} session @param {string} name @param {string} value @returns {[label: string, value: string]} */
export function describeSetting({ profile }, name, value) {
  switch (name) {
    case "trustedAddressesOnly":
      return ["Trusted addresses only", value === "true" ? "On" : "Off"];
    case "approvalAbove":
      return [
        "Approval above",
        value === "off" ? "No threshold" : `${exact(value)} ${profile.referenceCurrency} in 24 h`,
      ];
    case "approvalsNeeded":
      return ["Approvals needed", value === "0" ? "None" : value];
    case "delaySeconds":
      return ["Delay before a loosening", value === "0" ? "None" : duration(Number(value))];
    default:
      return [name, value]; // A field of a newer server.
  }
}

/** @param {string} name @param {string} before @param {string} after */
function loosens(name, before, after) {
  if (name === "trustedAddressesOnly") return after === "false";
  if (name !== "approvalAbove") return Number(after) < Number(before);
  return after === "off" || (before !== "off" && parse(after) > parse(before));
}

/** @param {number} seconds */
function delayField(seconds) {
  const [unit, size] = Object.entries(unitSeconds).findLast(([, each]) => seconds % each === 0) ?? ["second", 1];
  const length = input("delaySeconds", { inputmode: "numeric", required: true, value: seconds / size });
  const units = select(
    "unit",
    Object.entries(unitSeconds).map(([name, each]) => [String(each), `${name}s`]),
    { "aria-label": "Unit of the delay" },
  );
  units.selectedIndex = Object.keys(unitSeconds).indexOf(unit);
  const hint = "Set it last: from then on, each new approver and address waits for it. At most 7 days.";
  return {
    element: field("Delay before a loosening", h("div", { class: "joined" }, length, units), hint),
    value: () => Number(units.value) * readWhole(length.value, length.name, 0, maxDelaySeconds / Number(units.value)),
  };
}

/** @param {Session} session */
export function editPolicy(session) {
  const { policy, profile } = session;
  if (!policy) return;
  const dialog = new Dialog();
  const unit = profile.referenceCurrency;
  const trustedOnly = option(
    "trustedAddressesOnly",
    "Trusted addresses only",
    "No member can withdraw to any other.",
    policy.trustedAddressesOnly,
  );
  const above = input("approvalAbove", {
    inputmode: "decimal",
    placeholder: "No threshold",
    value: exact(policy.approvalAbove ?? ""),
  });
  const needed = input("approvalsNeeded", { inputmode: "numeric", required: true, value: policy.approvalsNeeded });
  const delay = delayField(policy.delaySeconds);
  const approvals = sideBySide(
    field("Approval above", above, `${unit}, for the family in 24 hours.`),
    field("Approvals needed", needed, "0 for none."),
  );
  const entry = form(
    { label: "Review", beside: dialog.cancelButton(), run: () => review(policy) },
    trustedOnly.element,
    approvals,
    delay.element,
  );
  const back = () => dialog.show("Edit the policy", entry);
  back();

  /** Only what was changed is sent, since naming a field again would restart its wait. @param {Policy} before */
  function review(before) {
    const wanted = {
      trustedAddressesOnly: trustedOnly.box.checked,
      approvalAbove: above.value.trim()
        ? plain(read(above.value, { currency: unit, precision: 18 }, { field: above.name, zero: true }))
        : null,
      approvalsNeeded: readWhole(needed.value, needed.name, 0, 100),
      delaySeconds: delay.value(),
    };
    /** @type {Record<string, string>[]} */
    const [old = {}, next = {}] = [settingsOf(before), settingsOf({ ...before, ...wanted })];
    const changes = Object.entries(wanted).filter(([name]) => old[name] !== next[name]);
    if (changes.length === 0) throw invalid("", "Nothing is changed.");
    if (wanted.approvalsNeeded > before.approvalsNeeded && !wanted.approvalAbove)
      throw invalid(above.name, "Approvals need a threshold. Give 0 for every withdrawal.");
    if (wanted.approvalsNeeded === 0 && wanted.approvalAbove && wanted.approvalAbove !== before.approvalAbove)
      throw invalid(needed.name, "A threshold has no effect while this is 0.");

    /** @type {[string, Child][]} */
    const lines = changes.map(([name]) => {
      const [label, text] = describeSetting(session, name, next[name] ?? "");
      const waits = before.delaySeconds > 0 && loosens(name, old[name] ?? "", next[name] ?? "");
      return [label, noted(text, waits ? `A loosening: it waits ${duration(before.delaySeconds)}` : "At once")];
    });
    const params = Object.fromEntries(
      changes.map(([name, value]) => (value === null ? ["unset", [name]] : [name, value])),
    );
    const code = codeInput();
    const done = (/** @type {Policy} */ now) =>
      `The policy is saved.${now.pending.length > 0 ? " What loosens it waits for the delay." : ""}`;
    const confirmation = { title: "Confirm the policy", label: "Save", method: "setPolicy", params, code, done, back };
    confirm(session, dialog, confirmation, facts(...lines), field("2FA code", code, "A code not used before."));
  }
}

/** @param {Session} session @param {Child} waiting The list of what waits. */
export function cancelPending(session, waiting) {
  confirm(
    session,
    new Dialog(),
    {
      title: "Cancel all that waits?",
      label: "Cancel the changes",
      danger: true,
      method: "cancelPolicyChange",
      params: {},
      done: "Nothing waits now.",
    },
    waiting,
    h(
      "p",
      {},
      "If you did not expect these, someone has the owner's sign-in. Reset the owner's password, and tell the venue.",
    ),
  );
}
