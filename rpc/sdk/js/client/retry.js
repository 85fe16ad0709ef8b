/** @import { CallOptions } from "./index.js" */
import { OutcomeUnknownError, RefusedError, UnavailableError, isFinal, refusedAs } from "./errors.js";
import { retryRules } from "./methods.js";
import { pause, scope } from "./waiting.js";

const maxInternalErrors = 3;

/** Goes by the name alone for a method that is newer than this client. @param {string} method */
export function retryRuleOf(method) {
  return retryRules[method] ?? (/^(operator\.)?get/.test(method) ? "readOnly" : "never");
}

/**
 * @typedef {object} Attempt
 * @property {AbortSignal} signal
 * @property {number} leftMs Until the call's time is up.
 * @property {boolean} sent The attempt sets this just before it sends the call.
 *
 * @typedef {CallOptions & {rule: string, timeout: number, lifetime: AbortSignal, clientTransferId?: string}} Plan
 */

/**
 * Makes attempts until one has a final answer, or the time is up.
 * @template T
 * @param {Plan} plan @param {(attempt: Attempt) => Promise<T>} run @returns {Promise<T>}
 */
export async function retry(plan, run) {
  const { rule, timeout, clientTransferId } = plan;
  const { signal, end } = scope([plan.signal, plan.lifetime], timeout);
  const deadline = performance.now() + timeout;
  let failure;
  let inDoubt = false;
  let internalErrors = 0;
  try {
    for (let failures = 0; !signal.aborted; failures++) {
      const attempt = { signal, leftMs: deadline - performance.now(), sent: false };
      try {
        return await run(attempt);
      } catch (error) {
        inDoubt ||= attempt.sent && rule !== "readOnly" && !provesNotRun(error);
        if (signal.aborted) break;
        failure = error;
      }
      const error = conclude(failure, inDoubt, clientTransferId);
      if (refusedAs(failure, "internal_error")) internalErrors++;
      const waitMs = failure instanceof RefusedError ? 1000 * (failure.retryAfterSeconds ?? 0) : 0;
      const pointless = isFinal(failure) || internalErrors === maxInternalErrors || performance.now() + waitMs > deadline;
      if (pointless || (inDoubt && rule === "never")) throw error;
      plan.onRetry?.(error);
      await pause(signal, failures, waitMs);
    }
  } finally {
    end();
  }
  if (plan.signal?.aborted && !inDoubt) throw plan.signal.reason;
  const stopped = plan.signal?.aborted || plan.lifetime.aborted;
  throw conclude(stopped ? signal.reason : (failure ?? signal.reason), inDoubt, clientTransferId);
}

/** Whether an attempt that failed so did not run. @param {unknown} failure */
function provesNotRun(failure) {
  return failure instanceof RefusedError && failure.reason !== "internal_error" && failure.reason !== "outcome_unknown";
}

/**
 * Whether a refusal also shows that no earlier attempt ran. A node checks the caller before it looks up the
 * idempotency key, and a narrowed API key gets account_not_found for an account that it has lost.
 * @param {RefusedError} refusal
 */
function settles(refusal) {
  const ofCaller = refusal.code === 1002 || refusal.code === 2001 || refusal.reason === "account_not_found";
  return !refusal.retryable && provesNotRun(refusal) && (refusal.replayed || !ofCaller);
}

/**
 * Makes the error of a call from the failure of its last attempt.
 * @param {unknown} cause @param {boolean} inDoubt @param {string} [clientTransferId]
 */
function conclude(cause, inDoubt, clientTransferId) {
  const refusal = cause instanceof RefusedError ? cause : undefined;
  if (inDoubt && !(refusal && settles(refusal))) return new OutcomeUnknownError({ cause, clientTransferId });
  if (!refusal || refusal.reason === "unavailable") return new UnavailableError({ cause, clientTransferId });
  return new RefusedError({ ...refusal, clientTransferId }); // A refused login is shared by all that waited for it.
}
