/** @import { Credentials, Identity, LedgerEvent, Notice, Params, Position, Result } from "./types.js" */
/** @import { SnapshotAccount } from "./types.js" */
/** @import { Refusal } from "./errors.js" */
import { Offline, isFinal, refusedAs } from "./errors.js";
import { Socket } from "./socket.js";

const firstPauseMs = 250;
const longestPauseMs = 5000;
const closeHistoryReplaced = 4003;

/**
 * @typedef {object} Follower
 * @property {(accounts: SnapshotAccount[], at: Position) => void} onSnapshot Always a whole one.
 * @property {(event: LedgerEvent) => void} onEvent Each once, in order.
 * @property {(identity: Identity) => void} onLive
 * @property {() => void} onOffline
 * @property {(refusal: Refusal) => void} onEnd The credentials no longer work.
 */

/** A subscription that outlives its connections: it reconnects, and resumes where it was. */
export class Link {
  live = false;
  stopped = false;
  #credentials;
  #follower;
  /** @type {Socket | undefined} */
  #socket;
  /**
   * How far the follower has got. Without one, the next connection takes a snapshot.
   * @type {Position | undefined}
   */
  #position;
  /** @type {((page: {accounts: SnapshotAccount[], last: boolean}) => void) | undefined} */
  #onPage;
  #covered = ""; // The accounts of the last subscription.
  #wake = () => {};

  /** @param {Credentials} credentials @param {Follower} follower */
  constructor(credentials, follower) {
    this.#credentials = credentials;
    this.#follower = follower;
  }

  /** Keeps the link up until it is stopped or refused. */
  async run() {
    for (let pauseMs = firstPauseMs; !this.stopped; pauseMs = Math.min(2 * pauseMs, longestPauseMs)) {
      const socket = (this.#socket = new Socket((notice) => this.#receive(notice)));
      try {
        await this.#subscribe(socket, await socket.logIn(this.#credentials));
        if ((await socket.closed) === closeHistoryReplaced) this.#position = undefined;
        if (this.live) pauseMs = firstPauseMs;
      } catch (error) {
        socket.close();
        if (isFinal(error)) {
          this.stop();
          this.#follower.onEnd(error);
        }
      }
      this.live = false;
      if (this.stopped) return;
      this.#follower.onOffline();
      // At random, so that the consoles of a node that has left do not all return together.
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
      this.#follower.onLive({ ...identity, accountIds });
    };
    if (this.#position) {
      try {
        const { accountIds } = await socket.call("subscribe", { epoch: this.#position.epoch, since: this.#position.seq });
        // A key's accounts may have changed while it was away, which no replay shows.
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
      this.#follower.onSnapshot(accounts, { epoch, seq });
      goLive(accountIds);
    };
  }

  /** @param {Notice} notice */
  #receive(notice) {
    if (notice.method === "snapshot") return this.#onPage?.(notice.params);
    if (notice.method === "shutdown" || !this.#position || notice.params.seq <= this.#position.seq) return;
    this.#position.seq = notice.params.seq;
    if (notice.method !== "heartbeat") this.#follower.onEvent(notice);
  }

  /**
   * @template {string} M
   * @param {M} method @param {Params} [params] @returns {Promise<Result<M>>}
   */
  async call(method, params = {}) {
    if (!this.live || !this.#socket) throw new Offline();
    return this.#socket.call(method, params);
  }

  /** Cuts short the pause before the next attempt. */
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
