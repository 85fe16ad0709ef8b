/** @import * as declared from "./index.js" */
/** @import { CallOptions, Methods, OperatorMethods, Options, StreamOptions } from "./index.js" */
/** @import { Attempt } from "./retry.js" */
import { Closed, isFinal, refusedAs } from "./errors.js";
import { retryRules } from "./methods.js";
import { Mirror } from "./mirror.js";
import { Nodes } from "./nodes.js";
import { callOptions, checkOptions, clientOptions, milliseconds, mirrorOptions, streamOptions } from "./options.js";
import { encode, ensureIdempotencyKey, isRecord } from "./params.js";
import { retry, retryRuleOf } from "./retry.js";
import { follow } from "./stream.js";
import { Semaphore, pause, scope } from "./waiting.js";

/** Well below a node's limit for one connection. A further call waits for a free slot. */
const maxCallsInFlight = 1024;
const longestWaitSeconds = 60;

/** Opens a client's first connection. @type {(client: Client, options: CallOptions) => Promise<unknown>} */
let open;

/** @implements {Omit<declared.Client, keyof Methods>} */
export class Client {
  operator = /** @type {OperatorMethods} */ ({});
  #life = new AbortController();
  #slots = new Semaphore(maxCallsInFlight);
  /** Aborted to cut the pauses of streams short, and then replaced. */
  #reconnecting = new AbortController();
  #nodes;
  #timeoutMs;

  static {
    open = (client, { signal, onRetry }) => {
      const plan = { rule: "readOnly", signal, onRetry, timeout: client.#timeoutMs, lifetime: client.#life.signal };
      return retry(plan, (attempt) => client.#nodes.shared(attempt.signal));
    };
  }

  /** @param {Options} options */
  constructor(options) {
    checkOptions(options, clientOptions);
    const longestSilenceMs = 86_400_000; // A far longer one would overflow its timer.
    const silenceMs = Math.min(milliseconds("silence", options.silence ?? 15_000), longestSilenceMs);
    this.#timeoutMs = milliseconds("timeout", options.timeout ?? 60_000);
    this.#nodes = new Nodes(options, silenceMs, this.#life.signal);
    for (const method of Object.keys(retryRules)) {
      const name = method.replace("operator.", "");
      Object.defineProperty(name === method ? this : this.operator, name, {
        value: (/** @type {object} */ params, /** @type {CallOptions} */ options) => this.call(method, params, options),
        writable: true,
        configurable: true,
      });
    }
  }

  get identity() {
    return this.#nodes.identity;
  }

  /** @param {string} method @param {object} [params] @param {CallOptions} [options] @returns {Promise<any>} */
  async call(method, params = {}, options = {}) {
    if (typeof method !== "string" || !isRecord(params)) {
      throw new TypeError("a call needs the name of a method, and its params as an object");
    }
    if (["login", "subscribe", "unsubscribe"].includes(method)) {
      throw new TypeError(`the client calls ${method} itself; use events() to follow changes`);
    }
    checkOptions(options, callOptions);
    const rule = retryRuleOf(method);
    /** @type {Record<string, unknown>} */
    const members = { ...params, toJSON: undefined }; // A toJSON could leave out the idempotency key.
    const clientTransferId = rule === "withKey" ? ensureIdempotencyKey(members) : undefined;
    const encoded = encode(members);
    const wait = Number(members.wait);
    const waitSeconds = Number.isInteger(wait) && wait > 0 && wait <= longestWaitSeconds ? wait : 0;
    const plan = {
      ...options,
      rule,
      timeout: milliseconds("timeout", options.timeout ?? this.#timeoutMs + 1000 * waitSeconds),
      lifetime: this.#life.signal,
      clientTransferId,
    };
    if (waitSeconds > 0 && rule !== "readOnly") {
      return retry(plan, (attempt) => this.#waitAlone(attempt, method, JSON.parse(encoded), waitSeconds));
    }
    return retry(plan, (attempt) => this.#send(attempt, method, encoded));
  }

  /** @param {Attempt} attempt @param {string} method @param {string} encoded */
  async #send(attempt, method, encoded) {
    await this.#slots.acquire(attempt.signal);
    let connection;
    try {
      connection = await this.#nodes.shared(attempt.signal);
      attempt.signal.throwIfAborted();
      if (!connection.usable) throw new Error(`${connection.node}: the connection was lost at once`);
      attempt.sent = true;
      return await connection.call(method, encoded, attempt.signal);
    } catch (error) {
      // Another node may have a better link to the ledger.
      if (this.#nodes.several && refusedAs(error, "unavailable", "outcome_unknown")) connection?.retire();
      throw error;
    } finally {
      this.#slots.release();
    }
  }

  /**
   * One attempt at a write that waits, such as a claim of withdrawals. What a node hands to a caller that has gone is
   * handed to no one else. So the wait ends before the deadline, and has a connection of its own, whose end tells the
   * node of an abort.
   * @param {Attempt} attempt @param {string} method @param {object} params @param {number} waitSeconds
   */
  async #waitAlone(attempt, method, params, waitSeconds) {
    const answerBy = performance.now() + attempt.leftMs - 1000;
    const connection = await this.#nodes.connect(attempt.signal);
    try {
      const wait = Math.max(0, Math.min(waitSeconds, Math.floor((answerBy - performance.now()) / 1000)));
      attempt.sent = true;
      return await connection.call(method, JSON.stringify({ ...params, wait }), attempt.signal);
    } catch (error) {
      if (!attempt.signal.aborted && !isFinal(error)) this.#nodes.skip(connection.node);
      throw error;
    } finally {
      connection.end(new Closed("the call has ended"));
    }
  }

  /** @param {StreamOptions} [options] */
  events(options = {}) {
    checkOptions(options, streamOptions);
    /** @param {AbortSignal} signal @param {number} failures */
    const pauseStream = (signal, failures) => {
      const waiting = scope([signal, this.#reconnecting.signal]);
      return pause(waiting.signal, failures).finally(waiting.end);
    };
    const host = { nodes: this.#nodes, lifetime: this.#life.signal, timeoutMs: this.#timeoutMs, pause: pauseStream };
    return follow(host, options);
  }

  /** @param {StreamOptions} [options] */
  async mirror(options = {}) {
    checkOptions(options, mirrorOptions);
    return Mirror.start((filter) => this.events(filter), options, this.#timeoutMs);
  }

  reconnect() {
    this.#reconnecting.abort();
    this.#reconnecting = new AbortController();
  }

  close() {
    this.#life.abort(new Closed("the client is closed"));
  }
}

/** @param {Options & CallOptions} options */
export async function connect(options) {
  checkOptions(options, [...clientOptions, ...callOptions]);
  const { signal, onRetry, ...forClient } = options;
  const client = new Client(forClient);
  try {
    await open(client, { signal, onRetry });
    return client;
  } catch (error) {
    client.close();
    throw error;
  }
}
