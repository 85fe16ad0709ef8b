// The inputs for figures. What is typed goes to the server as a decimal string, and is never rounded.

/** @import { Params } from "../api/types.js" */
/** @import { Attributes } from "../ui/dom.js" */
import { invalid } from "../api/errors.js";
import { exact, parse, plain, read, readWhole } from "../model/amount.js";
import { input } from "../ui/fields.js";

/** @param {string} name @param {string | null} [value] @param {Attributes} [attributes] */
export function figureInput(name, value, attributes = {}) {
  return input(name, { inputmode: "decimal", required: true, value: value ? exact(value) : "", ...attributes });
}

/**
 * Reads a figure that may be 0.
 * @param {HTMLInputElement} box @param {{currency: string, precision: number}} [unit] If it is an amount of a currency.
 */
export function readFigure(box, unit = { currency: "This figure", precision: 18 }) {
  return plain(read(box.value, unit, { field: box.name, zero: true }));
}

/** Reads a percentage, and returns its fraction. @param {HTMLInputElement} box @param {boolean} [signed] */
export function readPercent(box, signed = false) {
  const text = box.value.trim().replace(/\s*%$/, "");
  const negative = signed && text.startsWith("-");
  const size = read(
    negative ? text.slice(1) : text,
    { currency: "A percentage", precision: 16 },
    { field: box.name, zero: true },
  );
  if (size >= parse("100")) throw invalid(box.name, "A fee must be below 100%.");
  return plain((negative ? -size : size) / 100n);
}

/** @param {string} name @param {number} [value] */
export function countInput(name, value) {
  return input(name, { inputmode: "numeric", required: true, maxlength: 9, value });
}

/** @param {HTMLInputElement} box @param {number} least @param {number} most */
export function readCount(box, least, most) {
  return readWhole(box.value, box.name, least, most);
}

/** Reads an account's id, as in 1001 or #1001. It is undefined for any other text. @param {string} text */
export function accountIdIn(text) {
  return /^#?[1-9]\d{0,8}$/.test(text) ? Number(text.replace("#", "")) : undefined;
}

/**
 * Keeps only the values that the user changed, so that saving does not undo what someone else changed meanwhile.
 * @param {object} before @param {Params} after
 */
export function changesTo(before, after) {
  return Object.fromEntries(Object.entries(after).filter(([name, value]) => value !== Reflect.get(before, name)));
}
