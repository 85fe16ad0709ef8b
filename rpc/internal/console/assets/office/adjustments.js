// Corrections of a balance. The server makes one for each reference, so a retry cannot make a second.

/** @import { Params } from "../api/types.js" */
/** @import { Dossier } from "../client/index.js" */
/** @import { Office } from "./office.js" */
import { confirm } from "../actions/confirm.js";
import { invalid } from "../api/errors.js";
import { newIdempotencyKey } from "../client/params.js";
import { exact, parse, plain, read } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { currencyOptions, field, input, select, selectWith, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { capitalize, card, cardHead, emptyState, facts, noted, time, userText, whole } from "../ui/parts.js";
import { accountFact } from "./cells.js";
import { officeDialog } from "./change.js";
import { accountIdIn, figureInput } from "./inputs.js";
import { pagedTable } from "./live.js";

/** @param {Office} office @param {string} text An id or a whole email. */
async function findAccount(office, text) {
  const accountId = accountIdIn(text);
  const filter = accountId ? { accountId } : { email: text };
  const [found] = accountId || text.includes("@") ? await office.connection.call("operator.getAccounts", filter) : [];
  if (!found) throw invalid("email", "No account has this id or email.");
  return found;
}

/**
 * @typedef {{accountId: number, direction: string, amount: string, currency: string, wallet: string, against: string,
 *   memo: string, reference: string}} Adjustment
 */

/** @param {Dossier} account @param {Adjustment} adjustment @param {bigint} before @param {bigint} after */
function summary(account, { direction, amount, currency, wallet, against, memo, reference }, before, after) {
  return [
    h(
      "p",
      { class: "headline" },
      h("small", {}, capitalize(direction)),
      h("strong", {}, `${exact(amount)} ${currency}`),
    ),
    facts(
      accountFact(account),
      [
        `Available in ${wallet}`,
        after < 0n ? `${exact(before)}, which is too little` : `${exact(before)} → ${exact(after)}`,
      ],
      ["Against", capitalize(against)],
      ["Memo", userText(memo)],
      ["Reference", whole(reference)],
    ),
    h("p", {}, "An entry is never deleted. Only another adjustment can undo it."),
  ];
}

/** @param {Office} office @param {Dossier} [account] */
export function adjust(office, account) {
  const dialog = officeDialog(office);
  const { currencies, referenceCurrency } = office.settings;
  const who = input("email", { required: true, maxlength: 254, value: account?.id, readonly: account !== undefined });
  const direction = select("direction", [
    ["credit", "Credit: add to it"],
    ["debit", "Debit: take from it"],
  ]);
  const wallet = select("wallet", [
    ["main", "Main"],
    ["trading", "Trading"],
  ]);
  const amount = figureInput("amount", "", { autofocus: account !== undefined });
  const currency = selectWith("currency", currencyOptions(currencies), referenceCurrency, { required: true });
  const against = select("against", [
    ["custody", "Custody: a wrong deposit"],
    ["fees", "Fees: a refund or a charge"],
  ]);
  const memo = input("memo", { required: true, maxlength: 256 });
  const reference = input("reference", {
    required: true,
    maxlength: 256,
    class: "mono",
    value: `adjustment-${newIdempotencyKey().slice(0, 16)}`,
  });

  async function review() {
    const unit = currencies.find((each) => each.currency === currency.value);
    if (!unit) throw invalid("currency", "Choose a currency.");
    const size = read(amount.value, unit);
    if (!memo.value.trim()) throw invalid("memo", "Say why it is made.");
    const target = await findAccount(office, who.value.trim());
    const params = {
      accountId: target.id,
      direction: direction.value,
      amount: plain(size),
      currency: unit.currency,
      wallet: wallet.value,
      against: against.value,
      memo: memo.value,
      reference: reference.value.trim(),
    };
    const balances = await office.connection.call("operator.getBalances", {
      accountId: target.id,
      currency: unit.currency,
    });
    const before = parse(balances.find((row) => row.wallet === params.wallet)?.available ?? "0");
    const after = params.direction === "credit" ? before + size : before - size;
    const what = `${params.direction} of ${exact(size)} ${unit.currency}`;
    const done = (/** @type {{replayed: boolean, transactionId: string}} */ { replayed, transactionId }) =>
      replayed
        ? `The ${what} was made once, as entry ${transactionId}. Sending its reference again moved nothing.`
        : `Made the ${what}, as entry ${transactionId}.`;
    const confirmation = {
      title: "Make this adjustment?",
      label: "Adjust",
      danger: true,
      method: "operator.adjust",
      params,
      done,
      back: ask,
    };
    confirm(office, dialog, confirmation, ...summary(target, params, before, after));
  }

  const fields = form(
    { label: "Review", beside: dialog.cancelButton(), run: review },
    field("Account", who, account ? userText(account.email) : "Its id, or its whole email."),
    sideBySide(field("Direction", direction), field("Wallet", wallet)),
    sideBySide(field("Amount", amount), field("Currency", currency)),
    field("Against", against),
    field("Memo", memo, "Why it is made. The customer sees it."),
    field("Reference", reference, "Each is used once. You can give your ticket's number."),
  );
  function ask() {
    dialog.show("New adjustment", fields);
  }
  ask();
}

/** @param {Office} office @param {AbortSignal} signal @param {Dossier} account @param {URLSearchParams} query */
export function adjustmentsOf(office, signal, { id, superAccountId }, query) {
  const filter = { superAccountId, accountIds: [id], type: "adjustment", sort: "desc" };
  const list = pagedTable(office, signal, query, {
    label: "Adjustments",
    read: (/** @type {Params} */ page) => office.connection.call("getTransactions", { ...filter, ...page }),
    columns: [
      ["Time", (entry) => time(entry.time)],
      [
        "Amount",
        (entry) => `${entry.toAccountId === id ? "+" : "−"}${exact(entry.amount)} ${entry.currency}`,
        "number",
      ],
      ["Wallet", (entry) => capitalize((entry.toAccountId === id ? entry.toWallet : entry.fromWallet) ?? "")],
      ["Memo", (entry) => noted(userText(entry.memo ?? "")), "wrapped"],
      ["Reference", (entry) => whole(entry.reference ?? ""), "wrapped"],
      ["Entry", (entry) => h("code", {}, entry.id)],
    ],
    empty: () => emptyState("book", "No adjustments", "The venue has never corrected this account's balance."),
  });
  return card("Adjustments", {}, cardHead("Adjustments"), ...list.elements);
}
