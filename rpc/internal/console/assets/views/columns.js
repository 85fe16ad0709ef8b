// The columns of amounts in the table of accounts.

/** @import { Session } from "../model/session.js" */
/** @import { Holdings } from "../model/family.js" */
import { exact, fixed } from "../model/amount.js";
import { h, setText } from "../ui/dom.js";
import { heldCurrencies, placesOf } from "./figures.js";

/**
 * @typedef {object} AmountColumn
 * @property {string} heading
 * @property {number} places
 * @property {number} width In digits.
 * @property {boolean} [isTotal] The table is sorted by it at first.
 * @property {(holder: Holdings) => bigint} of
 */

const minWidth = 6;

/**
 * With no currency chosen, returns the total value and every currency that is held. With one chosen, returns its
 * wallets and its total.
 * @param {Session} session @param {string} currency @returns {AmountColumn[]}
 */
export function amountColumns(session, currency) {
  /** @type {(heading: string, places: number, of: AmountColumn["of"]) => AmountColumn} */
  const column = (heading, places, of) => {
    // No amount is longer than the family's total, so a column of this width never cuts one off.
    const longest = fixed(of(session.family), places);
    const width = (longest.length + longest.replace(/\D/g, "").length) / 2;
    return { heading, places, of, width: Math.max(width, minWidth, 0.85 * heading.length) };
  };
  /** @type {(heading: string, code: string, part: "main" | "trading" | "reserved" | "total") => AmountColumn} */
  const held = (heading, code, part) =>
    column(heading, placesOf(session, code), (holder) => holder.holding(code)[part]);
  if (currency) {
    return [
      held("Main", currency, "main"),
      held("Trading", currency, "trading"),
      held("Reserved", currency, "reserved"),
      { ...held(`Total, ${currency}`, currency, "total"), isTotal: true },
    ];
  }
  const codes = heldCurrencies(session)
    .map(({ code }) => code)
    .sort();
  const value = column(`Value, ${session.profile.referenceCurrency}`, 2, (holder) => holder.value);
  return [{ ...value, isTotal: true }, ...codes.map((code) => held(code, code, "total"))];
}

/**
 * Makes a cell of the column at an index, whose width the table sets.
 * @param {AmountColumn} column @param {number} index @param {string} [role]
 */
export function amountCell({ isTotal }, index, role = "gridcell") {
  const cell = h("div", { role, class: isTotal ? "amount total" : "amount" });
  cell.style.setProperty("--digits", `var(--digits-${index})`);
  return cell;
}

/** @param {Element} cell @param {AmountColumn} column @param {bigint} amount */
export function writeAmount(cell, column, amount) {
  setText(cell, fixed(amount, column.places));
  cell.setAttribute("title", exact(amount));
  cell.classList.toggle("zero", amount === 0n);
}
