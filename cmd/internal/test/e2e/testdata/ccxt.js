// Drives a node with the unmodified ccxt, as a bot that was written for BEQUANT would.
import assert from "node:assert/strict";
import ccxt from "ccxt";

const [url, given] = process.argv.slice(2);
const { family, otp } = JSON.parse(given);

/** @param {{key: string, secret: string}} holder @returns {Promise<any>} */
async function connect({ key, secret }) {
  const sockets = url.replace("http", "ws") + "/api/3/ws";
  const exchange = new ccxt.pro.bequant({ apiKey: key, secret, enableRateLimit: false });
  exchange.urls.api = { public: url + "/api/3", private: url + "/api/3", ws: { public: sockets + "/public", private: sockets + "/trading" } };
  await exchange.loadHttpProxyAgent();
  return exchange;
}

const exchange = await connect(family.super);
const [first, second] = family.subs.map((/** @type {{id: number}} */ sub) => String(sub.id));

const market = (await exchange.loadMarkets())["ETH/USDT"];
assert.deepEqual([market.id, market.spot, market.maker, market.taker, market.precision.price], ["ETHUSDT", true, 0.001, 0.002, 0.000001]);
const currencies = await exchange.fetchCurrencies();
assert.deepEqual(Object.keys(currencies).sort(), ["BTC", "ETH", "USDT"]);
assert.deepEqual([currencies.BTC.name, currencies.BTC.precision, currencies.BTC.withdraw], ["Bitcoin", 1e-8, true]);

// Wallets, by query and by push.
assert.deepEqual((await exchange.fetchBalance({ type: "funding" })).USDT, { free: 1000000, used: 0, total: 1000000 });
assert.match((await exchange.transfer("ETH", 0.1, "funding", "spot")).id, /^\d+$/);
assert.equal((await exchange.fetchBalance()).ETH.free, 0.1);
assert.equal((await exchange.watchBalance()).ETH.free, 0.1);
let pushed = exchange.watchBalance();
await exchange.transfer("USDT", 250.5, "funding", "spot");
assert.equal((await pushed).USDT.free, 250.5);
pushed = exchange.watchBalance();
await exchange.transfer("ETH", 0.1, "spot", "funding");
assert.deepEqual((await pushed).free, { ETH: 0, USDT: 250.5 });

// Deposits and withdrawals.
const address = await exchange.fetchDepositAddress("BTC");
assert.deepEqual([address.currency, address.address, address.tag], ["BTC", "bc1-deposit-address", "memo-1"]);
const withdrawal = await exchange.withdraw("USDT", 12.5, "TPayoutAddress", { tag: "7", network: "TRC20", otp });
const history = await exchange.fetchDepositsWithdrawals("USDT");
assert.deepEqual(
  history.map((/** @type {any} */ t) => [t.type, t.status, t.amount, t.fee.cost, t.address, t.tag]),
  [["deposit", "ok", 1000000, undefined, undefined, undefined], ["withdrawal", "pending", 12.5, 1, "TPayoutAddress", "7"]],
);
assert.equal(history[1].id, withdrawal.id);
assert.equal((await exchange.fetchDeposits()).length, 3);
assert.equal((await exchange.fetchWithdrawals(undefined, Date.now() + 60_000)).length, 0);

// Filters, and paging forward.
assert.equal((await exchange.fetchDepositAddress("USDT", { network_code: "TRX" })).address, "TTronAddress");
assert.equal((await exchange.fetchDepositAddress("BTC", { network: "BEP20" })).address, undefined);
await assert.rejects(exchange.fetchDepositAddress("USDT", { network: "TRC20" }), /TRX is not a currency/);
const deposits = await exchange.fetchDeposits();
const paged = [];
for (let from = 0; ; ) {
  const [next] = await exchange.fetchDeposits(undefined, undefined, 1, { sort: "ASC", id_from: from });
  if (!next) break;
  paged.push(next.id);
  from = Number(next.info.id) + 1;
}
assert.deepEqual(paged.sort(), deposits.map((/** @type {any} */ t) => t.id).sort());
assert.equal((await exchange.fetchDeposits(undefined, undefined, undefined, { until: deposits[0].timestamp - 1 })).length, 0);
assert.equal((await exchange.fetchDepositsWithdrawals(undefined, undefined, undefined, { statuses: "CREATED" })).length, 1);
await assert.rejects(exchange.fetchDeposits(undefined, undefined, undefined, { paginate: true }), /paginate/);
assert.equal((await exchange.privateGetWalletTransactionsTxId({ tx_id: withdrawal.id })).native.amount, "12.5");
await assert.rejects(exchange.withdraw("ETH", 1, "0xAddress", { network: "ERC20", public_comment: "rent" }), /otp: is required/);

