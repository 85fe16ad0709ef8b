/** @import { Params } from "./types.js" */
/** @import { Connection } from "./connection.js" */
import { retryRules } from "./contract.js";
import { Offline, Refusal, Unanswered, explain, isFinal, refusedAs } from "./errors.js";

const retryForMs = 60_000;
const pauseMs = 500;
const authorisationFailed = 2001;

/** Makes a clientTransferId. Pages on plain HTTP have no crypto.randomUUID. */
function newTransferId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return `console-${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** A call that is retried across dropped connections until the server answers it, if its method allows that. */
export class RetryingCall {
  /** True while an attempt may have run, and no later attempt has shown whether it did. */
  outcomeUnknown = false;
  #connection;
  #method;
  #params;

  /** @param {Connection} connection @param {string} method @param {Params} params */
  constructor(connection, method, params) {
    this.#connection = connection;
    this.#method = method;
    this.#params = retryRules[method] === "withKey" ? { ...params, clientTransferId: newTransferId() } : params;
  }

  /**
   * Sends the call, and retries for up to a minute while its outcome is unknown. It may be called again.
   * @param {() => void} onRetry @param {Params} [extraParams] Parameters that may differ between attempts: the 2FA code.
   */
  async send(onRetry, extraParams) {
    const deadline = Date.now() + retryForMs;
    while (true) {
      try {
        const result = await this.#connection.call(this.#method, { ...this.#params, ...extraParams });
        this.outcomeUnknown = false;
        return result;
      } catch (error) {
        this.outcomeUnknown ||= error instanceof Unanswered || refusedAs(error, "outcome_unknown", "internal_error");
        if (!this.outcomeUnknown) throw error;
        if (isFinal(error)) throw this.#errorForRefusal(error);
        if (!(error instanceof Refusal || error instanceof Unanswered || error instanceof Offline)) throw error;
        if (retryRules[this.#method] === "never" || this.#connection.stopped || Date.now() > deadline)
          throw this.unknownOutcomeError("No answer came.");
        onRetry();
        const retryAfterMs = error instanceof Refusal ? 1000 * error.retryAfterSeconds : 0;
        await new Promise((resolve) => setTimeout(resolve, Math.min(Math.max(pauseMs, retryAfterMs), retryForMs)));
      }
    }
  }

  /**
   * Returns the error to throw for a final refusal. A refusal normally proves that no earlier attempt ran. But the
   * server checks the API key's permissions and accounts before it replays an outcome, so those refusals prove nothing.
   * @param {Refusal} refusal
   */
  #errorForRefusal(refusal) {
    const refusedBeforeReplay = refusal.code === authorisationFailed || refusal.reason === "account_not_found";
    if (refusedBeforeReplay && refusal.reason !== "bad_otp") return this.unknownOutcomeError(explain(refusal));
    this.outcomeUnknown = false;
    return refusal;
  }

  /** Makes the error that says the outcome is unknown. @param {string} cause */
  unknownOutcomeError(cause) {
    const id = this.#params.clientTransferId;
    const check = id ? `Look for ${id} in the history before you start again.` : "Check the accounts.";
    return new Unanswered(`${cause} It may or may not have gone through. ${check}`);
  }
}
