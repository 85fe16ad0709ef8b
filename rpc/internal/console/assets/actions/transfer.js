/** @import { Desk } from "../model/desk.js" */
/** @import { Account } from "../model/family.js" */
import { invalid } from "../api/errors.js";
import { Dialog } from "../ui/dialog.js";
import { field, input } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { nameOf, party } from "../ui/names.js";
import { facts, notice } from "../ui/parts.js";
import { AccountPicker } from "../ui/picker.js";
import { confirm } from "./confirm.js";
import { headline, sumField, terms } from "./sum.js";

/**
 * A super account chooses both sides from its family.
 * @param {Desk} desk @param {{from?: Account, to?: Account}} preset @param {() => void} onPayer
 */
function anyTwo(desk, preset, onPayer) {
  const accept = (/** @type {Account} */ account) => desk.may.actsFor(account);
  const own = desk.family.accounts.get(desk.may.id);
  const otherThan = (/** @type {Account | undefined} */ account) => (account === own ? undefined : own);
  const payer = preset.from ?? otherThan(preset.to);
  const from = new AccountPicker(desk, "fromAccountId", { accept, chosen: payer, onChange: onPayer });
  const to = new AccountPicker(desk, "toAccountId", { accept, chosen: preset.to ?? (payer && otherThan(payer)) });
  (from.account ? to : from).input.autofocus = !from.account || !to.account;
  return {
    fields: [field("From", from.element), field("To", to.element)],
    payer: () => from.account,
    settled: Boolean(from.account && to.account),
    read() {
      from.set(from.required());
      return { fromAccountId: from.required().id, toAccountId: to.required().id };
    },
  };
}

/**
 * A sub-account pays from its own funds, and cannot see its siblings, so it names one by id.
 * @param {Desk} desk
 */
function fromSelf(desk) {
  const { id, superId, paysSiblings } = desk.may;
  const to = input("toAccountId", { value: superId, inputmode: "numeric", required: true, readonly: !paysSiblings });
  const hint = paysSiblings
    ? `${superId} is your super account. You may give the id of another of its sub-accounts.`
    : "Your super account. Sending to another sub-account needs your withdrawals on.";
  return {
    fields: [field("To account", to, hint)],
    payer: () => desk.family.accounts.get(id),
    settled: true,
    read() {
      const digits = to.value.trim().replace(/^#/, "");
      if (!/^[1-9]\d{0,14}$/.test(digits)) throw invalid("toAccountId", `Give an account id, such as ${superId}.`);
      return { fromAccountId: id, toAccountId: Number(digits) };
    },
  };
}

/** @param {Desk} desk @param {{from?: Account, to?: Account}} [preset] */
export function transfer(desk, preset = {}) {
  const dialog = new Dialog();
  const sides = desk.may.isSuper ? anyTwo(desk, preset, () => sum.update()) : fromSelf(desk);
  const sum = sumField(desk, dialog.signal, () => ({ account: sides.payer(), wallet: "main" }));
  sum.element.querySelector("input")?.toggleAttribute("autofocus", sides.settled);
  const entry = form({ label: "Review", beside: dialog.cancelButton(), run: review }, ...sides.fields, sum.element);
  const back = () => dialog.show("Transfer", entry);
  back();

  function review() {
    const { fromAccountId, toAccountId } = sides.read();
    if (fromAccountId === toAccountId) throw invalid("toAccountId", "Choose an account other than the payer.");
    const value = sum.value();
    const state = desk.family.accounts.get(toAccountId)?.state;
    confirm(
      desk,
      dialog,
      {
        title: "Confirm the transfer",
        label: "Send",
        method: "transfer",
        params: { fromAccountId, toAccountId, ...terms(value) },
        money: true,
        done: `Sent ${value.words} to ${nameOf(desk, toAccountId)}.`,
        back,
      },
      headline(desk, value),
      facts(["From", party(desk, fromAccountId)], ["To", party(desk, toAccountId)]),
      (state === "frozen" || state === "invited") && notice("warning", `The payee is ${state}, and cannot use the funds yet.`),
    );
  }
}
