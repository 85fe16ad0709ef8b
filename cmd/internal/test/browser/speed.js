// Measures the console on a large, busy family, and prints the table of docs/console.md.
// BenchmarkTheConsole starts the server and runs this.

import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { launch, site } from "./scenarios/browser.js";
import { newFamily } from "./scenarios/venue.js";

const subs = 10_000;
const runs = 3;
const runMs = 15_000;
const batchSize = 20;
const batchEveryMs = 20;
const leastEventMs = 16; // The Event Timing API reports no shorter event.

function pay(family, payees, amount, currency) {
  const transfers = payees.map(({ id }) => ({ fromAccountId: family.super.id, toAccountId: id, amount, currency }));
  return family.bot("POST", "/sub-acc/transfer/batch", { transfers });
}

/** Pays scattered accounts at a steady rate until a deadline. Returns the transfers a second that it reached. */
async function runBot(family, deadline) {
  const started = performance.now();
  let sent = 0;
  while (performance.now() < deadline) {
    const payees = Array.from({ length: batchSize }, (_, index) => family.subs[((sent + index) * 7919) % subs]);
    await pay(family, payees, "0.01", "USDT");
    sent += batchSize;
    await setTimeout(Math.max(0, started + (sent / batchSize) * batchEveryMs - performance.now()));
  }
  return (1000 * sent) / (performance.now() - started);
}

/** Finds the controls once. A locator runs script in the page, which would count as the console's work. */
async function findControls(page) {
  await page.getByRole("region", { name: "Accounts" }).evaluate((card) => card.scrollIntoView());
  const middle = async (locator) => {
    const { x, y, width, height } = await locator.boundingBox();
    return [x + width / 2, y + height / 2];
  };
  return {
    search: await middle(page.getByLabel("Search accounts")),
    headings: [
      await middle(page.getByRole("button", { name: "Account", exact: true }).last()),
      await middle(page.getByRole("button", { name: "Value, USDT" })),
    ],
    rows: await middle(page.getByRole("grid")),
  };
}

/** Searches, sorts and scrolls until a deadline. Returns the number of its clicks and key presses. */
async function work({ mouse, keyboard }, controls, deadline) {
  const interactions = [
    () => mouse.click(...controls.search),
    ...["4", "2", "7", "Backspace", "Backspace", "Backspace"].map((key) => () => keyboard.press(key)),
    ...controls.headings.map((heading) => () => mouse.click(...heading)),
  ];
  let made = 0;
  while (performance.now() < deadline) {
    for (const interact of interactions) {
      await interact();
      made++;
      await setTimeout(150);
    }
    await mouse.move(...controls.rows);
    for (let turn = 0; turn < 5; turn++) {
      await mouse.wheel(0, 2000);
      await setTimeout(100);
    }
  }
  return made;
}

/** It runs in the page. */
function observe(durationThreshold) {
  const seen = (window.seen = { interactions: {}, longTasks: [] });
  new PerformanceObserver((list) => {
    for (const { interactionId: id, duration } of list.getEntries())
      if (id) seen.interactions[id] = Math.max(seen.interactions[id] ?? 0, duration);
  }).observe({ type: "event", durationThreshold });
  new PerformanceObserver((list) => seen.longTasks.push(...list.getEntries().map(({ duration }) => duration))).observe({ type: "longtask" });
}

/** A browser that reports no long tasks must not pass for a fast page. */
async function checkSeesLongTasks(page, seenSoFar) {
  await page.evaluate(() =>
    window.setTimeout(() => {
      for (const end = performance.now() + 100; performance.now() < end; );
    }),
  );
  await page.waitForFunction((count) => window.seen.longTasks.length > count, seenSoFar);
}

async function measure(browser, family) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 657 } });
  await page.goto(`${site}/#key=${family.super.key}&secret=${family.super.secret}`);
  await page.getByRole("button", { name: "Sign in" }).waitFor();
  const signingIn = performance.now();
  await page.keyboard.press("Enter");
  const total = `Total of ${(subs + 1).toLocaleString("en-US")} accounts`;
  await page.waitForFunction((text) => document.querySelector(".listed")?.textContent === text && document.querySelector(".rows > .row"), total);
  const signInMs = performance.now() - signingIn;

  const controls = await findControls(page);
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable");
  const metrics = async () => Object.fromEntries((await devtools.send("Performance.getMetrics")).metrics.map(({ name, value }) => [name, value]));
  await page.evaluate(observe, leastEventMs);
  const before = await metrics();
  const deadline = performance.now() + runMs;
  const [rate, made] = await Promise.all([runBot(family, deadline), work(page, controls, deadline)]);
  const after = await metrics();
  const { interactions, longTasks } = await page.evaluate(() => window.seen);
  assert.match(page.url(), /sort=Value/, "the clicks reached the headings");
  assert.equal(await page.getByRole("status").first().innerText(), "Live");
  await checkSeesLongTasks(page, longTasks.length);
  await page.close();

  const percent = (name) => (100 * (after[name] - before[name])) / (after.Timestamp - before.Timestamp);
  const reported = Object.values(interactions);
  const delays = Array.from({ length: made }, (_, index) => reported[index] ?? leastEventMs);
  return { signInMs, rate, delays, longTasks, busy: percent("TaskDuration"), inScript: percent("ScriptDuration") };
}

function report(results, version) {
  const range = (of, places = 0) => {
    const ends = [Math.min, Math.max].map((pick) => pick(...results.map(of)).toFixed(places));
    return [...new Set(ends)].join(" to ");
  };
  const delays = results.flatMap((run) => run.delays).sort((a, b) => a - b);
  const delay = (share) => `${delays[Math.ceil(share * delays.length) - 1]} ms`;
  const longest = Math.max(0, ...results.flatMap((run) => run.longTasks));
  console.log(`Chromium ${version}, ${runs} runs of ${runMs / 1000} s, ${range((run) => run.rate)} transfers a second, ${delays.length} interactions
| From signing in to the full table | ${range((run) => run.signInMs / 1000, 1)} s |
| From a key press or a click to the next frame, by the Event Timing API | Median ${delay(0.5)}, 95th percentile ${delay(0.95)}, worst ${delay(1)} |
| Tasks longer than 50 ms | ${range((run) => run.longTasks.length)} in a run${longest > 0 ? `. The longest took ${longest} ms` : ""} |
| The page's main thread | Busy ${range((run) => run.busy)}% of the time, and running script ${range((run) => run.inScript)}% of the time |`);
}

const family = await newFamily(subs);
for (const currency of ["USDT", "BTC", "ETH"])
  for (let start = 0; start < subs; start += 1000) await pay(family, family.subs.slice(start, start + 1000), "1", currency);

const browser = await launch();
try {
  const results = [];
  for (let run = 0; run < runs; run++) results.push(await measure(browser, family));
  report(results, browser.version());
} finally {
  await browser.close();
}
