/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { fund } from "../actions/fund.js";
import { activate, freeze, switchWithdrawals } from "../actions/manage.js";
import { sweep } from "../actions/sweep.js";
import { h, setText } from "../ui/dom.js";
import { button } from "../ui/parts.js";

/**
 * The actions on the selected accounts. An action is offered if it would change any of them.
 * @param {Session} session @param {Set<Account>} selected @param {() => void} clear
 */
export function bulkBar(session, selected, clear) {
  const manageable = () => [...selected].filter((account) => session.may.maySelect(account));
  const { fundsInBulk, manages } = session.may;
  const switchesOn = manages && session.may.has("withdraw");
  /** @type {[label: string, changes: (account: Account) => boolean, act: (session: Session, accounts: Account[]) => void][]} */
  const offers = [
    ["Fund", () => fundsInBulk, fund],
    ["Sweep", () => fundsInBulk, sweep],
    ["Freeze", ({ state }) => manages && state !== "frozen", freeze],
    ["Activate", ({ state }) => manages && state === "frozen", activate],
    [
      "Withdrawals on",
      ({ isWithdrawEnabled }) => switchesOn && !isWithdrawEnabled,
      (_, accounts) => switchWithdrawals(session, accounts, true),
    ],
    [
      "Withdrawals off",
      ({ isWithdrawEnabled }) => manages && isWithdrawEnabled,
      (_, accounts) => switchWithdrawals(session, accounts, false),
    ],
  ];
  const actions = offers.map(([label, changes, act]) => ({
    changes,
    element: button(label, () => act(session, manageable())),
  }));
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
