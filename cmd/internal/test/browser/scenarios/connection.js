// The console when its connection fails.

import assert from "node:assert/strict";
import { intercept } from "./browser.js";
import { control, newFamily } from "./venue.js";

export default {
  async "a transfer whose answer is lost is sent again under its id, and a refused one gets a new id"(user) {
    const family = await newFamily(2);
    const [sub, other] = family.subs;
    const proxy = await intercept(user.page);
    await user.signInWithKey(family.super);

    await user.reviewTransfer(sub, "40");
    proxy.down = (message) => {
      if (!message.result?.transactionId || message.result.replayed) return message;
      proxy.cut();
    };
    await user.press("Send");
    await user.sees("Sent 40 USDT");
    await user.sees("40.00", user.row(sub));
    const [first, ...repeats] = proxy.sent("transfer");
    assert.deepEqual(repeats, [first]);
    assert.deepEqual(
      (await family.transfers()).map((each) => each.clientTransferId),
      [first.clientTransferId],
    );

    proxy.down = (message) => message;
    await user.reviewTransfer(sub, "60");
    await family.fund(other, "999960");
    proxy.down = (message) => (message.error && !message.error.data.replayed ? void proxy.cut() : message);
    await user.press("Send");
    await user.sees("This is a replay of the refusal given at 2", user.dialog);
    await family.bot("POST", "/sub-acc/transfer", {
      fromAccountId: other.id,
      toAccountId: family.super.id,
      amount: "60",
      currency: "USDT",
    });
    await user.press("Send");
    await user.sees("100.00", user.row(sub));
  },

  async "a transfer under way cannot be dismissed, and an activation is not repeated over a later freeze"(user) {
    const family = await newFamily(1);
    const [sub] = family.subs;
    const freeze = () => family.bot("POST", "/sub-acc/freeze", { ids: [sub.id] });
    await freeze();
    const proxy = await intercept(user.page);
    await user.signInWithKey(family.super);

    await user.reviewTransfer(sub, "7");
    proxy.down = (message) => (message.result?.transactionId ? undefined : message);
    await user.press("Send");
    await user.sees("7.00", user.row(sub));
    for (let presses = 0; presses < 3; presses++) await user.page.keyboard.press("Escape");
    assert.equal(await user.button("Close").isDisabled(), true);
    proxy.down = (message) => message;
    proxy.cut();
    await user.sees("Sent 7 USDT");

    await user.row(sub).getByRole("checkbox").check();
    await user.press("Activate");
    proxy.down = (message) => (message.result === true ? void freeze().then(proxy.cut) : message);
    await user.press("Activate");
    await user.sees("may or may not have gone through", user.dialog);
    await user.press("Cancel");
    await user.sees("Check the accounts");
    await user.seesConnection("Live");
    assert.equal(proxy.sent("activateSubAccounts").length, 1);
    assert.deepEqual(await family.states(), ["frozen"]);
  },
};

export const alone = {
  async "it says when the server is down, and resumes after a restart"(user) {
    const family = await newFamily(1);
    const [sub] = family.subs;
    const subscriptions = [];
    user.page.on("websocket", (socket) =>
      socket.on(
        "framesent",
        ({ payload }) => payload.includes('"subscribe"') && subscriptions.push(JSON.parse(payload).params),
      ),
    );
    await user.signIn(family.super);
    await user.reviewTransfer(sub, "5");

    await control("/stop");
    try {
      await user.seesConnection("Offline");
      await user.sees("Disconnected.");
      await user.press("Send");
      await user.sees("nothing was sent", user.dialog);
    } finally {
      await control("/start");
    }
    await family.fund(sub, "700");
    await user.seesConnection("Live");
    await user.press("Send");
    await user.sees("705.00", user.row(sub));
    await user.page.getByText("Disconnected.").waitFor({ state: "detached" });
    assert.deepEqual(Object.keys(subscriptions.at(-1)), ["epoch", "since"], "it resumed, and took no new snapshot");
  },

  async "a silent connection is noticed, and a history that cannot be continued is replaced"(user) {
    const family = await newFamily(1);
    const [sub] = family.subs;
    const proxy = await intercept(user.page);
    await user.installClock();
    await user.signIn(family.super);
    await user.sees("Deposit", user.region("Activity"));

    // The proxy drops all until the next login. Then the server is asked to continue an epoch that it never had.
    const dropped = new Promise((resolve) => {
      proxy.down = (message) => void (message.method === "balance" && resolve());
    });
    proxy.up = (call) => {
      if (call.method === "login") proxy.down = (message) => message;
      return call.method === "subscribe" && call.params.epoch ? { ...call, params: { ...call.params, epoch: "0" } } : call;
    };
    await family.fund(sub, "8");
    await dropped;
    for (let checks = 0; checks < 5; checks++) await user.page.clock.fastForward(6000); // The client looks every 5 s.
    await user.sees("8.00", user.row(sub));
    assert.deepEqual(
      proxy.sent("subscribe").map((params) => "since" in params),
      [false, true, false],
    );
  },
};
