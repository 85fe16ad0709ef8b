/** @import { Wallet } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { Dialog } from "../ui/dialog.js";
import { segments } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel } from "../ui/names.js";
import { capitalize, facts } from "../ui/parts.js";
import { confirm } from "./confirm.js";
import { headline, amountField, upToField } from "./amountfield.js";
import { memoField } from "./memofield.js";

/** Moves funds between an account's two wallets. @param {Session} session @param {Account} account */
export function move(session, account) {
  const dialog = new Dialog();
  /** @type {Wallet} */
  let from = "main";
  /** @type {[Wallet, string][]} */
  const directions = [
    ["main", "Main → Trading"],
    ["trading", "Trading → Main"],
  ];
  const direction = segments("Direction", directions, from, (wallet) => {
    from = wallet;
    amountInput.update();
  });
  const amountInput = amountField(session, dialog.signal, () => ({ account, wallet: from }));
  const [upTo, memo] = [upToField(), memoField()];
  const submission = { label: "Review", beside: dialog.cancelButton(), run: review };
  const entry = form(
    submission,
    accountLabel(session, account.id),
    direction,
    amountInput.element,
    upTo.element,
    memo.element,
  );
  const back = () => dialog.show("Move between wallets", entry);
  back();

  function review() {
    const { money, params, moved } = upTo.read(amountInput);
    const to = from === "main" ? "trading" : "main";
    confirm(
      session,
      dialog,
      {
        title: "Confirm the move",
        label: "Move",
        method: "moveFunds",
        params: { accountId: account.id, from, to, ...params, ...memo.params() },
        done: (receipt) => `Moved ${moved(receipt)} to the ${to} wallet.`,
        back,
      },
      headline(session, money),
      facts(
        ["Account", accountLabel(session, account.id)],
        ["From", `${capitalize(from)} wallet`],
        ["To", `${capitalize(to)} wallet`],
        memo.fact(),
      ),
    );
  }
}
