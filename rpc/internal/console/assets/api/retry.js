/** @import { Params } from "./types.js" */
/** @import { Connection } from "./connection.js" */
/** @import { Refusal } from "./errors.js" */
import { retryRules } from "../client/methods.js";
import { newIdempotencyKey } from "../client/params.js";
import { Unanswered, explain, isFinal } from "./errors.js";

const authorisationFailed = 2001;

/** A call that a person may send several times. It keeps its clientTransferId, and knows if an attempt may have run. */
export class RetryingCall {
  /** True while an attempt may have run, and no later attempt has shown whether it did. */
  outcomeUnknown = false;
  #connection;
  #method;
  #params;

  /** @param {Pick<Connection, "call">} connection @param {string} method @param {Params} params */
  constructor(connection, method, params) {
    this.#connection = connection;
    this.#method = method;
    const takesKey = retryRules[method] === "withKey";
    this.#params = takesKey ? { ...params, clientTransferId: `console-${newIdempotencyKey()}` } : params;
  }

  /**
   * Sends the call, and retries for up to a minute while its outcome is unknown. It may be called again.
   * @param {() => void} onRetry @param {Params} [extraParams] Parameters that may differ between attempts: the 2FA code.
   */
  async send(onRetry, extraParams) {
    const retrying = () => {
      this.outcomeUnknown = true;
      onRetry();
    };
    try {
      const result = await this.#connection.call(this.#method, { ...this.#params, ...extraParams }, retrying);
      this.outcomeUnknown = false;
      return result;
    } catch (error) {
      this.outcomeUnknown ||= error instanceof Unanswered;
      if (!this.outcomeUnknown) throw error;
      const last = error instanceof Unanswered ? error.cause : error;
      throw isFinal(last) ? this.#errorForRefusal(last) : this.unknownOutcomeError("No answer came.");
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
    const id = this.#params.clientTransferId ?? this.#params.reference;
    const check = id ? `Look for ${id} in the history before you start again.` : "Check the accounts.";
    return new Unanswered(`${cause} It may or may not have gone through. ${check}`);
  }
}
