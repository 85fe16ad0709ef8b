/** @import { Connection } from "./connection.js" */
/** @import { Event, LoggedIn, Position, Snapshot, StreamOptions, Subscribed } from "./index.js" */
/** @import { Nodes } from "./nodes.js" */
import { Closed, FellBehind, isFinal, refusedAs } from "./errors.js";
import { encode } from "./params.js";
import { scope } from "./waiting.js";

/**
 * @typedef {object} Host What a stream needs of its client.
 * @property {Nodes} nodes
 * @property {AbortSignal} lifetime
 * @property {number} timeoutMs
 * @property {(signal: AbortSignal, failures: number) => Promise<void>} pause
 */

/**
 * Follows a stream across as many connections as it takes.
 * @param {Host} host @param {StreamOptions} options @returns {AsyncGenerator<Event, void, undefined>}
 */
export async function* follow(host, options) {
  const cursor = new Cursor(options);
  const { signal, end } = scope([options.signal, host.lifetime]);
  try {
    for (let failures = 0; !signal.aborted; failures++) {
      const startedAt = performance.now();
      /** @type {{cause: unknown, subscribed: boolean}} */
      const { cause, subscribed } = yield* followOneConnection(host, cursor, options, signal);
      if (signal.aborted) break;
      if (isFinal(cause)) throw cause;
      const fellBehind = cause instanceof FellBehind; // A pause would only put it further behind.
      if (fellBehind || (subscribed && performance.now() - startedAt > host.nodes.silenceMs)) failures = 0;
      options.onDisconnect?.(/** @type {Error} */ (cause));
      if (!fellBehind) await host.pause(signal, failures);
    }
  } finally {
    end();
  }
  options.signal?.throwIfAborted();
}

/**
 * Yields the events of one connection, and returns why it ended.
 * @param {Host} host @param {Cursor} cursor @param {StreamOptions} options @param {AbortSignal} signal
 */
async function* followOneConnection(host, cursor, options, signal) {
  /** @type {Connection | undefined} */
  let connection;
  /** @param {unknown} cause @param {boolean} subscribed */
  const lost = (cause, subscribed) => {
    if (connection && !signal.aborted) host.nodes.skip(connection.node);
    return { cause, subscribed };
  };
  try {
    let subscription;
    try {
      connection = await host.nodes.connect(signal);
      const waiting = scope([signal], host.timeoutMs);
      subscription = await cursor.subscribe(connection, waiting.signal).finally(waiting.end);
    } catch (error) {
      return lost(error, false);
    }
    options.onConnect?.({ .../** @type {LoggedIn} */ (connection.identity), ...subscription });
    while (true) {
      let event;
      try {
        signal.throwIfAborted();
        event = cursor.advance(await connection.nextPush());
      } catch (error) {
        return lost(error, true);
      }
      if (event) yield event;
    }
  } finally {
    connection?.end(new Closed("the stream has ended"));
  }
}

/** How far a stream has got. */
class Cursor {
  /** Of the last event, snapshot or heartbeat. Undefined if a snapshot is needed. @type {Position | undefined} */
  #at;
  #filter;
  #epoch = "";
  /** The accounts that the last subscription covered. @type {string | undefined} */
  #view;
  /** The pages so far of an unfinished snapshot. @type {Snapshot[]} */
  #pages = [];

  /** @param {StreamOptions} options */
  constructor({ accountIds, superAccountId, after }) {
    if (after !== undefined && after !== null && !Number.isSafeInteger(after.seq)) throw new TypeError("after must be the position of an event");
    this.#at = after && { epoch: after.epoch, seq: after.seq };
    this.#filter = JSON.parse(encode({ accountIds, superAccountId }));
  }

  /** @param {Connection} connection @param {AbortSignal} signal @returns {Promise<Subscribed>} */
  async subscribe(connection, signal) {
    const params = { ...this.#filter, epoch: this.#at?.epoch || undefined, since: this.#at?.seq };
    let subscription;
    this.#pages = [];
    try {
      subscription = await connection.call("subscribe", JSON.stringify(params), signal);
    } catch (error) {
      if (!this.#at || !refusedAs(error, "resync_required")) throw error;
      this.#at = undefined;
      return this.subscribe(connection, signal);
    }
    const view = String(subscription.accountIds);
    if (this.#at && this.#view !== undefined && view !== this.#view) {
      this.#at = undefined; // This connection is already replaying, so the snapshot needs another.
      throw new Error("the key now sees other accounts");
    }
    this.#view = view;
    this.#epoch = subscription.epoch;
    return subscription;
  }

  /**
   * Returns the event of a notification. A heartbeat has none, and a snapshot has one at its last page.
   * @param {import("./connection.js").Push} push @returns {Event | undefined}
   */
  advance({ method, params }) {
    if (method === "snapshot") {
      this.#pages.push(params);
      if (!params.last) return undefined;
      const pages = this.#pages.splice(0);
      const all = (/** @type {"accounts" | "orders" | "withdrawals"} */ list) => pages.map((page) => page[list]).flat();
      params = { ...params, accounts: all("accounts"), orders: all("orders"), withdrawals: all("withdrawals") };
    } else if (!this.#at) {
      return undefined; // Its seq is no place to resume from, since the snapshot is not whole yet.
    }
    this.#at = { epoch: this.#epoch, seq: params.seq };
    return method === "heartbeat" ? undefined : /** @type {Event} */ ({ method, params, position: { ...this.#at } });
  }
}
