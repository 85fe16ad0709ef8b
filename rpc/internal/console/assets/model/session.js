/** @import { AccountStatus, Credentials, Currency, Identity, LedgerEvent, Position, Profile } from "../api/types.js" */
/** @import { Refusal } from "../api/errors.js" */
/** @import { Staff } from "./credentials.js" */
/** @import { KeyRecord, Policy } from "../client/index.js" */
import { Connection } from "../api/connection.js";
import { refusedAs } from "../api/errors.js";
import { accountSetBy, showsInFeed } from "./activity.js";
import { ApprovalQueue } from "./approvals.js";
import { CallerPermissions } from "./permissions.js";
import { Family } from "./family.js";

const feedLength = 30;
const feedSeedEvents = 500;
const soonMs = 1000;
// Rates change, and withdrawals age out of the 24-hour limit, without any event.
const refreshEveryMs = 30_000;

/** @typedef {{event: LedgerEvent, before?: Partial<AccountStatus>}} FeedItem */

/** A node of the first release has no policies and no staff keys. @param {unknown} error */
function unlessReleased(error) {
  if (!refusedAs(error, "unknown_method")) throw error;
  return undefined;
}

/** The live state of one signed-in caller. Views read it, and are told when it changes. */
export class Session {
  family = new Family();
  /** Newest first. @type {FeedItem[]} */
  feed = [];
  approvals = new ApprovalQueue();
  /** @type {Policy | undefined} */
  policy;
  /** The staff keys that the caller could work with. @type {KeyRecord[]} */
  heldKeys = [];
  /** @type {Currency[]} */
  currencies = [];
  /** When the connection was lost. Undefined while online. @type {Date | undefined} */
  offlineSince;
  /** The error of the last attempt to read the profile, if it failed. @type {unknown} */
  loadError;
  /** Counts the events of each method, and the connections, so that a list can tell when to reload. */
  seen = {
    balance: 0,
    status: 0,
    acl: 0,
    profile: 0,
    key: 0,
    order: 0,
    trade: 0,
    withdrawal: 0,
    policy: 0,
    trustedAddress: 0,
    webhook: 0,
    connection: 0,
  };

  /** @type {Identity | undefined} */
  #identity;
  /** @type {{profile: Profile, may: CallerPermissions} | undefined} */
  #loaded;
  /** @type {Position | undefined} */
  #snapshotAt;
  /** @type {Set<() => void>} */
  #watchers = new Set();
  #refreshTimer = 0;
  #refreshDue = Infinity;

  /**
   * @param {Credentials} credentials @param {(refusal: Refusal) => void} onEnd
   * @param {Staff} [staff] If the credentials are a staff key's token.
   */
  constructor(credentials, onEnd, staff) {
    this.staff = staff;
    this.credentials = credentials;
    this.connection = new Connection(credentials, {
      onSnapshot: (accounts, at) => {
        this.family.load(accounts);
        this.feed = [];
        this.approvals.reset();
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
    void this.connection.run();
  }

  /** Until this is true, reading profile or may throws. */
  get loaded() {
    return this.#loaded !== undefined;
  }

  get profile() {
    return this.#loadedState().profile;
  }

  get may() {
    return this.#loadedState().may;
  }

  #loadedState() {
    if (!this.#loaded) throw new Error("the session has not loaded");
    return this.#loaded;
  }

  /**
   * Calls back on every change, which can be thousands of times a second.
   * @param {() => void} watcher @param {AbortSignal} signal
   */
  watch(watcher, signal) {
    this.#watchers.add(watcher);
    signal.addEventListener("abort", () => this.#watchers.delete(watcher));
  }

  close() {
    this.connection.stop();
    clearTimeout(this.#refreshTimer);
  }

  /** Schedules a reload of the data that the stream does not carry. @param {number} withinMs */
  refresh(withinMs) {
    if (this.connection.stopped || performance.now() + withinMs >= this.#refreshDue) return;
    clearTimeout(this.#refreshTimer);
    this.#refreshDue = performance.now() + withinMs;
    this.#refreshTimer = setTimeout(async () => {
      this.#refreshDue = Infinity;
      this.loadError = await this.read().catch((error) => error);
      this.refresh(this.loadError ? 3 * soonMs : refreshEveryMs);
      this.#changed();
    }, withinMs);
  }

  /** Reads the data that the stream does not carry. */
  async read() {
    const identity = this.#identity;
    if (!identity) return;
    const { accounts } = this.family;
    const accountId = accounts.has(identity.accountId) ? identity.accountId : accounts.keys().next().value;
    const byPassword = "token" in this.credentials && !this.staff;
    const mayHoldKeys = byPassword && identity.accountId !== identity.superAccountId;
    const [profile, currencies, policy, heldKeys] = await Promise.all([
      this.connection.call("getAccount", { accountId }),
      this.connection.call("getCurrencies"),
      this.connection.call("getPolicy").catch(unlessReleased),
      mayHoldKeys ? this.connection.call("getHeldKeys").catch(unlessReleased) : undefined,
    ]);
    this.policy = policy;
    this.heldKeys = heldKeys ?? [];
    this.currencies = currencies;
    this.family.setRates(currencies);
    this.#loaded = { profile, may: new CallerPermissions(identity, this.family, byPassword, profile, this.staff) };
    await Promise.all([this.#seedFeed(), this.may.isSuper && this.approvals.load(this.connection)]);
  }

  /** Loads the events from just before the snapshot, and adds them below the newer ones in the feed. */
  async #seedFeed() {
    const at = this.#snapshotAt;
    if (!at) return;
    const since = Math.max(0, at.seq - feedSeedEvents);
    const events = await this.connection.call("getEvents", { epoch: at.epoch, since, limit: feedSeedEvents });
    if (at !== this.#snapshotAt) return;
    this.#snapshotAt = undefined;
    /** @type {Map<number | undefined, Partial<AccountStatus>>} */
    const statuses = new Map();
    /** @type {FeedItem[]} */
    const earlier = [];
    for (const event of events.filter(({ params }) => params.seq <= at.seq)) {
      const id = accountSetBy(event);
      const before = statuses.get(id);
      if (showsInFeed(event)) earlier.unshift({ event, before });
      if (event.method === "status" || event.method === "acl") statuses.set(id, { ...before, ...event.params });
    }
    this.feed = [...this.feed, ...earlier].slice(0, feedLength);
  }

  /** @param {LedgerEvent} event */
  #apply(event) {
    const before = this.family.accounts.get(accountSetBy(event) ?? 0)?.status;
    this.family.apply(event);
    if (event.method === "withdrawal") this.approvals.apply(event.params);
    this.seen[event.method]++;
    if (showsInFeed(event)) this.feed.unshift({ event, before });
    if (this.feed.length > feedLength) this.feed.pop();
    if (event.method === "profile" || event.method === "policy") this.refresh(0);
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
