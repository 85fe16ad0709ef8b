/** @import { Balance, Currency, LedgerEvent, SnapshotAccount, AccountStatus, Wallet } from "../api/types.js" */
import { parse, times } from "./amount.js";

/** The balances of one currency: available and reserved in each wallet, and their total. */
export class Holding {
  main = 0n;
  trading = 0n;
  mainReserved = 0n;
  tradingReserved = 0n;
  total = 0n;

  get reserved() {
    return this.mainReserved + this.tradingReserved;
  }

  /** @param {Wallet} wallet @param {bigint} available @param {bigint} reserved */
  add(wallet, available, reserved) {
    this[wallet] += available;
    this[`${wallet}Reserved`] += reserved;
    this.total += available + reserved;
  }
}

const emptyHolding = Object.freeze(new Holding());

/** Holdings by currency, and their value in the reference currency. */
export class Holdings {
  /** @type {Map<string, Holding>} */
  holdings = new Map();
  value = 0n;

  /** @param {string} currency @returns {Readonly<Holding>} */
  holding(currency) {
    return this.holdings.get(currency) ?? emptyHolding;
  }

  /** Returns the holding of a currency, and creates it if needed. @param {string} currency */
  ensureHolding(currency) {
    let holding = this.holdings.get(currency);
    if (!holding) {
      holding = new Holding();
      this.holdings.set(currency, holding);
    }
    return holding;
  }
}

/** @typedef {"super" | "active" | "invited" | "frozen" | "disabled"} State */

export class Account extends Holdings {
  email = "";
  description = "";
  /** @type {State} */
  state = "active";
  confirmed = true;
  isWithdrawEnabled = false;
  /** Its name, email and id in lower case, to search and sort by. */
  searchText = "";
  /** Rises with each change, so that a view can tell whether to redraw. */
  version = 0;
  /** As the server last sent it. It is replaced, never changed. @type {Partial<AccountStatus>} */
  status = {};

  /** @param {number} id */
  constructor(id) {
    super();
    this.id = id;
  }

  get name() {
    return this.description.trim() || this.email;
  }

  /** @param {AccountStatus} current */
  setStatus(current) {
    const status = current.subAccountStatus;
    this.email = current.email;
    this.status = { email: current.email, subAccountStatus: status, disabledByOperator: current.disabledByOperator };
    this.confirmed = !status?.endsWith("invited");
    if (current.disabledByOperator) this.state = "disabled";
    else this.state = status === "frozen-invited" ? "frozen" : (status ?? "super");
    this.setAcl(current);
  }

  /** @param {{isWithdrawEnabled: boolean, description: string}} acl */
  setAcl({ isWithdrawEnabled, description }) {
    this.isWithdrawEnabled = isWithdrawEnabled;
    this.description = description;
    this.status = { ...this.status, isWithdrawEnabled, description };
    this.searchText = `${this.name}\n${this.email}\n${this.id}`.toLowerCase();
    this.version++;
  }
}

/**
 * The accounts that the caller sees, kept up to date by the stream. Its own holdings are the sum of theirs.
 * The cost of applying an event does not depend on the number of accounts.
 */
export class Family extends Holdings {
  /** @type {Map<number, Account>} */
  accounts = new Map();
  /** @type {Map<string, bigint>} */
  rates = new Map();
  /** How many snapshots it has taken. Between two of them, accounts are only added. */
  loads = 0;

  /** @param {SnapshotAccount[]} snapshot */
  load(snapshot) {
    this.loads++;
    this.holdings.clear();
    const gone = new Set(this.accounts.keys());
    for (const summary of snapshot) {
      // An open dialog may hold the account, so it stays the same object.
      const account = this.#findOrCreate(summary.id);
      gone.delete(summary.id);
      account.holdings.clear();
      account.setStatus(summary);
      for (const balance of summary.balances) this.#set(balance);
    }
    for (const id of gone) this.accounts.delete(id);
    this.#revalue();
  }

  /** @param {LedgerEvent} event */
  apply({ method, params }) {
    if (method === "balance") for (const balance of params.balances ?? []) this.#set(balance);
    else if (method === "status") this.#findOrCreate(params.accountId).setStatus(params);
    else if (method === "acl") this.accounts.get(params.subAccountId)?.setAcl(params);
  }

  /** @param {Currency[]} currencies */
  setRates(currencies) {
    const rates = new Map(currencies.flatMap(({ currency, rate }) => (rate ? [[currency, parse(rate)]] : [])));
    if (rates.size === this.rates.size && [...rates].every(([code, rate]) => this.rates.get(code) === rate)) return;
    this.rates = rates;
    this.#revalue();
  }

  #revalue() {
    this.value = 0n;
    for (const account of this.accounts.values()) {
      account.value = 0n;
      this.#revalueAccount(account);
    }
  }

  /** Recomputes an account's value, and keeps the family's as the exact sum. @param {Account} account */
  #revalueAccount(account) {
    let value = 0n;
    for (const [currency, { total }] of account.holdings) value += this.worth(currency, total);
    this.value += value - account.value;
    account.value = value;
    account.version++;
  }

  /** @param {string} currency @param {bigint} amount */
  worth(currency, amount) {
    return times(amount, this.rates.get(currency) ?? 0n);
  }

  /** @param {number} id */
  #findOrCreate(id) {
    let account = this.accounts.get(id);
    if (!account) {
      account = new Account(id);
      this.accounts.set(id, account);
    }
    return account;
  }

  /** @param {Balance} balance */
  #set({ accountId, wallet, currency, available, reserved }) {
    const account = this.accounts.get(accountId);
    if (!account) return;
    const held = account.holding(currency);
    const moreAvailable = parse(available) - held[wallet];
    const moreReserved = parse(reserved) - held[`${wallet}Reserved`];
    account.ensureHolding(currency).add(wallet, moreAvailable, moreReserved);
    this.ensureHolding(currency).add(wallet, moreAvailable, moreReserved);
    this.#revalueAccount(account);
  }
}
