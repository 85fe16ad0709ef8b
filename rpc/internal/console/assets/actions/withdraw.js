/** @import { Withdrawal } from "../api/types.js" */
/** @import { Desk } from "../model/desk.js" */
/** @import { Account } from "../model/family.js" */
import { invalid } from "../api/errors.js";
import { exact, fee } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { codeInput, field, input, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { party } from "../ui/names.js";
import { facts, theirs } from "../ui/parts.js";
import { confirm } from "./confirm.js";
import { headline, sumField, terms } from "./sum.js";

/** @param {Desk} desk @param {Account} account */
export function withdraw(desk, account) {
  const dialog = new Dialog();
  const sum = sumField(desk, dialog.signal, () => ({ account, wallet: "main" }), { offerAll: false });
  const address = input("address", { class: "mono", maxlength: 256, required: true });
  const network = input("network", { maxlength: 64, placeholder: "Optional" });
  const paymentId = input("paymentId", { maxlength: 256, placeholder: "Optional" });
  const entry = form(
    { label: "Review", beside: dialog.cancelButton(), run: review },
    party(desk, account.id),
    sum.element,
    field("Address", address),
    sideBySide(field("Network", network), field("Payment id or memo", paymentId)),
  );
  const back = () => dialog.show("Withdraw", entry);
  back();

  function review() {
    const value = sum.value();
    const { currency } = value;
    const tier = desk.profile.withdrawalFees.find((each) => each.currency === currency);
    const charge = tier ? fee(value.amount, tier, value.precision) : 0n;
    if (value.amount + charge > account.holding(currency).main) {
      throw invalid("amount", `The fee of ${exact(charge)} ${currency} comes on top, and the balance does not cover both.`);
    }
    const payee = { address: address.value.trim(), network: network.value.trim(), paymentId: paymentId.value.trim() };
    const code = codeInput();
    confirm(
      desk,
      dialog,
      {
        title: "Confirm the withdrawal",
        label: "Withdraw",
        danger: true,
        method: "withdraw",
        params: { accountId: account.id, ...terms(value), ...payee },
        money: true,
        code,
        done: `Asked for a withdrawal of ${value.words}.`,
        back,
      },
      headline(desk, value),
      facts(
        ["From", party(desk, account.id)],
        ["Address", h("code", {}, theirs(payee.address))],
        payee.network && ["Network", theirs(payee.network)],
        payee.paymentId && ["Payment id", theirs(payee.paymentId)],
        ["Fee", `${exact(charge)} ${currency}`],
        ["Total", `${exact(value.amount + charge)} ${currency}`],
      ),
      field("2FA code", code, desk.may.isSuper ? "The super account's code, not used before." : "A code not used before."),
    );
  }
}

/** @param {Desk} desk @param {Withdrawal} withdrawal */
export function cancelWithdrawal(desk, { id, accountId, amount, currency, address }) {
  const words = `${exact(amount)} ${currency}`;
  confirm(
    desk,
    new Dialog(),
    {
      title: "Take back this withdrawal?",
      label: "Take it back",
      method: "cancelWithdrawal",
      params: { id },
      done: `Cancelled the withdrawal of ${words}.`,
    },
    h("p", {}, "The amount and the fee return to the main wallet."),
    facts(["Account", party(desk, accountId)], ["Amount", words], ["Address", h("code", {}, theirs(address))]),
  );
}
