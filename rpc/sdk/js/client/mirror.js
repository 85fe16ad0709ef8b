/** @import * as declared from "./index.js" */
/** @import { AccountSummary, BalanceRow, Event, Order, Snapshot, StreamOptions, Wallet, Withdrawal } from "./index.js" */
import { Closed, UnavailableError } from "./errors.js";
import { abortable, scope } from "./waiting.js";

/** @param {number} accountId @param {string} wallet @param {string} currency */
const balanceKey = (accountId, wallet, currency) => `${accountId} ${wallet} ${currency}`;

/** @param {string} a @param {string} b */
const compare = (a, b) => Number(a > b) - Number(a < b);

/** @param {{id: string}} a @param {{id: string}} b */
const byId = (a, b) => a.id.length - b.id.length || compare(a.id, b.id);

/** @implements {declared.Mirror} */
export class Mirror {
  position = { epoch: "", seq: -1 };
  /** @type {Error | undefined} */
  error;
  #ended = false;
  #stop = new AbortController();
  /** @type {Set<() => void>} */
  #watchers = new Set();
  /** @type {Map<number, AccountSummary>} */
  #accounts = new Map();
  /** @type {Map<string, BalanceRow>} */
  #balances = new Map();
  /** @type {Map<string, Order>} */
  #orders = new Map();
  /** @type {Map<string, Withdrawal>} */
  #withdrawals = new Map();

  /** @param {(options: StreamOptions) => AsyncIterable<Event>} events @param {StreamOptions} options @param {number} timeoutMs */
  static async start(events, options, timeoutMs) {
    const mirror = new Mirror();
    void mirror.#follow(events, options);
    const waiting = scope([], timeoutMs);
    try {
      await mirror.waitFor(0, waiting);
      return mirror;
    } catch (error) {
      const cause = mirror.error ?? error;
      mirror.close();
      throw waiting.signal.aborted ? new UnavailableError({ cause }) : error;
    } finally {
      waiting.end();
    }
  }

  /** @param {(options: StreamOptions) => AsyncIterable<Event>} events @param {StreamOptions} options */
  async #follow(events, options) {
    const { signal, end } = scope([options.signal, this.#stop.signal]);
    const stream = events({
      ...options,
      signal,
      after: undefined,
      onConnect: (subscription) => {
        this.error = undefined;
        options.onConnect?.(subscription);
      },
      onDisconnect: (cause) => {
        this.error = cause;
        options.onDisconnect?.(cause);
      },
    });
    try {
      for await (const event of stream) this.#apply(event);
      this.error = new UnavailableError({ cause: new Closed("the client is closed") });
    } catch (error) {
      this.error = /** @type {Error} */ (error);
    }
    end();
    this.#ended = true;
    for (const watcher of this.#watchers) watcher();
  }

  /** @param {Event} event */
  #apply(event) {
    const { superAccountId: _family, seq: _seq, time: _time, ...fields } = event.params;
    const record = /** @type {any} */ (fields);
    switch (event.method) {
      case "snapshot":
        this.#replace(event.params);
        break;
      case "balance":
        this.#setBalances(event.params.balances);
        break;
      case "status": {
        const { accountId: id, ...status } = record;
        this.#accounts.set(id, { id, ...status });
        break;
      }
      case "acl": {
        const { subAccountId, isWithdrawEnabled, description } = event.params;
        const account = this.#accounts.get(subAccountId);
        if (account) this.#accounts.set(subAccountId, { ...account, isWithdrawEnabled, description });
        break;
      }
      case "order":
        if (event.params.status === "open") this.#orders.set(event.params.id, record);
        else this.#orders.delete(event.params.id);
        break;
      case "withdrawal":
        if (["pending", "processing"].includes(event.params.status)) this.#withdrawals.set(event.params.id, record);
        else this.#withdrawals.delete(event.params.id);
    }
    this.position = event.position;
    for (const watcher of this.#watchers) watcher();
  }

  /** @param {Snapshot} snapshot */
  #replace({ accounts, orders, withdrawals }) {
    this.#accounts = new Map();
    this.#balances = new Map();
    for (const { balances, ...account } of accounts) {
      this.#accounts.set(account.id, account);
      this.#setBalances(balances);
    }
    this.#orders = new Map(orders.map((order) => [order.id, order]));
    this.#withdrawals = new Map(withdrawals.map((withdrawal) => [withdrawal.id, withdrawal]));
  }

  /** @param {BalanceRow[]} rows */
  #setBalances(rows) {
    for (const row of rows) this.#balances.set(balanceKey(row.accountId, row.wallet, row.currency), row);
  }

  /** @param {number} id */
  account(id) {
    return structuredClone(this.#accounts.get(id));
  }

  /** @param {number} accountId @param {Wallet} wallet @param {string} currency */
  balance(accountId, wallet, currency) {
    if (!/^\d+$/.test(String(accountId)) || !["main", "trading"].includes(wallet)) {
      throw new TypeError('balance takes the id of an account, "main" or "trading", and a currency'); // Or else it would be zero.
    }
    const zero = { accountId, wallet, currency: currency.toUpperCase(), available: "0", reserved: "0" };
    return { ...zero, ...this.#balances.get(balanceKey(accountId, wallet, zero.currency)) };
  }

  snapshot() {
    return structuredClone({
      position: this.position,
      accounts: [...this.#accounts.values()].toSorted((a, b) => a.id - b.id),
      balances: [...this.#balances.values()].toSorted(
        (a, b) => a.accountId - b.accountId || compare(a.currency, b.currency) || compare(a.wallet, b.wallet),
      ),
      orders: [...this.#orders.values()].toSorted(byId),
      withdrawals: [...this.#withdrawals.values()].toSorted(byId),
    });
  }

  /** @param {number} seq @param {{signal?: AbortSignal}} [options] */
  async waitFor(seq, { signal } = {}) {
    if (!Number.isSafeInteger(seq)) throw new TypeError("seq must be an integer, such as that of a receipt");
    let watcher = () => {};
    const reached = new Promise((resolve, reject) => {
      watcher = () => (this.position.seq >= seq ? resolve(undefined) : this.#ended && reject(this.error));
    });
    this.#watchers.add(watcher);
    watcher();
    try {
      await (signal ? abortable(reached, signal) : reached);
    } finally {
      this.#watchers.delete(watcher);
    }
  }

  close() {
    this.#stop.abort(new UnavailableError({ cause: new Closed("the mirror is closed") }));
  }
}
