/** @import { Credentials, Identity, ServerMessage, Params, Result } from "./types.js" */
import { Offline, Refusal, Unanswered, invalid } from "./errors.js";
import { apiRoot } from "./rest.js";

const openMs = 10_000;
const answerMs = 30_000;
const silenceMs = 25_000; // Heartbeats come every 10 s, so this is two missed.
const maxCallsInFlight = 100;
const maxMessageBytes = 2 << 20;

/** One WebSocket that speaks JSON-RPC. It closes when the server goes silent, and is never reopened. */
export class Socket {
  #socket = new WebSocket(new URL("ws", apiRoot).href.replace(/^http/, "ws"));
  /** @type {Map<number, {resolve(result: any): void, reject(error: Error): void}>} */
  #calls = new Map();
  #lastId = 0;
  #deadline = Date.now() + openMs;
  #watchdog = setInterval(() => Date.now() > this.#deadline && this.close(), 1000);
  #opened;
  /** @type {(code: number) => void} */
  #resolveClosed = () => {};

  /** @param {(message: ServerMessage) => void} [onMessage] */
  constructor(onMessage) {
    /** Resolves with the close code. @type {Promise<number>} */
    this.closed = new Promise((resolve) => (this.#resolveClosed = resolve));
    this.#opened = Promise.race([this.closed, new Promise((resolve) => (this.#socket.onopen = resolve))]);
    this.#socket.onclose = ({ code }) => this.close(code);
    this.#socket.onmessage = ({ data }) => {
      this.#deadline = Date.now() + silenceMs;
      const message = JSON.parse(data);
      if (message.method) return onMessage?.(message);
      const call = this.#calls.get(message.id);
      if (message.error) call?.reject(new Refusal({ code: message.error.code, ...message.error.data }));
      else call?.resolve(message.result);
    };
  }

  /**
   * Waits for the socket to open, and logs in. It refuses an API key that the console cannot work with.
   * @param {Credentials} credentials @returns {Promise<Identity>}
   */
  async logIn(credentials) {
    await this.#opened;
    const identity = await this.call("login", credentials);
    const unusable = (/** @type {string} */ description) => new Refusal({ description, reason: "missing_scope" });
    if (identity.accountId === null)
      throw unusable("This is an operator key. The console takes the key of an account.");
    if (!identity.scopes.includes("read")) throw unusable("The console needs a key with the scope read.");
    return identity;
  }

  /**
   * @template {string} M
   * @param {M} method @param {Params} params @returns {Promise<Result<M>>}
   */
  async call(method, params) {
    if (this.#socket.readyState !== WebSocket.OPEN || this.#calls.size >= maxCallsInFlight) throw new Offline();
    const id = ++this.#lastId;
    const message = JSON.stringify({ jsonrpc: "2.0", id, method, params });
    if (new Blob([message]).size > maxMessageBytes)
      throw invalid("", "This is too much for one call. Choose fewer accounts.");
    // Calls on a connection run in order, so one that hangs leaves the whole connection useless.
    const timer = setTimeout(() => this.close(), answerMs);
    try {
      this.#socket.send(message);
      return await new Promise((resolve, reject) => this.#calls.set(id, { resolve, reject }));
    } finally {
      clearTimeout(timer);
      this.#calls.delete(id);
    }
  }

  /** Closes without waiting, since a dead peer would never finish the closing handshake. */
  close(code = 1000) {
    clearInterval(this.#watchdog);
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    for (const call of this.#calls.values()) call.reject(new Unanswered());
    this.#resolveClosed(code);
  }
}
