// The console's scenarios, each in a tab and a family of its own. ../console_test.go starts the server and runs this.
// ONLY='part of a name' in the environment runs just those scenarios.

import { readdir } from "node:fs/promises";
import { test } from "node:test";
import { launch, openTab } from "./browser.js";

// A file's default export has the scenarios that run side by side. Its export alone has those that must not.
const names = (await readdir(import.meta.dirname)).filter((name) => name.endsWith(".js") && name !== "main.js");
const files = await Promise.all(names.sort().map((name) => import(`./${name}`)));
const exported = (name) => Object.assign({}, ...files.map((file) => file[name]));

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
  await runGroup("side by side", 4, exported("default"));
  await runGroup("alone, since they stop the server or affect the whole venue", 1, exported("alone"));
} finally {
  await browser.close();
}
