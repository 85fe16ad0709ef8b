// From an invitation to a sign-in with 2FA.

import assert from "node:assert/strict";
import { code, mailedLink, newFamily } from "./venue.js";

async function choosePassword(user, password) {
  await user.type("New password", password);
  await user.type("The same again", password);
  await user.press("Set the password");
}

export default {
  async "an invited trader sets a password and 2FA, and later resets the password"(user) {
    const family = await newFamily(0);
    const email = `trader${family.super.id}@desk.example`;
    await user.signInWithKey(family.super);
    await user.sees("No sub-accounts yet");
    await user.press("New sub-account");
    await user.type("Email", family.super.email);
    await user.press("Create and invite");
    await user.sees("already has an account", user.dialog);
    await user.type("Email", email);
    await user.press("Create and invite");
    await user.sees(`Invited ${email}`);
    const [trader] = await family.bot("GET", "/sub-acc");
    await user.sees("Invited", user.row(trader));

    const invitation = await mailedLink("confirm", trader.id);
    await user.page.goto(invitation);
    await user.sees(family.super.email);
    await user.page.reload();
    for (const text of [family.super.email, email]) await user.sees(text);
    await user.checkAccessibility();
    await choosePassword(user, "the first password");
    await user.sees("Your password is set.");
    assert.ok(!user.page.url().includes("token"), "a used token leaves the address");
    await user.checkAccessibility();
    await user.signIn({ email, password: "the first password" });
    await user.press("Set up 2FA");
    const picture = user.dialog.getByRole("img", { name: "QR code" });
    assert.ok((await picture.evaluate((image) => image.decode().then(() => image.naturalWidth))) > 100);
    const totpSecret = await user.dialog.getByLabel("Secret", { exact: true }).inputValue();
    await user.type("2FA code", code(totpSecret));
    await user.press("Switch on");
    await user.sees("Two-factor authentication is on.");
    await user.page.getByText("which this account has not set up").waitFor({ state: "detached" });

    await user.checkAccessibility();

    const token = await user.page.evaluate(() => sessionStorage.getItem("subledger.token"));
    await user.press("Sign out");
    await user.press("Forgot the password?");
    const afterwards = await fetch(new URL("api/2/account", invitation), {
      headers: { authorization: `Bearer ${token}` },
    });
    assert.equal(afterwards.status, 401, "signing out ends the token");
    await user.type("Email", email);
    await user.press("Send the link");
    await user.sees("a link is on its way");

    await user.page.goto(invitation);
    await user.sees("This link has expired, been used or been replaced.");
    await user.page.goto(await mailedLink("reset", trader.id));
    await user.page.reload();
    await choosePassword(user, "the second password");
    await user.sees("Your password is set.");
    await user.signIn({ email, password: "the second password", totpSecret });
  },
};
