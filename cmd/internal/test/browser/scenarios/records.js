// Histories and their export.

import assert from "node:assert/strict";
import { site } from "./browser.js";
import { call, code, newFamily, url } from "./venue.js";

const exported = (user) => user.download("Export CSV");

export default {
  async "history is paged, filtered and exported whole"(user) {
    const family = await newFamily(2);
    const [busy, trader] = family.subs;
    const one = { fromAccountId: family.super.id, toAccountId: busy.id, amount: "1", currency: "USDT" };
    await family.fund(trader, "3", "ETH", { clientTransferId: "=1+1" });
    await family.bot("POST", "/sub-acc/transfer/batch", { transfers: Array.from({ length: 1000 }, () => one) });
    await family.bot("POST", "/account/transfer", {
      accountId: trader.id,
      from: "main",
      to: "trading",
      amount: "3",
      currency: "ETH",
    });
    await user.signIn(family.super);

    await user.go("Orders");
    await user.sees("No orders yet");
    const order = {
      accountId: trader.id,
      reference: `@order-${trader.id}`,
      symbol: "ETHUSDT",
      side: "sell",
      quantity: "2",
      price: "2100",
    };
    await call(family.operator, "POST", "/operator/orders", order);
    await user.sees(order.reference);
    assert.match((await exported(user))[1], /,'@order-\d+,ETHUSDT,sell,open,2,2100,/);

    await user.go("History");
    await user.page.getByLabel("Type").selectOption("transfer");
    const ids = (await family.bot("GET", "/sub-acc/transactions?type=transfer&sort=desc")).map(({ id }) => id);
    const startsAt = (id) => user.page.locator("tbody tr:first-child").filter({ hasText: id }).waitFor();
    await startsAt(ids[0]);
    await user.press("Older");
    await startsAt(ids[50]);
    assert.equal((await exported(user)).length, 1 + 1001);
    await user.pick("Account", trader);
    await user.sees("=1+1");
    const [, ...lines] = await exported(user);
    assert.deepEqual(
      lines.map((line) => line.split(",").slice(-5)),
      [["3", "ETH", "'=1+1", "", ""]],
    );

    const today = await user.page.evaluate(() => new Date().toLocaleDateString("sv"));
    await user.page.getByLabel("From", { exact: true }).fill("2999-01-01");
    await user.page.getByLabel("Until").fill(today);
    await user.sees("is later than");
    await user.page.getByLabel("From", { exact: true }).fill("2020-01-01");
    await user.sees("=1+1"); // Until includes its own day.

    await user.go("Audit trail");
    await user.sees("Sell order opened: 2 at 2,100");
    const [{ seq }] = await family.bot("GET", "/account");
    assert.equal((await exported(user)).length, 1 + seq);
  },

  async "a cancel request and a rebate are shown"(user) {
    const family = await newFamily(1);
    const [trader] = family.subs;
    const engine = (path, params) => call(family.operator, "POST", `/operator/${path}`, params);
    const trading = [{ maker: "-0.00025", taker: "0.002" }];
    await call(family.operator, "PUT", "/operator/fees", { accountId: family.super.id, trading });
    await family.fund(trader, "2", "ETH");
    const move = { accountId: trader.id, from: "main", to: "trading", amount: "2", currency: "ETH" };
    await family.bot("POST", "/account/transfer", move);
    const reference = `resting-${trader.id}`;
    const terms = { reference, quantity: "2", price: "2100" };
    await engine("orders", { ...terms, accountId: trader.id, symbol: "ETHUSDT", side: "sell", confirmCancel: true });
    await engine("fills", { fills: [{ ...terms, orderReference: reference, quantity: "1", maker: true }] });
    await family.bot("POST", "/sub-acc/freeze", { ids: [trader.id] });
    await user.signIn(family.super);

    await user.go("Orders");
    await user.sees("Cancel requested");
    await user.go("Trades");
    await user.sees("-0.525");

    await user.go("Audit trail");
    await user.sees("Rebate: 0.525 USDT");
    await user.sees("Sell order partly filled: 1 of 2 at 2,100");
    await user.checkAccessibility();
    await user.go("Settings");
    await user.sees("-0.025%");
    await user.checkAccessibility();
  },

  async "memos, an adjustment, networks and the end of a withdrawal are shown"(user) {
    const family = await newFamily(1);
    const operator = (verb, path, params) => call(family.operator, verb, `/operator/${path}`, params);
    const row = user.record;
    // Networks are the whole venue's, and no other scenario withdraws ETH.
    await operator("PUT", "networks", { currency: "ETH", network: "ERC20", withdrawalFee: "0.02", minWithdrawal: "1" });
    await operator("PUT", "networks", { currency: "ETH", network: "BASE", withdrawalsEnabled: false });
    await user.signInWithKey(family.super);
    const terms = { currency: "BTC", amount: "3", direction: "debit", against: "custody", memo: "Credited twice" };
    await operator("POST", "adjustments", { ...terms, accountId: family.super.id, reference: `a-${family.super.id}` });
    await user.sees("Debit adjustment", user.region("Activity"));

    await user.press("Transfer");
    await user.pick("To", family.subs[0]);
    await user.type("Amount", "5");
    await user.type("Memo", "<b>Rent</b>");
    await user.press("Review");
    await user.press("Send");
    await user.sees("<b>Rent</b>", user.region("Activity"));

    await user.row(family.super).click();
    await user.press("Move");
    await user.type("Amount", "6");
    await user.type("Memo", "Margin");
    await user.press("Review");
    await user.press("Move");
    await user.sees("Moved 6 USDT");

    await user.press("Withdraw");
    await user.dialog.getByLabel("Currency").selectOption("ETH");
    await user.type("Amount", "0.5");
    await user.type("Address", "0xabc");
    await user.type("Note for your books", "Cold storage");
    const complaints = { "": "This is required", BASE: "switched off", ERC20: "The least on this network is 1 ETH" };
    for (const [network, complaint] of Object.entries(complaints)) {
      await user.dialog.getByLabel("Network").selectOption(network);
      await user.press("Review");
      await user.sees(complaint, user.dialog);
    }
    await user.type("Amount", "2");
    await user.press("Review");
    await user.sees("2.021 ETH", user.dialog);
    await user.type("2FA code", code(family.super.totpSecret));
    await user.press("Withdraw");
    await user.sees("Asked for a withdrawal");
    const [{ id, fee }] = await operator("POST", "withdrawals/claim", { superAccountId: family.super.id });
    assert.equal(fee, "0.021");
    await operator("POST", `withdrawals/${id}/settle`, {
      status: "failed",
      txHash: "0xdead",
      failureReason: "Reverted",
    });

    await user.dialog.getByRole("link", { name: "Withdrawals" }).click();
    for (const text of ["Reverted", "0xdead"]) await user.sees(text, row("Cold storage"));
    await user.go("History");
    const memos = { Adjustment: "Credited twice", Transfer: "<b>Rent</b>", Move: "Margin", Release: "Cold storage" };
    for (const [type, memo] of Object.entries(memos)) await user.sees(type, row(memo));
    await user.go("Settings");
    await user.sees("0.02 ETH more");
  },

  async "an export that a proxy cuts short is not saved"(user) {
    const family = await newFamily(1);
    await user.signIn(family.super);
    await user.go("History");
    await user.page.route(/format=csv/, async (route) => {
      const response = await route.fetch({ url: route.request().url().replace(site, url) });
      const [header, first] = (await response.text()).split("\n");
      const headers = { "end-marker": response.headers()["end-marker"], "content-type": "text/csv" };
      await route.fulfill({ headers, body: `${header}\n${first}\n` });
    });
    await user.press("Export CSV");
    await user.sees("The export was cut short, so no file was saved");
  },

  async "only the console's own paths are served"() {
    const page = await fetch(`${url}/console/main.js`);
    const again = await fetch(page.url, {
      headers: { "if-none-match": page.headers.get("etag") },
      cache: "force-cache",
    });
    assert.deepEqual([page.status, again.status], [200, 304]);
    for (const path of ["/console/", "/console/views", "/console/nothing.js", "/index.html", "/overview"]) {
      assert.equal((await (await fetch(url + path)).json()).error.reason, "unknown_route", path);
    }
  },
};
