/** @import { Desk } from "../model/desk.js" */
/** @import { Account } from "../model/family.js" */
import { activate, freeze, switchWithdrawals } from "../actions/manage.js";
import { h, write } from "../ui/dom.js";
import { button } from "../ui/parts.js";

/**
 * What can be done to the ticked accounts. An action is offered if it would change any, and then takes them all:
 * the table may be a moment behind the server, and a freeze must not pass one over for that.
 * @param {Desk} desk @param {Set<Account>} ticked @param {() => void} clear
 */
export function bulkBar(desk, ticked, clear) {
  const subjects = () => [...ticked].filter((account) => desk.may.mayManage(account));
  /** @param {string} label @param {(account: Account) => boolean} changes @param {(accounts: Account[]) => void} act */
  const action = (label, changes, act) => {
    return { changes, element: button(label, () => act(subjects())) };
  };
  const actions = [
    action("Freeze", ({ state }) => state !== "frozen", (accounts) => freeze(desk, accounts)),
    action("Activate", ({ state }) => state === "frozen", (accounts) => activate(desk, accounts)),
    action(
      "Withdrawals on",
      ({ isWithdrawEnabled }) => !isWithdrawEnabled && desk.may.has("withdraw"),
      (accounts) => switchWithdrawals(desk, accounts, true),
    ),
    action(
      "Withdrawals off",
      ({ isWithdrawEnabled }) => isWithdrawEnabled,
      (accounts) => switchWithdrawals(desk, accounts, false),
    ),
  ];
  const tally = h("strong", { role: "status" });
  const attributes = { class: "bulk", role: "group", "aria-label": "Selected accounts", hidden: true };
  const element = h("div", attributes, tally, ...actions.map((each) => each.element), button("Clear", clear, { kind: "link" }));

  function update() {
    element.hidden = ticked.size === 0;
    write(tally, `${ticked.size.toLocaleString("en-US")} selected`);
    const accounts = subjects();
    for (const each of actions) each.element.hidden = !accounts.some(each.changes);
  }
  return { element, update };
}
