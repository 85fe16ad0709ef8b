// Editing API keys, and webhooks.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { call, newFamily, timeoutMs } from "./venue.js";

const pressIn = (row, name) => row.getByRole("button", { name, exact: true }).click();

export default {
  async "a key's scopes and limits are edited and lifted, and the rest stays"(user) {
    const family = await newFamily(1);
    const [sub] = family.subs;
    const expiresAt = "2999-01-01T00:00:00.000Z";
    const [bot] = await family.bot("POST", "/keys", { label: "Bot", scopes: ["read"], ips: ["127.0.0.1"], expiresAt });
    const stored = async ({ key }) => {
      const { label, scopes, accountIds, ips, expiresAt, dailyLimit } = (await family.bot("GET", "/keys")).find(
        (each) => each.key === key,
      );
      return [label, scopes.join(), accountIds, ips.length, expiresAt, dailyLimit];
    };
    const [maker] = await family.bot("POST", "/keys", { label: "Maker", scopes: ["read", "keys"], dailyLimit: "5" });
    const [made] = await call(maker, "POST", "/keys", { label: "Made", scopes: ["read"] });
    await user.signIn(family.super);
    await user.go("API keys");
    await user.sees(`with ${maker.key}`, user.record(made.key));

    await pressIn(user.record(bot.key), "Edit");
    await user.tick(/^Transfer/);
    await user.type("Daily limit, in USDT", "50,000");
    await user.type("Limit to accounts", "nobody");
    await user.press("Save");
    await user.sees("“nobody” does not name one account.");
    await user.type("Limit to accounts", String(sub.id));
    await user.press("Save");
    await user.sees("50,000 USDT", user.record(bot.key));
    assert.deepEqual(await stored(bot), ["Bot", "read,transfer", [sub.id], 1, expiresAt, "50000"]);
    await user.checkAccessibility();

    await pressIn(user.record(bot.key), "Edit");
    await user.checkAccessibility();
    await user.press(`Remove ${sub.email}`);
    for (const label of ["Daily limit, in USDT", "IP allow-list"]) await user.type(label, "");
    await user.choose("Expires", "Never");
    await user.press("Save");
    await user.sees("The whole family", user.record(bot.key));
    assert.deepEqual(await stored(bot), ["Bot", "read,transfer", null, 0, null, undefined]);

    const [, ...grant] = await stored(sub);
    await pressIn(user.record(sub.key), "Edit");
    await user.type("Label", "Renamed");
    await user.press("Save");
    await user.sees("Renamed", user.record(sub.key));
    assert.deepEqual(await stored(sub), ["Renamed", ...grant]);
    await user.go("Overview");
    for (const title of ["Key issued", "Key changed"]) await user.sees(title, user.region("Activity"));
  },

  async "a webhook is made, fails, and is paused, changed, resumed and deleted"(user) {
    const family = await newFamily(1);
    let status = 500;
    const receiver = createServer(async (request, response) => {
      const body = await text(request);
      response.writeHead(status, { connection: "close" }).end();
      if (status === 200) receiver.emit("delivery", { url: request.url, headers: request.headers, body });
    });
    await once(receiver.listen(0, "127.0.0.1").unref(), "listening");
    const url = `http://127.0.0.1:${receiver.address().port}`;
    const nextDelivery = async () => (await once(receiver, "delivery", { signal: AbortSignal.timeout(timeoutMs) }))[0];
    const isSignedWith = (secret, { headers, body }) => {
      const signed = `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${body}`;
      return headers["webhook-signature"].includes(
        createHmac("sha256", Buffer.from(secret.slice(6), "base64"))
          .update(signed)
          .digest("base64"),
      );
    };
    const takeSecret = async () => {
      const secret = await user.dialog.getByLabel("Secret", { exact: true }).inputValue();
      await user.press("I have stored it");
      return secret;
    };
    await user.signInWithKey(family.super);
    await user.go("Webhooks");
    await user.press("New webhook");
    await user.type("URL", "example");
    await user.dialog.getByRole("checkbox", { name: "trade" }).uncheck();
    await user.press("Create");
    await user.sees("is not a URL that starts with https://", user.dialog);
    await user.checkAccessibility();
    await user.type("URL", `${url}/first`);
    await user.press("Create");
    const first = await takeSecret();
    const [{ methods }] = await family.bot("GET", "/webhooks");
    assert.deepEqual([methods.includes("balance"), methods.includes("trade")], [true, false]);

    const row = user.record(url);
    await family.fund(family.subs[0], "17");
    for (const words of ["Failing", "500", "Retry now"]) await user.sees(words, row);
    await user.checkAccessibility();
    await pressIn(row, "Pause");
    await user.sees("Paused", row);
    await pressIn(row, "New secret");
    await user.press("Make a new secret");
    const second = await takeSecret();
    await pressIn(row, "Edit");
    await user.type("URL", `${url}/second`);
    await user.press("Save");
    await user.sees("/second", row);

    status = 200;
    const [delivery] = await Promise.all([nextDelivery(), pressIn(row, "Resume")]);
    assert.deepEqual(
      [delivery.url, isSignedWith(first, delivery), isSignedWith(second, delivery), first === second],
      ["/second", true, true, false],
    );
    await user.sees("Active", row);
    await pressIn(row, "Delete");
    await user.press("Delete");
    await user.sees("No webhooks yet");
    receiver.close();
  },
};