// Fees.
assert.deepEqual(await exchange.privateGetWalletCryptoFeeEstimate({ currency: "USDT", amount: 12.5 }), { fee: "1" });
assert.equal((await exchange.fetchTradingFees())["ETH/USDT"].taker, 0.002);
assert.equal((await exchange.fetchTradingFee("ETH/USDT")).maker, 0.001);
assert.deepEqual(await exchange.publicGetPublicSymbolSymbol({ symbol: "ETHUSDT" }), market.info);
await assert.rejects(exchange.publicGetPublicSymbolSymbol({ symbol: "NOPE" }), ccxt.BadSymbol);

// Sub-accounts.
const { result } = await exchange.privateGetSubAccountCryptoAddressSubAccIDCurrency({ subAccID: first, currency: "BTC" });
assert.equal(result.address, "bc1-sub-address");
assert.deepEqual((await exchange.privateGetSubAccount())[0], { sub_account_id: first, email: family.subs[0].email, status: "active" });
const funding = { sub_account_id: first, amount: 40, currency: "USDT", type: "to_sub_account", client_transfer_id: "fund-1" };
assert.deepEqual(await exchange.privatePostSubAccountTransfer(funding), await exchange.privatePostSubAccountTransfer(funding));
await exchange.privatePostSubAccountTransfer({ sub_account_id: first, amount: "10", currency: "USDT", type: "from_sub_account" });
await exchange.privatePostSubAccountAcl({ sub_account_ids: [first], withdraw_enabled: true, description: "arbitrage" });
const acl = await exchange.privateGetSubAccountAcl({ sub_account_ids: `${first},${second}` });
assert.deepEqual(acl.map((/** @type {any} */ a) => [a.withdraw_enabled, a.description]), [[true, "arbitrage"], [false, ""]]);

const sub = await connect(family.subs[0]);
await sub.privatePostSubAccountTransferSubToSuper({ amount: "1", currency: "USDT" });
await sub.privatePostSubAccountTransferSubToSub({ sub_account_id: second, amount: "2", currency: "USDT" });
assert.deepEqual(await exchange.privateGetSubAccountBalanceSubAccID({ subAccID: first }), {
  result: { wallet: [{ currency: "USDT", available: "27", reserved: "0" }], spot: [] },
});
assert.deepEqual(await exchange.privatePostSubAccountFreeze({ sub_account_ids: [first, second] }), { result: true });
await assert.rejects(sub.fetchBalance(), ccxt.AccountSuspended);
assert.deepEqual(await exchange.privatePostSubAccountActivate({ sub_account_ids: `${first},${second}` }), { result: true });

// Errors.
await assert.rejects(sub.transfer("USDT", 28, "funding", "spot"), ccxt.InsufficientFunds);
await assert.rejects(exchange.privatePostSubAccountTransfer({ ...funding, amount: 2000000, client_transfer_id: "fund-2" }), ccxt.InsufficientFunds);
await assert.rejects(sub.privateGetSubAccount(), ccxt.PermissionDenied);
await assert.rejects(exchange.createOrder("ETH/USDT", "limit", "buy", 1, 2000), /not supported here/);
const impostor = await connect({ key: family.super.key, secret: "wrong" });
await assert.rejects(impostor.fetchBalance(), ccxt.AuthenticationError);
await assert.rejects(impostor.watchBalance(), ccxt.AuthenticationError);

await Promise.all([exchange, sub, impostor].map((each) => each.close()));
