/** @import { Wallet } from "../api/types.js" */
/** @import { Desk } from "../model/desk.js" */
/** @import { Account } from "../model/family.js" */
import { Dialog } from "../ui/dialog.js";
import { segments } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { party } from "../ui/names.js";
import { capital, facts } from "../ui/parts.js";
import { confirm } from "./confirm.js";
import { headline, sumField, terms } from "./sum.js";

/** Moves funds between an account's two wallets. @param {Desk} desk @param {Account} account */
export function move(desk, account) {
  const dialog = new Dialog();
  /** @type {Wallet} */
  let from = "main";
  /** @type {[Wallet, string][]} */
  const ways = [["main", "Main → Trading"], ["trading", "Trading → Main"]];
  const direction = segments("Direction", ways, from, (wallet) => {
    from = wallet;
    sum.update();
  });
  const sum = sumField(desk, dialog.signal, () => ({ account, wallet: from }));
  const submission = { label: "Review", beside: dialog.cancelButton(), run: review };
  const entry = form(submission, party(desk, account.id), direction, sum.element);
  const back = () => dialog.show("Move between wallets", entry);
  back();

  function review() {
    const value = sum.value();
    const to = from === "main" ? "trading" : "main";
    confirm(
      desk,
      dialog,
      {
        title: "Confirm the move",
        label: "Move",
        method: "moveFunds",
        params: { accountId: account.id, from, to, ...terms(value) },
        money: true,
        done: `Moved ${value.words} to the ${to} wallet.`,
        back,
      },
      headline(desk, value),
      facts(["Account", party(desk, account.id)], ["From", `${capital(from)} wallet`], ["To", `${capital(to)} wallet`]),
    );
  }
}
