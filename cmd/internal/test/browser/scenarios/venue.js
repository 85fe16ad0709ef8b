// The server, as a bot and the operator see it.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { readFile } from "node:fs/promises";
import { setTimeout } from "node:timers/promises";

export const url = process.env.VENUE_URL;

/** How long a scenario waits for what must happen. It is not a speed target. */
export const timeoutMs = 30_000;

export async function control(path) {
  const response = await fetch(process.env.VENUE_CONTROLS + path, { method: "POST" });
  const body = await response.text();
  assert.ok(response.ok, body);
  return body;
}

/** Makes a REST call that has to succeed, and returns its array. */
export async function call(by, verb, path, params) {
  // A keep-alive connection would break when a scenario restarts the server.
  const authorization = by && (by.token ? `Bearer ${by.token}` : `Basic ${btoa(`${by.key}:${by.secret}`)}`);
  const headers = { connection: "close", ...(by && { authorization }) };
  const response = await fetch(`${url}/api/2${path}`, {
    method: verb,
    headers,
    body: params && JSON.stringify(params),
  });
  const answer = await response.json();
  assert.ok(response.ok, `${verb} ${path}: ${JSON.stringify(answer)}`);
  return answer;
}

/** Adds a demo family, with what its super account's bot can do. */
export async function newFamily(subs = 3) {
  const family = JSON.parse(await control(`/family/${subs}`));
  const bot = (verb, path, params) => call(family.super, verb, path, params);
  return {
    ...family,
    bot,
    fund: (to, amount, currency = "USDT", more = {}) =>
      bot("POST", "/sub-acc/transfer", {
        fromAccountId: family.super.id,
        toAccountId: to.id,
        amount,
        currency,
        ...more,
      }),
    operate: (verb, path, params) => call(family.operator, verb, `/operator/${path}`, params),
    async fundTrading(to, amount, currency) {
      await bot("POST", "/sub-acc/transfer", { fromAccountId: family.super.id, toAccountId: to.id, amount, currency });
      await bot("POST", "/account/transfer", { accountId: to.id, from: "main", to: "trading", amount, currency });
    },
    /** Signs the owner in, and returns a function that calls as the owner, with a fresh code. */
    async owner() {
      const proved = async (params) => ({ ...params, otp: await anotherCode(family.super) });
      const { email, password } = family.super;
      const [signIn] = await call(undefined, "POST", "/auth/sign-in", await proved({ email, password }));
      return async (verb, path, params) => call(signIn, verb, path, await proved(params));
    },
    transfers: () => bot("GET", "/sub-acc/transactions?type=transfer"),
    states: async () => (await bot("GET", "/sub-acc")).map((each) => each.subAccountStatus),
  };
}

/** Waits until the server's log has a text, and returns the last match's group. */
export async function logged(pattern) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await setTimeout(20)) {
    const found = [...(await readFile(process.env.VENUE_LOG, "utf8")).matchAll(new RegExp(pattern, "g"))].at(-1);
    if (found) return found[1];
  }
  assert.fail(`the log has nothing like ${pattern}`);
}

export function mailedLink(page, accountId) {
  return logged(`(${url}/${page}#token=${accountId}-[0-9a-f]{64})`);
}

const lastSteps = new Map();

/** Returns a 2FA code that has not been used. At any moment, this can give two valid codes for a secret. */
export function code(secret) {
  const step = Math.max(Math.floor(Date.now() / 30_000), (lastSteps.get(secret) ?? 0) + 1);
  lastSteps.set(secret, step);
  const bits = [...secret].map((letter) =>
    "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter).toString(2).padStart(5, "0"),
  );
  const key = Buffer.from(
    bits
      .join("")
      .match(/.{8}/g)
      .map((byte) => parseInt(byte, 2)),
  );
  const mac = createHmac("sha1", key).update(step.toString(16).padStart(16, "0"), "hex").digest();
  return String((mac.readUInt32BE(mac.at(-1) & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

/** Returns a code however many have been used, by making the server forget them as it would a minute later. */
export async function anotherCode({ id, totpSecret }) {
  await control(`/forget-codes/${id}`);
  lastSteps.delete(totpSecret);
  return code(totpSecret);
}
