/** @import { AccountList, SortKey } from "../model/accountlist.js" */
/** @import { AmountColumn } from "./columns.js" */
import { fill, h } from "../ui/dom.js";
import { amountCell } from "./columns.js";

/** @typedef {{text: string, cell: HTMLElement, key: SortKey, descendingFirst?: boolean}} Heading */

/**
 * The header row of the table of accounts. Clicking a heading sorts the table.
 * @param {AccountList} accountList @param {HTMLElement} selectAll @param {() => void} onSort
 */
export function headings(accountList, selectAll, onSort) {
  const element = h("div", { role: "row", class: "row head", "aria-rowindex": 1 });
  const cell = (/** @type {string} */ kind) => h("div", { role: "columnheader", class: kind });
  /** @type {Heading[]} */
  let all = [];
  /** The heading that the user sorted by. While that column is hidden, the last column is used. */
  let chosen = "";

  /** @param {Heading} heading @param {boolean} descending */
  function sortBy(heading, descending) {
    [accountList.sortKey, accountList.descending] = [heading.key, descending];
    for (const each of all) each.cell.ariaSort = each !== heading ? null : descending ? "descending" : "ascending";
  }

  /** @param {Heading} heading */
  function press(heading) {
    chosen = heading.text;
    sortBy(heading, heading.cell.ariaSort ? !accountList.descending : Boolean(heading.descendingFirst));
    onSort();
  }

  /** @param {AmountColumn[]} columns */
  function show(columns) {
    all = [
      { text: "Account", cell: cell("name"), key: (account) => account.searchText },
      { text: "Status", cell: cell("status"), key: (account) => account.state },
      {
        text: "Withdraw",
        cell: cell("withdrawals"),
        key: (account) => Number(account.isWithdrawEnabled),
        descendingFirst: true,
      },
      ...columns.map(({ heading, of }, i) => {
        return { text: heading, cell: amountCell(i, "columnheader"), key: of, descendingFirst: true };
      }),
    ];
    for (const each of all) fill(each.cell, h("button", { type: "button", onclick: () => press(each) }, each.text));
    fill(element, h("div", { role: "columnheader", class: "tick" }, selectAll), ...all.map((each) => each.cell));
    const kept = all.find(({ text }) => text === chosen);
    const heading = kept ?? all.at(-1);
    if (heading) sortBy(heading, kept ? accountList.descending : true);
  }
  return { element, show };
}
