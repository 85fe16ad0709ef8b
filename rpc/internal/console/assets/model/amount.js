// Amounts are BigInts in units of 10^-18, the smallest unit that a currency can have.

import { invalid } from "../api/errors.js";

const decimals = 18;
const one = 10n ** BigInt(decimals);

/**
 * Reads one of the API's decimal strings. Only a valuation can have over 18 decimals, and it is truncated.
 * @param {string} text
 */
export function parse(text) {
  if (text === "0") return 0n; // A shortcut: most reserved amounts are zero.
  const [whole = "", fraction = ""] = text.split(".");
  return BigInt(whole + fraction.slice(0, decimals).padEnd(decimals, "0"));
}

/**
 * Reads what a person typed as an amount, and never rounds it. It takes whatever the console writes, such as
 * "1,250.5 USDT". A comma counts only between thousands, so that a decimal comma as in 0,125 or 1,5 is refused.
 * @param {string} typed @param {{currency: string, precision: number}} currency
 * @param {{field?: string, zero?: boolean}} [rules] The field to blame, and whether zero is allowed.
 */
export function read(typed, { currency, precision }, { field = "amount", zero = false } = {}) {
  const [number = "", unit = currency, ...rest] = typed.trim().split(/\s+/);
  const isNumber = /^((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)$/.test(number);
  if (!isNumber || rest.length > 0 || unit.toUpperCase() !== currency.toUpperCase()) {
    throw invalid(field, "Use digits, with a point before the decimals, and commas only between thousands: 1,250.5.");
  }
  if ((number.split(".")[1] ?? "").replace(/0+$/, "").length > precision) {
    throw invalid(field, `${currency} has ${precision || "no"} decimal${precision === 1 ? "" : "s"}.`);
  }
  const amount = parse(number.replaceAll(",", ""));
  if (amount === 0n && !zero) throw invalid(field, "The amount must be above zero.");
  return amount;
}

/**
 * Reads a typed count, which may have commas between thousands.
 * @param {string} typed @param {string} field @param {number} least @param {number} most
 */
export function readWhole(typed, field, least, most) {
  const text = typed.trim();
  const value = /^(\d+|[1-9]\d{0,2}(,\d{3})+)$/.test(text) ? Number(text.replaceAll(",", "")) : NaN;
  if (value >= least && value <= most) return value;
  throw invalid(field, `Give a whole number from ${exact(String(least))} to ${exact(String(most))}.`);
}

/** Writes an amount as the API takes it. @param {bigint} amount @returns {string} */
export function plain(amount) {
  if (amount < 0n) return `-${plain(-amount)}`;
  const fraction = (amount % one).toString().padStart(decimals, "0").replace(/0+$/, "");
  return fraction ? `${amount / one}.${fraction}` : `${amount / one}`;
}

/** @param {string} digits */
function grouped(digits) {
  return digits.replace(/\B(?=(\d{3})+$)/g, ",");
}

/** @param {Iterable<bigint>} amounts */
export function sum(amounts) {
  return [...amounts].reduce((total, amount) => total + amount, 0n);
}

/** Writes every digit, with thousands separators. @param {bigint | string} amount */
export function exact(amount) {
  const [whole = "", fraction] = (typeof amount === "string" ? amount : plain(amount)).split(".");
  return fraction ? `${grouped(whole)}.${fraction}` : grouped(whole);
}

/**
 * Writes a fixed number of decimals, for a column. It truncates, so it never shows more than the account has.
 * @param {bigint} amount
 */
export function fixed(amount, places = 2) {
  const [whole = "", fraction = ""] = plain(amount).split(".");
  if (amount > 0n && amount < 10n ** BigInt(decimals - places)) return `<0.${"1".padStart(places, "0")}`;
  return places ? `${grouped(whole)}.${fraction.slice(0, places).padEnd(places, "0")}` : grouped(whole);
}

/** Writes a few digits and a letter, as in 1.25M. @param {bigint} amount */
export function brief(amount) {
  const letters = ["", "K", "M", "B", "T"];
  let step = 0;
  for (; amount >= 1000n * one && step < letters.length - 1; step++) amount /= 1000n;
  return fixed(amount, amount >= 100n * one ? 1 : 2) + letters[step];
}

/** @param {bigint} amount @param {bigint} rate */
export function times(amount, rate) {
  return (amount * rate) / one;
}

/**
 * The fee on an amount, rounded up as the server rounds it.
 * @param {bigint} amount @param {{fixed: string, rate: string}} tier @param {number} precision
 */
export function fee(amount, tier, precision) {
  const step = 10n ** BigInt(decimals - precision);
  const unrounded = parse(tier.fixed) * one + amount * parse(tier.rate);
  return ((unrounded + step * one - 1n) / (step * one)) * step;
}

/** Writes a fraction as a percentage, with every digit and no sign for percent. @param {string} fraction */
export function toPercent(fraction) {
  return plain(parse(fraction) * 100n);
}

/** @param {bigint} part @param {bigint} whole */
export function percent(part, whole) {
  return `${fixed(whole ? (part * 100n * one) / whole : 0n, 1)}%`;
}

/**
 * A part's share of a whole, from 0 to 1. It is a float, so use it only for drawing.
 * @param {bigint} part @param {bigint} whole
 */
export function share(part, whole) {
  return whole ? Math.min(Number((part * 10_000n) / whole) / 10_000, 1) : 0;
}

/** Orders two amounts, or two texts. @template {bigint | string | number} T @param {T} a @param {T} b */
export function compare(a, b) {
  return a < b ? -1 : a > b ? 1 : 0;
}
