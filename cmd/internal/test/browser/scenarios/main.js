// The console's scenarios, each in a tab and a family of its own. ../console_test.go starts the server and runs this.
// ONLY='part of a name' in the environment runs just those scenarios.

import { test } from "node:test";
import { launch, openTab } from "./browser.js";
import connection from "./connection.js";
import owner from "./owner.js";
import joining from "./joining.js";
import policy from "./policy.js";
import records from "./records.js";
import roles from "./roles.js";

const browser = await launch();

async function runGroup(title, concurrency, scenarios) {
  const chosen = Object.entries(scenarios).filter(([name]) => name.includes(process.env.ONLY ?? ""));
  if (chosen.length === 0) return;
  const inNewTab = (run) => async () => {
    const user = await openTab(browser);
    await user.leave(await run(user).catch((error) => error));
  };
  await test(title, { concurrency }, (t) => Promise.all(chosen.map(([name, run]) => t.test(name, inNewTab(run)))));
}

try {
  await runGroup("side by side", 3, { ...joining, ...owner, ...roles, ...records, ...policy });
  await runGroup("alone, since they stop the server or set the clock", 1, connection);
} finally {
  await browser.close();
}
