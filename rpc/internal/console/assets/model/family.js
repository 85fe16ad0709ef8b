/** @import { Balance, Currency, LedgerEvent, SnapshotAccount, Standing, Wallet } from "../api/types.js" */
import { parse, times } from "./amount.js";

/** What is held of one currency: available in each wallet, reserved in each, and all of it. */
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

const nothing = Object.freeze(new Holding());

/** Holdings by currency, and their worth in the reference currency. */
export class Purse {
  /** @type {Map<string, Holding>} */
  holdings = new Map();
  value = 0n;

  /** @param {string} currency @returns {Readonly<Holding>} */
  holding(currency) {
    return this.holdings.get(currency) ?? nothing;
  }

  /** @param {string} currency */
  open(currency) {
    let holding = this.holdings.get(currency);
    if (!holding) this.holdings.set(currency, (holding = new Holding()));
    return holding;
  }
}

/** @typedef {"super" | "active" | "invited" | "frozen" | "disabled"} State */

export class Account extends Purse {
  email = "";
  description = "";
  /** @type {State} */
  state = "active";
  confirmed = true;
  isWithdrawEnabled = false;
  /** Its name, email and id in lower case, to search and sort by. */
  words = "";
  /** Rises with each change, so that a view can tell whether it is behind. */
  version = 0;

  /** @param {number} id */
  constructor(id) {
    super();
    this.id = id;
  }

  get name() {
    return this.description.trim() || this.email;
  }

  /** @param {Standing} standing */
  stand(standing) {
    const status = standing.subAccountStatus;
    this.email = standing.email;
    this.confirmed = !status?.endsWith("invited");
    if (standing.disabledByOperator) this.state = "disabled";
    else this.state = status === "frozen-invited" ? "frozen" : (status ?? "super");
    this.permit(standing);
  }

  /** @param {{isWithdrawEnabled: boolean, description: string}} acl */
  permit({ isWithdrawEnabled, description }) {
    this.isWithdrawEnabled = isWithdrawEnabled;
    this.description = description;
    this.words = `${this.name}\n${this.email}\n${this.id}`.toLowerCase();
    this.version++;
  }
}

/** The accounts in view, as the stream has them. As a purse, it is their sum. An event costs the same at any size. */
export class Family extends Purse {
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
      const account = this.#admit(summary.id);
      gone.delete(summary.id);
      account.holdings.clear();
      account.stand(summary);
      for (const balance of summary.balances) this.#set(balance);
    }
    for (const id of gone) this.accounts.delete(id);
    this.#revalue();
  }

  /** @param {LedgerEvent} event */
  apply({ method, params }) {
    if (method === "balance") for (const balance of params.balances ?? []) this.#set(balance);
    else if (method === "status") this.#admit(params.accountId).stand(params);
    else if (method === "acl") this.accounts.get(params.subAccountId)?.permit(params);
  }

  /** @param {Currency[]} currencies */
  price(currencies) {
    const rates = new Map(currencies.flatMap(({ currency, rate }) => (rate ? [[currency, parse(rate)]] : [])));
    if (rates.size === this.rates.size && [...rates].every(([code, rate]) => this.rates.get(code) === rate)) return;
    this.rates = rates;
    this.#revalue();
  }

  #revalue() {
    this.value = 0n;
    for (const account of this.accounts.values()) {
      account.value = 0n;
      this.#appraise(account);
    }
  }

  /** The family's value is kept as the sum of its accounts', to the last digit. @param {Account} account */
  #appraise(account) {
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
  #admit(id) {
    let account = this.accounts.get(id);
    if (!account) this.accounts.set(id, (account = new Account(id)));
    return account;
  }

  /** @param {Balance} balance */
  #set({ accountId, wallet, currency, available, reserved }) {
    const account = this.accounts.get(accountId);
    if (!account) return;
    const held = account.holding(currency);
    const moreAvailable = parse(available) - held[wallet];
    const moreReserved = parse(reserved) - held[`${wallet}Reserved`];
    account.open(currency).add(wallet, moreAvailable, moreReserved);
    this.open(currency).add(wallet, moreAvailable, moreReserved);
    this.#appraise(account);
  }
}
