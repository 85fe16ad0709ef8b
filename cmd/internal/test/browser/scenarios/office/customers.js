// Finding a customer, and what the venue can do to one.

import assert from "node:assert/strict";
import { call, code, newFamily } from "../venue.js";

export default {
  async "staff find a customer, read its family, statement and keys, and act on it"(user, operator) {
    const family = await newFamily(2);
    const [first, second] = family.subs;
    await family.fund(first, "1234.5", "USDT", { memo: "<i>Seed</i>" });
    await call(operator, "PUT", "/operator/addresses", { accountId: second.id, currency: "BTC", address: "bc1qdesk" });
    const { email, password, totpSecret } = family.super;
    const [owner] = await call(undefined, "POST", "/auth/sign-in", { email, password, otp: code(totpSecret) });
    await call(owner, "PUT", "/account/security", { ips: ["127.0.0.1"] });
    const stored = async ({ id }) => (await call(operator, "GET", `/operator/accounts?accountId=${id}`))[0];

    await user.openOffice(operator);
    await user.rowWith(family.super.email).waitFor();
    assert.equal(await user.rowWith(first.email).count(), 0, "a sub-account is no customer");
    const search = "Email, id or deposit address";
    for (const [text, account] of [
      [`#${first.id}`, first],
      ["bc1qdesk", second],
      [`SUB${first.id}@`, first],
    ]) {
      await user.type(search, text);
      await user.rowWith(account.email).waitFor();
    }
    await user.checkAccessibility();
    await user.page.getByRole("link", { name: first.email }).click();
    await user.sees("1,234.5", user.region("Balances"));
    await user.page.goBack();
    assert.equal(await user.page.getByLabel(search).inputValue(), `SUB${first.id}@`);
    await user.page.getByRole("link", { name: first.email }).click();

    await user.tab("Statement");
    await user.page.reload();
    await user.offerKey(operator);
    await user.fillIn({ From: "2020-01-01", Until: "2999-01-01" }, user.page);
    await user.sees("<i>Seed</i>", user.region("Lines"));
    await user.checkAccessibility();
    const lines = await user.download("Export CSV");
    assert.equal(lines.length, 2);
    assert.match(lines[1], /,1234\.5,1234\.5,/);

    await user.tab("API keys");
    await user.submit("Revoke: demo", {}, "Revoke");
    await user.sees("There are none.");
    await user.submit("Change the email", { "New email": "desk@firm.example" }, "Change it");
    await user.heading("desk@firm.example");
    await user.submit("Reset 2FA", {}, "Reset 2FA");
    await user.button("Reset 2FA").waitFor({ state: "detached" });
    assert.equal((await stored(first)).twoFactorEnabled, false);

    await user.tab("Family");
    await user.rowWith(second.email).waitFor();
    await user.checkAccessibility();
    await user.page.getByRole("link", { name: family.super.email }).click();
    await user.heading(family.super.email);
    await user.submit("Clear the allow-list", {}, "Clear the allow-list");
    await user.button("Clear the allow-list").waitFor({ state: "detached" });
    assert.deepEqual((await stored(second)).security.ips, []);
    await user.press("Set the level");
    await user.fillIn({ "Verification level": "0" });
    await user.sees("cancels the family's pending withdrawals", user.dialog);
    await user.finish("Save");
    await user.sees("· level 0");
    assert.equal((await stored(second)).verificationLevel, 0);
    await user.submit("Disable", {}, "Disable");
    await user.sees("Disabled", user.region("Profile"));
    await user.checkAccessibility();
    assert.equal((await stored(second)).status, "disable");
    await user.submit("Enable", {}, "Enable");
    await user.sees("Active", user.region("Profile"));
    assert.equal((await stored(second)).status, "active");
  },
};
