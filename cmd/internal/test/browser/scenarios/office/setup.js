// From an empty database to a first customer, and the venue's settings.

import assert from "node:assert/strict";
import { call, logged, mailedLink, newFamily, url } from "../venue.js";

const settingsOf = async (operator) => (await call(operator, "GET", "/operator/settings"))[0];

export default {
  async "a venue gets from an empty database to its first customer"(user, operator) {
    await user.offerKey(operator);
    await user.region("First steps").waitFor();
    await user.sees("No customers yet");
    await user.checkAccessibility();
    await user.submit("Change the reference currency", { Code: "eur" });
    await user.sees("valued in EUR");
    await user.submit("Add a currency", { Name: "Euro", Decimals: "2" });
    await user.button("Add a currency").waitFor({ state: "detached" });
    await user.submit("Add a level", { "Limit in EUR": "1,000,000" });
    await user.button("Add a level").waitFor({ state: "detached" });
    await user.submit(
      "Invite a customer",
      { Email: "firm@example.com", "Verification level": "1" },
      "Create and invite",
    );
    await user.heading("firm@example.com");
    await user.sees("1,000,000 EUR", user.region("Profile"));
    await user.sees("Invited", user.region("Profile"));
    const voided = await mailedLink("confirm", 1001);
    await user.submit("Resend the invitation", {}, "Resend the invitation");
    const invitation = await logged(`(?!${voided})(${url}/confirm#token=1001-[0-9a-f]{64})`);
    await user.go("Customers");
    await user.rowWith("firm@example.com").waitFor();
    await user.press("Sign out");

    const password = "a long first password";
    await user.page.goto(invitation);
    await user.fillIn({ "New password": password, "The same again": password }, user.page);
    await user.press("Set the password");
    await user.sees("Your password is set.");
    await user.signIn({ email: "firm@example.com", password });
    const { currencies, verificationLevels } = await settingsOf(operator);
    assert.deepEqual(currencies, [{ currency: "EUR", name: "Euro", precision: 2, rate: "1", networks: [] }]);
    assert.deepEqual(verificationLevels, [{ level: 1, withdrawalLimit: "1000000" }]);
  },

  async "currencies, networks, rates, levels and fees keep every digit"(user, operator) {
    await newFamily(0);
    await user.openOffice(operator);
    await user.go("Currencies");
    await user.press("New currency");
    await user.fillIn({ Code: "btc", Decimals: "18" });
    await user.press("Save");
    await user.sees("BTC is already defined.", user.dialog);
    await user.fillIn({ Code: "gold", Name: "<b>Gold</b>", Decimals: "4", "Rate in USDT": "9,007,199,254,740,993.1" });
    await user.finish("Save");
    await user.sees("9,007,199,254,740,993.1", user.rowWith("<b>Gold</b>"));
    await user.submit("Set the rate: ETH", { "Rate in USDT": "2,100.5" });
    await user.rowWith("2,100.5").waitFor();
    await user.submit("Edit: ETH", { Name: "Ether" });
    await user.sees(/^Ether$/);
    await user.submit("New market", { "Base currency": "GOLD" });
    await user.rowWith("GOLDUSDT").waitFor();
    await user.submit("New network", {
      Currency: "USDT",
      Network: "TRC20",
      "Withdrawal fee": "0.3",
      "Address pattern": "T\\w+",
    });
    await user.press("Edit: USDT on TRC20");
    await call(operator, "PUT", "/operator/networks", { currency: "USDT", network: "TRC20", withdrawalFee: "2" });
    await user.fillIn({ Withdrawals: "Off" });
    await user.finish("Save");
    await user.sees("Off", user.rowWith("TRC20"));
    await user.checkAccessibility();

    await user.go("Levels and fees");
    await user.submit("Edit: level 1", { "Limit in USDT": "0" });
    await user.sees(/^0 USDT$/);
    await user.submit("New user group", { Name: "makers" });
    await user.press("Edit: trading fees of makers");
    const tier = (number) => user.dialog.getByRole("group", { name: `Tier ${number}` });
    for (const [number, maker] of [
      [1, "0.07"],
      [2, "-0.01%"],
    ]) {
      await user.press("Add a tier");
      await user.fillIn({ "Maker, %": maker, "Taker, %": "0.29" }, tier(number));
    }
    await user.press("Save");
    await user.sees("Must be above the 0 of the tier before", tier(2));
    await user.fillIn({ "From volume": "5,000,000" }, tier(2));
    await user.finish("Save");
    await user.sees("-0.01%", user.region("Trading fees of makers"));
    await user.press("Edit: withdrawal fees of default");
    await tier(1).getByRole("button", { name: "Remove this tier" }).click();
    await user.fillIn({ "Rate, %": "1.1" }, tier(1));
    await user.finish("Save");
    await user.sees("1.1%", user.region("Withdrawal fees of default"));
    await user.checkAccessibility();

    const { currencies, verificationLevels, feeSchedules } = await settingsOf(operator);
    const [, eth, gold, usdt] = currencies;
    assert.deepEqual([eth.rate, gold.rate], ["2100.5", "9007199254740993.1"]);
    const network = {
      network: "TRC20",
      withdrawalFee: "2",
      minWithdrawal: "0",
      addressPattern: "T\\w+",
      withdrawalsEnabled: false,
    };
    assert.deepEqual(usdt.networks, [network], "the fee that someone else changed meanwhile stays");
    assert.deepEqual(verificationLevels, [{ level: 1, withdrawalLimit: "0" }]);
    assert.deepEqual(
      feeSchedules[0].withdrawal.map(({ currency, rate }) => [currency, rate]),
      [
        ["ETH", "0.011"],
        ["USDT", "0"],
      ],
    );
    assert.deepEqual(feeSchedules[1].trading, [
      { volume: "0", maker: "0.0007", taker: "0.0029" },
      { volume: "5000000", maker: "-0.0001", taker: "0.0029" },
    ]);
  },

  async "a key is offered what its scopes allow, for as long as it has them"(user, operator) {
    const family = await newFamily(0);
    await user.openOffice(operator);
    await user.go("Operator keys");
    await user.press("New key");
    await user.type("Label", "Payments desk");
    for (const name of [/^custody/, /^keys/]) await user.dialog.getByRole("checkbox", { name }).check();
    await user.checkAccessibility();
    await user.press("Issue the key");
    const shown = (label) => user.dialog.getByLabel(label, { exact: true }).inputValue();
    const desk = { secret: await shown("Secret"), key: await shown("Key") };
    await user.finish("I have stored it");
    await user.rowWith("Payments desk").waitFor();
    await user.checkAccessibility();

    await user.press("Sign out");
    await user.offerKey(desk);
    await user.inOffice();
    assert.deepEqual(await user.pages(), [
      "Customers",
      "Withdrawals",
      "Books",
      "Currencies",
      "Levels and fees",
      "Operator keys",
    ]);
    const main = user.page.getByRole("main");
    await user.go("Currencies");
    await user.rowWith("Bitcoin").waitFor();
    assert.deepEqual(await user.offers("button", main), ["New network"]);
    await user.go("Customers");
    await main.getByRole("link", { name: family.super.email }).click();
    await user.region("Balances").waitFor();
    assert.deepEqual(await user.offers("button", main), []);
    assert.deepEqual(await user.offers("link", main), ["Overview", "Family", "Statement", "Adjustments"]);

    await call(operator, "PATCH", `/operator/keys/${desk.key}`, { scopes: ["keys"] });
    await user.heading("Operator keys");
    assert.deepEqual(await user.pages(), ["Operator keys"]);
    await user.press("Revoke: Payments desk");
    await user.sees("You are signed in with this key", user.dialog);
    await user.finish("Revoke");
    await user.sees("You were signed out.");
  },
};
