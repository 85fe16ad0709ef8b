/** @import { Credentials, Identity, LedgerEvent, ServerMessage, Params, Position, Result } from "./types.js" */
/** @import { SnapshotAccount } from "./types.js" */
/** @import { Refusal } from "./errors.js" */
import { Offline, isFinal, refusedAs } from "./errors.js";
import { Socket } from "./socket.js";

const firstPauseMs = 250;
const longestPauseMs = 5000;
const closeHistoryReplaced = 4003;

/**
 * @typedef {object} Listener
 * @property {(accounts: SnapshotAccount[], at: Position) => void} onSnapshot Gets a complete snapshot.
 * @property {(event: LedgerEvent) => void} onEvent Gets each event once, in order.
 * @property {(identity: Identity) => void} onLive
 * @property {() => void} onOffline
 * @property {(refusal: Refusal) => void} onEnd The credentials no longer work.
 */

/** A logged-in, subscribed connection. When its socket closes, it opens another and resumes the stream. */
export class Connection {
  live = false;
  stopped = false;
  #credentials;
  #listener;
  /** @type {Socket | undefined} */
  #socket;
  /**
   * The last position given to the listener. While it is undefined, the next socket takes a snapshot.
   * @type {Position | undefined}
   */
  #position;
  /** @type {((page: {accounts: SnapshotAccount[], last: boolean}) => void) | undefined} */
  #onPage;
  #covered = ""; // The account ids that the last subscription covered.
  #wake = () => {};

  /** @param {Credentials} credentials @param {Listener} listener */
  constructor(credentials, listener) {
    this.#credentials = credentials;
    this.#listener = listener;
  }

  /** Reconnects until it is stopped, or the credentials are refused. */
  async run() {
    for (let pauseMs = firstPauseMs; !this.stopped; pauseMs = Math.min(2 * pauseMs, longestPauseMs)) {
      const socket = new Socket((message) => this.#receive(message));
      this.#socket = socket;
      try {
        const identity = await socket.logIn(this.#credentials);
        await this.#subscribe(socket, identity);
        const closeCode = await socket.closed;
        if (closeCode === closeHistoryReplaced) this.#position = undefined;
        if (this.live) pauseMs = firstPauseMs;
      } catch (error) {
        socket.close();
        if (isFinal(error)) {
          this.stop();
          this.#listener.onEnd(error);
        }
      }
      this.live = false;
      if (this.stopped) return;
      this.#listener.onOffline();
      // The pause has jitter, so that the consoles of a node that stopped do not all reconnect together.
      await new Promise((resolve) => {
        this.#wake = () => resolve(undefined);
        setTimeout(resolve, pauseMs * (0.5 + Math.random() / 2));
      });
    }
  }

  /** @param {Socket} socket @param {Identity} identity */
  async #subscribe(socket, identity) {
    const goLive = (/** @type {number[] | undefined} */ accountIds) => {
      this.live = true;
      this.#covered = String(accountIds);
      this.#listener.onLive({ ...identity, accountIds });
    };
    if (this.#position) {
      try {
        const { accountIds } = await socket.call("subscribe", {
          epoch: this.#position.epoch,
          since: this.#position.seq,
        });
        // The API key's accounts may have changed while it was disconnected, and replayed events do not show that.
        return String(accountIds) === this.#covered ? goLive(accountIds) : this.#resync();
      } catch (error) {
        if (!refusedAs(error, "resync_required")) throw error;
        this.#position = undefined;
      }
    }
    const { epoch, seq, accountIds } = await socket.call("subscribe", {});
    /** @type {SnapshotAccount[]} */
    const accounts = [];
    this.#onPage = (page) => {
      accounts.push(...page.accounts);
      if (!page.last) return;
      this.#onPage = undefined;
      this.#position = { epoch, seq };
      this.#listener.onSnapshot(accounts, { epoch, seq });
      goLive(accountIds);
    };
  }

  /** @param {ServerMessage} message */
  #receive(message) {
    if (message.method === "snapshot") return this.#onPage?.(message.params);
    if (message.method === "shutdown" || !this.#position || message.params.seq <= this.#position.seq) return;
    this.#position.seq = message.params.seq;
    if (message.method !== "heartbeat") this.#listener.onEvent(message);
  }

  /**
   * @template {string} M
   * @param {M} method @param {Params} [params] @returns {Promise<Result<M>>}
   */
  async call(method, params = {}) {
    if (!this.live || !this.#socket) throw new Offline();
    return this.#socket.call(method, params);
  }

  /** Skips the rest of the pause before the next attempt. */
  retryNow() {
    this.#wake();
  }

  /** Starts again from a snapshot. */
  #resync() {
    this.#position = undefined;
    this.#socket?.close();
  }

  stop() {
    this.stopped = true;
    this.#socket?.close();
    this.#wake();
  }
}
