// For tsc, which checks that a user's code gets exact types. It reports an expected error that does not come.

import { type Dossier, OutcomeUnknownError, connect } from "subledger";

const client = await connect({ url: ["http://127.0.0.1:8083"], key: "key", secret: "secret" });
const transfer = { fromAccountId: 1, toAccountId: 2, currency: "USDT" };
try {
  (await client.transfer({ ...transfer, amount: "0.1" })).transactionId satisfies string;
  // @ts-expect-error An amount is never a number.
  await client.transfer({ ...transfer, amount: 0.1 });
  // @ts-expect-error It has required parameters.
  await client.transfer();
} catch (error) {
  if (error instanceof OutcomeUnknownError) error.clientTransferId satisfies string | undefined;
}

(await client.operator.getAccounts()) satisfies Dossier[];
(await client.call("operator.getAccounts")) satisfies Dossier[];
for await (const event of client.events()) {
  if (event.method === "balance") event.params.balances[0].available satisfies string;
  // @ts-expect-error Not every event has this.
  else void event.params.balances;
}
