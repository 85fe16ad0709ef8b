// cmd/internal/test/clients runs this against the installed package and a node. Its own scenarios cover the faults.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import { Client, OutcomeUnknownError, RefusedError, UnavailableError, connect } from "subledger";
import { WebSocketServer } from "ws";

const url = process.env.SUBLEDGER_URL;
const { super: owner, subs, operator } = JSON.parse(process.env.FAMILY);
const pay = (amount, to = subs[0]) => ({ fromAccountId: owner.id, toAccountId: to.id, amount, currency: "USDT" });

function code(totpSecret) {
  const bits = [...totpSecret].map((digit) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(digit).toString(2).padStart(5, "0"));
  const secret = Uint8Array.from(bits.join("").match(/.{8}/g), (byte) => parseInt(byte, 2));
  const step = Buffer.from(Math.floor(Date.now() / 30_000).toString(16).padStart(16, "0"), "hex");
  const digest = createHmac("sha1", secret).update(step).digest();
  return String((digest.readUInt32BE(digest[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

async function open(t, options) {
  const client = await connect({ url, ...options });
  t.after(() => client.close());
  return client;
}

const openAs = (t, { key, secret }) => open(t, { key, secret });

/** Starts a node that answers each call as told: with a refusal's reason, with true, or not at all. */
async function scriptedNode(t, answer) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  const node = { server, calls: [] };
  server.on("connection", (socket) =>
    socket.on("message", (text) => {
      const call = JSON.parse(text);
      node.calls.push(call);
      const told = answer(call, socket);
      const data = { reason: told, description: told, retryable: true, retryAfterSeconds: told === "rate_limited" ? 900 : 0 };
      if (told) socket.send(JSON.stringify({ id: call.id, ...(told === true ? { result: true } : { error: { code: 500, data } }) }));
    }),
  );
  t.after(() => server.close());
  await once(server, "listening");
  return Object.assign(node, { url: `http://127.0.0.1:${server.address().port}` });
}

test("a number is never taken for an amount or a long id", async (t) => {
  const client = await openAs(t, owner);
  await assert.rejects(client.transfer(pay(1)), { name: "TypeError", message: /^amount must be a string/ });
  await assert.rejects(client.transferBatch({ transfers: [pay("1"), pay(0.1)] }), TypeError);
  await assert.rejects(client.call("updateApiKey", { key: owner.key, DailyLimit: 5 }), TypeError);
  await assert.rejects(client.cancelWithdrawal({ id: 2 ** 53 }), /not a safe integer/);
  await assert.rejects(client.cancelWithdrawal({ id: 2n ** 53n + 1n }), /"9007199254740993"/);
  assert.deepEqual(await client.getBalances({ accountIds: [subs[0].id] }), []);
});

test("a refusal has its details, and a call that the node could not read costs no other", async (t) => {
  const client = await openAs(t, owner);
  const refusal = await client.transfer({ ...pay("1000000.5"), clientTransferId: "much" }).catch((error) => error);
  assert.ok(refusal instanceof RefusedError);
  assert.deepEqual([refusal.reason, refusal.available, refusal.clientTransferId], ["insufficient_funds", "1000000", "much"]);
  await assert.rejects(client.transfer(pay("0.0000001")), { reason: "invalid_parameter", field: "amount" });
  await assert.rejects(client.transfer({ ...pay("1"), memo: "\ud800" }), { reason: "invalid_parameter", field: "memo" });
  await assert.rejects(client.freezeSubAccounts({ ids: Array(200_000).fill(1) }), { reason: "too_large", code: 0 });
  await assert.rejects(client.createSubAccount({ email: "€".repeat(800_000) }), { reason: "too_large", code: 0 });
  await assert.rejects(client.call("setAcl", { acl: JSON.parse("[".repeat(14) + "]".repeat(14)) }), { reason: "too_large", code: 0 });
  await assert.rejects(client.call("setAcl", { acl: JSON.parse("[".repeat(13) + "]".repeat(13)) }), { reason: "invalid_parameter" });
  await assert.rejects(client.call("subscribe"), TypeError);
});

test("it logs in with a secret on a wrong clock, a private key, or a token", async (t) => {
  await assert.rejects(connect({ url, key: owner.key, secret: "wrong" }), { reason: "bad_credentials" });
  await assert.rejects(connect({ url, key: undefined, secret: undefined }), /give a key/);
  await assert.rejects(connect({ url: "localhost:8083" }), /must look like/);

  const now = Date.now;
  const clock = t.mock.method(Date, "now", () => now() - 3_600_000);
  const client = await open(t, { url: `${url.replace("http", "ws")}/api/2/ws`, key: owner.key, secret: owner.secret });
  clock.mock.restore();

  const { publicKey, privateKey } = await crypto.subtle.generateKey("Ed25519", false, ["sign"]);
  const raw = Buffer.from(await crypto.subtle.exportKey("raw", publicKey)).toString("hex");
  const { key } = await client.createApiKey({ label: "signed", scopes: ["read"], publicKey: raw, expiresAt: new Date("2099-01-01") });
  assert.deepEqual((await open(t, { key, privateKey })).identity, { accountId: owner.id, superAccountId: owner.id, scopes: ["read"] });

  await assert.rejects((await open(t)).signIn({ email: owner.email, password: owner.password }), { reason: "two_factor_required" });
  await assert.rejects(connect({ url, token: "wrong" }), { reason: "bad_credentials" });
});

test("more calls than a connection takes run in the order in which they were made", async (t) => {
  const client = await openAs(t, owner);
  const { signal } = new AbortController();
  const receipts = await Promise.all(Array.from({ length: 1500 }, () => client.transfer(pay("0.1", subs[1]), { signal })));
  assert.deepEqual(
    receipts.map(({ seq }) => seq - receipts[0].seq),
    [...receipts.keys()],
  );
});

test("a position resumes, and a stream ends with its signal or its client", async (t) => {
  const client = await openAs(t, owner);
  const stop = new AbortController();
  const first = client.events({ signal: stop.signal });
  const { value: snapshot } = await first.next();
  const waiting = first.next();
  stop.abort();
  await assert.rejects(waiting, { name: "AbortError" });

  const receipt = await client.transfer(pay("1", subs[1]));
  const resumed = [];
  for await (const event of client.events({ after: snapshot.position })) {
    resumed.push(event.params.transactionId);
    client.close();
  }
  assert.deepEqual(resumed, [receipt.transactionId]);
  await assert.rejects(client.getTime(), { name: "UnavailableError", reason: "closed" });
});

test("a mirror equals a fresh snapshot", async (t) => {
  const [client, engine] = [await openAs(t, owner), await openAs(t, operator)];
  const mirror = await client.mirror();
  const agree = async () => {
    const fresh = await client.mirror();
    await mirror.waitFor(fresh.position.seq);
    assert.deepEqual(mirror.snapshot(), fresh.snapshot());
    return mirror.snapshot();
  };
  const { id: accountId } = subs[2];
  await client.transfer(pay("5000", subs[2]));
  await client.moveFunds({ accountId, from: "main", to: "trading", amount: "4000", currency: "USDT" });
  await engine.operator.openOrder({ accountId, reference: "o", symbol: "ETHUSDT", side: "buy", quantity: "1", price: "2000" });
  await engine.operator.reportFills({ fills: [{ reference: "f", orderReference: "o", quantity: "0.5", price: "2000", maker: true }] });
  await client.setAcl({ subAccountIds: [accountId], isWithdrawEnabled: true, description: "desk" });
  await client.createSubAccount({ email: "late@example.com" });
  await client.withdraw({ amount: "25", currency: "USDT", address: "A", otp: code(owner.totpSecret) });
  const held = await agree();
  assert.deepEqual([held.accounts.length, held.orders.length, held.withdrawals.length], [subs.length + 2, 1, 1]);
  assert.equal(mirror.balance(accountId, "main", "usdt").available, "1000");
  assert.throws(() => mirror.balance(accountId, "USDT", "main"), TypeError);

  await client.freezeSubAccounts({ ids: [accountId] });
  const [claimed] = await engine.operator.claimWithdrawals({ wait: 30 });
  await engine.operator.settleWithdrawal({ id: claimed.id, status: "success" });
  const after = await agree();
  assert.deepEqual([after.orders, after.withdrawals, mirror.account(accountId).subAccountStatus], [[], [], "frozen"]);
  mirror.close();
  await assert.rejects(mirror.waitFor(after.position.seq + 1), { reason: "closed" });
});

test("each refusal is retried as far as is safe, and the error says whether the call may have run", async (t) => {
  for (const [method, answers, expected] of [
    ["createApiKey", ["unavailable", true], true],
    ["createApiKey", ["internal_error"], OutcomeUnknownError],
    ["aNewerWrite", ["outcome_unknown"], OutcomeUnknownError],
    ["transfer", ["outcome_unknown", "unavailable", true], true],
    ["transfer", ["outcome_unknown", "rate_limited"], OutcomeUnknownError],
    ["transfer", ["internal_error", "internal_error", "internal_error"], OutcomeUnknownError],
    ["transfer", ["rate_limited"], RefusedError],
    ["getSomethingNewer", ["internal_error", "internal_error", "internal_error"], RefusedError],
  ]) {
    const node = await scriptedNode(t, () => answers[node.calls.length - 1]);
    const outcome = await (await open(t, { url: node.url })).call(method).catch((error) => error.constructor);
    assert.deepEqual([outcome, node.calls.length], [expected, answers.length], `${method}: ${answers}`);
    assert.equal(new Set(node.calls.map((call) => call.params.clientTransferId)).size, 1);
  }
});

test("it leaves a node that cannot reach the ledger", async (t) => {
  const [sick, well] = [await scriptedNode(t, () => "unavailable"), await scriptedNode(t, () => true)];
  assert.equal(await (await open(t, { url: [sick.url, well.url] })).setAcl(), true);
  assert.equal(sick.calls.length, 1);
});

test("a call that ends early is in doubt only if it is a write that was sent", async (t) => {
  let onCall;
  const node = await scriptedNode(t, () => void onCall());
  const client = await open(t, { url: node.url });
  const abortedOnArrival = (method) => {
    const stop = new AbortController();
    onCall = () => stop.abort();
    return client.call(method, {}, { signal: stop.signal });
  };
  await assert.rejects(abortedOnArrival("transfer"), OutcomeUnknownError);
  await assert.rejects(abortedOnArrival("getBalances"), { name: "AbortError" });
  await assert.rejects(client.transfer({}, { signal: AbortSignal.abort() }), { name: "AbortError" });
  onCall = () => client.close();
  await assert.rejects(client.transfer({}), OutcomeUnknownError);
  assert.equal(node.calls.length, 3);

  const gone = await scriptedNode(t, () => {});
  gone.server.on("headers", (headers) => (headers[0] = "HTTP/1.1 503 Service Unavailable"));
  const lazy = new Client({ url: gone.url, timeout: 200 });
  t.after(() => lazy.close());
  await assert.rejects(lazy.transfer({}), UnavailableError);
  await assert.rejects(lazy.mirror(), UnavailableError);
});

test("a claim waits no longer than its caller, and hangs up when it is aborted", async (t) => {
  const stop = new AbortController();
  let hungUp;
  const node = await scriptedNode(t, (_call, socket) => {
    hungUp = once(socket, "close");
    stop.abort();
  });
  const client = await open(t, { url: node.url });
  await assert.rejects(client.operator.claimWithdrawals({ wait: 55 }, { timeout: 50_000, signal: stop.signal }), OutcomeUnknownError);
  await hungUp;
  assert.ok(node.calls[0].params.wait < 50);
});

test("what would be dropped or ignored is refused before anything is sent", async (t) => {
  const node = await scriptedNode(t, () => true);
  const client = await open(t, { url: node.url });
  for (const [attempt, message] of [
    [() => client.transfer({ clientTransferId: crypto.randomUUID }), /^clientTransferId must be a string/],
    [() => client.transfer({ clientTransferId: new Date() }), /^clientTransferId must be a string/],
    [() => client.transfer({}, { clientTransferId: "misplaced" }), /^clientTransferId is not an option/],
    [() => client.transfer({ amount: Object(0.1) }), /^amount cannot be of the type Number/],
    [() => client.withdraw({ paymentId: () => "7" }), /^paymentId cannot be of the type Function/],
    [() => client.getBalances(new Map([["currency", "BTC"]])), /params as an object/],
    [() => client.getTime({}, { signal: new AbortController() }), /^signal must be/],
    [() => client.events({ since: 3 }).next(), /^since is not an option/],
    [() => client.events({ after: 0 }).next(), /^after must be/],
    [() => client.mirror({ accountId: 1002 }), /^accountId is not an option/],
    [() => connect({ url, apiKey: "key" }), /^apiKey is not an option/],
    [() => connect(url), /^the options must be an object/],
  ]) {
    await assert.rejects(async () => attempt(), { name: "TypeError", message });
  }
  assert.deepEqual(node.calls, []);

  await client.transfer({ clientTransferID: "own" });
  await client.transfer({ toJSON: () => ({}) });
  assert.deepEqual(node.calls[0].params, { clientTransferID: "own" });
  assert.deepEqual(Object.keys(node.calls[1].params), ["clientTransferId"]);
});

test("a node that a caller gave up on is not the next to be tried", async (t) => {
  const stop = new AbortController();
  const silent = createServer((socket) => {
    t.after(() => socket.destroy());
    if (stop.signal.aborted) client.close(); // It was tried again.
    stop.abort();
  }).listen(0, "127.0.0.1");
  t.after(() => silent.close());
  await once(silent, "listening");
  const client = new Client({ url: [`http://127.0.0.1:${silent.address().port}`, (await scriptedNode(t, () => true)).url] });
  t.after(() => client.close());
  await assert.rejects(client.operator.claimWithdrawals({ wait: 1 }, { signal: stop.signal }), { name: "AbortError" });
  assert.equal(await client.operator.claimWithdrawals({ wait: 1 }), true);
});

test("a loop that has fallen behind resumes with no pause", async (t) => {
  let hungUp;
  const node = await scriptedNode(t, ({ id, params: { since } }, socket) => {
    hungUp = once(socket, "close");
    socket.send(JSON.stringify({ id, result: { epoch: "e" } }));
    const memo = since === 0 ? "x".repeat(1 << 20) : "";
    for (let n = 1; n <= 8; n++) socket.send(JSON.stringify({ method: "balance", params: { seq: since + n, memo } }));
  });
  const client = await open(t, { url: node.url });
  const jitter = t.mock.method(Math, "random");
  let seq = 0;
  for await (const { position } of client.events({ after: { epoch: "e", seq } })) {
    assert.equal(position.seq, ++seq);
    if (seq === 1) await hungUp;
    if (seq === 9) break;
  }
  assert.deepEqual([node.calls.length, jitter.mock.callCount()], [2, 0]);
});
