// The columns of amounts in the table of accounts.

/** @import { Desk } from "../model/desk.js" */
/** @import { Account } from "../model/family.js" */
import { heldCurrencies, placesOf } from "./figures.js";

/** @typedef {{heading: string, places: number, of: (account: Account) => bigint}} AmountColumn */

const maxCurrencies = 3;

/**
 * With no currency chosen, the three that are worth most and the value of all. With one, its wallets and its total.
 * @param {Desk} desk @param {string} currency @returns {AmountColumn[]}
 */
export function amountColumns(desk, currency) {
  /** @type {(heading: string, code: string, part: "main" | "trading" | "reserved" | "total") => AmountColumn} */
  const column = (heading, code, part) => ({ heading, places: placesOf(desk, code), of: (account) => account.holding(code)[part] });
  if (currency) {
    return [
      column("Main", currency, "main"),
      column("Trading", currency, "trading"),
      column("Reserved", currency, "reserved"),
      column(`Total, ${currency}`, currency, "total"),
    ];
  }
  const codes = heldCurrencies(desk).slice(0, maxCurrencies).map(({ code }) => code).sort();
  const value = { heading: `Value, ${desk.profile.referenceCurrency}`, places: 2, of: (/** @type {Account} */ { value }) => value };
  return [...codes.map((code) => column(code, code, "total")), value];
}
