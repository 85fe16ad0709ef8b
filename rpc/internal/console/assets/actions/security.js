// What needs a password sign-in: 2FA, the password, and the family's security settings.

/** @import { Session } from "../model/session.js" */
import { readWhole } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import {
  codeInput,
  codeOnDemand,
  copyable,
  field,
  input,
  listed,
  newPasswordFields,
  passwordInput,
} from "../ui/fields.js";
import { form } from "../ui/form.js";
import { failure, loading, notice } from "../ui/parts.js";

/** @param {Session} session @param {Dialog} [dialog] */
export async function setUpTwoFactor(session, dialog = new Dialog()) {
  const title = "Set up two-factor authentication";
  dialog.show(title, loading("Making a secret…"));
  let setup;
  try {
    setup = await session.connection.call("beginTwoFactor");
  } catch (error) {
    dialog.show(
      title,
      failure(error, () => setUpTwoFactor(session, dialog)),
    );
    return;
  }
  const code = codeInput();
  code.autofocus = true;
  const run = async () => {
    await session.connection.call("confirmTwoFactor", { otp: code.value });
    dialog.finish("Two-factor authentication is on.");
  };
  dialog.show(
    title,
    form(
      { label: "Switch on", beside: dialog.cancelButton(), run },
      h("p", {}, "Scan this with an authenticator app, and enter the code that it shows."),
      h("img", { class: "qr", src: setup.qrCode, alt: "QR code of the secret" }),
      copyable("Secret", setup.secret, "For an app that cannot scan."),
      field("2FA code", code),
    ),
  );
}

/** @param {Session} session */
export function disableTwoFactor(session) {
  const dialog = new Dialog();
  const code = codeInput();
  const run = async () => {
    await session.connection.call("disableTwoFactor", { otp: code.value });
    dialog.finish("Two-factor authentication is off.");
  };
  const loss = session.may.isSuper ? "Withdrawals and the managing of sub-accounts stop" : "Withdrawals stop";
  dialog.show(
    "Switch off two-factor authentication?",
    form(
      { label: "Switch off", danger: true, beside: dialog.cancelButton(), run },
      notice("warning", `${loss} until it is set up again, for your keys too.`),
      field("2FA code", code),
    ),
  );
}

/** @param {Session} session */
export function changePassword(session) {
  const dialog = new Dialog();
  const current = passwordInput("password", "current");
  const next = newPasswordFields("newPassword");
  const run = async () => {
    await session.connection.call("changePassword", { password: current.value, newPassword: next.value() });
    dialog.finish("The password is changed, and your other sign-ins have ended.");
  };
  const submission = { label: "Change", beside: dialog.cancelButton(), run };
  dialog.show("Change the password", form(submission, field("Current password", current), ...next.fields));
}

/** @param {Session} session */
export function setSecurity(session) {
  const dialog = new Dialog();
  const { security } = session.profile;
  const ips = input("ips", { placeholder: "Any address", value: security.ips.join(", ") });
  const minutes = input("signInLifetimeSeconds", { inputmode: "numeric", required: true });
  const before = (minutes.value = String(Math.ceil(security.signInLifetimeSeconds / 60)));
  const code = codeOnDemand();
  const run = async () => {
    const wanted = readWhole(minutes.value, minutes.name, 1, 43_200);
    const signInLifetimeSeconds = minutes.value === before ? undefined : 60 * wanted;
    await code.send((otp) =>
      session.connection.call("setSecurity", { ips: listed(ips.value), signInLifetimeSeconds, otp }),
    );
    dialog.finish("The family's security settings are saved.");
  };
  dialog.show(
    "Family security",
    form(
      { label: "Save", beside: dialog.cancelButton(), run },
      field("IP allow-list", ips, "Addresses or CIDR ranges. It binds every member and key, so include your bots."),
      field("A sign-in lasts, in minutes", minutes, "At most 43,200, which is 30 days."),
      code.element,
    ),
  );
}
