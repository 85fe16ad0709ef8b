// What a super account does to one sub-account or to many: freeze, activate, and set the ACL.

/** @import { Desk } from "../model/desk.js" */
/** @import { Account } from "../model/family.js" */
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { field, input } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { party } from "../ui/names.js";
import { count } from "../ui/parts.js";
import { confirm } from "./confirm.js";

const maxNamed = 4;

/** @param {Desk} desk @param {Account[]} accounts */
function rollCall(desk, accounts) {
  const named = accounts.slice(0, maxNamed).map(({ id }) => h("li", {}, party(desk, id)));
  const more = accounts.length - named.length;
  return h("ul", { class: "roll" }, ...named, more > 0 && h("li", { class: "hint" }, `and ${count(more, "other")}`));
}

/** @param {Account[]} accounts */
function subject(accounts) {
  return count(accounts.length, "sub-account");
}

/** @param {Desk} desk @param {Account[]} accounts */
export function freeze(desk, accounts) {
  confirm(
    desk,
    new Dialog(),
    {
      title: `Freeze ${subject(accounts)}?`,
      label: "Freeze",
      danger: true,
      method: "freezeSubAccounts",
      params: { ids: accounts.map(({ id }) => id) },
      done: `Froze ${subject(accounts)}.`,
    },
    rollCall(desk, accounts),
    h("p", {}, "Sign-in, keys and trading stop at once, and withdrawals are switched off."),
    h("p", {}, "Open orders and pending withdrawals are cancelled. Activating does not bring them back."),
  );
}

/** @param {Desk} desk @param {Account[]} accounts */
export function activate(desk, accounts) {
  confirm(
    desk,
    new Dialog(),
    {
      title: `Activate ${subject(accounts)}?`,
      label: "Activate",
      method: "activateSubAccounts",
      once: true,
      params: { ids: accounts.map(({ id }) => id) },
      done: `Activated ${subject(accounts)}.`,
    },
    rollCall(desk, accounts),
    h("p", {}, "Sign-in, keys and trading work again. Withdrawals stay as they are: a freeze switches them off."),
  );
}

/** @param {Desk} desk @param {Account[]} accounts @param {boolean} on */
export function switchWithdrawals(desk, accounts, on) {
  const state = on ? "on" : "off";
  // The API takes a description with every ACL. It is read as the call is sent, so as not to undo a recent change.
  const acl = accounts.map((account) => ({
    toJSON: () => ({ subAccountId: account.id, isWithdrawEnabled: on, description: account.description }),
  }));
  const effect = on
    ? "Each can then withdraw with its own 2FA code, within the family's limit, and send funds to its siblings."
    : "The pending withdrawals that each made itself are cancelled. It can still send funds to the super account.";
  confirm(
    desk,
    new Dialog(),
    {
      title: `Switch withdrawals ${state}?`,
      label: `Switch ${state}`,
      method: "setAcl",
      once: on,
      params: { acl },
      done: `Withdrawals are ${state} for ${subject(accounts)}.`,
    },
    rollCall(desk, accounts),
    h("p", {}, effect),
  );
}

/** @param {Desk} desk @param {Account} account */
export function describe(desk, account) {
  const dialog = new Dialog();
  const description = input("description", { maxlength: 1000, value: account.description });
  const run = async () => {
    await desk.link.call("setAcl", { subAccountIds: [account.id], description: description.value });
    dialog.finish("The description is saved.");
  };
  const hint = `The console shows it as the name of ${account.email}.`;
  dialog.show("Rename", form({ label: "Save", beside: dialog.cancelButton(), run }, field("Description", description, hint)));
  description.select();
}
