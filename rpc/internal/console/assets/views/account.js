// One account: its exact balances, and every action on it.

/** @import { Session } from "../model/session.js" */
/** @import { Account, Holding } from "../model/family.js" */
/** @import { Column } from "../ui/table.js" */
import { resendInvitation } from "../actions/invite.js";
import { activate, rename, freeze } from "../actions/manage.js";
import { move } from "../actions/move.js";
import { transfer } from "../actions/transfer.js";
import { withdraw } from "../actions/withdraw.js";
import { explain } from "../api/errors.js";
import { compare, exact, fixed } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { fill, h, updaterOf, setText } from "../ui/dom.js";
import { copyable } from "../ui/fields.js";
import { fastRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { badge, button, facts, userText } from "../ui/parts.js";
import { href } from "../ui/router.js";
import { table } from "../ui/table.js";
import { withdrawalSwitch } from "./row.js";

/** @type {Column<[string, Holding]>[]} */
const balanceColumns = [
  ["Currency", ([code]) => h("strong", {}, code)],
  ["Main", ([, held]) => exact(held.main), "number"],
  ["Trading", ([, held]) => exact(held.trading), "number"],
  ["Reserved", ([, held]) => exact(held.reserved), "number"],
];

/** @param {Session} session @param {Account} account */
function moneyActions(session, account) {
  const { may } = session;
  const transfers = may.isSuper && may.transfers && may.actsFor(account);
  return [
    transfers && button("Fund", () => transfer(session, { to: account }), { icon: "deposit", kind: "primary" }),
    transfers && button("Send", () => transfer(session, { from: account }), { icon: "transfer" }),
    may.mayMove(account) && button("Move", () => move(session, account), { icon: "move" }),
    may.mayWithdraw(account) && button("Withdraw", () => withdraw(session, account), { icon: "withdraw" }),
  ];
}

/** @param {Session} session @param {Account} account */
function managerActions(session, account) {
  if (!session.may.mayManage(account)) return [];
  return [
    account.state === "frozen"
      ? button("Activate", () => activate(session, [account]), { icon: "check" })
      : button("Freeze", () => freeze(session, [account]), { icon: "freeze", kind: "risky" }),
    button("Rename", () => rename(session, account)),
    !account.confirmed && button("Invite again", () => resendInvitation(session, account), { icon: "mail" }),
  ];
}

/** @param {Session} session @param {Account} account */
function depositAddresses(session, account) {
  const hint = (/** @type {string} */ text) => h("p", { class: "hint" }, text);
  const place = h("div", { class: "stack" }, hint("Loading…"));
  session.connection.call("getDepositAddresses", { accountId: account.id }).then(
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

/** @param {Session} session @param {Account} account @param {AbortSignal} signal @param {() => void} [onRedraw] */
export function accountDetail(session, account, signal, onRedraw) {
  const [summary, money, manager] = [h("div"), h("div", { class: "actions" }), h("div", { class: "actions" })];
  const [worth, balances] = [h("span", { class: "hint" }), h("div")];
  const [showSummary, showMoney, showManager] = [updaterOf(summary), updaterOf(money), updaterOf(manager)];
  const showBalances = updaterOf(balances);

  redrawOnChange(session, fastRedrawMs, signal, () => {
    onRedraw?.();
    showSummary(
      facts(
        ["Email", userText(account.email)],
        ["Id", String(account.id)],
        ["Status", badge(account.state)],
        account.state !== "super" && ["Withdrawals", withdrawalSwitch(session, account)],
      ),
    );
    showMoney(...moneyActions(session, account));
    showManager(...managerActions(session, account));
    setText(worth, `≈ ${fixed(account.value)} ${session.profile.referenceCurrency}`);
    const held = [...account.holdings].sort(([a], [b]) => compare(a, b));
    showBalances(
      held.length > 0 ? table("Balances", balanceColumns, held) : h("p", { class: "hint" }, "It holds nothing yet."),
    );
  });
  return h(
    "div",
    { class: "detail" },
    h("section", {}, summary, manager),
    h("section", {}, h("div", { class: "spread" }, h("h3", {}, "Balances"), worth), money, balances),
    !session.may.lacksKyc && h("section", {}, h("h3", {}, "Deposit addresses"), depositAddresses(session, account)),
  );
}

/** @param {Session} session @param {Account} account */
export function openAccount(session, account) {
  const drawer = new Dialog("drawer");
  const title = h("bdi");
  const records = {
    history: "History",
    orders: "Orders",
    trades: "Trades",
    withdrawals: "Withdrawals",
    audit: "Audit trail",
    statements: "Statement",
    balances: "Balances",
  };
  const links = Object.entries(records).map(([page, text]) =>
    h("a", { href: href(`#/${page}`, { account: account.id }) }, text),
  );
  const detail = accountDetail(session, account, drawer.signal, () => setText(title, account.name));
  return drawer.show(title, detail, h("nav", { class: "links", "aria-label": "Records of this account" }, ...links));
}
