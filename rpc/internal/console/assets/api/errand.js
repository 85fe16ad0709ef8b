/** @import { Params } from "./types.js" */
/** @import { Link } from "./link.js" */
import { Offline, Refusal, Unanswered, explain, isFinal, refusedAs } from "./errors.js";

const patienceMs = 60_000;
const pauseMs = 500;
const authorisationFailed = 2001;

/** Makes a clientTransferId. Pages on plain HTTP have no crypto.randomUUID. */
export function newTransferId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return `console-${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** A call, seen through to an answer across dropped connections. */
export class Errand {
  /** Some attempt may have run, and no later one has said whether it did. */
  inDoubt = false;
  #link;
  #method;
  #params;
  #once;

  /** @param {Link} link @param {string} method @param {Params} params @param {boolean} [once] It is not safe to repeat. */
  constructor(link, method, params, once) {
    this.#once = once;
    this.#link = link;
    this.#method = method;
    this.#params = params;
  }

  /**
   * Sends the call, and repeats it for a minute while it is in doubt. It may be called again.
   * @param {() => void} onRetry @param {Params} [proof] Parameters that are no part of what is asked.
   */
  async send(onRetry, proof) {
    for (const giveUp = Date.now() + patienceMs; ; ) {
      try {
        await this.#link.call(this.#method, { ...this.#params, ...proof });
        this.inDoubt = false;
        return;
      } catch (error) {
        this.inDoubt ||= error instanceof Unanswered || refusedAs(error, "outcome_unknown", "internal_error");
        if (!this.inDoubt) throw error;
        if (isFinal(error)) throw this.#weigh(error);
        if (!(error instanceof Refusal || error instanceof Unanswered || error instanceof Offline)) throw error;
        if (this.#once || this.#link.stopped || Date.now() > giveUp) throw this.doubt("No answer came.");
        onRetry();
        const askedMs = error instanceof Refusal ? 1000 * error.retryAfterSeconds : 0;
        await new Promise((resolve) => setTimeout(resolve, Math.min(Math.max(pauseMs, askedMs), patienceMs)));
      }
    }
  }

  /**
   * A refusal settles the doubt, unless it is about the key's authority or reach, which are checked before a replay.
   * @param {Refusal} refusal
   */
  #weigh(refusal) {
    const turnedAway = refusal.code === authorisationFailed || refusal.reason === "account_not_found";
    if (turnedAway && refusal.reason !== "bad_otp") return this.doubt(explain(refusal));
    this.inDoubt = false;
    return refusal;
  }

  /** @param {string} cause */
  doubt(cause) {
    const id = this.#params.clientTransferId;
    const check = id ? `Look for ${id} in the history before you start afresh.` : "Check the accounts.";
    return new Unanswered(`${cause} It may or may not have gone through. ${check}`);
  }
}
