// The table of accounts, with its search, filters, sorting and totals.

/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
/** @import { AmountColumn } from "./columns.js" */
import { AccountList } from "../model/accountlist.js";
import { fill, h, updaterOf, setText } from "../ui/dom.js";
import { searchBox, selectWith } from "../ui/fields.js";
import { fastRedrawMs, slowRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { emptyState, capitalize, card, cardHead, count } from "../ui/parts.js";
import { drawerInUrl, setQuery } from "../ui/router.js";
import { VirtualGrid } from "../ui/virtual.js";
import { openAccount } from "./account.js";
import { bulkBar } from "./bulk.js";
import { amountCell, amountColumns, writeAmount } from "./columns.js";
import { headings } from "./headings.js";
import { accountRow } from "./row.js";

/** @type {[string, string][]} */
const states = ["", "active", "invited", "frozen", "disabled"].map((state) => [
  state,
  capitalize(state) || "Any status",
]);

/**
 * The bar of bulk actions goes last in the page, where it can stick to the bottom of the screen.
 * @param {Session} session @param {AbortSignal} signal @param {URLSearchParams} query
 */
export function accountsCard(session, signal, query) {
  const accountList = new AccountList(session.family);
  const { selected } = accountList;
  /** @type {AmountColumn[]} */
  let columns = [];

  const all = h("input", { type: "checkbox", "aria-label": "Select all that are listed" });
  all.addEventListener("change", () => selectAll(all.checked));
  const head = headings(accountList, all, query, refilter);
  const foot = h("div", { role: "row", class: "row foot" });
  const listed = h("div", { role: "gridcell", class: "listed" });
  const row = (/** @type {Account} */ account) => accountRow(session, account, columns, selected);
  const open = drawerInUrl(signal, (id) => {
    const account = session.family.accounts.get(Number(id));
    return account && openAccount(session, account);
  });
  const onOpen = (/** @type {Account} */ account) => open(account.id);
  const grid = new VirtualGrid({ label: "Accounts", head: head.element, foot, row, onOpen, onToggle }, signal);
  grid.element.classList.toggle("selectable", session.may.selects);
  grid.element.ariaMultiSelectable = String(session.may.selects);
  const bulk = bulkBar(session, selected, () => selectAll(false));
  const emptyMessage = h("div", { class: "empty-message" });
  const showEmptyMessage = updaterOf(emptyMessage);

  /** @param {string} name @param {string} label @param {[string, string][]} options */
  function choiceInUrl(name, label, options) {
    const onchange = () => {
      setQuery({ [name]: box.value });
      refilter();
    };
    const box = selectWith(name, options, query.get(name), { "aria-label": label, onchange });
    return box;
  }
  /** @type {[string, string][]} */
  const codes = session.currencies.map(({ currency }) => [currency, `${currency} by wallet`]);
  const state = choiceInUrl("status", "Status", states);
  const currency = choiceInUrl("currency", "Balances", [["", "All currencies"], ...codes]);
  [accountList.state, accountList.search] = [state.value, query.get("q") ?? ""];
  const onSearch = (/** @type {string} */ text) => {
    setQuery({ q: text }, accountList.search ? "replace" : "push");
    accountList.search = text;
    refilter(true);
  };
  const search = searchBox("Search accounts", onSearch, accountList.search);

  function refilter(keepOrder = false) {
    accountList.state = state.value;
    grid.element.scrollTop = 0;
    arrange(keepOrder);
  }

  /** @param {Account} account */
  function onToggle(account) {
    if (selected.has(account)) selected.delete(account);
    else if (session.may.maySelect(account)) selected.add(account);
    drawSelection();
  }

  /** @param {boolean} on */
  function selectAll(on) {
    selected.clear();
    if (on) for (const account of accountList.rows) if (session.may.maySelect(account)) selected.add(account);
    drawSelection();
  }

  function drawSelection() {
    const { may } = session;
    all.checked =
      selected.size > 0 && accountList.rows.every((account) => selected.has(account) || !may.maySelect(account));
    all.indeterminate = selected.size > 0 && !all.checked;
    bulk.update();
    grid.draw();
  }

  /** Does all the work that loops over every account: columns, order and totals. @param {boolean} keepOrder */
  function arrange(keepOrder) {
    const wanted = amountColumns(session, currency.value);
    const shape = (/** @type {AmountColumn[]} */ list) => list.map((column) => column.heading + column.places).join();
    const remake = shape(wanted) !== shape(columns);
    if (remake) {
      columns = wanted;
      head.show(columns);
      fill(foot, listed, ...columns.map((column, index) => amountCell(column, index)));
    }
    for (const [index, { width }] of wanted.entries()) grid.element.style.setProperty(`--digits-${index}`, `${width}`);
    grid.element.style.setProperty("--all-digits", `${wanted.reduce((sum, { width }) => sum + width, 0)}`);
    grid.element.style.setProperty("--amounts", `${wanted.length}`);
    grid.element.classList.toggle("by-wallet", currency.value !== "");
    accountList.update(keepOrder);
    grid.show(accountList.rows, remake);
    drawSelection();

    const [shown, size] = [accountList.rows.length, session.family.accounts.size];
    setText(
      listed,
      shown === size ? `Total of ${count(size, "account")}` : `Total of ${count(shown, "account")} found`,
    );
    for (const [index, column] of columns.entries()) {
      const cell = foot.children[index + 1];
      if (cell) writeAmount(cell, column, accountList.sum(column.of));
    }
    const alone = size === 1 && session.family.accounts.has(session.may.id) && !session.may.limited;
    showEmptyMessage(
      shown === 0
        ? emptyState("search", "No account matches", "Try other words, or another status.")
        : alone &&
            emptyState("people", "No sub-accounts yet", "Give each trader, strategy or client an account of its own."),
    );
  }

  redrawOnChange(session, slowRedrawMs, signal, () => arrange(grid.hoveredOrFocused));
  redrawOnChange(session, fastRedrawMs, signal, () => grid.draw());
  const tools = h("div", { class: "tools" }, search, state, currency);
  const frame = h("div", { class: "grid-frame" }, grid.element, emptyMessage);
  return {
    element: card("Accounts", { class: "accounts" }, cardHead("Accounts", tools), frame),
    bulkBar: bulk.element,
  };
}
