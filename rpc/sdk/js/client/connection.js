/** @import { LoggedIn } from "./index.js" */
/** @import { Transport } from "./socket.js" */
import { FellBehind, RefusedError } from "./errors.js";
import { startSocket } from "./socket.js";
import { abortable, onAbort } from "./waiting.js";

/** Silence is counted in checks, not in time, so that a blocked or throttled event loop does not look like it. */
const checksOfSilence = 4;

/** How many characters of notifications may wait for a slow loop. A browser cannot stop reading, so more end the connection. */
const maxBacklog = 4 << 20;

/** @typedef {{method: string, params: any}} Push */

/** One WebSocket that speaks JSON-RPC. It ends when the node goes silent, and is never opened again. */
export class Connection {
  /** @type {LoggedIn | undefined} */
  identity;
  #transport;
  #life = new AbortController();
  /** @type {Map<number, {resolve(result: unknown): void, reject(error: Error): void}>} */
  #calls = new Map();
  #lastId = 0;
  #retired = false;
  #quietChecks = 0;
  #heard = true;
  #bytesRead = 0;
  /** @type {{push: Push, size: number}[]} */
  #pushes = [];
  #backlog = 0;
  #wakeReader = () => {};

  /**
   * @param {string} node @param {number} silenceMs
   * @param {AbortSignal} lifetime Ends the connection. @param {AbortSignal} signal Ends this wait.
   */
  static async open(node, silenceMs, lifetime, signal) {
    const transport = await startSocket(`${node.replace(/^http/, "ws")}/api/2/ws`);
    const connection = new Connection(node, transport, silenceMs, lifetime);
    const opened = new Promise((resolve) => transport.socket.addEventListener("open", resolve));
    try {
      await abortable(abortable(opened, connection.#life.signal), signal);
    } catch (error) {
      connection.end(error);
      throw error;
    }
    return connection;
  }

  /** @param {string} node @param {Transport} transport @param {number} silenceMs @param {AbortSignal} lifetime */
  constructor(node, transport, silenceMs, lifetime) {
    this.node = node;
    this.#transport = transport;
    const { socket } = transport;
    socket.addEventListener("message", ({ data }) => this.#receive(data));
    socket.addEventListener("error", (event) => {
      this.end(new Error(`${node}: ${Reflect.get(event, "message") || "the connection failed"}`));
    });
    socket.addEventListener("close", ({ code, reason }) => {
      this.end(new Error(`${node}: the connection was closed (${`${code} ${reason}`.trim()})`));
    });
    const watchdog = setInterval(() => this.#checkSilence(silenceMs), silenceMs / checksOfSilence);
    const detach = onAbort(lifetime, () => this.end(lifetime.reason));
    onAbort(this.#life.signal, () => {
      clearInterval(watchdog);
      detach();
    });
  }

  /** Whether a new call may be sent. */
  get usable() {
    const { socket } = this.#transport;
    return !this.#retired && !this.#life.signal.aborted && socket.readyState === socket.OPEN;
  }

  /**
   * Makes one attempt. It throws a RefusedError only if the node refused the call.
   * @param {string} method @param {string} params In JSON. @param {AbortSignal} signal @returns {Promise<any>}
   */
  async call(method, params, signal) {
    this.#life.signal.throwIfAborted();
    const id = ++this.#lastId;
    try {
      this.#send(id, method, params);
      return await abortable(new Promise((resolve, reject) => this.#calls.set(id, { resolve, reject })), signal);
    } finally {
      this.#calls.delete(id);
      if (this.#retired) this.retire();
    }
  }

  /** @param {number} id @param {string} method @param {string} params */
  #send(id, method, params) {
    this.#transport.socket.send(`{"jsonrpc":"2.0","id":${id},"method":${JSON.stringify(method)},"params":${params}}`);
  }

  /** Returns the next notification. When none is left of a connection that has ended, it throws the cause. */
  async nextPush() {
    while (true) {
      const next = this.#pushes.shift();
      if (next) {
        this.#backlog -= next.size;
        return next.push;
      }
      this.#life.signal.throwIfAborted();
      await new Promise((resolve) => (this.#wakeReader = () => resolve(undefined)));
    }
  }

  /** @param {unknown} data */
  #receive(data) {
    if (this.#life.signal.aborted) return;
    this.#heard = true;
    const text = String(data);
    try {
      const message = JSON.parse(text);
      if (message.method) this.#queue(message, text.length);
      else this.#answer(message);
    } catch (error) {
      this.end(error);
    }
  }

  /** @param {Push} push @param {number} size */
  #queue(push, size) {
    if (push.method === "shutdown") return this.retire();
    if (this.#backlog > maxBacklog) throw new FellBehind("the loop fell too far behind the stream");
    this.#pushes.push({ push, size });
    this.#backlog += size;
    this.#wakeReader();
  }

  /** @param {{id: number | null, result?: unknown, error?: {code: number, message: string, data?: any}}} reply */
  #answer({ id, result, error }) {
    // An error with no id could belong to any call in flight, so it must not look like a refusal of them all.
    if (id === null) throw new Error(`the node could not read a call: ${error?.data?.description}`);
    const call = this.#calls.get(id);
    if (!error) call?.resolve(result);
    else if (error.data?.reason) call?.reject(new RefusedError({ ...error.data, code: error.code }));
    else call?.reject(new Error(`${this.node}: ${error.message}`));
  }

  /** @param {number} silenceMs */
  #checkSilence(silenceMs) {
    const { socket, ping, bytesRead } = this.#transport;
    const total = bytesRead?.() ?? 0;
    this.#quietChecks = this.#heard || total > this.#bytesRead ? 0 : this.#quietChecks + 1;
    this.#heard = false;
    this.#bytesRead = total;
    if (this.#quietChecks >= checksOfSilence) {
      this.end(new Error(`${this.node}: the node said nothing for ${silenceMs} ms`));
    } else if (this.#quietChecks === 1 && socket.readyState === socket.OPEN) {
      if (ping) ping();
      else this.#send(++this.#lastId, "getTime", "{}");
    }
  }

  /** Accepts no new call, and ends once the calls in flight are answered. */
  retire() {
    this.#retired = true;
    if (this.#calls.size === 0) this.end(new Error(`${this.node}: the node is leaving, or cannot reach the ledger`));
  }

  /** @param {unknown} cause */
  end(cause) {
    if (this.#life.signal.aborted) return;
    this.#life.abort(cause);
    this.#transport.drop();
    for (const call of this.#calls.values()) call.reject(this.#life.signal.reason);
    this.#wakeReader();
  }
}
