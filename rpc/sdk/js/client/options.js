import { isRecord } from "./params.js";

export const clientOptions = ["url", "key", "secret", "privateKey", "token", "timeout", "silence"];
export const callOptions = ["signal", "timeout", "onRetry"];
export const mirrorOptions = ["accountIds", "superAccountId", "signal", "onConnect", "onDisconnect"];
export const streamOptions = [...mirrorOptions, "after"];

/**
 * Throws for an option that would be ignored, such as an idempotency key or a position that is in the wrong place.
 * @param {unknown} options @param {string[]} known
 */
export function checkOptions(options, known) {
  const list = () => [...new Set(known)].join(", ");
  if (!isRecord(options)) throw new TypeError(`the options must be an object, which may have ${list()}`);
  const unknown = Object.keys(options).find((name) => !known.includes(name) && options[name] !== undefined);
  if (unknown !== undefined) throw new TypeError(`${unknown} is not an option here; the options are ${list()}`);
  if (options.signal && typeof Object(options.signal).aborted !== "boolean") {
    throw new TypeError("signal must be an AbortSignal, such as the signal of an AbortController");
  }
}

/** @param {string} name @param {number} value */
export function milliseconds(name, value) {
  if (typeof value !== "number" || !(value > 0)) throw new TypeError(`${name} must be a number of milliseconds above 0`);
  return value;
}
