// Funding many sub-accounts from the super account, and sweeping them back into it.

/** @import { Account } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
import { explain, invalid } from "../api/errors.js";
import { compare, exact, parse, plain, read, sum } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { field, input, option, segments, select, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel, nameOf } from "../ui/names.js";
import { count, facts, money, noted, notice, userText } from "../ui/parts.js";
import { amountField, headline } from "./amountfield.js";
import { Step, confirmSteps } from "./batch.js";
import { confirm } from "./confirm.js";
import { memoField } from "./memofield.js";

/** @typedef {{account: Account, amount: bigint}} Share */

const maxBatch = 1000;
const maxNamed = 50;

/** @param {unknown[]} list */
const accountCount = (list) => count(list.length, "sub-account");

/** @template T @param {string} label @param {T[]} items @param {(item: T) => HTMLElement} line */
function scrollingList(label, items, line) {
  const rest = items.length > maxNamed && h("li", { class: "hint" }, `and ${count(items.length - maxNamed, "other")}`);
  return h("ul", { class: "account-summary scrolling", tabindex: 0, "aria-label": label }, ...items.slice(0, maxNamed).map(line), rest);
}

/** The total, and each account's part of it. @param {Session} session @param {Share[]} shares @param {string} currency */
function preview(session, shares, currency, prefix = "") {
  const amount = sum(shares.map((each) => each.amount));
  const line = (/** @type {Share} */ share) => h("li", { class: "spread" }, accountLabel(session, share.account.id), money(share.amount, currency));
  return [headline(session, { amount, currency, text: `${prefix}${exact(amount)} ${currency}` }), scrollingList("Amounts", shares, line)];
}

/**
 * Closes the dialog if all went well. Otherwise it stays, and says what did not.
 * @param {Dialog} dialog @param {string} done @param {{who: string, why: string}[]} refused
 */
function report(dialog, done, refused) {
  if (refused.length === 0) return dialog.finish(done);
  const list = scrollingList("Refusals", refused, ({ who, why }) => h("li", { class: "wrapped" }, noted(userText(who), why)));
  dialog.show("Some were refused", form({ label: "Done", run: () => dialog.close() }, notice("warning", done), list));
}

/** @param {Session} session @param {Account[]} accounts */
export function fund(session, accounts) {
  const dialog = new Dialog();
  const payer = session.family.accounts.get(session.may.id);
  let topUp = false;
  /** @type {["each" | "topUp", string][]} */
  const ways = [
    ["each", "Send each this amount"],
    ["topUp", "Top each up to it"],
  ];
  const way = segments("How to fund", ways, "each", (chosen) => (topUp = chosen === "topUp"));
  const amountInput = amountField(session, dialog.signal, () => ({ account: payer, wallet: "main" }), { offerAll: false });
  const memo = memoField();
  const note = h("p", {}, "From the super account's main wallet. A top-up counts both of an account's wallets, and what is reserved.");
  const entry = form({ label: "Review", beside: dialog.cancelButton(), run: review }, way, amountInput.element, memo.element, note);
  const back = () => dialog.show(`Fund ${accountCount(accounts)}`, entry);
  back();

  function review() {
    const { amount: wanted, currency } = amountInput.value({ checkBalance: false });
    const shares = accounts
      .map((account) => ({ account, amount: topUp ? wanted - account.holding(currency).total : wanted }))
      .filter(({ amount }) => amount > 0n);
    const [total, available] = [sum(shares.map((each) => each.amount)), payer?.holding(currency).main ?? 0n];
    if (shares.length === 0) throw invalid("amount", "Each of them has this much already.");
    if (total > available) throw invalid("amount", `This comes to ${exact(total)} ${currency}, and only ${exact(available)} ${currency} is available.`);

    const transfersOf = (/** @type {Share[]} */ some) =>
      some.map(({ account, amount }) => ({ fromAccountId: payer?.id, toAccountId: account.id, amount: plain(amount), currency, ...memo.params() }));
    const sent = (/** @type {Share[]} */ some) => `Sent ${exact(sum(some.map((each) => each.amount)))} ${currency} to ${accountCount(some)}.`;
    const idle = shares.filter(({ account }) => account.state !== "active").length;
    const details = [
      ...preview(session, shares, currency),
      memo.fact() && facts(memo.fact()),
      idle > 0 && notice("warning", `${count(idle, "payee")} cannot use the funds yet, being frozen or invited.`),
    ];
    const common = { title: `Fund ${accountCount(shares)}?`, label: "Send", back };
    if (shares.length <= maxBatch) {
      const call = { method: "transferBatch", params: { transfers: transfersOf(shares) }, done: sent(shares) };
      return confirm(session, dialog, { ...common, ...call }, ...details, h("p", {}, "All of them are paid, or none."));
    }
    const batches = Array.from({ length: Math.ceil(shares.length / maxBatch) }, (_, index) => {
      const some = shares.slice(index * maxBatch, (index + 1) * maxBatch);
      return { some, step: new Step(session, "transferBatch", { transfers: transfersOf(some) }) };
    });
    const onDone = () => {
      const paid = batches.flatMap(({ some, step }) => (step.refusal ? [] : some));
      const who = (/** @type {Share[]} */ some) => `${accountCount(some)}: ${some.map(({ account }) => account.id).join(", ")}`;
      report(dialog, sent(paid), batches.flatMap(({ some, step }) => (step.refusal ? [{ who: who(some), why: explain(step.refusal) }] : [])));
    };
    const rule = h("p", {}, `They are paid ${exact(String(maxBatch))} at a time, and each such batch is all or none.`);
    confirmSteps(session, dialog, { ...common, chains: [batches.map(({ step }) => step)], onDone }, ...details, rule);
  }
}

