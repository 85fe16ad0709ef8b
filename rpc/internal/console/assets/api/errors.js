import { OutcomeUnknownError, RefusedError, UnavailableError } from "../client/index.js";

/** A call that the server refused, or an input that the console itself refuses to send. */
export class Refusal extends Error {
  /**
   * @param {{description: string, reason: string, code?: number, field?: string, retryable?: boolean,
   *   retryAfterSeconds?: number, replayed?: boolean, refusedAt?: string}} detail
   */
  constructor(detail) {
    const { description, reason, code = 0, field = "", retryable = false, retryAfterSeconds = 0 } = detail;
    // Drop the field's name and the advice on encoding, which are meant for programmers.
    const cause = field && description.startsWith(`${field}: `) ? description.slice(field.length + 2) : description;
    const text = cause.replace(/; (for example, send|send it as a string).*$/, "");
    super(detail.replayed ? describeReplay(text, detail.refusedAt) : text);
    this.reason = reason;
    this.code = code;
    this.field = field;
    this.retryable = retryable;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

/**
 * A retry gets the first attempt's refusal, whose figures may be out of date.
 * @param {string} text @param {string} [refusedAt]
 */
function describeReplay(text, refusedAt) {
  const when = refusedAt ? `at ${refusedAt.slice(0, 19).replace("T", " ")} UTC` : "earlier";
  return `This is a replay of the refusal given ${when}: ${text}. Nothing moved. Send it again for a new attempt`;
}

/** @param {string} field @param {string} description */
export function invalid(field, description) {
  return new Refusal({ field, description, reason: "invalid_parameter" });
}

/** A call that never left the browser. */
export class Offline extends Error {
  constructor() {
    super("The server cannot be reached, so nothing was sent. Try again when the connection is back.");
  }
}

/** A call that was sent, and may or may not have run. */
export class Unanswered extends Error {
  constructor(message = "The connection was lost before the answer came. Check whether it took effect.") {
    super(message);
  }
}

/** Words an error of the client for a person. @param {unknown} error @returns {unknown} */
export function fromClient(error) {
  if (error instanceof RefusedError) return new Refusal(error);
  if (error instanceof UnavailableError) return error.cause instanceof RefusedError ? new Refusal(error.cause) : new Offline();
  if (error instanceof OutcomeUnknownError) return Object.assign(new Unanswered(), { cause: fromClient(error.cause) });
  return error;
}

/** @param {unknown} error @param {...string} reasons */
export function refusedAs(error, ...reasons) {
  return error instanceof Refusal && reasons.includes(error.reason);
}

/** Whether retrying the same call cannot help. @param {unknown} error @returns {error is Refusal} */
export function isFinal(error) {
  return error instanceof Refusal && !error.retryable;
}

/** Formats an error as a sentence. @param {unknown} error */
export function explain(error) {
  const text = error instanceof Error ? error.message : String(error);
  const opening = /^[a-z]+[ ,]/.test(text) ? text.charAt(0).toUpperCase() + text.slice(1) : text;
  return opening.endsWith(".") ? opening : `${opening}.`;
}
