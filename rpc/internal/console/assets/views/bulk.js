/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { activate, freeze, switchWithdrawals } from "../actions/manage.js";
import { h, setText } from "../ui/dom.js";
import { button } from "../ui/parts.js";

/**
 * The actions on the selected accounts. An action is offered if it would change any of them, and is then sent for
 * all of them. The table may be a moment behind the server, and a freeze must not skip an account because of that.
 * @param {Session} session @param {Set<Account>} selected @param {() => void} clear
 */
export function bulkBar(session, selected, clear) {
  const manageable = () => [...selected].filter((account) => session.may.mayManage(account));
  /** @param {string} label @param {(account: Account) => boolean} changes @param {(accounts: Account[]) => void} act */
  const action = (label, changes, act) => {
    return { changes, element: button(label, () => act(manageable())) };
  };
  const actions = [
    action(
      "Freeze",
      ({ state }) => state !== "frozen",
      (accounts) => freeze(session, accounts),
    ),
    action(
      "Activate",
      ({ state }) => state === "frozen",
      (accounts) => activate(session, accounts),
    ),
    action(
      "Withdrawals on",
      ({ isWithdrawEnabled }) => !isWithdrawEnabled && session.may.has("withdraw"),
      (accounts) => switchWithdrawals(session, accounts, true),
    ),
    action(
      "Withdrawals off",
      ({ isWithdrawEnabled }) => isWithdrawEnabled,
      (accounts) => switchWithdrawals(session, accounts, false),
    ),
  ];
  const selectedCount = h("strong", { role: "status" });
  const attributes = { class: "bulk", role: "group", "aria-label": "Selected accounts", hidden: true };
  const element = h(
    "div",
    attributes,
    selectedCount,
    ...actions.map((each) => each.element),
    button("Clear", clear, { kind: "link" }),
  );

  function update() {
    element.hidden = selected.size === 0;
    setText(selectedCount, `${selected.size.toLocaleString("en-US")} selected`);
    const accounts = manageable();
    for (const each of actions) each.element.hidden = !accounts.some(each.changes);
  }
  return { element, update };
}
