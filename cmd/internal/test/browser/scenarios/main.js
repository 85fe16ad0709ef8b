// The console's scenarios, each in a tab and a family of its own. cmd/internal/test/browser starts the server and runs this.
// ONLY='part of a name' in the environment runs just those scenarios.

import { test } from "node:test";
import { launch, visitor } from "./browser.js";
import connection from "./connection.js";
import desk from "./desk.js";
import joining from "./joining.js";
import records from "./records.js";
import roles from "./roles.js";

const browser = await launch();

async function play(title, concurrency, scenarios) {
  const chosen = Object.entries(scenarios).filter(([name]) => name.includes(process.env.ONLY ?? ""));
  if (chosen.length === 0) return;
  const scene = (run) => async () => {
    const user = await visitor(browser);
    await user.leave(await run(user).catch((error) => error));
  };
  await test(title, { concurrency }, (t) => Promise.all(chosen.map(([name, run]) => t.test(name, scene(run)))));
}

try {
  await play("side by side", 3, { ...joining, ...desk, ...roles, ...records });
  await play("alone, since they stop the server or set the clock", 1, connection);
} finally {
  await browser.close();
}
