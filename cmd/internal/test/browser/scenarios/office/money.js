// The queue of withdrawals, the books and adjustments. Each happens once, even if its answer is lost.

import assert from "node:assert/strict";
import { intercept } from "../browser.js";
import { call, code, newFamily } from "../venue.js";

/** Lets the next call of a method reach the server, and cuts the connection in place of its answer. */
function loseAnswer(proxy, method) {
  let id;
  proxy.up = (sent) => {
    if (sent.method === method) id ??= sent.id;
    return sent;
  };
  proxy.down = (message) => {
    if (id === undefined || message.id !== id) return message;
    proxy.down = (later) => later;
    void proxy.cut();
    return undefined;
  };
}

export default {
  async "a rejection and an adjustment each happen once across a lost connection"(user, operator) {
    const family = await newFamily(0);
    const address = `T${"x".repeat(60)}End`;
    const withdraw = (amount) =>
      family.bot("POST", "/account/withdrawals", {
        amount,
        currency: "USDT",
        address,
        otp: code(family.super.totpSecret),
      });
    const entries = (type) => family.bot("GET", `/sub-acc/transactions?type=${type}`);
    await withdraw("100");
    await call(operator, "POST", "/operator/withdrawals/claim");
    await withdraw("2500");

    const proxy = await intercept(user.page);
    await user.openOffice(operator);
    await user.go("Withdrawals");
    await user.sees(family.super.email, user.rowWith("2,500 USDT"));
    await user.checkAccessibility();
    await user.press(`Reject: 2,500 USDT of #${family.super.id}`);
    await user.type("Reason", "The address is sanctioned");
    await user.press("Review");
    await user.sees(address, user.dialog);
    const releases = (await entries("release")).length;
    loseAnswer(proxy, "operator.rejectWithdrawal");
    await user.finish("Reject");
    await user.sees("Rejected the withdrawal of 2,500 USDT.");
    assert.ok(proxy.sent("operator.rejectWithdrawal").length > 1, "it was sent again");
    assert.equal((await entries("release")).length, releases + 1);

    await user.seesConnection("Live");
    await user.rowWith("2,500 USDT").waitFor({ state: "detached" });
    await user.press(`Settle: 100 USDT of #${family.super.id}`);
    await user.fillIn({ Outcome: "It was paid", "Transaction hash": "0xabc" });
    await user.checkAccessibility();
    await user.press("Review");
    await user.finish("Settle as paid");
    await user.sees("The queue is empty");
    await user.fillIn({ Status: "Failed" }, user.page);
    await user.sees("The address is sanctioned", user.rowWith("2,500 USDT"));

    await user.go("Books");
    const figures = () => user.rowWith("USDT").getByRole("cell").allInnerTexts();
    await user.rowWith("USDT").waitFor();
    assert.deepEqual(await figures(), ["USDT", "999,900", "999,899", "1", "0"]);
    await user.checkAccessibility();
    await user.press("New adjustment");
    await user.fillIn({
      Account: family.super.email,
      Amount: "0.1000001",
      Against: "fees",
      Memo: "Fee refunded",
      Reference: "ticket-7",
    });
    await user.press("Review");
    await user.sees("USDT has 6 decimals.", user.dialog);
    await user.type("Amount", "0.1");
    await user.checkAccessibility();
    await user.press("Review");
    await user.sees("999,899 → 999,899.1", user.dialog);
    loseAnswer(proxy, "operator.adjust");
    await user.finish("Adjust");
    await user.sees("was made once");
    assert.ok(proxy.sent("operator.adjust").length > 1, "it was sent again");
    await user.sees("999,899.1", user.rowWith("USDT"));
    assert.deepEqual(await figures(), ["USDT", "999,900", "999,899.1", "0.9", "0"]);
    await user.type("At the end of (UTC)", "2020-01-01");
    await user.page.getByText("999,899.1").waitFor({ state: "detached" });

    await user.go("Customers");
    await user.page.getByRole("link", { name: family.super.email }).click();
    await user.tab("Adjustments");
    await user.sees("+0.1 USDT", user.rowWith("ticket-7"));
    await user.press("Adjust");
    await user.fillIn({ Direction: "debit", Amount: "5", Memo: "Another", Reference: "ticket-7" });
    await user.press("Review");
    await user.dialog.getByRole("button", { name: "Adjust" }).click();
    await user.sees("reference", user.dialog.getByRole("alert"));
    assert.deepEqual(
      (await entries("adjustment")).map(({ amount }) => amount),
      ["0.1"],
    );
  },

  async "a withdrawal that is settled as failed returns its amount and its fee once"(user, operator) {
    const family = await newFamily(0);
    const payout = { amount: "100", currency: "USDT", address: "TOut", otp: code(family.super.totpSecret) };
    await family.bot("POST", "/account/withdrawals", payout);
    await call(operator, "POST", "/operator/withdrawals/claim");

    const proxy = await intercept(user.page);
    await user.openOffice(operator);
    await user.go("Withdrawals");
    await user.press(`Settle: 100 USDT of #${family.super.id}`);
    await user.fillIn({ Outcome: "It was paid", "Transaction hash": "0xabc" });
    await user.fillIn({ Outcome: "It failed" });
    await user.press("Review");
    await user.sees("Say why.", user.dialog);
    await user.type("Reason", "Reverted");
    await user.press("Review");
    await user.sees("the customer has them twice", user.dialog);
    loseAnswer(proxy, "operator.settleWithdrawal");
    await user.finish("Settle as failed");
    await user.sees("The withdrawal of 100 USDT is settled as failed.");
    assert.ok(proxy.sent("operator.settleWithdrawal").length > 1, "it was sent again");
    const [{ status, failureReason, txHash }] = await family.bot("GET", "/account/withdrawals");
    assert.deepEqual([status, failureReason], ["failed", "Reverted"]);
    assert.ok(!txHash, "what was typed for the other outcome is not sent");
    const [{ available, reserved }] = await family.bot("GET", "/sub-acc/balance?currency=USDT");
    assert.deepEqual([available, reserved], ["1000000", "0"]);
  },
};
