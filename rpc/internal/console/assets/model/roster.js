/** @import { Account, Family } from "./family.js" */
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
  /** Always among the rows, so that no action reaches an account which a filter hides. @type {Set<Account>} */
  ticked = new Set();
  #family;

  /** @param {Family} family */
  constructor(family) {
    this.#family = family;
  }

  /** Filters afresh. With keepOrder, the rows that stay keep their order, and new ones go last. */
  update(keepOrder = false) {
    const { accounts } = this.#family;
    const found = matcher(this.search);
    /** @type {Set<Account>} */
    const wanted = new Set();
    for (const account of accounts.values()) {
      if ((!this.state || account.state === this.state) && found(account)) wanted.add(account);
    }
    for (const account of this.ticked) if (!wanted.has(account)) this.ticked.delete(account);

    // Starting from the last order leaves the sort little to do.
    this.rows = this.rows.filter((account) => wanted.delete(account)).concat([...wanted]);
    if (keepOrder) return;
    const { sortKey } = this;
    const sign = this.descending ? -1 : 1;
    const rank = (/** @type {Account} */ account) => (account.state === "super" ? 0 : 1);
    this.rows.sort((a, b) => rank(a) - rank(b) || sign * compare(sortKey(a), sortKey(b)) || a.id - b.id);
  }

  /** @param {(account: Account) => bigint} amountOf */
  sum(amountOf) {
    let sum = 0n;
    for (const account of this.rows) sum += amountOf(account);
    return sum;
  }
}
