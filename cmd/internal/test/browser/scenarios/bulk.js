// Actions on the ticked accounts, and money that must move exactly once.

import assert from "node:assert/strict";
import { intercept, site } from "./browser.js";
import { call, code, newFamily } from "./venue.js";

const balances = async (family, { id }) =>
  (await family.bot("GET", `/sub-acc/balance?currency=USDT&accountIds=${id}`)).map((each) => each.available).join("/");

/** Cuts the connection in place of the first answer that passes a test. */
function loseAnswer(proxy, test) {
  proxy.down = (message) => {
    if (!message.result || !test(message.result)) return message;
    proxy.down = (later) => later;
    proxy.cut();
  };
}

export default {
  async "ticked accounts are funded and swept once, though answers are lost"(user) {
    const family = await newFamily(25);
    const [trader, spender, emptied] = family.subs;
    await family.fundTrading(trader, "400", "USDT");
    const proxy = await intercept(user.page);
    await user.signInWithKey(family.super);
    await user.tick("Select all that are listed");

    await user.press("Fund");
    await user.type("Amount", "1,000,000");
    await user.press("Review");
    await user.sees("This comes to 25,000,000 USDT, and only 999,600 USDT is available.");
    await user.press("Top each up to it");
    await user.type("Amount", "1,000");
    await user.type("Memo", "Float");
    await user.press("Review");
    await user.sees("24,600 USDT", user.dialog);
    await user.checkAccessibility();
    loseAnswer(proxy, (result) => result.transactionIds);
    await user.button("Send").dblclick();
    await user.sees("Sent 24,600 USDT to 25 sub-accounts.");
    const [batch, ...repeats] = proxy.sent("transferBatch");
    assert.deepEqual(repeats, [batch]);
    assert.equal((await family.transfers()).filter(({ memo }) => memo === "Float").length, 25);
    await user.page.getByRole("grid").getByText("975,000.00", { exact: true }).waitFor();

    await user.press("Sweep");
    await user.tick(/^From the trading wallets too/);
    await user.checkAccessibility();
    await user.press("Review");
    await user.sees("Up to 25,000 USDT", user.dialog);
    const pay = (from, amount) =>
      family.bot("POST", "/sub-acc/transfer", {
        fromAccountId: from.id,
        toAccountId: trader.id,
        amount,
        currency: "USDT",
      });
    await pay(spender, "0.25");
    await pay(emptied, "1000");
    loseAnswer(proxy, (result) => result.amount === "1000");
    await user.button("Sweep").dblclick();
    await user.sees("Swept 23,999.75 USDT from 24 sub-accounts.");
    assert.ok(proxy.sent("transfer").length > 25, "some were sent again");
    assert.equal(new Set(proxy.sent("transfer").map((each) => each.clientTransferId)).size, 25);
    assert.equal(await balances(family, trader), "1000.25/0", "it takes no more than was confirmed");
    assert.equal(await balances(family, family.super), "998999.75");
  },

  async "a sweep says which accounts were refused, and a transfer can take what there is"(user) {
    const family = await newFamily(2);
    const [small, large] = family.subs;
    await family.fund(small, "10");
    await family.fund(large, "430");
    await family.fundTrading(large, "70", "USDT");
    await family.fundTrading(large, "1", "BTC"); // It is worth more, but a sweep starts on what the main wallets hold.
    const [employee] = await family.bot("POST", "/keys", {
      label: "Night shift",
      scopes: ["read", "transfer"],
      dailyLimit: "100",
    });
    await user.signInWithKey(employee);
    await user.tick("Select all that are listed");
    assert.deepEqual(await user.offers("button", user.page.getByRole("group", { name: "Selected accounts" })), [
      "Fund",
      "Sweep",
      "Clear",
    ]);
    await user.press("Sweep");
    await user.tick(/^From the trading wallets too/);
    await user.press("Review");
    await user.press("Sweep");
    const stranded = "70 USDT was moved from its trading wallet";
    for (const text of ["Swept 10 USDT from 1 sub-account.", large.email, "left of its dailyLimit", stranded])
      await user.sees(text, user.dialog);
    await user.press("Done");

    await user.row(large).click();
    await user.press("Move");
    await user.type("Amount", "460");
    await user.press("Review");
    await user.press("Move");
    await user.sees("Moved 460 USDT");
    await user.press("Send");
    await user.type("Amount", "90");
    await user.tick(/^Up to this amount/);
    await user.press("Review");
    await user.press("Send");
    await user.sees("Sent 40 USDT");
    assert.equal(await balances(family, large), "0/460");

    await user.dialog.getByRole("link", { name: "Audit trail" }).click();
    const by = user.record("Transfer: 40 USDT").locator('[data-heading="By"]');
    await user.sees("Key “Night shift”", by);
    assert.ok(!(await by.innerText()).includes(family.super.email), "an employee's key is not the owner");
  },

  async "a freeze says what it cancels, and each change is called what it is"(user) {
    const family = await newFamily(3);
    const [trader, idle] = family.subs;
    const feed = user.region("Activity");
    await family.fundTrading(trader, "3", "ETH");
    await family.fund(trader, "50");
    await family.operate("POST", "orders", {
      accountId: trader.id,
      reference: `f-${trader.id}`,
      symbol: "ETHUSDT",
      side: "sell",
      quantity: "3",
      price: "2100",
    });
    const payout = {
      accountId: trader.id,
      amount: "20",
      currency: "USDT",
      address: "a",
      otp: code(family.super.totpSecret),
    };
    await family.bot("POST", "/account/withdrawals", payout);
    await user.signInWithKey(family.super);

    await user.row(idle).click();
    await user.press("Rename");
    await user.type("Description", "Reserve fund");
    await user.press("Save");
    await user.sees("The description is saved.");
    await user.sees("Renamed", feed);
    await user.press("Close");
    await user.row(idle).getByRole("switch").click();
    await user.press("Switch on");
    await user.sees("Withdrawals switched on", feed);

    await user.row(trader).getByRole("checkbox").check();
    await user.press("Freeze");
    for (const text of [
      "It cancels 1 open order",
      "Sell 3 ETHUSDT at 2,100",
      "It cancels 1 pending withdrawal",
      "20 USDT",
    ])
      await user.sees(text, user.dialog);
    await user.checkAccessibility();
    await user.press("Freeze");
    await user.sees("Frozen", user.row(trader));
    await user.tick("Select all that are listed");
    await user.press("Activate");
    await user.sees("2 other selected accounts are not frozen.");
    await user.press("Activate");
    await user.sees("Activated 1 sub-account.");
    await feed.getByText("Activated", { exact: true }).waitFor();

    await user.go("Audit trail");
    for (const title of ["Activated", "Frozen", "Withdrawals switched on", "Renamed"])
      await user.region("Audit trail").getByText(title, { exact: true }).waitFor();
  },

  async "a withdrawal shows its fee first, can include it, and is checked against the limits before the code"(user) {
    const family = await newFamily(1);
    const [sub] = family.subs;
    const address = `addr1${"q9x8".repeat(24)}END`;
    const isWhole = (element) =>
      element.scrollWidth <= element.clientWidth && element.scrollHeight <= element.clientHeight;
    await family.fund(sub, "100001.5");
    const grant = { label: "Desk", scopes: ["read", "withdraw"] };
    const [maker] = await family.bot("POST", "/keys", { ...grant, scopes: [...grant.scopes, "keys"], dailyLimit: "100000" });
    const [desk] = await call(maker, "POST", "/keys", grant);
    await user.signInWithKey(desk);
    await user.row(sub).click();
    await user.press("Withdraw");
    const cost = user.dialog.getByRole("group", { name: "Cost" });
    await user.sees(/Fee\s*1 USDT/, cost);
    await user.press("Use all");
    await user.sees(/The address gets\s*100,000.5 USDT/, cost);
    await user.type("Address", address);
    assert.ok(await user.dialog.getByLabel("Address", { exact: true }).evaluate(isWhole));
    await user.press("Review");
    await user.sees("This is worth 100,000.5 USDT, and only 100,000 USDT is left of the family's limit");
    await user.checkAccessibility();

    await user.type("Amount", "100,001");
    await user.press("Review");
    await user.sees("This is worth 100,001 USDT, and only 100,000 USDT is left of your key's daily limit.");
    await family.bot("PATCH", `/keys/${maker.key}`, { dailyLimit: "100001" });
    await user.press("Review");
    await user.pressWithCode("Withdraw", family.super);
    await user.sees("Asked for a withdrawal of 100,000 USDT.");
    assert.equal(await balances(family, sub), "0.5");
    await user.dialog.getByRole("link", { name: "Withdrawals" }).click();
    assert.ok(await user.record(address).locator('[data-heading="Address"] .two-lines > span').evaluate(isWhole));
    await user.checkAccessibility();
  },
};

