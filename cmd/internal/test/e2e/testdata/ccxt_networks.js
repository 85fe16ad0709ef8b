// Withdraws with the unmodified ccxt from a venue that has networks, and plays that venue's gateway.
import assert from "node:assert/strict";
import ccxt from "ccxt";

const [url, given] = process.argv.slice(2);
const { family, codes } = JSON.parse(given);

function connect({ key, secret }) {
  const exchange = new ccxt.bequant({ apiKey: key, secret, enableRateLimit: false });
  exchange.urls.api = { public: url + "/api/3", private: url + "/api/3" };
  return exchange;
}

async function operator(path, params) {
  const headers = { Authorization: "Basic " + btoa(`${family.operator.key}:${family.operator.secret}`) };
  const reply = await fetch(`${url}/api/2/operator/${path}`, { method: "POST", headers, body: JSON.stringify(params) });
  const result = await reply.json();
  assert.ok(reply.ok, JSON.stringify(result));
  return result;
}

const exchange = connect(family.super);
const [paid, rejected, failed] = family.subs.map(connect);

// Each fee is the network's and the schedule's together.
const { USDT, ETH, BTC } = await exchange.fetchCurrencies();
assert.deepEqual(
  Object.values(USDT.networks).map((n) => [n.network, n.fee, n.deposit, n.withdraw, n.precision]),
  [["TRC20", 1.5, true, true, 1e-6], ["ERC20", 5, true, true, 1e-6], ["BASE", 1, true, false, 1e-6]],
);
assert.deepEqual([ETH.networks.ERC20.id, ETH.fee, ETH.withdraw, BTC.withdraw], ["ETH", 0.001, true, false]);
const fees = await exchange.fetchDepositWithdrawFees(["USDT"]);
assert.deepEqual([fees.USDT.withdraw.fee, fees.USDT.networks.ERC20.withdraw.fee], [1.5, 5]);
assert.equal((await exchange.fetchDepositWithdrawFees(["USDT"], { preferred_network: "ETH" })).USDT.withdraw.fee, 5);
assert.equal((await exchange.fetchDepositAddress("USDT")).address, "TTronAddress");

// ccxt leaves out a network of USDT that it does not know, so that must not mean the default one.
for (const params of [{}, { network: "BASE" }]) {
  await assert.rejects(paid.withdraw("USDT", 20, "TAddress", { ...params, otp: codes[0] }), /network_code: is required.*TRC20/);
}
await assert.rejects(paid.withdraw("USDT", 20, "0xAddress", { network_code: "BASE", otp: codes[0] }), /switched off/);
await assert.rejects(paid.withdraw("USDT", 20, "0xAddress", { network: "TRC20", otp: codes[0] }), /address: .*TRC20/);

const first = await paid.withdraw("USDT", 20, "TAddress", { network: "TRC20", otp: codes[0] });
rejected.options.withdraw.includeFee = true;
const second = await rejected.withdraw("USDT", 100, "0xAddress", { network: "ERC20", otp: codes[1] });
const third = await failed.withdraw("ETH", 2, "0xAddress", { network: "ERC20", include_fee: true, otp: codes[2] });

await operator(`withdrawals/${second.id}/reject`, { failureReason: "Sanctioned address" });
assert.deepEqual((await operator("withdrawals/claim", {})).map((w) => w.network), ["TRC20", "ETH"]);
await operator(`withdrawals/${first.id}/settle`, { status: "success", txHash: "9f2c41" });
await operator(`withdrawals/${third.id}/settle`, { status: "failed", txHash: "0xdead", failureReason: "Reverted" });

const ended = async (by) => (await by.fetchWithdrawals()).map((w) => [w.status, w.amount, w.fee.cost, w.txid, w.info.native.failure_reason]);
assert.deepEqual(await ended(paid), [["ok", 20, 1.5, "9f2c41", undefined]]);
assert.deepEqual(await ended(rejected), [["failed", 95, 5, undefined, "Sanctioned address"]]);
assert.deepEqual(await ended(failed), [["failed", 1.999, 0.001, "0xdead", "Reverted"]]);

// With the adjustments, the deposits less the withdrawals still come to the balance.
const correction = { accountId: family.super.id, currency: "BTC", against: "custody", memo: "A correction" };
await operator("adjustments", { ...correction, direction: "debit", amount: "7", reference: "less" });
await operator("adjustments", { ...correction, direction: "credit", amount: "2", reference: "more" });
const amounts = (list) => list.map((t) => t.amount);
assert.deepEqual(amounts(await exchange.fetchDeposits("BTC")), [1000000, 2]);
assert.deepEqual(amounts(await exchange.fetchWithdrawals("BTC")), [7]);
assert.equal((await exchange.fetchBalance({ type: "funding" })).BTC.total, 999995);
