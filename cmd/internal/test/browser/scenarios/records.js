// Histories and their export.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { site } from "./browser.js";
import { call, newFamily, url } from "./venue.js";

async function exported(user) {
  const [download] = await Promise.all([user.page.waitForEvent("download"), user.press("Export CSV")]);
  return (await readFile(await download.path(), "utf8")).trimEnd().split("\n");
}

export default {
  async "history is paged, filtered and exported whole"(user) {
    const family = await newFamily(2);
    const [busy, trader] = family.subs;
    const one = { fromAccountId: family.super.id, toAccountId: busy.id, amount: "1", currency: "USDT" };
    await family.fund(trader, "3", "ETH", { clientTransferId: "=1+1" });
    await family.bot("POST", "/sub-acc/transfer/batch", { transfers: Array(1000).fill(one) });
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
      lines.map((line) => line.split(",").slice(-4)),
      [["3", "ETH", "'=1+1", ""]],
    );

    const today = await user.page.evaluate(() => new Date().toLocaleDateString("sv"));
    await user.page.getByLabel("From", { exact: true }).fill("2999-01-01");
    await user.page.getByLabel("Until").fill(today);
    await user.sees("is later than");
    await user.page.getByLabel("From", { exact: true }).fill("2020-01-01");
    await user.sees("=1+1"); // Until includes its own day.

    await user.go("Audit trail");
    await user.sees("Sell order open: 2 at 2,100");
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
    await user.go("Settings");
    await user.sees("-0.025%");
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