// Making its family is one long write, which would hold up every other scenario's reads of past balances.
export const alone = {
  async "more than a thousand accounts are funded in batches, and an interrupted run goes on where it stopped"(user) {
    const family = await newFamily(1001);
    const proxy = await intercept(user.page);
    await user.signInWithKey(family.super);
    await user.button("Show the value over time").waitFor();
    await user.tick("Select all that are listed");
    await user.press("Fund");
    await user.type("Amount", "1");
    await user.press("Review");

    // The second batch never reaches the ledger, and is answered as a busy node would.
    const busy = {
      code: 429,
      message: "Busy",
      data: { reason: "rate_limited", description: "too many", retryable: true },
    };
    proxy.up = (call) => {
      if (call.params?.transfers?.length !== 1) return call;
      proxy.up = (later) => later;
      proxy.down = (message) =>
        message.id === call.id && message.result?.timestamp ? { id: call.id, error: busy } : message;
      return { ...call, method: "getTime", params: {} };
    };
    await user.press("Send");
    await user.sees("1 of 2 calls answered. Press “Send” to go on", user.dialog);
    assert.equal(await user.button("Back").isDisabled(), true, "the form would pay the first thousand again");
    await user.press("Send");
    await user.sees("Sent 1,001 USDT to 1,001 sub-accounts.");
    assert.equal(await balances(family, family.super), "998999");

    // Balances that were read before their day ended do not become final when a later page of them is shown.
    await user.page.goto(`${site}/#/balances?at=2999-01-01`);
    await user.sees("The day has not ended");
    await user.installClock();
    await user.page.clock.setSystemTime("3000-01-01");
    await user.press("Next");
    await user.sees("Page 2");
    assert.equal(await user.page.getByText("The day has not ended").count(), 1);
  },
};