/**
 * A sweep uses upTo, since a trading account's balance does not stand still. So it takes at most what was confirmed,
 * and an account that has less by then does not stop the others.
 * @param {Session} session @param {Account[]} accounts
 */
export function sweep(session, accounts) {
  const dialog = new Dialog();
  const held = (/** @type {string} */ code) => sum(accounts.map((account) => account.holding(code).main + account.holding(code).trading));
  const worth = (/** @type {string} */ code) => session.family.worth(code, held(code));
  const codes = session.currencies.map((each) => each.currency).sort((a, b) => compare(worth(b), worth(a)));
  const currencies = select("currency", codes.map((code) => [code, code]), { required: true });
  const most = input("amount", { inputmode: "decimal", placeholder: "Everything", maxlength: 60 });
  const trading = option("trading", "From the trading wallets too", "What is reserved for orders stays. A strategy may then be unable to trade.");
  const memo = memoField();
  const fields = [sideBySide(field("Currency", currencies), field("At most, from each", most)), trading.element, memo.element];
  const entry = form({ label: "Review", beside: dialog.cancelButton(), run: review }, h("p", {}, "Into the super account's main wallet."), ...fields);
  const back = () => dialog.show(`Sweep ${accountCount(accounts)}`, entry);
  back();

  function review() {
    const currency = currencies.value;
    const precision = session.currencies.find((each) => each.currency === currency)?.precision ?? 0;
    const cap = most.value.trim() ? read(most.value, { currency, precision }) : undefined;
    const shares = accounts.flatMap((account) => {
      const { main, trading: inTrading } = account.holding(currency);
      const available = trading.box.checked ? main + inTrading : main;
      const amount = cap !== undefined && cap < available ? cap : available;
      if (amount === 0n) return [];
      const terms = (/** @type {bigint} */ part) => ({ amount: plain(part), currency, upTo: true, ...memo.params() });
      const moves = amount > main ? [new Step(session, "moveFunds", { accountId: account.id, from: "trading", to: "main", ...terms(amount - main) })] : [];
      const transfer = new Step(session, "transfer", { fromAccountId: account.id, toAccountId: session.may.id, ...terms(amount) });
      return [{ account, amount, transfer, steps: [...moves, transfer] }];
    });
    if (shares.length === 0) throw invalid("currency", `They have no ${currency} available${trading.box.checked ? "" : " in their main wallets"}.`);

    const onDone = () => {
      const moved = shares.flatMap(({ transfer }) => (transfer.result ? [parse(transfer.result.amount)] : []));
      const refused = shares.flatMap(({ account, steps }) => {
        const refusal = steps.map((step) => step.refusal).find((each) => each && each.reason !== "insufficient_funds");
        return refusal ? [{ who: nameOf(session, account.id), why: explain(refusal) }] : [];
      });
      report(dialog, `Swept ${exact(sum(moved))} ${currency} from ${accountCount(moved)}.`, refused);
    };
    confirmSteps(
      session,
      dialog,
      { title: `Sweep ${accountCount(shares)}?`, label: "Sweep", chains: shares.map(({ steps }) => steps), back, onDone },
      ...preview(session, shares, currency, "Up to "),
      memo.fact() && facts(memo.fact()),
      h("p", {}, "An account that has less by then gives what it has."),
    );
  }
}
