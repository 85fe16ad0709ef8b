// What some accounts held at moments in the past. The ledger keeps no past rates, so today's value every moment.

/** @import { Session } from "./session.js" */
import { parse, sum } from "./amount.js";

/** @typedef {{at: number, held: Map<string, bigint>}} Sample The time is in Unix milliseconds. */
/** @typedef {{accountId?: number, currency?: string}} Subject What is left out means all that is in view. */

// Each sample reads every account's balances, so a large family gets fewer.
const [mostSamples, fewestSamples, accountReads] = [24, 4, 20_000];
const shortestStepMs = 1000;
// The line starts after the opening deposits, since their jump from nothing would flatten all that follows.
const openingMs = 3000;

export class ValueHistory {
  /** Oldest first, without the present. @type {Sample[]} */
  #samples = [];
  #session;
  #accountId;
  #currency;
  #spanMs;

  /** @param {Session} session @param {number} spanMs @param {Subject} subject */
  constructor(session, spanMs, { accountId, currency }) {
    this.#session = session;
    this.#spanMs = spanMs;
    this.#accountId = accountId;
    this.#currency = currency;
  }

  /** Reads the past, one call at a time so that the user's own calls do not wait long. @param {AbortSignal} signal */
  async load(signal) {
    const { connection, family } = this.#session;
    const accountIds = this.#accountId && [this.#accountId];
    const [first] = await connection.call("getTransactions", { accountIds, limit: 1 });
    if (!first) return;
    const now = Date.now();
    const start = Math.min(now, Math.max(now - this.#spanMs, Date.parse(first.time) + openingMs));
    const affordable = Math.max(fewestSamples, Math.floor(accountReads / (accountIds ? 1 : family.accounts.size)));
    const count = Math.max(1, Math.min(mostSamples, affordable, Math.floor((now - start) / shortestStepMs)));
    /** @type {Sample[]} */
    const samples = [];
    for (let index = 0; index < count && !signal.aborted; index++) {
      const at = Math.round(start + ((now - start) * index) / count);
      const rows = await connection.call("getBalances", { accountIds, at: new Date(at).toISOString() });
      const held = new Map();
      for (const { currency, available, reserved } of rows)
        held.set(currency, (held.get(currency) ?? 0n) + parse(available) + parse(reserved));
      samples.push({ at, held });
    }
    this.#samples = samples;
  }

  /** The values up to the present. It keeps the present as a sample now and then, so the line goes on growing. */
  points() {
    const { family } = this.#session;
    const holder = this.#accountId ? family.accounts.get(this.#accountId) : family;
    const present = {
      at: Date.now(),
      held: new Map([...(holder?.holdings ?? [])].map(([code, { total }]) => [code, total])),
    };
    let samples = this.#samples.filter((_, index, all) => (all[index + 1]?.at ?? Infinity) > present.at - this.#spanMs);
    if (samples.length > 4 * mostSamples) samples = samples.filter((_, index) => index % 2 === 0);
    const stepMs = Math.max(shortestStepMs, (present.at - (samples[0]?.at ?? 0)) / (2 * mostSamples));
    const all = [...samples, present];
    this.#samples = present.at - (samples.at(-1)?.at ?? 0) >= stepMs || samples.length === 0 ? all : samples;
    const counts = (/** @type {string} */ code) => !this.#currency || code === this.#currency;
    return all.map(({ at, held }) => ({
      at,
      value: sum([...held].map(([code, amount]) => (counts(code) ? family.worth(code, amount) : 0n))),
    }));
  }
}
