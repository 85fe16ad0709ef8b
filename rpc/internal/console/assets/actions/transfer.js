/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { invalid } from "../api/errors.js";
import { Dialog } from "../ui/dialog.js";
import { field, input } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { nameOf, accountLabel } from "../ui/names.js";
import { facts, notice } from "../ui/parts.js";
import { AccountPicker } from "../ui/picker.js";
import { confirm } from "./confirm.js";
import { headline, amountField, upToField } from "./amountfield.js";
import { memoField } from "./memofield.js";

/**
 * A super account chooses both sides from its family.
 * @param {Session} session @param {{from?: Account, to?: Account}} preset @param {() => void} onPayer
 */
function superAccountFields(session, preset, onPayer) {
  const accept = (/** @type {Account} */ account) => session.may.actsFor(account);
  const own = session.family.accounts.get(session.may.id);
  const otherThan = (/** @type {Account | undefined} */ account) => (account === own ? undefined : own);
  const payer = preset.from ?? otherThan(preset.to);
  const from = new AccountPicker(session, "fromAccountId", { accept, chosen: payer, onChange: onPayer });
  const to = new AccountPicker(session, "toAccountId", { accept, chosen: preset.to ?? (payer && otherThan(payer)) });
  (from.account ? to : from).input.autofocus = !from.account || !to.account;
  return {
    fields: [field("From", from.element), field("To", to.element)],
    payer: () => from.account,
    complete: Boolean(from.account && to.account),
    read() {
      from.set(from.required());
      return { fromAccountId: from.required().id, toAccountId: to.required().id };
    },
  };
}

/**
 * A sub-account pays from its own funds, and cannot see its siblings, so it names one by id.
 * @param {Session} session
 */
function subAccountFields(session) {
  const { id, superId, paysSiblings } = session.may;
  const to = input("toAccountId", { value: superId, inputmode: "numeric", required: true, readonly: !paysSiblings });
  const hint = paysSiblings
    ? `${superId} is your super account. You may give the id of another of its sub-accounts.`
    : "Your super account. Sending to another sub-account needs your withdrawals on.";
  return {
    fields: [field("To account", to, hint)],
    payer: () => session.family.accounts.get(id),
    complete: true,
    read() {
      const digits = to.value.trim().replace(/^#/, "");
      if (!/^[1-9]\d{0,14}$/.test(digits)) throw invalid("toAccountId", `Give an account id, such as ${superId}.`);
      return { fromAccountId: id, toAccountId: Number(digits) };
    },
  };
}

/** @param {Session} session @param {{from?: Account, to?: Account}} [preset] */
export function transfer(session, preset = {}) {
  const dialog = new Dialog();
  const sides = session.may.isSuper
    ? superAccountFields(session, preset, () => amountInput.update())
    : subAccountFields(session);
  const amountInput = amountField(session, dialog.signal, () => ({ account: sides.payer(), wallet: "main" }));
  amountInput.element.querySelector("input")?.toggleAttribute("autofocus", sides.complete);
  const [upTo, memo] = [upToField(), memoField()];
  const entry = form(
    { label: "Review", beside: dialog.cancelButton(), run: review },
    ...sides.fields,
    amountInput.element,
    upTo.element,
    memo.element,
  );
  const back = () => dialog.show("Transfer", entry);
  back();

  function review() {
    const { fromAccountId, toAccountId } = sides.read();
    if (fromAccountId === toAccountId) throw invalid("toAccountId", "Choose an account other than the payer.");
    const { money, params, moved } = upTo.read(amountInput);
    const state = session.family.accounts.get(toAccountId)?.state;
    confirm(
      session,
      dialog,
      {
        title: "Confirm the transfer",
        label: "Send",
        method: "transfer",
        params: { fromAccountId, toAccountId, ...params, ...memo.params() },
        done: (receipt) => `Sent ${moved(receipt)} to ${nameOf(session, toAccountId)}.`,
        back,
      },
      headline(session, money),
      facts(["From", accountLabel(session, fromAccountId)], ["To", accountLabel(session, toAccountId)], memo.fact()),
      (state === "frozen" || state === "invited") &&
        notice("warning", `The payee is ${state}, and cannot use the funds yet.`),
    );
  }
}
