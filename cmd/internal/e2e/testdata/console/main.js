// The console's scenarios, one after another in one browser. cmd/internal/browser starts the server and runs this.
// ONLY='part of a name' in the environment runs just those scenarios.

import { test } from "node:test";
import { launch, visitor } from "./browser.js";
import connection from "./connection.js";
import desk from "./desk.js";
import joining from "./joining.js";
import records from "./records.js";
import roles from "./roles.js";

const browser = await launch();
try {
  for (const [name, run] of Object.entries({ ...desk, ...roles, ...joining, ...records, ...connection })) {
    if (!name.includes(process.env.ONLY ?? "")) continue;
    await test(name, async () => {
      const user = await visitor(browser);
      await user.leave(await run(user).catch((error) => error));
    });
  }
} finally {
  await browser.close();
}
