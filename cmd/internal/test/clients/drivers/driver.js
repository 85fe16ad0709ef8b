// Takes the steps of a scenario with the JavaScript client. driver_test.go describes them.

import { createInterface } from "node:readline";
import { connect } from "subledger";

const calls = new Map();
const disconnects = [];
let client, events, mirror;

const steps = {
  async connect({ urls, key, secret, silenceMs }) {
    client = await connect({ url: urls, key, secret, silence: silenceMs });
    events = client.events({ onDisconnect: (cause) => disconnects.push(cause.message) });
  },
  async call({ id, method, params }) {
    calls.set(id, new AbortController());
    const { transactionId, replayed } = await client[method](params, { signal: calls.get(id).signal });
    return { receipt: { transactionId, replayed } };
  },
  cancel: ({ target }) => calls.get(target).abort(),
  async next({ count }) {
    const read = [];
    while (read.length < count) {
      const { method, params, position } = (await events.next()).value;
      read.push({ method, ...position, accounts: params.accounts?.length, transactionId: params.transactionId });
    }
    return { events: read };
  },
  disconnects: () => ({ disconnects }),
  async mirror({ seq = 0, account }) {
    mirror ??= await client.mirror();
    await mirror.waitFor(seq);
    const { available } = mirror.balance(account, "main", "USDT");
    return { mirror: { accounts: mirror.snapshot().accounts.length, available } };
  },
};

async function take(request) {
  try {
    return await steps[request.step](request);
  } catch ({ name, reason, clientTransferId, message }) {
    return { failure: { type: name, reason, clientTransferId, text: message } };
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  void take(request).then((answer) => console.log(JSON.stringify({ id: request.id, ...answer })));
}
client?.close();
