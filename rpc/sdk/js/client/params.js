import { RefusedError } from "./errors.js";
import { amountParams } from "./methods.js";

// A node refuses a message past these limits before it has read which call it is, so the client refuses it first.
// No valid call comes near them.
const maxBytes = (2 << 20) - 256;
const maxValues = 99_000;
const maxDepth = 14;

/** The name of a value's type, such as Object, Array, Map or Function. @param {unknown} value */
const kindOf = (value) => Object.prototype.toString.call(value).slice("[object ".length, -1);

/** @param {unknown} value @returns {value is Record<string, unknown>} */
export function isRecord(value) {
  return kindOf(value) === "Object";
}

/**
 * Writes params as JSON. It throws a TypeError for a number that is an amount, or that may have lost digits, and for
 * a value that JSON would leave out or empty.
 * @param {object} params
 */
export function encode(params) {
  let values = 0;
  /** @type {Map<unknown, number>} */
  const depths = new Map();
  const text = JSON.stringify(params, function (name, value) {
    if (value !== undefined) values++;
    if (typeof value === "number") checkNumber(name, value);
    if (typeof value === "symbol" || (value === Object(value) && !Array.isArray(value) && !isRecord(value))) {
      throw new TypeError(`${name} cannot be of the type ${kindOf(value)}`);
    }
    if (typeof value === "object") depths.set(value, (depths.get(this) ?? 0) + 1);
    if (values > maxValues || (depths.get(value) ?? 0) > maxDepth) throw tooLarge();
    return typeof value === "bigint" ? String(value) : value;
  });
  if (3 * text.length > maxBytes && new TextEncoder().encode(text).length > maxBytes) throw tooLarge();
  return text;
}

/** @param {string} name @param {number} value */
function checkNumber(name, value) {
  if (amountParams.has(name.toLowerCase())) {
    throw new TypeError(`${name} must be a string such as "0.1", since a number cannot hold every amount exactly`);
  }
  if (!Number.isSafeInteger(value)) {
    throw new TypeError(`${name} is ${value}, which is not a safe integer; give an amount or a long id as a string`);
  }
}

function tooLarge() {
  const description = "the params are past the limit of 2 MiB, 100,000 values or 16 levels; split the call";
  return new RefusedError({ reason: "too_large", description });
}

/** @param {ArrayBuffer | Uint8Array} bytes */
export function hex(bytes) {
  return Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Pages on plain HTTP have no crypto.randomUUID. */
export function newIdempotencyKey() {
  return hex(crypto.getRandomValues(new Uint8Array(16)));
}

/** Gives a money call an idempotency key if it has none, and returns it as it is sent. @param {Record<string, unknown>} params */
export function ensureIdempotencyKey(params) {
  const name = Object.keys(params).find((each) => each.toLowerCase() === "clienttransferid") ?? "clientTransferId";
  params[name] ??= `client-${newIdempotencyKey()}`; // The prefix tells transfer --file that no file gave it.
  const key = params[name];
  if (typeof key === "string" || typeof key === "number" || typeof key === "bigint") return String(key);
  throw new TypeError(`${name} must be a string, and is of the type ${kindOf(key)}`);
}
