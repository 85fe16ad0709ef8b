// The venue's back office, which an operator's key opens. It offers the pages that the key's scopes allow.

/** @import { Page } from "../ui/frame.js" */
/** @import { View } from "./office.js" */
import { explain } from "../api/errors.js";
import { h } from "../ui/dom.js";
import { frame } from "../ui/frame.js";
import { failure, loading } from "../ui/parts.js";
import { booksPage } from "./books.js";
import { currenciesPage } from "./currencies.js";
import { customerPage } from "./customer.js";
import { customersPage } from "./customers.js";
import { feesPage } from "./fees.js";
import { keysPage } from "./keys.js";
import { Office, readerScopes } from "./office.js";
import { withdrawalsPage } from "./withdrawals.js";

document.head.append(h("link", { rel: "stylesheet", href: new URL("office.css", import.meta.url).href }));

/** @type {View} */
const customersOrOne = (office, signal, query) =>
  (query.has("account") ? customerPage : customersPage)(office, signal, query);

/** @type {(Omit<Page, "view"> & {view: View, scopes: string[]})[]} */
const pages = [
  { path: "#/", title: "Customers", icon: "people", view: customersOrOne, scopes: readerScopes },
  { path: "#/withdrawals", title: "Withdrawals", icon: "withdraw", view: withdrawalsPage, scopes: ["custody"] },
  { path: "#/books", title: "Books", icon: "book", view: booksPage, scopes: readerScopes },
  { path: "#/currencies", title: "Currencies", icon: "coins", view: currenciesPage, scopes: readerScopes },
  { path: "#/fees", title: "Levels and fees", icon: "settings", view: feesPage, scopes: readerScopes },
  { path: "#/keys", title: "Operator keys", icon: "key", view: keysPage, scopes: ["keys"] },
];

/**
 * @typedef {object} OperatorSignIn
 * @property {{key: string, secret: string}} credentials
 * @property {AbortSignal} signal Aborts when the operator is signed out.
 * @property {(why?: string) => void} signOut Returns to the sign-in page, which shows why.
 */

/** @param {OperatorSignIn} signIn @returns {HTMLElement} */
export function backOffice({ credentials, signal, signOut }) {
  const shown = frame(signal, () => signOut());
  const office = new Office(credentials, (refusal) => signOut(`You were signed out. ${explain(refusal)}`));
  /** The scopes that the pages were built for. A key can be narrowed while it is in use. */
  let builtFor = "";

  async function draw() {
    const { connection, scopes } = office;
    shown.showConnection(office);
    shown.showOffline(office.offlineSince, () => connection.retryNow());
    if (!connection.live || builtFor === scopes.join()) return;
    try {
      if (office.has(...readerScopes)) await office.readSettings();
    } catch (error) {
      return shown.showWaiting(failure(error, draw));
    }
    if (signal.aborted || builtFor === scopes.join()) return;
    builtFor = scopes.join();
    shown.showCaller("Back office", scopes.join(", "));
    const offered = pages.filter((page) => office.has(...page.scopes));
    shown.showPages(
      offered.map((page) => ({ ...page, view: (lifetime, query) => page.view(office, lifetime, query) })),
    );
  }

  shown.showWaiting(loading("Opening the back office…"));
  office.watch(draw, signal);
  void draw();
  addEventListener("online", () => office.connection.retryNow(), { signal });
  signal.addEventListener("abort", () => office.connection.stop());
  shown.element.classList.add("office");
  return shown.element;
}
