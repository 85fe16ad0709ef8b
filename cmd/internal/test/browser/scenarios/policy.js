// Locking a family down: staff, trusted addresses, the policy and approvals.

import assert from "node:assert/strict";
import { anotherCode, call, newFamily } from "./venue.js";

const vault = { currency: "USDT", address: "TVault", label: "Ours", automatic: true };

async function reviewWithdrawal(user, amount, address) {
  await user.type("Amount", amount);
  await user.type("Address", address);
  await user.press("Review");
}

export default {
  async "the owner locks a family down, and cancels a loosening"(user) {
    const family = await newFamily(1);
    const [checker] = family.subs;
    const withCode = (label) => user.pressWithCode(label, family.super);
    const policy = async () => (await family.bot("GET", "/sub-acc/policy"))[0];
    await user.signIn(family.super);

    await user.go("API keys");
    await user.press("New staff key");
    await user.type("Label", "<b>Checker</b>");
    await user.pick("Holder", checker);
    await user.tick(/^Approve/);
    await user.type("Daily limit, in USDT", "7,000");
    await user.checkAccessibility();
    await withCode("Issue the key");
    for (const text of [checker.email, "holds this staff key", "7,000 USDT"])
      await user.sees(text, user.record("<b>Checker</b>"));

    const trust = async (address) => {
      await user.go("Trusted addresses");
      await user.press("Trust an address");
      await user.type("Label", "Ours");
      await user.type("Address", address);
      await user.tick(/^Automatic/);
      await user.press("Review");
      await withCode("Trust it");
    };
    await trust("TVault");
    await user.sees("Active", user.record("TVault"));
    await user.checkAccessibility();

    await user.go("Policy");
    await user.press("Edit the policy");
    await user.tick(/^Trusted addresses only/);
    await user.type("Approval above", "1,000");
    await user.press("Review");
    await user.sees("A threshold has no effect while this is 0.");
    await user.type("Approvals needed", "1");
    await user.type("Delay before a loosening", "2");
    await user.checkAccessibility();
    await user.press("Review");
    await withCode("Save");
    await user.sees("2 days", user.region("In force"));
    const locked = await policy();
    assert.deepEqual(
      [locked.trustedAddressesOnly, locked.approvalAbove, locked.approvalsNeeded, locked.delaySeconds],
      [true, "1000", 1, 172_800],
    );

    await user.press("Edit the policy");
    await user.type("Approval above", "");
    await user.press("Review");
    await user.sees("A loosening: it waits 2 days", user.dialog);
    await withCode("Save");
    await trust("TLate");
    await user.sees("Waiting", user.record("TLate"));
    await user.go("Overview");
    await user.sees("Trusted address requested", user.region("Activity"));
    await user.page.getByRole("link", { name: "Review" }).click();
    for (const text of ["Approval above becomes: No threshold", "TLate"]) await user.sees(text, user.region("Waiting"));
    await user.checkAccessibility();
    await user.press("Cancel all that waits");
    await user.press("Cancel the changes");
    await user.sees("Nothing waits.", user.region("Waiting"));
    assert.deepEqual(await policy(), locked);

    await family.bot("POST", "/account/withdrawals", { amount: "5", currency: "USDT", address: "TVault" });
    await user.go("Trusted addresses");
    await user.record("TVault").getByRole("button", { name: "Remove" }).click();
    await user.sees("It cancels 1 pending withdrawal", user.dialog);
    await withCode("Remove");
    await user.sees("No trusted addresses yet");
  },

  async "under a policy, a withdrawal is refused before the code, and some settings need one"(user) {
    const family = await newFamily(1);
    const owner = await family.owner();
    await owner("POST", "/keys", { label: "Checker", scopes: ["approve"], holderAccountId: family.subs[0].id });
    await owner("POST", "/sub-acc/trusted-addresses", vault);
    await owner("PATCH", "/sub-acc/policy", {
      trustedAddressesOnly: true,
      approvalAbove: "1",
      approvalsNeeded: 1,
      delaySeconds: 3600,
    });
    await owner("POST", "/sub-acc/trusted-addresses", { ...vault, address: "TLate" });
    await anotherCode(family.super); // Frees the codes that signing in needs.
    await user.signIn(family.super);

    await user.row(family.super).click();
    await user.press("Withdraw");
    await reviewWithdrawal(user, "5", "TLate");
    await user.sees("This address still waits");
    await reviewWithdrawal(user, "5", "TElse");
    await user.sees("The policy allows only trusted addresses");
    await user.choose("Trusted address", "Ours");
    await user.press("Review");
    await user.sees("it will wait for 1 approval");
    assert.equal(await user.dialog.getByLabel("2FA code").isVisible(), false);
    await user.press("Withdraw");
    await user.sees("It awaits approval.");
    await user.dialog.getByRole("link", { name: "Withdrawals" }).click();
    for (const text of ["Awaits approval", "0 of 1 approved"]) await user.sees(text, user.record("TVault"));

    const confirmWithCode = async (label) => {
      await user.press(label);
      await user.sees("This is required", user.dialog);
      await user.pressWithCode(label, family.super);
    };
    await user.go("Settings");
    await user.press("Edit");
    await user.type("A sign-in lasts, in minutes", "1,440");
    await confirmWithCode("Save");
    await user.sees("1 day", user.region("Family security"));
    await user.go("API keys");
    await user.record("Checker").getByRole("button", { name: "Revoke" }).click();
    await confirmWithCode("Revoke");
    await user.sees("Revoked the key");
    await user.go("Audit trail");
    await user
      .record("Staff key revoked")
      .getByRole("cell", { name: `${family.super.email} #${family.super.id}` })
      .waitFor();
  },

  async "staff sign in as themselves, withdraw within their limit, and approve what others asked for"(user) {
    const { page } = user;
    const family = await newFamily(2);
    const [clerk, checker] = family.subs;
    const owner = await family.owner();
    const scopes = ["read", "withdraw", "approve"];
    const [desk] = await owner("POST", "/keys", {
      label: "Desk",
      scopes,
      holderAccountId: clerk.id,
      dailyLimit: "500",
    });
    await owner("POST", "/keys", { label: "Risk", scopes, holderAccountId: checker.id });
    await owner("POST", "/sub-acc/trusted-addresses", vault);
    await owner("PATCH", "/sub-acc/policy", { approvalAbove: "0", approvalsNeeded: 2 });
    const ask = async (amount) =>
      (await family.bot("POST", "/account/withdrawals", { amount, currency: "USDT", address: "TVault" }))[0];
    const [wanted, unwanted] = [await ask("11"), await ask("22")];
    const card = ({ id }) => user.region(`Withdrawal ${id}`);
    const withdrawals = () => family.bot("GET", "/account/withdrawals");

    await user.signIn(clerk);
    await user.press("Use “Desk”");
    await user.row(family.super).click();
    await user.press("Withdraw");
    await reviewWithdrawal(user, "500", "TElse");
    await user.sees("This is worth 501 USDT, and only 500 USDT is left of your key's daily limit.");
    await reviewWithdrawal(user, "33", "TElse");
    await user.pressWithCode("Withdraw", clerk);
    await user.sees("It awaits approval.");
    await user.press("Close");

    await page.getByRole("link", { name: "Approvals 3" }).click();
    await page.reload();
    const own = card((await withdrawals())[2]);
    await user.sees("staff key “Desk”", own);
    assert.deepEqual(await user.offers("button", own), ["Take back"], "no one approves what they asked for");
    await user.checkAccessibility();
    await card(unwanted).getByRole("button", { name: "Reject" }).click();
    await user.press("Reject");
    await card(unwanted).waitFor({ state: "detached" });
    await card(wanted).getByRole("button", { name: "Approve" }).click();
    await user.checkAccessibility();
    await user.pressWithCode("Approve", clerk);
    await user.sees(`1 of 2: ${clerk.email}`, card(wanted));
    assert.deepEqual(await user.offers("button", card(wanted)), ["Reject"], "no one counts twice");
    assert.deepEqual(
      (await withdrawals()).map(({ status, approval }) => [status, approval.approvedBy]),
      [
        ["pending", [clerk.id]],
        ["cancelled", []],
        ["pending", []],
      ],
    );

    await user.press("Back to my account");
    await user.region("Your account").waitFor();
    await user.press("Use “Desk”");
    await user.region("Accounts").waitFor();
    const { signInToken } = await page.evaluate(() => JSON.parse(sessionStorage.getItem("subledger.staff")));
    await user.press("Sign out");
    await user.button("Sign in").waitFor();
    await assert.rejects(
      call({ token: signInToken }, "GET", "/account"),
      /bad_credentials/,
      "signing out ends the holder's own sign-in",
    );

    await anotherCode(clerk);
    await user.signIn(clerk);
    await user.press("Use “Desk”");
    await user.region("Accounts").waitFor();
    await owner("DELETE", `/keys/${desk.key}`);
    await user.sees("The staff key “Desk” no longer works.");
    await user.region("Your account").waitFor();
  },
};
