/** @import * as declared from "./index.js" */

/** @typedef {{cause?: unknown, clientTransferId?: string}} Context */

/** @implements {declared.SubledgerError} */
export class SubledgerError extends Error {
  /** @param {declared.SubledgerError["reason"]} reason @param {string} message @param {Context} context */
  constructor(reason, message, { cause, clientTransferId }) {
    super(message, cause === undefined ? {} : { cause });
    this.reason = reason;
    this.clientTransferId = clientTransferId;
  }
}

/** @implements {declared.RefusedError} */
export class RefusedError extends SubledgerError {
  name = "RefusedError";

  /** @param {Pick<declared.RefusedError, "reason" | "description"> & Partial<declared.RefusedError>} detail */
  constructor(detail) {
    const { reason, description, replayed = false, refusedAt, clientTransferId } = detail;
    const text = `${description} (${reason})`;
    const replay = `this is a replay of ${refusedAt ? `the refusal of ${refusedAt}` : "an earlier refusal"}`;
    const advice = "to try again, use a new clientTransferId";
    super(reason, replayed ? `${replay}, and nothing was checked again: ${text}; ${advice}` : text, { clientTransferId });
    this.code = detail.code ?? 0;
    this.description = description;
    this.field = detail.field;
    this.available = detail.available;
    this.retryable = detail.retryable ?? false;
    this.retryAfterSeconds = detail.retryAfterSeconds;
    this.replayed = replayed;
    this.refusedAt = refusedAt;
    this.requestId = detail.requestId;
  }
}

export class UnavailableError extends SubledgerError {
  name = "UnavailableError";

  /** @param {Context} context */
  constructor(context) {
    const reason = context.cause instanceof Closed ? "closed" : "unavailable";
    super(reason, `no node took the call: ${messageOf(context.cause)}`, context);
  }
}

export class OutcomeUnknownError extends SubledgerError {
  name = "OutcomeUnknownError";

  /** @param {Context} context */
  constructor(context) {
    const id = context.clientTransferId;
    const advice = id === undefined ? "" : `, so send it again with the clientTransferId ${JSON.stringify(id)}`;
    super("outcome_unknown", `the call may or may not have run${advice}: ${messageOf(context.cause)}`, context);
  }
}

/** The cause of whatever ends because its client or mirror was closed. */
export class Closed extends Error {}

/** Ends the connection of a stream whose loop is slow. The node is not at fault. */
export class FellBehind extends Error {}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {unknown} error @param {...string} reasons @returns {error is RefusedError} */
export function refusedAs(error, ...reasons) {
  return error instanceof RefusedError && reasons.includes(error.reason);
}

/** Whether trying again cannot help. @param {unknown} error */
export function isFinal(error) {
  return error instanceof RefusedError && !error.retryable;
}
