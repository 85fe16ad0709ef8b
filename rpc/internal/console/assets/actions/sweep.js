/** @import { Account } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
import { explain, invalid } from "../api/errors.js";
import { compare, exact, parse, plain, read, sum } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { currencyOptions, field, input, option, select, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { nameOf } from "../ui/names.js";
import { facts } from "../ui/parts.js";
import { Step, confirmSteps } from "./batch.js";
import { memoField } from "./memofield.js";
import { accountCount, preview, report } from "./shares.js";

/**
 * A sweep uses upTo, since a trading account's balance does not stand still. So it takes at most what was confirmed,
 * and an account that has less by then does not stop the others.
 * @param {Session} session @param {Account[]} accounts
 */
export function sweep(session, accounts) {
  const dialog = new Dialog();
  /** @param {string} code @param {"main" | "trading"} wallet */
  const worth = (code, wallet) => session.family.worth(code, sum(accounts.map((account) => account.holding(code)[wallet])));
  // The main wallets come first, since the trading wallets are left alone unless the user asks.
  const richestFirst = session.currencies
    .map(({ currency }) => ({ currency, main: worth(currency, "main"), trading: worth(currency, "trading") }))
    .sort((a, b) => compare(b.main, a.main) || compare(b.trading, a.trading));
  const currencies = select("currency", currencyOptions(richestFirst), { required: true });
  const most = input("amount", { inputmode: "decimal", placeholder: "Everything", maxlength: 60 });
  const trading = option(
    "trading",
    "From the trading wallets too",
    "What is reserved for orders stays. A strategy may then be unable to trade.",
  );
  const memo = memoField();
  const fields = [
    sideBySide(field("Currency", currencies), field("At most, from each", most)),
    trading.element,
    memo.element,
  ];
  const entry = form(
    { label: "Review", beside: dialog.cancelButton(), run: review },
    h("p", {}, "Into the super account's main wallet."),
    ...fields,
  );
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
      const moves =
        amount > main
          ? [
              new Step(session, "moveFunds", {
                accountId: account.id,
                from: "trading",
                to: "main",
                ...terms(amount - main),
              }),
            ]
          : [];
      const transfer = new Step(session, "transfer", {
        fromAccountId: account.id,
        toAccountId: session.may.id,
        ...terms(amount),
      });
      return [{ account, amount, transfer, steps: [...moves, transfer] }];
    });
    if (shares.length === 0)
      throw invalid(
        "currency",
        `They have no ${currency} available${trading.box.checked ? "" : " in their main wallets"}.`,
      );

    const onDone = () => {
      const moved = shares.flatMap(({ transfer }) => (transfer.result ? [parse(transfer.result.amount)] : []));
      const refused = shares.flatMap(({ account, steps, transfer }) => {
        const refusal = steps.map((step) => step.refusal).find((each) => each && each.reason !== "insufficient_funds");
        if (!refusal) return [];
        const stranded = transfer.refusal && steps[0]?.result?.amount;
        const note = stranded ? ` ${exact(stranded)} ${currency} was moved from its trading wallet, and stays in main.` : "";
        return [{ who: nameOf(session, account.id), why: explain(refusal) + note }];
      });
      report(dialog, `Swept ${exact(sum(moved))} ${currency} from ${accountCount(moved)}.`, refused);
    };
    confirmSteps(
      session,
      dialog,
      {
        title: `Sweep ${accountCount(shares)}?`,
        label: "Sweep",
        chains: shares.map(({ steps }) => steps),
        back,
        onDone,
      },
      ...preview(session, shares, currency, "Up to "),
      memo.fact() && facts(memo.fact()),
      h("p", {}, "An account that has less by then gives what it has."),
    );
  }
}
