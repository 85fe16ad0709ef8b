/** @import { LoggedIn, Subscribed } from "../client/index.js" */
/** @import { Credentials, Identity, LedgerEvent, Params, Position, Result, SnapshotAccount } from "./types.js" */
import { Client, OutcomeUnknownError, connect } from "../client/index.js";
import { Offline, Refusal, fromClient, isFinal } from "./errors.js";
import { apiRoot } from "./rest.js";

const silenceMs = 20_000;
const probeEveryMs = 2000;

/**
 * @typedef {object} Listener
 * @property {(accounts: SnapshotAccount[], at: Position) => void} [onSnapshot] Gets a complete snapshot.
 * @property {(event: LedgerEvent) => void} [onEvent] Gets each event once, in order. Without it, there is no stream.
 * @property {(identity: Identity) => void} onLive
 * @property {() => void} onOffline
 * @property {(refusal: Refusal) => void} onEnd The credentials no longer work.
 */

/** @param {unknown} error @returns {never} */
function rethrow(error) {
  throw fromClient(error);
}

/**
 * A call is retried only while it may have run. Of any other failure, a person is told at once.
 * @template {string} M
 * @param {Client} client @param {M} method @param {Params} [params] @param {() => void} [onRetry]
 */
function call(client, method, params, onRetry) {
  /** @param {unknown} error */
  const retryOnlyInDoubt = (error) => (error instanceof OutcomeUnknownError ? onRetry?.() : rethrow(error));
  return client.call(method, params, { onRetry: retryOnlyInDoubt }).catch(rethrow);
}

/**
 * Logs in for one task. It refuses an account's API key that the console cannot work with.
 * @template T
 * @param {Credentials} credentials
 * @param {(call: <M extends string>(method: M) => Promise<Result<M>>, login: LoggedIn) => T | Promise<T>} task
 */
export async function withConnection(credentials, task) {
  const client = await connect({ url: apiRoot, ...credentials, onRetry: rethrow }).catch(rethrow);
  try {
    const login = /** @type {LoggedIn} */ (client.identity);
    if (login.accountId !== null && !login.scopes.includes("read")) {
      throw new Refusal({ description: "The console needs a key with the scope read.", reason: "missing_scope" });
    }
    return await task((method) => call(client, method), login);
  } finally {
    client.close();
  }
}

/** The client, and whether it is connected. */
export class Connection {
  live = false;
  stopped = false;
  #client;
  #listener;
  #wake = () => {};

  /** @param {Credentials} credentials @param {Listener} listener */
  constructor(credentials, listener) {
    this.#client = new Client({ url: apiRoot, ...credentials, silence: silenceMs });
    this.#listener = listener;
  }

  /** Stays connected until it is stopped, or the credentials are refused. */
  async run() {
    try {
      await (this.#listener.onEvent ? this.#follow() : this.#probe());
    } catch (error) {
      const refusal = fromClient(error);
      this.stop();
      if (!(refusal instanceof Refusal)) throw error;
      this.#listener.onEnd(refusal);
    }
  }

  async #follow() {
    /** @type {(LoggedIn & Subscribed) | undefined} */
    let subscription;
    const events = this.#client.events({
      onConnect: (connected) => {
        subscription = connected;
        if (connected.resumed) this.#goLive(connected);
      },
      onDisconnect: () => this.#goOffline(),
    });
    for await (const event of events) {
      try {
        if (event.method === "snapshot") this.#listener.onSnapshot?.(event.params.accounts, event.position);
        else this.#listener.onEvent?.(event);
        if (subscription && !this.live) this.#goLive(subscription);
      } catch (error) {
        reportError(error); // A fault in one view must not end the stream.
      }
    }
  }

  /** With no stream, only a call shows whether the server is there and the credentials still work. */
  async #probe() {
    let login;
    while (!this.stopped) {
      try {
        await call(this.#client, "getTime");
        const latest = this.#client.identity;
        if (latest && (latest !== login || !this.live)) this.#goLive(latest);
        login = latest;
      } catch (error) {
        if (isFinal(error)) throw error;
        if (!this.stopped) this.#goOffline();
      }
      await new Promise((resolve) => {
        this.#wake = () => resolve(undefined);
        setTimeout(resolve, probeEveryMs);
      });
    }
  }

  /** @param {LoggedIn & {accountIds?: number[]}} login */
  #goLive({ accountId, superAccountId, scopes, accountIds }) {
    this.live = true;
    this.#listener.onLive({ accountId: accountId ?? 0, superAccountId: superAccountId ?? 0, scopes, accountIds });
  }

  #goOffline() {
    this.live = false;
    this.#listener.onOffline();
  }

  /**
   * @template {string} M
   * @param {M} method @param {Params} [params] @param {() => void} [onRetry] Runs when it is sent again.
   * @returns {Promise<Result<M>>}
   */
  async call(method, params, onRetry) {
    if (!this.live) throw new Offline();
    return call(this.#client, method, params, onRetry);
  }

  /** Skips the rest of the pause before the next attempt. */
  retryNow() {
    this.#client.reconnect();
    this.#wake();
  }

  stop() {
    this.live = false;
    this.stopped = true;
    this.#client.close();
  }
}
