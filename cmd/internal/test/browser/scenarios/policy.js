// A family that has a policy.

import { anotherCode, call, newFamily } from "./venue.js";

export default {
  async "a family that is locked down can still use the console"(user) {
    const family = await newFamily(1);
    const { email, password } = family.super;
    const row = (text) => user.page.getByRole("row").filter({ hasText: text }).first();
    const proved = async (params) => ({ ...params, otp: await anotherCode(family.super) });
    await user.signIn(family.super);
    const [signIn] = await call(undefined, "POST", "/auth/sign-in", await proved({ email, password }));
    const owner = async (verb, path, params) => call(signIn, verb, path, await proved(params));
    const staff = { label: "<b>Checker</b>", scopes: ["approve"], holderAccountId: family.subs[0].id, dailyLimit: "7" };
    const vault = { currency: "USDT", address: "TVault", label: "Ours", automatic: true };
    await owner("POST", "/keys", staff);
    await owner("POST", "/sub-acc/trusted-addresses", vault);
    await owner("PATCH", "/sub-acc/policy", { approvalAbove: "1", approvalsNeeded: 1, delaySeconds: 3600 });
    await owner("POST", "/sub-acc/trusted-addresses", { ...vault, address: "TLate" });
    for (const text of ["Trusted address requested", "a loosening waits"]) await user.sees(text, user.region("Activity"));

    await user.row(family.super).click();
    await user.press("Withdraw");
    await user.dialog.getByLabel("Currency").selectOption("USDT");
    await user.type("Amount", "5");
    await user.type("Address", "TLate");
    await user.press("Review");
    await user.press("Withdraw");
    await user.sees("This is required", user.dialog);
    await user.press("Back");
    await user.type("Address", "TVault");
    await user.press("Review");
    await user.press("Withdraw");
    await user.sees("It awaits approval.");
    await user.dialog.getByRole("link", { name: "Withdrawals" }).click();
    for (const text of ["Awaits approval", "0 of 1 approved"]) await user.sees(text, row("TVault"));

    const confirmWithCode = async (label) => {
      await user.press(label);
      await user.sees("This is required", user.dialog);
      await user.type("2FA code", await anotherCode(family.super));
      await user.press(label);
    };
    await user.go("Settings");
    await user.press("Edit");
    await user.type("A sign-in lasts, in minutes", "60");
    await confirmWithCode("Save");
    await user.sees("settings are saved");
    await user.go("API keys");
    for (const text of ["Staff key, held by", "7 USDT in 24 h"]) await user.sees(text, row(staff.label));
    await row(staff.label).getByRole("button", { name: "Revoke" }).click();
    await confirmWithCode("Revoke");
    await user.sees("Revoked the key");

    await family.fund(family.subs[0], "1");
    await user.go("Audit trail");
    await row("Transfer: 1 USDT").getByText("demo", { exact: true }).waitFor();
    await user.sees("sign-in", row("Withdrawal awaits approval"));
  },
};
