/** @import { AccountList, SortKey } from "../model/accountlist.js" */
/** @import { AmountColumn } from "./columns.js" */
import { fill, h } from "../ui/dom.js";
import { setQuery } from "../ui/router.js";
import { amountCell } from "./columns.js";

/** @typedef {{text: string, cell: HTMLElement, key: SortKey, descendingFirst?: boolean}} Heading */

/**
 * The header row of the table of accounts. Clicking a heading sorts the table.
 * @param {AccountList} accountList @param {HTMLElement} selectAll @param {URLSearchParams} query @param {() => void} onSort
 */
export function headings(accountList, selectAll, query, onSort) {
  const element = h("div", { role: "row", class: "row head", "aria-rowindex": 1 });
  const cell = (/** @type {string} */ kind) => h("div", { role: "columnheader", class: kind });
  /** @type {Heading[]} */
  let all = [];
  /** The heading that the user sorted by. While that column is hidden, the total is used. */
  let chosen = { text: query.get("sort"), descending: query.get("order") === "desc" };

  /** @param {Heading} heading @param {boolean} descending */
  function sortBy(heading, descending) {
    [accountList.sortKey, accountList.descending] = [heading.key, descending];
    for (const each of all) each.cell.ariaSort = each !== heading ? null : descending ? "descending" : "ascending";
  }

  /** @param {Heading} heading */
  function press(heading) {
    chosen = {
      text: heading.text,
      descending: heading.cell.ariaSort ? !accountList.descending : Boolean(heading.descendingFirst),
    };
    sortBy(heading, chosen.descending);
    setQuery({ sort: heading.text, order: chosen.descending ? "desc" : "asc" });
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
      ...columns.map((column, i) => {
        return {
          text: column.heading,
          cell: amountCell(column, i, "columnheader"),
          key: column.of,
          descendingFirst: true,
        };
      }),
    ];
    for (const each of all) fill(each.cell, h("button", { type: "button", onclick: () => press(each) }, each.text));
    fill(element, h("div", { role: "columnheader", class: "tick" }, selectAll), ...all.map((each) => each.cell));
    const kept = all.find(({ text }) => text === chosen.text);
    const heading = kept ?? all.find(({ text }) => text === columns.find(({ isTotal }) => isTotal)?.heading);
    if (heading) sortBy(heading, kept ? chosen.descending : true);
  }
  return { element, show };
}
