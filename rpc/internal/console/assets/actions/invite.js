/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { field, input } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel } from "../ui/names.js";

/** @param {Session} session */
export function createSubAccount(session) {
  const dialog = new Dialog();
  const email = input("email", { inputmode: "email", maxlength: 254, required: true });
  const description = input("description", { maxlength: 1000, placeholder: "Optional" });
  const run = async () => {
    const created = await session.connection.call("createSubAccount", {
      email: email.value.trim(),
      description: description.value,
    });
    dialog.finish(`Invited ${created.email} as sub-account ${created.id}.`);
  };
  dialog.show(
    "New sub-account",
    form(
      { label: "Create and invite", beside: dialog.cancelButton(), run },
      field("Email", email, "It gets a link to choose a password. You can fund the account before then."),
      field("Description", description, "The console shows it as the account's name."),
    ),
  );
}

/** @param {Session} session @param {Account} account */
export function resendInvitation(session, account) {
  const dialog = new Dialog();
  const run = async () => {
    await session.connection.call("resendInvitation", { accountId: account.id });
    dialog.finish(`Sent a new invitation to ${account.email}.`);
  };
  const effect = h("p", {}, "The link in the earlier invitation stops working.");
  const submission = { label: "Send", beside: dialog.cancelButton(), run };
  dialog.show("Send the invitation again?", form(submission, accountLabel(session, account.id), effect));
}
