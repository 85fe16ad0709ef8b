// Statements, past balances, and finding one's way among the records.

import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { intercept, site } from "./browser.js";
import { call, code, newFamily } from "./venue.js";

const day = (time, daysLater = 0) => new Date(Date.parse(time) + daysLater * 86_400_000).toISOString().slice(0, 10);

export default {
  async "a statement, the balances on a date and the value over time agree with the ledger"(user) {
    const { page } = user;
    const family = await newFamily(2);
    const [sub] = family.subs;
    const [{ time: opened }] = await family.bot("GET", "/sub-acc/transactions?limit=1");
    await family.fund(sub, "1250.5", "USDT", { memo: "Invoice 17" });
    await family.bot("POST", "/sub-acc/transfer", {
      fromAccountId: sub.id,
      toAccountId: family.super.id,
      amount: "0.000001",
      currency: "USDT",
    });
    await user.signIn(family.super);

    await page.goto(`${site}/#/statements?zone=utc&from=${day(opened)}&till=${day(opened, 1)}`);
    await user.pick("Account", sub);
    await page.getByRole("row", { name: "USDT 0 1,250.5 0.000001 1,250.499999" }).waitFor();
    await user.sees("1,250.5 USDT", user.record("Invoice 17"));
    await user.checkAccessibility();
    const lines = await user.download("Export CSV");
    assert.deepEqual(
      lines.map((line) => line.split(",").slice(4, 6).join()),
      ["amount,balance", "1250.5,1250.5", "-0.000001,1250.499999"],
    );

    await user.go("Balances");
    await user.choose("Time zone", "UTC");
    await user.type("At the end of", day(opened, -1));
    await user.sees("Nothing was held then");
    await user.sees("these are final");
    assert.equal((await user.download("Export CSV")).length, 1);
    await user.type("At the end of", day(opened, 1));
    await user.choose("Currency", "USDT");
    await user.sees("1,250.499999", user.record(sub.email));
    await user.record("BTC").waitFor({ state: "detached" });
    await page.getByRole("img", { name: "Value over time: from 1,000,000.00 to 1,000,000.00 USDT" }).waitFor();
    await page.locator(".value-chart").dispatchEvent("pointermove", { clientX: 0 });
    for (const text of ["1,000,000.00 USDT", "valued at today's rates"]) await user.sees(text, user.region("Value over time"));
    await user.checkAccessibility();
    assert.deepEqual((await user.download("Export CSV")).slice(1), [
      `${family.super.id},main,USDT,998749.500001,0`,
      `${sub.id},main,USDT,1250.499999,0`,
    ]);

    // The chart starts three seconds after the first entry, so the deposit must come later than that.
    // An entry's time can be half a second behind the clock.
    while ((await call(undefined, "GET", "/public/time"))[0].timestamp <= Date.parse(opened) + 3600)
      await setTimeout(100);
    await family.operate("POST", "deposits", {
      accountId: sub.id,
      amount: "2",
      currency: "BTC",
      reference: `chart-${sub.id}`,
    });
    await user.go("Overview");
    await page
      .getByRole("img", { name: "Value over time: from 52,001,000,000.00 to 52,001,100,000.00 USDT" })
      .waitFor();
  },

  async "a filter that is typed and not picked counts, and one that is unclear exports nothing"(user) {
    const { page } = user;
    const family = await newFamily(2);
    const [first, second] = family.subs;
    await family.fund(first, "11");
    await family.fund(second, "22");
    await user.signIn(family.super);
    await user.go("History");
    await user.record("22 USDT").waitFor();

    await user.type("Account", first.email);
    assert.deepEqual(
      (await user.download("Export CSV")).slice(1).map((line) => line.split(",")[8]),
      ["11"],
    );
    await user.record("22 USDT").waitFor({ state: "detached" });

    let downloads = 0;
    page.on("download", () => downloads++);
    const exportsNothing = async (why) => {
      await user.press("Export CSV");
      await user.sees(`Nothing was exported. ${why}`);
      await user.sees(why, user.region("History"));
      await user.press("Dismiss");
    };
    await user.type("Account", "demo.example");
    await exportsNothing("“demo.example” does not name one account.");
    await page.goto(`${site}/#/history?account=999999`);
    await user.sees("999999", user.region("History"));
    await exportsNothing("“999999” does not name one account.");
    await page.goto(`${site}/#/history?currency=NONE`);
    await user.sees("“NONE”", user.region("History"));
    await exportsNothing("“NONE” is not a choice under Currency.");
    await user.go("History");
    await page.getByLabel("From", { exact: true }).pressSequentially("12");
    await exportsNothing("“From” needs a whole date.");
    assert.equal(downloads, 0);
  },

  async "a live list keeps the keyboard's focus, and a click that a new row interrupts"(user) {
    const { page } = user;
    const family = await newFamily(1);
    const [{ result: id }] = await family.fund(family.subs[0], "11");
    const proxy = await intercept(page);
    await user.signInWithKey(family.super);
    await user.go("History");
    await user.button(id).focus();
    await family.fund(family.subs[0], "22");
    await user.record("22 USDT").waitFor();
    assert.equal(await page.evaluate(() => document.activeElement.textContent), id);

    await user.button(id).hover();
    await page.mouse.down();
    const reread = new Promise((resolve) => {
      proxy.down = (message) => {
        if (message.result?.[0]?.amount === "33") resolve();
        return message;
      };
    });
    await family.fund(family.subs[0], "33");
    await reread;
    await page.mouse.up();
    await user.sees(`Entry ${id}`, user.dialog);
    await user.record("33 USDT").waitFor();
  },

  async "Back and a reload keep the filters and the open account"(user) {
    const { page } = user;
    const family = await newFamily(2);
    const [sub] = family.subs;
    const value = (label) => page.getByLabel(label, { exact: true }).inputValue();
    await family.fund(sub, "11");
    await user.signIn(family.super);
    await user.type("Search accounts", sub.email);
    await user.choose("Balances", "USDT by wallet");
    await user.press("Main");
    await user.row(sub).click();
    await user.dialog.getByRole("link", { name: "History" }).click();
    await user.record("11 USDT").waitFor();
    await user.choose("Type", "Deposit");
    await page.reload();
    await user.sees("No entries match");
    assert.deepEqual([await value("Account"), await value("Type")], [`#${sub.id} · ${sub.email}`, "deposit"]);

    await page.goBack();
    await user.record("11 USDT").waitFor();
    await page.goBack();
    await user.sees(sub.email, user.dialog);
    await page.reload();
    await user.sees(sub.email, user.dialog);
    await page.goBack();
    await user.dialog.waitFor({ state: "detached" });
    await user.sees("Total of 1 account found");
    assert.equal(await page.getByRole("columnheader", { name: "Main" }).getAttribute("aria-sort"), "descending");
  },

  async "a row of history leads to its order, trade or withdrawal, and each is found by id or reference"(user) {
    const family = await newFamily(1);
    const [trader] = family.subs;
    const [order, fill] = [`order-${trader.id}`, `fill-${trader.id}`];
    const terms = { quantity: "2", price: "2100" };
    await family.fundTrading(trader, "4", "ETH");
    for (const reference of [order, `other-${order}`])
      await family.operate("POST", "orders", {
        ...terms,
        reference,
        accountId: trader.id,
        symbol: "ETHUSDT",
        side: "sell",
      });
    const [trade] = await family.operate("POST", "fills", {
      fills: [{ ...terms, reference: fill, orderReference: order, quantity: "1", maker: true }],
    });
    const payout = {
      amount: "20",
      currency: "USDT",
      address: "TOut",
      clientTransferId: "payout 7",
      otp: code(family.super.totpSecret),
    };
    const [withdrawal] = await family.bot("POST", "/account/withdrawals", payout);
    await user.signInWithKey(family.super);
    const follow = (name) => user.page.getByRole("link", { name }).first().click();

    await user.go("History");
    await user.record("Reserve").waitFor();
    await user.checkAccessibility();
    await follow(`Withdrawal ${withdrawal.id}`);
    for (const text of ["TOut", "Key “demo”", "21 USDT"]) await user.sees(text, user.dialog);
    await user.checkAccessibility();
    await user.page.goBack();
    await follow(`Trade ${trade.id}`);
    await user.sees(fill, user.dialog);
    await user.dialog.getByRole("link", { name: `Order ${trade.orderId}` }).click();
    await user.sees("Partly filled", user.dialog);
    await user.press("Close");
    await user.checkAccessibility();

    const searches = [
      ["History", "payout 7", 1],
      ["History", trade.id, 3],
      ["History", (await family.transfers())[0].id, 1],
      ["Orders", order, 1],
      ["Trades", "no such thing", 0],
    ];
    for (const [name, text, found] of searches) {
      await user.go(name);
      await user.page.locator("tbody tr").first().waitFor();
      await user.type("Id or reference", text);
      await user.page.waitForFunction(
        (rows) => document.querySelectorAll("tbody tr").length === rows && !document.querySelector(".spinner"),
        found,
      );
      assert.equal((await user.download("Export CSV")).length, 1 + found, text);
    }
  },
};
