/** @import { Account, Family, Holdings } from "./family.js" */
import { compare } from "./amount.js";

/** @typedef {(account: Account) => bigint | string | number} SortKey */

/** Makes a predicate that matches whatever contains every word of a search. @param {string} search */
export function matcher(search) {
  const words = search
    .toLowerCase()
    .split(/\s+/)
    .filter(Boolean)
    .map((word) => word.replace(/^#(?=\d)/, ""));
  return (/** @type {{searchText: string}} */ item) => words.every((word) => item.searchText.includes(word));
}

/** The accounts that the table lists, in its order, and those that are ticked. */
export class AccountList {
  search = "";
  state = "";
  /** @type {SortKey} */
  sortKey = (account) => account.value;
  descending = true;
  /** @type {Account[]} */
  rows = [];
  /**
   * Always a subset of rows, so that no action applies to an account that a filter hides.
   * @type {Set<Account>}
   */
  selected = new Set();
  /** Every account, as last sorted. @type {Account[]} */
  #order = [];
  /** @type {Account[]} */
  #hidden = [];
  #loads = 0;
  #family;

  /** @param {Family} family */
  constructor(family) {
    this.#family = family;
  }

  /** Applies the filters again. With keepOrder, the rows keep their order, and new accounts go last. */
  update(keepOrder = false) {
    const { accounts, loads } = this.#family;
    if (loads !== this.#loads || accounts.size !== this.#order.length) {
      const rest = new Set(accounts.values());
      this.#order = this.#order.filter((account) => rest.delete(account)).concat([...rest]);
      this.#loads = loads;
    }
    if (!keepOrder) this.#sort();

    const found = matcher(this.search);
    const listed = (/** @type {Account} */ account) => (!this.state || account.state === this.state) && found(account);
    [this.rows, this.#hidden] = [[], []];
    for (const account of this.#order) (listed(account) ? this.rows : this.#hidden).push(account);
    for (const account of this.selected)
      if (!listed(account) || !accounts.has(account.id)) this.selected.delete(account);
  }

  /** The super account stays on top. Sorting is quick because it starts from the previous order. */
  #sort() {
    const sign = this.descending ? -1 : 1;
    this.#order = this.#order
      .map((account) => ({
        account,
        rank: account.state === "super" ? 0 : 1,
        key: this.sortKey(account),
        id: account.id,
      }))
      .sort((a, b) => a.rank - b.rank || sign * compare(a.key, b.key) || a.id - b.id)
      .map(({ account }) => account);
  }

  /**
   * Adds up the rows, or subtracts the hidden accounts from the family's total if there are fewer of those.
   * @param {(holder: Holdings) => bigint} of
   */
  sum(of) {
    const add = (/** @type {Account[]} */ accounts) => accounts.reduce((sum, account) => sum + of(account), 0n);
    return this.rows.length < this.#hidden.length ? add(this.rows) : of(this.#family) - add(this.#hidden);
  }
}
