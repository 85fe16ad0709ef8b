// What must stay in sight on a laptop, a tablet and a phone.

import assert from "node:assert/strict";
import { newFamily } from "./venue.js";

/** Whether all of an element is on the screen, with nothing over it. */
function isInSight(element) {
  const { left, right, top, bottom } = element.getBoundingClientRect();
  const corners = [
    [left + 1, top + 1],
    [right - 1, bottom - 1],
  ];
  const holder = element.closest("[role=gridcell], [role=columnheader], [role=group]");
  return corners.every(([x, y]) => holder.contains(document.elementFromPoint(x, y)));
}

// It defines currencies, which every family would then be offered.
export const alone = {
  async "every currency, the wallets and the bulk actions are in sight at each size, in the dark too"(user) {
    const { page } = user;
    const family = await newFamily(12);
    const [sub] = family.subs;
    const added = ["ADA", "DOGE", "LTC", "SOL", "XRP"];
    for (const currency of added) {
      await family.operate("PUT", `currencies/${currency}`, { precision: 6, rate: "0.5" });
      await family.operate("POST", "deposits", {
        accountId: sub.id,
        amount: "777",
        currency,
        reference: `${currency}-${sub.id}`,
      });
    }
    await page.emulateMedia({ colorScheme: "dark" });
    await page.setViewportSize({ width: 1366, height: 657 });
    await user.signInWithKey(family.super);
    const heading = (name) => page.getByRole("columnheader").getByRole("button", { name, exact: true });
    const codes = [...added, "BTC", "ETH", "USDT"].sort();
    assert.deepEqual((await user.region("Holdings").getByRole("term").allInnerTexts()).sort(), codes);
    assert.deepEqual((await user.offers("button", page.getByRole("columnheader"))).slice(4), codes);

    await user.row(sub).getByRole("checkbox").check();
    await user.choose("Balances", "SOL by wallet");
    for (const [width, height] of [
      [1366, 657],
      [1024, 700],
      [390, 780],
    ]) {
      await page.setViewportSize({ width, height });
      await page.waitForFunction((wanted) => innerWidth === wanted, width);
      await page.evaluate(() => scrollTo(0, 0));
      for (const name of ["Fund", "Clear"])
        assert.ok(await user.button(name).evaluate(isInSight), `${name} at ${width}`);
      await heading("Account").evaluate((element) => element.scrollIntoView({ block: "center" }));
      for (const name of ["Main", "Trading"]) assert.ok(await heading(name).evaluate(isInSight), `${name} at ${width}`);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
    }
    await user.checkAccessibility();
  },
};
