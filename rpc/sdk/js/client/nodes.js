/** @import { LoggedIn, Options } from "./index.js" */
import { Connection } from "./connection.js";
import { isFinal } from "./errors.js";
import { Credentials } from "./login.js";
import { checkOrigin } from "./socket.js";
import { abortable, scope } from "./waiting.js";

/** Returns a node's base URL. It also accepts the URL of its WebSocket or of its REST routes. @param {unknown} given */
function nodeUrl(given) {
  const text = String(given).trim().replace(/^ws/i, "http");
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (!url || url.username || url.password) {
    throw new TypeError("the url of a node must look like https://ledger.example.com or http://127.0.0.1:8083");
  }
  return url.origin + url.pathname.replace(/(\/api\/2(\/ws)?)?\/*$/, "");
}

/** Opens connections to whichever node works, and keeps the one that calls share. */
export class Nodes {
  /** As of the last login. @type {LoggedIn | undefined} */
  identity;
  /** The node to try first is at the front. */
  #urls;
  #credentials;
  #lifetime;
  #everOpened = false;
  /** @type {Connection | undefined} */
  #shared;
  /** @type {Promise<Connection> | undefined} */
  #opening;

  /** @param {Options} options @param {number} silenceMs @param {AbortSignal} lifetime */
  constructor(options, silenceMs, lifetime) {
    this.#urls = [options.url].flat().map(nodeUrl);
    if (this.#urls.length === 0) throw new TypeError("url lists no node");
    this.#credentials = new Credentials(options);
    this.#lifetime = lifetime;
    this.silenceMs = silenceMs;
  }

  get several() {
    return this.#urls.length > 1;
  }

  /** Makes the next connection start with the node after one that failed. @param {string} node */
  skip(node) {
    if (this.#urls[0] === node) this.#urls = [...this.#urls.slice(1), node];
  }

  /** Returns the connection that calls share. All that need a new one wait for one attempt. @param {AbortSignal} signal */
  async shared(signal) {
    if (this.#shared?.usable) return this.#shared;
    if (this.#shared) this.skip(this.#shared.node);
    this.#shared = undefined;
    this.#opening ??= this.connect(this.#lifetime)
      .then((connection) => (this.#shared = connection))
      .finally(() => (this.#opening = undefined));
    return abortable(this.#opening, signal);
  }

  /** Tries each node once. The connection is logged in, and ends when the signal aborts. @param {AbortSignal} lifetime */
  async connect(lifetime) {
    let failure;
    for (const node of this.#urls) {
      lifetime.throwIfAborted();
      try {
        return await this.#connectTo(node, lifetime);
      } catch (error) {
        if (isFinal(error)) throw error;
        this.skip(node); // Even if the caller gave up first, or callers with little time would never get past a silent node.
        if (lifetime.aborted) throw error;
        failure = error;
      }
    }
    throw failure;
  }

  /** @param {string} node @param {AbortSignal} lifetime */
  async #connectTo(node, lifetime) {
    const opening = scope([lifetime], this.silenceMs);
    let connection;
    try {
      connection = await Connection.open(node, this.silenceMs, lifetime, opening.signal);
      this.#everOpened = true;
      connection.identity = await this.#credentials.logIn(connection, opening.signal);
      this.identity = connection.identity;
      return connection;
    } catch (error) {
      connection?.end(error);
      if (!this.#everOpened) await checkOrigin(node, opening.signal);
      throw error;
    } finally {
      opening.end();
    }
  }
}
