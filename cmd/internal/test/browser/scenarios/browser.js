// A person at the console. Everything is found by its role and name, as a screen reader would find it.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { chromium } from "playwright-core";
import { anotherCode, code, timeoutMs, url } from "./venue.js";

// Under this name the server is a plain-HTTP site, for which browsers turn off some of their APIs.
const host = "console.test";
export const site = url.replace("127.0.0.1", host);

export function launch() {
  const names = `--host-resolver-rules=MAP ${host} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`;
  return chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-gpu", "--no-proxy-server", names] });
}

const axeSource = await readFile(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** Fails on whatever axe finds in the top dialog, or else in the whole page. */
async function checkAccessibility(page) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axeSource);
  await page.locator(".records.stale").waitFor({ state: "detached" });
  const runAxe = async () => {
    const front = [...document.querySelectorAll("dialog[open]")].at(-1) ?? document;
    const { violations } = await window.axe.run(front, { resultTypes: ["violations"], preload: false });
    return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
  };
  // The page is live, and axe can misjudge an element that is replaced while it looks. A real fault is found each time.
  let found = await page.evaluate(runAxe);
  for (let again = 0; again < 3 && found.length > 0; again++) found = await page.evaluate(runAxe);
  assert.deepEqual(found, []);
}

/** Intercepts the page's WebSocket. A scenario may replace up and down, which return the message to forward. */
export async function intercept(page) {
  const proxy = { calls: [], up: (call) => call, down: (message) => message, cut: () => {} };
  await page.routeWebSocket(/\/ws$/, (socket) => {
    const server = socket.connectToServer();
    const pass = (to, message) => message && to.send(JSON.stringify(message));
    proxy.cut = () => Promise.all([socket.close(), server.close()]);
    socket.onMessage((text) => {
      proxy.calls.push(JSON.parse(text));
      pass(server, proxy.up(JSON.parse(text)));
    });
    server.onMessage((text) => pass(socket, proxy.down(JSON.parse(text))));
  });
  proxy.sent = (method) => proxy.calls.filter((call) => call.method === method).map((call) => call.params);
  return proxy;
}

// A window is slow to open, and draws only its front tab. So windows are reused, by one scenario at a time.
const spareWindows = [];

/** Opens a new tab. Its leave() fails on any page error, policy violation or request to another origin. */
export async function openTab(browser) {
  const context =
    spareWindows.pop() ??
    (await browser.newContext({ viewport: { width: 1100, height: 860 }, reducedMotion: "reduce" }));
  let reusable = true;
  context.setDefaultTimeout(timeoutMs);
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => {
    // Chromium also logs each refusal and each failed connection, which the scenarios cause on purpose.
    const expected = /status of 40[013]|^WebSocket (connection|is already in CLOSING)|ERR_CONNECTION_REFUSED/;
    if (message.type() === "error" && !expected.test(message.text())) faults.push(message.text());
  });
  page.on("request", (request) => [site, url].includes(new URL(request.url()).origin) || faults.push(request.url()));
  await page.addInitScript(() => {
    addEventListener("securitypolicyviolation", (event) => console.error(`violated ${event.violatedDirective}`));
    new MutationObserver((changes) => {
      const added = changes.flatMap(({ addedNodes }) => [...addedNodes]);
      for (const node of added) if (node.matches?.(".toast.good")) window.lastToast = node.textContent;
    }).observe(document, { childList: true, subtree: true });
  });

  const dialog = page.getByRole("dialog").last();
  /** Where a person can act: the top dialog if one is open. */
  const front = page.locator("body:not(:has(dialog[open])), dialog[open]").last();
  const user = {
    page,
    dialog,
    faults,
    button: (name) => front.getByRole("button", { name, exact: true }),
    press: (name) => user.button(name).click(),
    type: (label, text) => front.getByLabel(label, { exact: true }).fill(text),
    async sees(text, within = page) {
      try {
        await within.getByText(text).first().waitFor();
      } catch (error) {
        // A toast lasts five seconds, so a machine that stalls can miss the last one.
        const last = within === page && (await page.evaluate(() => window.lastToast));
        if (!last || typeof text !== "string" || !last.includes(text)) throw error;
      }
    },
    /** Opens a page, and waits until the last one has gone. */
    async go(name) {
      const link = page.getByRole("navigation", { name: "Pages" }).getByRole("link", { name });
      const leaving = await link.evaluateHandle(
        ({ hash }) => hash !== (location.hash || "#/") && document.querySelector("main > *"),
      );
      await link.click();
      await page.waitForFunction((old) => !old?.isConnected, leaving);
    },
    region: (name) => page.getByRole("region", { name, exact: true }),
    /** The first row of a list of records that has a text. */
    record: (text) => page.getByRole("row").filter({ hasText: text }).first(),
    row: (account) =>
      page
        .getByRole("grid")
        .getByRole("row")
        .filter({ has: page.getByText(new RegExp(`^#${account.id}\\b`)) }),
    seesConnection: (state) =>
      page
        .getByRole("status")
        .filter({ hasText: new RegExp(`^${state}$`) })
        .waitFor(),
    /** The names of all the buttons or links in a part of the page. */
    offers: (role, within) => within.getByRole(role).allInnerTexts(),

    checkAccessibility: () => checkAccessibility(page),

    /** Returns the lines of the file that a button saves. */
    async download(name) {
      const [file] = await Promise.all([page.waitForEvent("download"), user.press(name)]);
      return (await readFile(await file.path(), "utf8")).trimEnd().split("\n");
    },

    installClock() {
      reusable = false; // The clock stays with the window.
      return page.clock.install();
    },

    choose: (label, option) => front.getByLabel(label, { exact: true }).selectOption(option),
    tick: (name) => front.getByRole("checkbox", { name }).check(),

    /** Types a fresh 2FA code of an account, and presses a button. */
    async pressWithCode(name, account) {
      await user.type("2FA code", await anotherCode(account));
      await user.press(name);
    },

    async pick(label, account) {
      await user.type(label, account.email);
      await page.getByRole("option").filter({ hasText: account.email }).click();
    },

    async signIn({ email, password, totpSecret }) {
      if (page.url() === "about:blank") await page.goto(site);
      await user.type("Email", email);
      await user.type("Password", password);
      await user.press("Sign in");
      if (totpSecret) {
        await user.type("2FA code", code(totpSecret));
        await user.press("Sign in");
      }
      await user.region("Total value").waitFor();
    },

    async offerKey({ key, secret }) {
      if (page.url() === "about:blank") await page.goto(site);
      await user.press("API key");
      await user.type("Key", key);
      await user.type("Secret", secret);
      await user.press("Sign in");
    },

    async signInWithKey(key) {
      await user.offerKey(key);
      await user.region("Total value").waitFor();
    },

    /** Fills in a transfer from the super account, up to the confirmation step. */
    async reviewTransfer(to, amount, currency = "USDT") {
      await user.press("Transfer");
      await user.pick("To", to);
      await dialog.getByLabel("Currency").selectOption(currency);
      await user.type("Amount", amount);
      await user.press("Review");
      await user.button("Send").waitFor();
    },

    async leave(failure) {
      const seen = failure && (await page.locator("body").innerText());
      await page.close();
      if (reusable) spareWindows.push(context);
      else await context.close();
      assert.deepEqual(faults, []);
      if (failure) throw new Error(`${failure.stack}\nThe page said:\n${seen.replace(/\n+/g, " | ").slice(0, 3000)}`);
    },
  };
  return user;
}
