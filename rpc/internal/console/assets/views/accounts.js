// The table of accounts, with its search, filters, sorting and totals.

/** @import { Desk } from "../model/desk.js" */
/** @import { Account } from "../model/family.js" */
/** @import { AmountColumn } from "./columns.js" */
import { Roster } from "../model/roster.js";
import { fill, h, refill, write } from "../ui/dom.js";
import { searchBox, select } from "../ui/fields.js";
import { briskly, calmly, follow } from "../ui/pace.js";
import { blank, capital, card, cardHead, count } from "../ui/parts.js";
import { VirtualGrid } from "../ui/virtual.js";
import { openAccount } from "./account.js";
import { bulkBar } from "./bulk.js";
import { amountCell, amountColumns, writeAmount } from "./columns.js";
import { headings } from "./headings.js";
import { accountRow } from "./row.js";

/** @type {[string, string][]} */
const states = ["", "active", "invited", "frozen", "disabled"].map((state) => [state, capital(state) || "Any status"]);

/** @param {Desk} desk @param {AbortSignal} until */
export function accountsCard(desk, until) {
  const roster = new Roster(desk.family);
  const { ticked } = roster;
  /** @type {AmountColumn[]} */
  let columns = [];

  const all = h("input", { type: "checkbox", "aria-label": "Select all that are listed" });
  all.addEventListener("change", () => tickAll(all.checked));
  const head = headings(roster, all, refilter);
  const foot = h("div", { role: "row", class: "row foot" });
  const listed = h("div", { role: "gridcell", class: "listed" });
  const row = (/** @type {Account} */ account) => accountRow(desk, account, columns, ticked);
  const onOpen = (/** @type {Account} */ account) => openAccount(desk, account);
  const grid = new VirtualGrid({ label: "Accounts", head: head.element, foot, row, onOpen, onTick }, until);
  grid.element.classList.toggle("selectable", desk.may.manages);
  grid.element.ariaMultiSelectable = String(desk.may.manages);
  const bulk = bulkBar(desk, ticked, () => tickAll(false));
  const vacancy = h("div", { class: "vacancy" });
  const showVacancy = refill(vacancy);

  const state = select("state", states, { "aria-label": "Status", onchange: () => refilter() });
  const codes = desk.currencies.map(({ currency }) => /** @type {[string, string]} */ ([currency, `${currency} by wallet`]));
  const currency = select("currency", [["", "All currencies"], ...codes], {
    "aria-label": "Balances",
    onchange: () => refilter(),
  });
  const search = searchBox("Search accounts", (text) => {
    roster.search = text;
    refilter(true);
  });

  function refilter(keepOrder = false) {
    roster.state = state.value;
    grid.element.scrollTop = 0;
    arrange(keepOrder);
  }

  /** @param {Account} account */
  function onTick(account) {
    if (!ticked.delete(account) && desk.may.mayManage(account)) ticked.add(account);
    drawTicks();
  }

  /** @param {boolean} on */
  function tickAll(on) {
    ticked.clear();
    if (on) for (const account of roster.rows) if (desk.may.mayManage(account)) ticked.add(account);
    drawTicks();
  }

  function drawTicks() {
    const { may } = desk;
    all.checked = ticked.size > 0 && roster.rows.every((account) => ticked.has(account) || !may.mayManage(account));
    all.indeterminate = ticked.size > 0 && !all.checked;
    bulk.update();
    grid.draw();
  }

  /** Does all that takes a walk over the family. @param {boolean} keepOrder */
  function arrange(keepOrder) {
    const wanted = amountColumns(desk, currency.value);
    const shape = (/** @type {AmountColumn[]} */ list) => list.map((column) => column.heading + column.places).join();
    const remake = shape(wanted) !== shape(columns);
    if (remake) {
      columns = wanted;
      head.show(columns);
      fill(foot, listed, ...columns.map((_, index) => amountCell(index)));
    }
    for (const [index, { width }] of wanted.entries()) grid.element.style.setProperty(`--digits-${index}`, `${width}`);
    roster.update(keepOrder);
    grid.show(roster.rows, remake);
    drawTicks();

    const [shown, size] = [roster.rows.length, desk.family.accounts.size];
    write(listed, shown === size ? `Total of ${count(size, "account")}` : `Total of ${count(shown, "account")} found`);
    for (const [index, column] of columns.entries()) {
      const cell = foot.children[index + 1];
      if (cell) writeAmount(cell, column, roster.sum(column.of));
    }
    const alone = size === 1 && desk.family.accounts.has(desk.may.id) && !desk.may.limited;
    showVacancy(
      shown === 0
        ? blank("search", "No account matches", "Try other words, or another status.")
        : alone && blank("people", "No sub-accounts yet", "Give each trader, strategy or client an account of its own."),
    );
  }

  follow(desk, calmly, until, () => arrange(grid.aimedAt));
  follow(desk, briskly, until, () => grid.draw());
  const tools = h("div", { class: "tools" }, search, state, currency);
  const floor = h("div", { class: "grid-frame" }, grid.element, vacancy, bulk.element);
  return card("Accounts", { class: "accounts" }, cardHead("Accounts", tools), floor);
}
