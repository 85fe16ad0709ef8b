// The columns of amounts in the table of accounts.

/** @import { Desk } from "../model/desk.js" */
/** @import { Purse } from "../model/family.js" */
import { exact, fixed } from "../model/amount.js";
import { h, write } from "../ui/dom.js";
import { heldCurrencies, placesOf } from "./figures.js";

/**
 * @typedef {object} AmountColumn
 * @property {string} heading
 * @property {number} places
 * @property {number} width In digits.
 * @property {(purse: Purse) => bigint} of
 */

const maxCurrencies = 3;
const minWidth = 8;

/**
 * With no currency chosen, the three that are worth most and the value of all. With one, its wallets and its total.
 * @param {Desk} desk @param {string} currency @returns {AmountColumn[]}
 */
export function amountColumns(desk, currency) {
  /** @type {(heading: string, places: number, of: AmountColumn["of"]) => AmountColumn} */
  const column = (heading, places, of) => {
    // No figure is longer than the family's, so none is ever cut.
    const longest = fixed(of(desk.family), places);
    const width = (longest.length + longest.replace(/\D/g, "").length) / 2;
    return { heading, places, of, width: Math.max(width, minWidth, 0.85 * heading.length) };
  };
  /** @type {(heading: string, code: string, part: "main" | "trading" | "reserved" | "total") => AmountColumn} */
  const held = (heading, code, part) => column(heading, placesOf(desk, code), (purse) => purse.holding(code)[part]);
  if (currency) {
    return [
      held("Main", currency, "main"),
      held("Trading", currency, "trading"),
      held("Reserved", currency, "reserved"),
      held(`Total, ${currency}`, currency, "total"),
    ];
  }
  const codes = heldCurrencies(desk).slice(0, maxCurrencies).map(({ code }) => code).sort();
  const value = column(`Value, ${desk.profile.referenceCurrency}`, 2, (purse) => purse.value);
  return [...codes.map((code) => held(code, code, "total")), value];
}

/**
 * Makes a cell of the column at an index, whose width the table sets.
 * @param {number} index @param {string} [role]
 */
export function amountCell(index, role = "gridcell") {
  const cell = h("div", { role, class: "amount" });
  cell.style.setProperty("--digits", `var(--digits-${index})`);
  return cell;
}

/** @param {Element} cell @param {AmountColumn} column @param {bigint} amount */
export function writeAmount(cell, column, amount) {
  write(cell, fixed(amount, column.places));
  cell.setAttribute("title", exact(amount));
  cell.classList.toggle("zero", amount === 0n);
}
