// One account: its balances to the last digit, and all that can be done to it.

/** @import { Desk } from "../model/desk.js" */
/** @import { Account, Holding } from "../model/family.js" */
/** @import { Column } from "../ui/table.js" */
import { resendInvitation } from "../actions/invite.js";
import { activate, describe, freeze } from "../actions/manage.js";
import { move } from "../actions/move.js";
import { transfer } from "../actions/transfer.js";
import { withdraw } from "../actions/withdraw.js";
import { explain } from "../api/errors.js";
import { compare, exact, fixed } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { fill, h, refill, write } from "../ui/dom.js";
import { copyable } from "../ui/fields.js";
import { briskly, follow } from "../ui/pace.js";
import { badge, button, facts, theirs } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { withdrawalSwitch } from "./row.js";

/** @type {Column<[string, Holding]>[]} */
const balanceColumns = [
  ["Currency", ([code]) => h("strong", {}, code)],
  ["Main", ([, held]) => exact(held.main), "number"],
  ["Trading", ([, held]) => exact(held.trading), "number"],
  ["Reserved", ([, held]) => exact(held.reserved), "number"],
];

/** @param {Desk} desk @param {Account} account */
function moneyActions(desk, account) {
  const { may } = desk;
  const transfers = may.isSuper && may.transfers && may.actsFor(account);
  return [
    transfers && button("Fund", () => transfer(desk, { to: account }), { icon: "deposit", kind: "primary" }),
    transfers && button("Send", () => transfer(desk, { from: account }), { icon: "transfer" }),
    may.mayMove(account) && button("Move", () => move(desk, account), { icon: "move" }),
    may.mayWithdraw(account) && button("Withdraw", () => withdraw(desk, account), { icon: "withdraw" }),
  ];
}

/** @param {Desk} desk @param {Account} account */
function managerActions(desk, account) {
  if (!desk.may.mayManage(account)) return [];
  return [
    account.state === "frozen"
      ? button("Activate", () => activate(desk, [account]), { icon: "check" })
      : button("Freeze", () => freeze(desk, [account]), { icon: "freeze", kind: "risky" }),
    button("Rename", () => describe(desk, account)),
    !account.confirmed && button("Invite again", () => resendInvitation(desk, account), { icon: "mail" }),
  ];
}

/** @param {Desk} desk @param {Account} account */
function depositAddresses(desk, account) {
  const hint = (/** @type {string} */ text) => h("p", { class: "hint" }, text);
  const place = h("div", { class: "stack" }, hint("Loading…"));
  desk.link.call("getDepositAddresses", { accountId: account.id }).then(
    (addresses) => {
      const boxes = addresses.map(({ currency, network, address, paymentId }) =>
        copyable(`${currency} address${network && ` on ${network}`}`, address, paymentId && `Payment id: ${paymentId}`),
      );
      fill(place, ...boxes, boxes.length === 0 && hint("The venue has assigned none yet."));
    },
    (error) => fill(place, hint(explain(error))),
  );
  return place;
}

/** @param {Desk} desk @param {Account} account @param {AbortSignal} until @param {() => void} [onStanding] */
export function accountDetail(desk, account, until, onStanding) {
  const [standing, money, manager] = [h("div"), h("div", { class: "actions" }), h("div", { class: "actions" })];
  const [worth, balances] = [h("span", { class: "hint" }), h("div")];
  const [showStanding, showMoney, showManager] = [refill(standing), refill(money), refill(manager)];
  const showBalances = refill(balances);

  follow(desk, briskly, until, () => {
    onStanding?.();
    showStanding(
      facts(
        ["Email", theirs(account.email)],
        ["Id", String(account.id)],
        ["Status", badge(account.state)],
        account.state !== "super" && ["Withdrawals", withdrawalSwitch(desk, account)],
      ),
    );
    showMoney(...moneyActions(desk, account));
    showManager(...managerActions(desk, account));
    write(worth, `≈ ${fixed(account.value)} ${desk.profile.referenceCurrency}`);
    const held = [...account.holdings].sort(([a], [b]) => compare(a, b));
    showBalances(held.length > 0 ? table("Balances", balanceColumns, held) : h("p", { class: "hint" }, "It holds nothing yet."));
  });
  return h(
    "div",
    { class: "detail" },
    h("section", {}, standing, manager),
    h("section", {}, h("div", { class: "spread" }, h("h3", {}, "Balances"), worth), balances, money),
    !desk.may.lacksKyc && h("section", {}, h("h3", {}, "Deposit addresses"), depositAddresses(desk, account)),
  );
}

/** @param {Desk} desk @param {Account} account */
export function openAccount(desk, account) {
  const sheet = new Dialog("sheet");
  const title = h("bdi");
  const records = { history: "History", orders: "Orders", withdrawals: "Withdrawals", audit: "Audit trail" };
  const links = Object.entries(records).map(([page, text]) =>
    h("a", { href: `#/${page}?account=${account.id}`, onclick: () => sheet.close() }, text),
  );
  const detail = accountDetail(desk, account, sheet.signal, () => write(title, account.name));
  sheet.show(title, detail, h("nav", { class: "links", "aria-label": "Records of this account" }, ...links));
}
