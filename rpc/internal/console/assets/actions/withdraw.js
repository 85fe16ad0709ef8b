/** @import { Network, Withdrawal } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Money } from "./amountfield.js" */
/** @import { Account } from "../model/family.js" */
import { invalid } from "../api/errors.js";
import { exact, fee, parse } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { codeInput, field, input, select, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel } from "../ui/names.js";
import { facts, userText } from "../ui/parts.js";
import { confirm } from "./confirm.js";
import { headline, amountField, amountParams } from "./amountfield.js";
import { memoField } from "./memofield.js";

/**
 * A choice among the currency's networks, or free text if the venue has defined none.
 * @param {Session} session @param {() => string} currency
 */
function networkField(session, currency) {
  const element = h("div");
  const networks = () => session.currencies.find((each) => each.currency === currency())?.networks ?? [];
  /** @type {HTMLInputElement | HTMLSelectElement} */
  let control;
  /** @param {Network} network @returns {[string, string]} */
  const option = ({ network, withdrawalsEnabled }) => [network, withdrawalsEnabled ? network : `${network} (off)`];

  function draw() {
    const options = networks().map(option);
    if (options.length > 1) options.unshift(["", "Choose one"]); // Coins that leave on the wrong one are lost.
    control = options.length
      ? select("network", options, { required: true })
      : input("network", { maxlength: 64, placeholder: "Optional" });
    fill(element, field("Network", control));
  }

  /** @param {Money} money */
  function value({ amount, currency: code }) {
    const name = control.value.trim();
    const chosen = networks().find((each) => each.network === name);
    if (!chosen && networks().length > 0) {
      draw();
      throw invalid("network", `The venue has just defined networks for ${code}. Choose one.`);
    }
    if (!chosen) return { name, fee: 0n };
    if (!chosen.withdrawalsEnabled) throw invalid("network", "Withdrawals on this network are switched off.");
    if (amount < parse(chosen.minWithdrawal)) {
      throw invalid("amount", `The least on this network is ${exact(chosen.minWithdrawal)} ${code}.`);
    }
    return { name, fee: parse(chosen.withdrawalFee) };
  }

  draw();
  return { element, draw, value };
}

/** @param {Session} session @param {Account} account */
export function withdraw(session, account) {
  const dialog = new Dialog();
  const options = { offerAll: false, onCurrency: () => networkInput.draw() };
  const amountInput = amountField(session, dialog.signal, () => ({ account, wallet: "main" }), options);
  const address = input("address", { class: "mono", maxlength: 256, required: true });
  const networkInput = networkField(session, amountInput.currency);
  const paymentId = input("paymentId", { maxlength: 256, placeholder: "Optional" });
  const memo = memoField("Note for your books", "It shows as the memo in your history, and is not sent with the coins.");
  const entry = form(
    { label: "Review", beside: dialog.cancelButton(), run: review },
    accountLabel(session, account.id),
    amountInput.element,
    field("Address", address),
    sideBySide(networkInput.element, field("Payment id or memo", paymentId)),
    memo.element,
  );
  session.refresh(0); // No event tells of a network's new fee.
  const back = () => dialog.show("Withdraw", entry);
  back();

  function review() {
    const value = amountInput.value();
    const { currency } = value;
    const tier = session.profile.withdrawalFees.find((each) => each.currency === currency);
    const network = networkInput.value(value);
    const charge = network.fee + (tier ? fee(value.amount, tier, value.precision) : 0n);
    if (value.amount + charge > account.holding(currency).main) {
      throw invalid(
        "amount",
        `The fee of ${exact(charge)} ${currency} comes on top, and the balance does not cover both.`,
      );
    }
    const payee = { address: address.value.trim(), network: network.name, paymentId: paymentId.value.trim() };
    const code = codeInput(false);
    const whose = session.may.isSuper ? "The super account's code, not used before." : "A code not used before.";
    confirm(
      session,
      dialog,
      {
        title: "Confirm the withdrawal",
        label: "Withdraw",
        danger: true,
        method: "withdraw",
        params: { accountId: account.id, ...amountParams(value), ...payee, ...memo.params() },
        code,
        done: ({ approval }) => `Asked for a withdrawal of ${value.text}.${approval ? " It awaits approval." : ""}`,
        back,
      },
      headline(session, value),
      facts(
        ["From", accountLabel(session, account.id)],
        ["Address", h("code", {}, userText(payee.address))],
        payee.network && ["Network", userText(payee.network)],
        payee.paymentId && ["Payment id", userText(payee.paymentId)],
        memo.fact(),
        ["Fee", `${exact(charge)} ${currency}`],
        ["Total", `${exact(value.amount + charge)} ${currency}`],
      ),
      field("2FA code", code, `${whose} A trusted address that is automatic needs none.`),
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
