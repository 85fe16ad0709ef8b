/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
/** @import { AmountColumn } from "./columns.js" */
import { switchWithdrawals } from "../actions/manage.js";
import { fill, h } from "../ui/dom.js";
import { accountLabel } from "../ui/names.js";
import { badge } from "../ui/parts.js";
import { amountCell, writeAmount } from "./columns.js";

const flashMs = 1200;
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

/**
 * A sub-account's withdrawal switch, or only its state for a caller who may not change it.
 * @param {Session} session @param {Account} account
 */
export function withdrawalSwitch(session, account, tabindex = 0) {
  const on = account.isWithdrawEnabled;
  if (!session.may.maySwitchWithdrawals(account)) return h("span", { class: "hint" }, on ? "On" : "Off");
  return h("button", {
    type: "button",
    class: "switch",
    role: "switch",
    tabindex,
    "aria-checked": String(on),
    "aria-label": `Withdrawals of ${account.name}`,
    onclick: () => switchWithdrawals(session, [account], !on),
  });
}

/**
 * One line of the table of accounts. It touches only the cells that changed.
 * @param {Session} session @param {Account} account @param {AmountColumn[]} columns @param {Set<Account>} selected
 */
export function accountRow(session, account, columns, selected) {
  const cell = (/** @type {string} */ kind) => h("div", { role: "gridcell", class: kind });
  const [tick, name, status, withdrawals] = [cell("tick"), cell("name"), cell("status"), cell("withdrawals")];
  const box = h("input", { type: "checkbox", tabindex: -1 });
  const amounts = columns.map((column, index) => ({ column, element: amountCell(column, index), shown: -1n }));
  const element = h("div", { role: "row", class: "row" }, tick, name, status, withdrawals);
  element.append(...amounts.map((each) => each.element));
  tick.append(box);
  let version = -1;
  let shownStatus = "";

  function update() {
    box.checked = selected.has(account);
    if (session.may.selects) element.ariaSelected = String(box.checked);
    if (version === account.version) return;
    version = account.version;

    const now = [account.state, account.isWithdrawEnabled, account.name].join();
    if (shownStatus !== now) {
      shownStatus = now;
      box.hidden = !session.may.maySelect(account);
      box.ariaLabel = `Select ${account.name}`;
      fill(name, accountLabel(session, account.id));
      fill(status, badge(account.state));
      fill(withdrawals, account.state !== "super" && withdrawalSwitch(session, account, -1));
    }
    for (const each of amounts) {
      const amount = each.column.of(account);
      if (amount === each.shown) continue;
      writeAmount(each.element, each.column, amount);
      if (each.shown >= 0n && !reducedMotion.matches) flash(each.element, amount > each.shown);
      each.shown = amount;
    }
  }
  return { element, update };
}

/**
 * Highlights an amount for a moment, unless it is already highlighted.
 * @param {HTMLElement} element @param {boolean} rose
 */
function flash(element, rose) {
  if (element.dataset.change) return;
  element.dataset.change = rose ? "up" : "down";
  setTimeout(() => delete element.dataset.change, flashMs);
}
