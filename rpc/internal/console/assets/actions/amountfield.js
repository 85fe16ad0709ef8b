/** @import { Wallet } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { invalid } from "../api/errors.js";
import { compare, exact, fixed, plain, read } from "../model/amount.js";
import { h, setText } from "../ui/dom.js";
import { currencyOptions, field, input, option, select } from "../ui/fields.js";
import { fastRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { button } from "../ui/parts.js";

/** @typedef {{amount: bigint, currency: string, precision: number, text: string}} Money */

/**
 * The amount and currency fields of a form, with the payer's live balance below them.
 * @param {Session} session @param {AbortSignal} signal
 * @param {() => {account: Account | undefined, wallet: Wallet}} payer
 * @param {{offerAll?: boolean, onAll?: () => void, onCurrency?: () => void}} [options]
 */
export function amountField(session, signal, payer, { offerAll = true, onAll, onCurrency } = {}) {
  const amount = input("amount", { inputmode: "decimal", placeholder: "0.00", maxlength: 60, required: true });
  const codes = session.currencies.map((each) => each.currency);
  const currency = select("currency", currencyOptions(session.currencies), { "aria-label": "Currency", onchange: update });
  if (onCurrency) currency.addEventListener("change", onCurrency);
  const balanceHint = h("span");
  const useAll = () => {
    amount.value = exact(available() ?? 0n);
    onAll?.();
    amount.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const all = button("Use all", useAll, { kind: "link" });

  // It starts on the reference currency, unless the payer has only others.
  const worth = (/** @type {string} */ code) => session.family.worth(code, available(code) ?? 0n);
  const reference = session.profile.referenceCurrency;
  const richest = codes.filter((code) => available(code)).sort((a, b) => compare(worth(b), worth(a)))[0];
  const first = available(reference) ? reference : (richest ?? reference);
  if (codes.includes(first)) currency.value = first;

  function available(code = currency.value) {
    const { account, wallet } = payer();
    return account?.holding(code)[wallet];
  }

  function update() {
    const held = available();
    setText(balanceHint, held === undefined ? "" : `${exact(held)} ${currency.value} available in ${payer().wallet}`);
    all.hidden = !offerAll || !held;
  }

  /** @returns {Money} */
  function value({ checkBalance = true } = {}) {
    const chosen = session.currencies.find((each) => each.currency === currency.value);
    if (!chosen) throw invalid("amount", "The venue has defined no currency yet.");
    const wanted = read(amount.value, chosen);
    const held = available() ?? 0n;
    if (checkBalance && wanted > held) {
      const { account, wallet } = payer();
      const covered = wallet === "main" && held + (account?.holding(chosen.currency).trading ?? 0n) >= wanted;
      const advice = covered ? " Move the rest from the trading wallet first." : "";
      throw invalid("amount", `Only ${exact(held)} ${chosen.currency} is available in ${wallet}.${advice}`);
    }
    const text = `${exact(wanted)} ${chosen.currency}`;
    return { amount: wanted, currency: chosen.currency, precision: chosen.precision, text };
  }

  /** For a preview. Its amount is zero until the text is an amount. @returns {Money} */
  function typed() {
    try {
      return value({ checkBalance: false });
    } catch {
      return { amount: 0n, currency: currency.value, precision: 18, text: "" };
    }
  }

  redrawOnChange(session, fastRedrawMs, signal, update);
  const element = field(
    "Amount",
    h("div", { class: "joined" }, amount, currency),
    h("div", { class: "spread" }, balanceHint, all),
  );
  return { element, update, value, typed, currency: () => currency.value };
}

/**
 * The amount in large type, for the confirmation step.
 * @param {Session} session @param {Omit<Money, "precision">} money
 */
export function headline(session, { amount, currency, text }) {
  const reference = session.profile.referenceCurrency;
  const valued = currency !== reference && session.family.rates.has(currency);
  const worth = valued && h("small", {}, `≈ ${fixed(session.family.worth(currency, amount))} ${reference}`);
  return h("p", { class: "headline" }, h("strong", {}, text), worth);
}

/** @param {Money} money */
export function amountParams({ amount, currency }) {
  return { amount: plain(amount), currency };
}

/** The choice to take what is there, if the payer has less than the amount when the call runs. */
export function upToField() {
  const { box, element } = option("upTo", "Up to this amount", "If less is available by then, take what there is.");
  return {
    element,
    /** Reads the amount, and gives its parameters. @param {ReturnType<typeof amountField>} amountInput */
    read(amountInput) {
      const money = amountInput.value({ checkBalance: !box.checked });
      return {
        money: box.checked ? { ...money, text: `Up to ${money.text}` } : money,
        params: { ...amountParams(money), ...(box.checked && { upTo: true }) },
        /** What a call moved. @param {{amount?: string}} receipt */
        moved: ({ amount }) => `${exact(amount ?? money.amount)} ${money.currency}`,
      };
    },
  };
}
