/** @import { Account, Family, Purse } from "./family.js" */
import { compare } from "./amount.js";

/** @typedef {(account: Account) => bigint | string | number} SortKey */

/** Makes the test for a search, all of whose words an account must have. @param {string} search */
export function matcher(search) {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean).map((word) => word.replace(/^#(?=\d)/, ""));
  return (/** @type {{words: string}} */ subject) => words.every((word) => subject.words.includes(word));
}

/** The accounts that the table lists, in its order, and those that are ticked. */
export class Roster {
  search = "";
  state = "";
  /** @type {SortKey} */
  sortKey = (account) => account.value;
  descending = true;
  /** @type {Account[]} */
  rows = [];
  /**
   * Always among the rows, so that no action reaches an account which a filter hides.
   * @type {Set<Account>}
   */
  ticked = new Set();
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

  /** Filters afresh. With keepOrder, the rows keep their order, and new accounts go last. */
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
    for (const account of this.ticked) if (!listed(account) || !accounts.has(account.id)) this.ticked.delete(account);
  }

  /** The super account stays on top. Starting from the last order leaves the sort little to do. */
  #sort() {
    const sign = this.descending ? -1 : 1;
    this.#order = this.#order
      .map((account) => ({ account, rank: account.state === "super" ? 0 : 1, key: this.sortKey(account), id: account.id }))
      .sort((a, b) => a.rank - b.rank || sign * compare(a.key, b.key) || a.id - b.id)
      .map(({ account }) => account);
  }

  /**
   * Adds up the rows, or takes the hidden accounts off the family's sum if they are fewer.
   * @param {(purse: Purse) => bigint} of
   */
  sum(of) {
    const add = (/** @type {Account[]} */ accounts) => accounts.reduce((sum, account) => sum + of(account), 0n);
    return this.rows.length < this.#hidden.length ? add(this.rows) : of(this.#family) - add(this.#hidden);
  }
}
