// What the owner of a super account does in the console.

import assert from "node:assert/strict";
import { call, code, logged, newFamily } from "./venue.js";

export default {
  async "the owner signs in, sees a bot's transfer, sends one once, and freezes"(user) {
    const family = await newFamily();
    const [first, second, third] = family.subs;
    await user.signIn(family.super);
    await user.sees("52,001,000,000.00", user.region("Total value"));

    await family.fund(first, "1250.5");
    await user.sees("1,250.50", user.row(first));
    await user.sees("1,250.5 USDT", user.region("Activity"));

    // A float would lose the last digit of this.
    const amount = "123456.000000000000000001";
    await user.reviewTransfer(second, amount, "ETH");
    await user.press("Back");
    await user.button("Review").dblclick();
    await user.sees("123,456.000000000000000001 ETH", user.dialog);
    await user.checkAccessibility();
    assert.equal((await family.transfers()).length, 1, "a double click on Review must not confirm");
    await user.button("Send").dblclick();
    await user.sees("Sent 123,456.000000000000000001 ETH");
    await user.sees("123,456.0000", user.row(second));
    assert.deepEqual(
      (await family.transfers()).map((each) => each.amount),
      ["1250.5", amount],
    );

    for (const account of [first, third]) await user.row(account).getByRole("checkbox").click();
    await user.checkAccessibility();
    await user.press("Freeze");
    await user.sees("Freeze 2 sub-accounts?");
    assert.deepEqual(await family.states(), ["active", "active", "active"]);
    await user.press("Freeze");
    await user.sees("Frozen", user.row(third));
    assert.deepEqual(await family.states(), ["frozen", "active", "frozen"]);

    await user.page.reload();
    await user.row(first).click();
    await user.press("Activate");
    await user.press("Activate");
    await user.sees("Activated 1 sub-account.");
    assert.deepEqual(await family.states(), ["active", "active", "frozen"]);
  },

  async "funds move between wallets and are withdrawn, and a bad amount is named"(user) {
    const family = await newFamily(1);
    const [sub] = family.subs;
    await family.fund(sub, "30000");
    await user.signInWithKey(family.super);
    await user.row(sub).getByRole("switch").click();
    await user.press("Switch on");
    await user.row(sub).getByRole("switch", { checked: true }).waitFor();

    await user.row(sub).click();
    await user.press("Move");
    const toasts = await user.page.locator(".toasts").evaluate((element) => element.offsetHeight);
    assert.ok(toasts < 100, "a toast must not cover the dialog that it is raised into");
    const complaints = {
      "1,5": "commas only between thousands",
      "0,125": "commas only between thousands",
      "5 BTC": "Use digits",
      "0.0": "above zero",
      "0.0000001": "has 6 decimals",
      30001: "Only 30,000 USDT",
    };
    for (const [typed, complaint] of Object.entries(complaints)) {
      await user.type("Amount", typed);
      await user.page.keyboard.press("Enter");
      await user.sees(complaint, user.dialog);
    }
    await user.type("Amount", "1,000.25 USDT");
    await user.press("Review");
    await user.press("Move");
    await user.page.getByRole("row", { name: "USDT 28,999.75 1,000.25 0" }).waitFor();

    await user.press("Withdraw");
    await user.type("Amount", "25,000");
    await user.type("Address", "an-address");
    await user.press("Review");
    await user.sees("25,001 USDT", user.dialog);
    await user.type("2FA code", "12345");
    await user.press("Withdraw");
    await user.sees("not a code of six digits", user.dialog);
    await user.type("2FA code", code(family.super.totpSecret));
    await user.press("Withdraw");
    await user.sees("25,000.00", user.region("AML limit"));

    await user.dialog.getByRole("link", { name: "Withdrawals" }).click();
    await user.press("Take back");
    await user.press("Take it back");
    await user.page.getByRole("cell", { name: "Cancelled" }).waitFor();
    const held = await family.bot("GET", `/sub-acc/balance?accountIds=${sub.id}`);
    assert.deepEqual(
      held.map((each) => `${each.available}/${each.reserved}`),
      ["28999.75/0", "1000.25/0"],
    );
  },

  async "a long table is searched, sorted and worked by keyboard, and fits a phone"(user) {
    const { page } = user;
    const family = await newFamily(200);
    const [poor, rich, last] = [family.subs[50], family.subs[120], family.subs[199]];
    await family.fund(poor, "9");
    await family.fund(rich, "10");
    await user.signInWithKey(family.super);
    const grid = page.getByRole("grid");
    const nth = (n, account) =>
      grid
        .locator(`[aria-rowindex="${n + 1}"]`)
        .filter({ hasText: account.email })
        .waitFor();
    await nth(2, rich);
    await nth(3, poor);
    assert.ok((await grid.getByRole("row").count()) < 40, "only the rows in sight exist");

    await grid.focus();
    for (const key of ["End", "Space", "Enter"]) await page.keyboard.press(key);
    await user.sees(last.email, user.dialog);
    await page.keyboard.press("Escape");
    await user.sees("1 selected");

    await user.type("Search accounts", rich.email.toUpperCase());
    await grid.getByRole("row", { name: /^Total of 1 account found .* 10\.00$/ }).waitFor();
    await page.getByText("1 selected").waitFor({ state: "hidden" });
    await user.type("Search accounts", "nobody");
    await user.sees("No account matches");
    await user.type("Search accounts", "");
    await user.press("Value, USDT");
    await nth(2, family.subs[0]);

    await page.setViewportSize({ width: 360, height: 700 });
    for (const name of ["History", "Statements", "Balances", "Policy", "API keys", "Settings", "Overview"]) {
      await user.go(name);
      await page.getByRole("heading", { name, level: 1 }).waitFor();
      await page.getByText(/^Loading/).waitFor({ state: "detached" });
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, name);
    }
  },

  async "a user's text stays text, and the policy would stop it if it did not"(user) {
    const { page } = user;
    const family = await newFamily(1);
    const [sub] = family.subs;
    const markup = `<img src=x onerror="alert(1)"><b>bold</b>`;
    await family.bot("PUT", "/sub-acc/acl", { subAccountIds: [sub.id], description: markup });
    await family.bot("POST", "/keys", { label: markup, scopes: ["read"] });
    await family.fund(sub, "1", "USDT", { clientTransferId: markup });
    await call(family.operator, "PUT", "/operator/addresses", {
      accountId: sub.id,
      currency: "BTC",
      address: "a",
      network: markup,
    });
    await user.signInWithKey(family.super);
    const showsText = async (within) => {
      await user.sees(markup, within);
      assert.equal(await page.locator("b, img[onerror]").count(), 0);
    };
    for (const name of ["Accounts", "Activity", "Where the funds are"]) await showsText(user.region(name));
    await user.row(sub).click();
    await showsText(user.dialog.locator("label"));
    await user.press("Close");
    for (const name of ["History", "Audit trail", "API keys"]) {
      await user.go(name);
      await showsText(user.region(name));
    }

    assert.deepEqual(user.faults, []);
    const reported = page.waitForEvent("console", (message) => message.text() === "violated require-trusted-types-for");
    await assert.rejects(
      page.evaluate((text) => (document.body.innerHTML = text), markup),
      /TrustedHTML/,
    );
    await reported;
    user.faults.length = 0;
  },

  async "what dev prints gets a newcomer in"(user) {
    await user.page.goto(await logged("filled in:\\s+(http\\S+#key=\\S+)"));
    await user.press("Sign in");
    await user.sees("Total of 4 accounts");
    assert.equal(new URL(user.page.url()).hash, "", "the secret leaves the address");
    assert.deepEqual(await user.page.evaluate(() => [sessionStorage.length, localStorage.length]), [0, 0]);

    await user.press("Sign out");
    await user.press("Password");
    const [email, password] = [await logged("  Email +(\\S+)"), await logged("  Password +(\\S+)")];
    await user.signIn({ email, password, totpSecret: await logged("the secret (\\S+)") });
    await user.sees("Total of 4 accounts");
  },
};
