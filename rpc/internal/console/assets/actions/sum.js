/** @import { Wallet } from "../api/types.js" */
/** @import { Desk } from "../model/desk.js" */
/** @import { Account } from "../model/family.js" */
import { invalid } from "../api/errors.js";
import { compare, exact, fixed, plain, read } from "../model/amount.js";
import { h, write } from "../ui/dom.js";
import { field, input, select } from "../ui/fields.js";
import { briskly, follow } from "../ui/pace.js";
import { button } from "../ui/parts.js";

/** @typedef {{amount: bigint, currency: string, precision: number, words: string}} Sum */

/**
 * The amount and currency of a form, over what the payer has, live.
 * @param {Desk} desk @param {AbortSignal} until
 * @param {() => {account: Account | undefined, wallet: Wallet}} payer
 * @param {{offerAll?: boolean}} [options]
 */
export function sumField(desk, until, payer, { offerAll = true } = {}) {
  const amount = input("amount", { inputmode: "decimal", placeholder: "0.00", maxlength: 60, required: true });
  const codes = desk.currencies.map((each) => each.currency);
  const currency = select("currency", codes.map((code) => [code, code]), { "aria-label": "Currency", onchange: update });
  const stock = h("span");
  const all = button("Use all", () => (amount.value = plain(available() ?? 0n)), { kind: "link" });

  // It starts on the reference currency, unless the payer has only others.
  const worth = (/** @type {string} */ code) => desk.family.worth(code, available(code) ?? 0n);
  const reference = desk.profile.referenceCurrency;
  const richest = codes.filter((code) => available(code)).sort((a, b) => compare(worth(b), worth(a)))[0];
  const first = available(reference) ? reference : (richest ?? reference);
  if (codes.includes(first)) currency.value = first;

  function available(code = currency.value) {
    const { account, wallet } = payer();
    return account?.holding(code)[wallet];
  }

  function update() {
    const held = available();
    write(stock, held === undefined ? "" : `${exact(held)} ${currency.value} available in ${payer().wallet}`);
    all.hidden = !offerAll || !held;
  }

  /** @returns {Sum} */
  function value() {
    const chosen = desk.currencies.find((each) => each.currency === currency.value);
    if (!chosen) throw invalid("amount", "The venue has defined no currency yet.");
    const wanted = read(amount.value, chosen);
    const held = available() ?? 0n;
    if (wanted > held) {
      const { account, wallet } = payer();
      const covered = wallet === "main" && held + (account?.holding(chosen.currency).trading ?? 0n) >= wanted;
      const advice = covered ? " Move the rest from the trading wallet first." : "";
      throw invalid("amount", `Only ${exact(held)} ${chosen.currency} is available in ${wallet}.${advice}`);
    }
    const words = `${exact(wanted)} ${chosen.currency}`;
    return { amount: wanted, currency: chosen.currency, precision: chosen.precision, words };
  }

  follow(desk, briskly, until, update);
  const element = field("Amount", h("div", { class: "joined" }, amount, currency), h("div", { class: "spread" }, stock, all));
  return { element, update, value };
}

/** The sum in large figures, for the step that confirms it. @param {Desk} desk @param {Sum} sum */
export function headline(desk, { amount, currency, words }) {
  const reference = desk.profile.referenceCurrency;
  const valued = currency !== reference && desk.family.rates.has(currency);
  const worth = valued && h("small", {}, `≈ ${fixed(desk.family.worth(currency, amount))} ${reference}`);
  return h("p", { class: "headline" }, h("strong", {}, words), worth);
}

/** @param {Sum} sum */
export function terms({ amount, currency }) {
  return { amount: plain(amount), currency };
}
