/** @import { Account } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Share } from "./shares.js" */
import { explain, invalid } from "../api/errors.js";
import { exact, plain, sum } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { segments } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { count, facts, notice } from "../ui/parts.js";
import { amountField } from "./amountfield.js";
import { Step, confirmSteps } from "./batch.js";
import { confirm } from "./confirm.js";
import { memoField } from "./memofield.js";
import { accountCount, preview, report } from "./shares.js";

const maxBatch = 1000;

/** Pays many sub-accounts from the super account. @param {Session} session @param {Account[]} accounts */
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
  const amountInput = amountField(session, dialog.signal, () => ({ account: payer, wallet: "main" }), {
    offerAll: false,
  });
  const memo = memoField();
  const note = h(
    "p",
    {},
    "From the super account's main wallet. A top-up counts both of an account's wallets, and what is reserved.",
  );
  const entry = form(
    { label: "Review", beside: dialog.cancelButton(), run: review },
    way,
    amountInput.element,
    memo.element,
    note,
  );
  const back = () => dialog.show(`Fund ${accountCount(accounts)}`, entry);
  back();

  function review() {
    const { amount: wanted, currency } = amountInput.value({ checkBalance: false });
    const shares = accounts
      .map((account) => ({ account, amount: topUp ? wanted - account.holding(currency).total : wanted }))
      .filter(({ amount }) => amount > 0n);
    const [total, available] = [sum(shares.map((each) => each.amount)), payer?.holding(currency).main ?? 0n];
    if (shares.length === 0) throw invalid("amount", "Each of them has this much already.");
    if (total > available)
      throw invalid(
        "amount",
        `This comes to ${exact(total)} ${currency}, and only ${exact(available)} ${currency} is available.`,
      );

    const transfersOf = (/** @type {Share[]} */ some) =>
      some.map(({ account, amount }) => ({
        fromAccountId: payer?.id,
        toAccountId: account.id,
        amount: plain(amount),
        currency,
        ...memo.params(),
      }));
    const sent = (/** @type {Share[]} */ some) =>
      `Sent ${exact(sum(some.map((each) => each.amount)))} ${currency} to ${accountCount(some)}.`;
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
      const who = (/** @type {Share[]} */ some) =>
        `${accountCount(some)}: ${some.map(({ account }) => account.id).join(", ")}`;
      report(
        dialog,
        sent(paid),
        batches.flatMap(({ some, step }) => (step.refusal ? [{ who: who(some), why: explain(step.refusal) }] : [])),
      );
    };
    const rule = h("p", {}, `They are paid ${exact(String(maxBatch))} at a time, and each such batch is all or none.`);
    confirmSteps(session, dialog, { ...common, chains: [batches.map(({ step }) => step)], onDone }, ...details, rule);
  }
}
