// What funding and sweeping both show: each account's share beforehand, and the refusals afterwards.

/** @import { Dialog } from "../ui/dialog.js" */
/** @import { Account } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
import { exact, sum } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { form } from "../ui/form.js";
import { accountLabel } from "../ui/names.js";
import { count, money, noted, notice, userText } from "../ui/parts.js";
import { headline } from "./amountfield.js";

/** @typedef {{account: Account, amount: bigint}} Share */

const maxNamed = 50;

/** @param {unknown[]} list */
export const accountCount = (list) => count(list.length, "sub-account");

/** @template T @param {string} label @param {T[]} items @param {(item: T) => HTMLElement} line */
function scrollingList(label, items, line) {
  const rest = items.length > maxNamed && h("li", { class: "hint" }, `and ${count(items.length - maxNamed, "other")}`);
  return h(
    "ul",
    { class: "account-summary scrolling", tabindex: 0, "aria-label": label },
    ...items.slice(0, maxNamed).map(line),
    rest,
  );
}

/**
 * The total, and each account's part of it.
 * @param {Session} session @param {Share[]} shares @param {string} currency
 */
export function preview(session, shares, currency, prefix = "") {
  const amount = sum(shares.map((each) => each.amount));
  const line = (/** @type {Share} */ share) =>
    h("li", { class: "spread" }, accountLabel(session, share.account.id), money(share.amount, currency));
  return [
    headline(session, { amount, currency, text: `${prefix}${exact(amount)} ${currency}` }),
    scrollingList("Amounts", shares, line),
  ];
}

/**
 * Closes the dialog if all went well. Otherwise it stays, and says what did not.
 * @param {Dialog} dialog @param {string} done @param {{who: string, why: string}[]} refused
 */
export function report(dialog, done, refused) {
  if (refused.length === 0) return dialog.finish(done);
  const list = scrollingList("Refusals", refused, ({ who, why }) =>
    h("li", { class: "wrapped" }, noted(userText(who), why)),
  );
  dialog.show("Some were refused", form({ label: "Done", run: () => dialog.close() }, notice("warning", done), list));
}
