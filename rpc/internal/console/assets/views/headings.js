/** @import { Roster, SortKey } from "../model/roster.js" */
/** @import { AmountColumn } from "./columns.js" */
import { fill, h } from "../ui/dom.js";
import { amountCell } from "./columns.js";

/** @typedef {{text: string, cell: HTMLElement, key: SortKey, fallingFirst?: boolean}} Heading */

/**
 * The head of the table of accounts, which sorts it.
 * @param {Roster} roster @param {HTMLElement} tickAll @param {() => void} onSort
 */
export function headings(roster, tickAll, onSort) {
  const element = h("div", { role: "row", class: "row head", "aria-rowindex": 1 });
  const cell = (/** @type {string} */ kind) => h("div", { role: "columnheader", class: kind });
  /** @type {Heading[]} */
  let all = [];
  /** What the caller chose to sort by. While that is not shown, the last column stands in. */
  let chosen = "";

  /** @param {Heading} heading @param {boolean} descending */
  function sortBy(heading, descending) {
    [roster.sortKey, roster.descending] = [heading.key, descending];
    for (const each of all) each.cell.ariaSort = each !== heading ? null : descending ? "descending" : "ascending";
  }

  /** @param {Heading} heading */
  function press(heading) {
    chosen = heading.text;
    sortBy(heading, heading.cell.ariaSort ? !roster.descending : Boolean(heading.fallingFirst));
    onSort();
  }

  /** @param {AmountColumn[]} columns */
  function show(columns) {
    all = [
      { text: "Account", cell: cell("name"), key: (account) => account.words },
      { text: "Status", cell: cell("status"), key: (account) => account.state },
      { text: "Withdraw", cell: cell("withdrawals"), key: (account) => Number(account.isWithdrawEnabled), fallingFirst: true },
      ...columns.map(({ heading, of }, i) => {
        return { text: heading, cell: amountCell(i, "columnheader"), key: of, fallingFirst: true };
      }),
    ];
    for (const each of all) fill(each.cell, h("button", { type: "button", onclick: () => press(each) }, each.text));
    fill(element, h("div", { role: "columnheader", class: "tick" }, tickAll), ...all.map((each) => each.cell));
    const kept = all.find(({ text }) => text === chosen);
    const heading = kept ?? all.at(-1);
    if (heading) sortBy(heading, kept ? roster.descending : true);
  }
  return { element, show };
}
