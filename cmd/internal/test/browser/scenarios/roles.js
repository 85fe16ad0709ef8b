// Each caller is offered what it may do, and no more.

import assert from "node:assert/strict";
import { call, newFamily } from "./venue.js";

const pages = (user) => user.offers("link", user.page.getByRole("navigation", { name: "Pages" }));
const mainActions = (user) => user.offers("button", user.page.locator(".page-head"));

export default {
  async "an employee's key shows its accounts only, and follows what is done to it"(user) {
    const { page } = user;
    const family = await newFamily();
    const [first, second, hidden] = family.subs;
    await family.fund(first, "70");
    await family.fund(hidden, "5");

    await user.signInWithKey(family.super);
    assert.deepEqual(await mainActions(user), ["New sub-account", "Transfer"]);
    await user.go("API keys");
    await user.press("New key");
    await user.type("Label", "night shift");
    for (const account of [first, second]) await user.pick("Limit to accounts", account);
    await user.dialog.getByRole("checkbox", { name: /^Transfer/ }).check();
    await user.press("Issue the key");
    const shown = (label) => user.dialog.getByLabel(label, { exact: true }).inputValue();
    const employee = { secret: await shown("Secret"), key: await shown("Key") };
    await user.press("I have stored it");
    await user.press("Sign out");

    await user.signInWithKey(employee);
    await user.go("Overview");
    await page.getByRole("row", { name: /^Total of 2 accounts .*70\.00$/ }).waitFor();
    assert.deepEqual(await mainActions(user), ["Transfer"]);
    assert.ok(!(await pages(user)).includes("API keys"));
    assert.equal(await page.getByRole("switch").or(page.getByRole("checkbox")).count(), 0);
    await user.row(first).click();
    assert.deepEqual(await user.offers("button", user.dialog.locator(".detail")), ["Fund", "Send", "Move"]);
    await user.checkAccessibility();
    await user.press("Close");

    const change = (grant) => family.bot("PATCH", `/keys/${employee.key}`, grant);
    await change({ scopes: ["read", "manage"], accountIds: [family.super.id, second.id] });
    await user.row(first).waitFor({ state: "detached" });
    await user.row(family.super).waitFor();
    await user.row(second).getByRole("checkbox").waitFor();
    await user.button("Transfer").waitFor({ state: "detached" }); // The permissions follow the snapshot.
    assert.deepEqual(await mainActions(user), [], "a limited key creates no accounts, though it manages");
    assert.equal(await page.getByRole("switch").count(), 0, "switching on needs withdraw too");

    await family.bot("DELETE", `/keys/${employee.key}`);
    await user.sees("You were signed out. The key is unknown or revoked");
    await user.offerKey(family.operator);
    await user.button("Sign out").waitFor();
    assert.ok(!(await pages(user)).includes("History"), "an operator's key opens the back office");
  },

  async "a sub-account sees itself, pays its super account, and is signed out by a freeze"(user) {
    const family = await newFamily(2);
    const [sub] = family.subs;
    await family.fund(sub, "2", "BTC");
    await user.signIn(sub);
    await user.sees("100,000.00", user.region("Total value"));
    assert.ok(!(await pages(user)).includes("Audit trail"));
    assert.deepEqual(await user.offers("button", user.region("Your account")), ["Move"]);

    await user.press("Transfer");
    assert.equal(await user.dialog.getByLabel("To account").isEditable(), false);
    await user.type("Amount", ".5");
    await user.press("Review");
    await user.press("Send");
    await user.sees("Sent 0.5 BTC to Super account.");

    await family.bot("PUT", "/sub-acc/acl", { subAccountIds: [sub.id], isWithdrawEnabled: true, description: "" });
    await user.button("Withdraw").waitFor();
    await family.bot("POST", "/sub-acc/freeze", { ids: [sub.id] });
    await user.sees(`You were signed out. Account ${sub.id} is frozen`);
  },

  async "a super account manages only while it is verified"(user) {
    const family = await newFamily(1);
    const level = (verificationLevel) =>
      call(family.operator, "PATCH", `/operator/accounts/${family.super.id}`, { verificationLevel });
    await level(0);
    await user.signInWithKey(family.super);
    await user.sees("has yet to pass this family's KYC");
    assert.deepEqual(await mainActions(user), []);
    await level(1);
    await user.button("New sub-account").waitFor();

    await user.go("API keys");
    await user.page
      .getByRole("row")
      .filter({ hasText: family.subs[0].key })
      .getByRole("button", { name: "Revoke" })
      .click();
    await user.press("Revoke");
    await user.page.getByRole("row").filter({ hasText: family.subs[0].key }).waitFor({ state: "detached" });
    assert.deepEqual(
      (await family.bot("GET", "/keys")).map(({ key }) => key),
      [family.super.key],
    );
  },
};
