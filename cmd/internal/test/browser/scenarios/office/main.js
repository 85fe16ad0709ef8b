// The back office's scenarios, one at a time and each in an empty venue. ../../office_test.go runs this.
// ONLY='part of a name' in the environment runs just those scenarios.

import { test } from "node:test";
import { launch, openTab } from "../browser.js";
import { control } from "../venue.js";
import customers from "./customers.js";
import money from "./money.js";
import setup from "./setup.js";
import { asStaff } from "./staff.js";

const scenarios = Object.entries({ ...setup, ...customers, ...money });
const browser = await launch();
try {
  for (const [name, run] of scenarios.filter(([each]) => each.includes(process.env.ONLY ?? ""))) {
    await test(name, async () => {
      const [operator, user] = await Promise.all([control("/empty").then(JSON.parse), openTab(browser)]);
      await user.leave(await run(asStaff(user), operator).catch((error) => error));
    });
  }
} finally {
  await browser.close();
}
