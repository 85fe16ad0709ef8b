// What a super account does to one sub-account or to many: freeze, activate, and set the ACL.

/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { field, input } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel } from "../ui/names.js";
import { count } from "../ui/parts.js";
import { confirm } from "./confirm.js";
import { cancelledBy } from "./consequences.js";
import { accountCount } from "./shares.js";

const maxNamed = 4;

/** @param {Session} session @param {Account[]} accounts */
function accountSummary(session, accounts) {
  const named = accounts.slice(0, maxNamed).map(({ id }) => h("li", {}, accountLabel(session, id)));
  const more = accounts.length - named.length;
  return h(
    "ul",
    { class: "account-summary" },
    ...named,
    more > 0 && h("li", { class: "hint" }, `and ${count(more, "other")}`),
  );
}

/** @param {Account[]} selected @param {Account[]} changing @param {string} state */
function unchangedNote(selected, changing, state) {
  const others = selected.length - changing.length;
  return (
    others > 0 && h("p", {}, `${count(others, "other selected account")} ${others === 1 ? "is" : "are"} ${state}.`)
  );
}

/**
 * The call names every selected account. The table may be a moment behind the server, and a freeze must not skip an
 * account because of that.
 * @param {Session} session @param {Account[]} selected
 */
export function freeze(session, selected) {
  const accounts = selected.filter(({ state }) => state !== "frozen");
  confirm(
    session,
    new Dialog(),
    {
      title: `Freeze ${accountCount(accounts)}?`,
      label: "Freeze",
      danger: true,
      method: "freezeSubAccounts",
      params: { ids: selected.map(({ id }) => id) },
      done: `Froze ${accountCount(accounts)}.`,
    },
    accountSummary(session, accounts),
    unchangedNote(selected, accounts, "already frozen"),
    h(
      "p",
      {},
      "Sign-in, keys and trading stop at once, and withdrawals are switched off. Activating does not bring back what is cancelled.",
    ),
    cancelledBy(session, { filter: { accountIds: accounts.map(({ id }) => id) }, orders: true }),
  );
}

/**
 * The call names only the accounts that are shown, so it cannot undo a freeze made since.
 * @param {Session} session @param {Account[]} selected
 */
export function activate(session, selected) {
  const accounts = selected.filter(({ state }) => state === "frozen");
  confirm(
    session,
    new Dialog(),
    {
      title: `Activate ${accountCount(accounts)}?`,
      label: "Activate",
      method: "activateSubAccounts",
      params: { ids: accounts.map(({ id }) => id) },
      done: `Activated ${accountCount(accounts)}.`,
    },
    accountSummary(session, accounts),
    unchangedNote(selected, accounts, "not frozen"),
    h("p", {}, "Sign-in, keys and trading work again. Withdrawals stay as they are: a freeze switches them off."),
  );
}

/**
 * Switching off names every selected account, as a freeze does.
 * @param {Session} session @param {Account[]} selected @param {boolean} on
 */
export function switchWithdrawals(session, selected, on) {
  const state = on ? "on" : "off";
  const accounts = selected.filter(({ isWithdrawEnabled }) => isWithdrawEnabled !== on);
  // The API takes a description with every ACL. Read it at the moment of sending, so a recent rename is kept.
  const acl = (on ? accounts : selected).map((account) => ({
    toJSON: () => ({ subAccountId: account.id, isWithdrawEnabled: on, description: account.description }),
  }));
  const effect = on
    ? "Each can then withdraw with its own 2FA code, within the family's limit, and send funds to its siblings."
    : "The pending withdrawals that each made itself are cancelled. It can still send funds to the super account.";
  confirm(
    session,
    new Dialog(),
    {
      title: `Switch withdrawals ${state}?`,
      label: `Switch ${state}`,
      method: "setAcl",
      params: { acl },
      done: `Withdrawals are ${state} for ${accountCount(accounts)}.`,
    },
    accountSummary(session, accounts),
    unchangedNote(selected, accounts, `already switched ${state}`),
    h("p", {}, effect),
    !on &&
      cancelledBy(session, {
        filter: { accountIds: accounts.map(({ id }) => id) },
        withdrawals: (each) => each.requestedBy === each.accountId,
      }),
  );
}

/** @param {Session} session @param {Account} account */
export function rename(session, account) {
  const dialog = new Dialog();
  const description = input("description", { maxlength: 1000, value: account.description });
  const run = async () => {
    await session.connection.call("setAcl", { subAccountIds: [account.id], description: description.value });
    dialog.finish("The description is saved.");
  };
  const hint = `The console shows it as the name of ${account.email}.`;
  dialog.show(
    "Rename",
    form({ label: "Save", beside: dialog.cancelButton(), run }, field("Description", description, hint)),
  );
  description.select();
}
