/** @import { Withdrawal } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { invalid } from "../api/errors.js";
import { exact, fee } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { codeInput, field, input, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel } from "../ui/names.js";
import { facts, userText } from "../ui/parts.js";
import { confirm } from "./confirm.js";
import { headline, amountField, amountParams } from "./amountfield.js";

/** @param {Session} session @param {Account} account */
export function withdraw(session, account) {
  const dialog = new Dialog();
  const amountInput = amountField(session, dialog.signal, () => ({ account, wallet: "main" }), { offerAll: false });
  const address = input("address", { class: "mono", maxlength: 256, required: true });
  const network = input("network", { maxlength: 64, placeholder: "Optional" });
  const paymentId = input("paymentId", { maxlength: 256, placeholder: "Optional" });
  const entry = form(
    { label: "Review", beside: dialog.cancelButton(), run: review },
    accountLabel(session, account.id),
    amountInput.element,
    field("Address", address),
    sideBySide(field("Network", network), field("Payment id or memo", paymentId)),
  );
  const back = () => dialog.show("Withdraw", entry);
  back();

  function review() {
    const value = amountInput.value();
    const { currency } = value;
    const tier = session.profile.withdrawalFees.find((each) => each.currency === currency);
    const charge = tier ? fee(value.amount, tier, value.precision) : 0n;
    if (value.amount + charge > account.holding(currency).main) {
      throw invalid(
        "amount",
        `The fee of ${exact(charge)} ${currency} comes on top, and the balance does not cover both.`,
      );
    }
    const payee = { address: address.value.trim(), network: network.value.trim(), paymentId: paymentId.value.trim() };
    const code = codeInput();
    confirm(
      session,
      dialog,
      {
        title: "Confirm the withdrawal",
        label: "Withdraw",
        danger: true,
        method: "withdraw",
        params: { accountId: account.id, ...amountParams(value), ...payee },
        code,
        done: `Asked for a withdrawal of ${value.text}.`,
        back,
      },
      headline(session, value),
      facts(
        ["From", accountLabel(session, account.id)],
        ["Address", h("code", {}, userText(payee.address))],
        payee.network && ["Network", userText(payee.network)],
        payee.paymentId && ["Payment id", userText(payee.paymentId)],
        ["Fee", `${exact(charge)} ${currency}`],
        ["Total", `${exact(value.amount + charge)} ${currency}`],
      ),
      field(
        "2FA code",
        code,
        session.may.isSuper ? "The super account's code, not used before." : "A code not used before.",
      ),
    );
  }
}

/** @param {Session} session @param {Withdrawal} withdrawal */
export function cancelWithdrawal(session, { id, accountId, amount, currency, address }) {
  const text = `${exact(amount)} ${currency}`;
  confirm(
    session,
    new Dialog(),
    {
      title: "Take back this withdrawal?",
      label: "Take it back",
      method: "cancelWithdrawal",
      params: { id },
      done: `Cancelled the withdrawal of ${text}.`,
    },
    h("p", {}, "The amount and the fee return to the main wallet."),
    facts(
      ["Account", accountLabel(session, accountId)],
      ["Amount", text],
      ["Address", h("code", {}, userText(address))],
    ),
  );
}
