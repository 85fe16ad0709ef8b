/** @import { Credentials, Currency, Identity, LedgerEvent, Position, Profile } from "../api/types.js" */
/** @import { Refusal } from "../api/errors.js" */
import { Link } from "../api/link.js";
import { isNews } from "./activity.js";
import { Authority } from "./authority.js";
import { Family } from "./family.js";

const feedLength = 30;
const feedSeedEvents = 500;
const soonMs = 1000;
const routineMs = 30_000; // Rates change, and withdrawals leave the 24 hours, with no event.

/** All that one sign-in knows, kept up to date. Views read it, and are told when it changes. */
export class Desk {
  family = new Family();
  /** Newest first. @type {LedgerEvent[]} */
  feed = [];
  /** @type {Currency[]} */
  currencies = [];
  /** When the connection was lost, while it is. @type {Date | undefined} */
  offlineSince;
  /** Why the profile could not be read, while it cannot. @type {unknown} */
  trouble;
  /** Counts the events of each method, and the connections, so that a list can tell that it is behind. */
  seen = { balance: 0, status: 0, acl: 0, profile: 0, key: 0, order: 0, trade: 0, withdrawal: 0, connection: 0 };

  /** @type {Identity | undefined} */
  #identity;
  /** @type {{profile: Profile, may: Authority} | undefined} */
  #known;
  /** @type {Position | undefined} */
  #snapshotAt;
  /** @type {Set<() => void>} */
  #watchers = new Set();
  #refreshTimer = 0;
  #refreshDue = Infinity;

  /** @param {Credentials} credentials @param {(refusal: Refusal) => void} onEnd */
  constructor(credentials, onEnd) {
    this.credentials = credentials;
    this.link = new Link(credentials, {
      onSnapshot: (accounts, at) => {
        this.family.load(accounts);
        this.feed = [];
        this.#snapshotAt = at;
      },
      onEvent: (event) => this.#apply(event),
      onLive: (identity) => {
        this.#identity = identity;
        this.offlineSince = undefined;
        this.seen.connection++;
        this.refresh(0);
        this.#changed();
      },
      onOffline: () => {
        this.offlineSince ??= new Date();
        this.#changed();
      },
      onEnd,
    });
    void this.link.run();
  }

  /** Until it is, there is no profile and no authority to ask for. */
  get loaded() {
    return this.#known !== undefined;
  }

  get profile() {
    return this.#loadedState().profile;
  }

  get may() {
    return this.#loadedState().may;
  }

  #loadedState() {
    if (!this.#known) throw new Error("the desk has not loaded");
    return this.#known;
  }

  /**
   * Calls back on every change, which can be thousands of times a second.
   * @param {() => void} watcher @param {AbortSignal} until
   */
  watch(watcher, until) {
    this.#watchers.add(watcher);
    until.addEventListener("abort", () => this.#watchers.delete(watcher));
  }

  close() {
    this.link.stop();
    clearTimeout(this.#refreshTimer);
  }

  /** Reads again what the stream does not carry, within so long. @param {number} withinMs */
  refresh(withinMs) {
    if (this.link.stopped || performance.now() + withinMs >= this.#refreshDue) return;
    clearTimeout(this.#refreshTimer);
    this.#refreshDue = performance.now() + withinMs;
    this.#refreshTimer = setTimeout(async () => {
      this.#refreshDue = Infinity;
      this.trouble = await this.#read().catch((error) => error);
      this.refresh(this.trouble ? 3 * soonMs : routineMs);
      this.#changed();
    }, withinMs);
  }

  async #read() {
    const identity = this.#identity;
    if (!identity) return;
    const { accounts } = this.family;
    const accountId = accounts.has(identity.accountId) ? identity.accountId : accounts.keys().next().value;
    const [profile, currencies] = await Promise.all([
      this.link.call("getAccount", { accountId }),
      this.link.call("getCurrencies"),
    ]);
    this.currencies = currencies;
    this.family.price(currencies);
    this.#known = { profile, may: new Authority(identity, this.family, "token" in this.credentials, profile) };
    await this.#seedFeed();
  }

  /** Puts what happened just before the snapshot under what has come since. */
  async #seedFeed() {
    const at = this.#snapshotAt;
    if (!at) return;
    const since = Math.max(0, at.seq - feedSeedEvents);
    const events = await this.link.call("getEvents", { epoch: at.epoch, since, limit: feedSeedEvents });
    if (at !== this.#snapshotAt) return;
    this.#snapshotAt = undefined;
    const earlier = events.filter((event) => event.params.seq <= at.seq && isNews(event)).reverse();
    this.feed = [...this.feed, ...earlier].slice(0, feedLength);
  }

  /** @param {LedgerEvent} event */
  #apply(event) {
    this.family.apply(event);
    this.seen[event.method]++;
    if (isNews(event) && this.feed.unshift(event) > feedLength) this.feed.pop();
    if (event.method === "profile") this.refresh(0);
    else if (event.method === "withdrawal") this.refresh(soonMs);
    else if (event.method === "balance" && !this.currencies.some((each) => each.currency === event.params.currency)) {
      this.refresh(soonMs);
    }
    this.#changed();
  }

  #changed() {
    for (const watcher of this.#watchers) watcher();
  }
}
