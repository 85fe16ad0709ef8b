/** @import { Account } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
/** @import { TrustedAddress } from "../client/index.js" */
/** @import { Money } from "./amountfield.js" */
/** @import { Destination } from "./destination.js" */
/** @import { Price } from "./withdrawchecks.js" */
import { exact, parse } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { fill, h, updaterOf } from "../ui/dom.js";
import { codeInput, field, option, select } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel } from "../ui/names.js";
import { count, facts, notice, userText } from "../ui/parts.js";
import { fastRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { amountField, amountParams, headline } from "./amountfield.js";
import { confirm } from "./confirm.js";
import { destinationFacts, destinationFields, isWaiting } from "./destination.js";
import { memoField } from "./memofield.js";
import { checkAmount, checkLimits, checkPolicy, priceOf, trustedAddresses } from "./withdrawchecks.js";

/**
 * Offers the trusted addresses of a currency.
 * @param {Session} session @param {() => string} currency @param {(to?: Destination) => void} onPick
 */
function trustedChoice(session, currency, onPick) {
  const element = h("div", { hidden: true });
  /** @type {TrustedAddress[]} */
  let all = [];
  let picked = false;
  function draw() {
    if (picked) onPick(); // An address of the last currency must not stay behind.
    picked = false;
    const usable = all.filter((each) => each.currency === currency() && !isWaiting(session, each));
    /** @type {[string, string][]} */
    const options = usable.map(({ id, label, network }) => [id, network ? `${label} (${network})` : label]);
    const onchange = () => {
      picked = box.value !== "";
      onPick(usable.find(({ id }) => id === box.value));
    };
    const box = select(
      "trusted",
      [["", session.policy?.trustedAddressesOnly ? "Choose one" : "Another address"], ...options],
      { onchange },
    );
    fill(element, field("Trusted address", box));
    element.hidden = usable.length === 0;
  }
  trustedAddresses(session).then(
    (found) => {
      all = found;
      draw();
    },
    () => {}, // The address can still be typed.
  );
  return { element, draw };
}

/** @param {Session} session @param {Price} price */
function approvalNotice({ policy, profile, family }, { currency, total }) {
  if (!policy?.approvalAbove || policy.approvalsNeeded === 0) return false;
  const above = parse(profile.withdrawalLimit.used) + family.worth(currency, total) > parse(policy.approvalAbove);
  return (
    above &&
    notice(
      "info",
      `This is above the policy's threshold, so it will wait for ${count(policy.approvalsNeeded, "approval")}.`,
    )
  );
}

/** @param {Price} price @returns {[string, string][]} */
function priceFacts({ currency, fee: charge, paidOut, total }) {
  return [
    ["The address gets", `${exact(paidOut > 0n ? paidOut : 0n)} ${currency}`],
    ["Fee", `${exact(charge)} ${currency}`],
    ["Total", `${exact(total)} ${currency}`],
  ];
}

/**
 * Whatever would refuse a withdrawal is checked before the code is asked for.
 * @param {Session} session @param {Account} account
 */
export function withdraw(session, account) {
  const dialog = new Dialog();
  const includeFee = option("includeFee", "Take the fee out of the amount", "Otherwise it comes on top.");
  const amountInput = amountField(session, dialog.signal, () => ({ account, wallet: "main" }), {
    onAll: () => (includeFee.box.checked = true),
    onCurrency: () => [destination, trusted].forEach((each) => each.draw()),
  });
  const destination = destinationFields(session, amountInput.currency);
  const trusted = trustedChoice(session, amountInput.currency, destination.set);
  const memo = memoField("Note for your books", "It is not sent with the coins.");
  const quote = h("div", { class: "quote", role: "group", "aria-label": "Cost" });
  const showQuote = updaterOf(quote);
  const submission = { label: "Review", beside: dialog.cancelButton(), run: review };
  const fields = [amountInput.element, includeFee.element, quote, trusted.element, destination.element, memo.element];
  const entry = form(submission, accountLabel(session, account.id), ...fields);
  const price = (/** @type {Money} */ money) => priceOf(session, money, destination.network(), includeFee.box.checked);

  function drawQuote() {
    const money = amountInput.typed();
    const [gets, charge, total] = priceFacts(price(money));
    showQuote(money.amount > 0n ? facts(gets, charge, total) : facts(charge));
  }
  for (const event of ["input", "change"]) entry.addEventListener(event, drawQuote);
  redrawOnChange(session, fastRedrawMs, dialog.signal, drawQuote);
  session.refresh(0); // No event tells of a network's new fee.
  const back = () => dialog.show("Withdraw", entry);
  back();

  async function review() {
    await session.read();
    const [money, to, feeIncluded] = [amountInput.value(), destination.value(), includeFee.box.checked];
    const cost = price(money);
    checkAmount(account, cost, destination.network());
    const params = {
      accountId: account.id,
      ...amountParams(money),
      ...to,
      ...memo.params(),
      ...(feeIncluded && { includeFee: true }),
    };
    checkLimits(session, cost);
    const known = await checkPolicy(session, to);

    const code = codeInput(!known?.automatic);
    const whose = session.may.isSuper && !session.staff ? "The super account's code" : "Your own code";
    const codeField = field("2FA code", code, `${whose}, not used before.`);
    codeField.hidden = known?.automatic ?? false;
    const paidOut = { ...money, amount: cost.paidOut, text: `${exact(cost.paidOut)} ${money.currency}` };
    confirm(
      session,
      dialog,
      {
        title: "Confirm the withdrawal",
        label: "Withdraw",
        danger: true,
        method: "withdraw",
        params,
        code,
        done: ({ amount, approval }) =>
          `Asked for a withdrawal of ${exact(amount)} ${money.currency}.${approval ? " It awaits approval." : ""}`,
        back,
      },
      headline(session, paidOut),
      facts(
        ["From", accountLabel(session, account.id)],
        known && ["To", userText(known.label)],
        ...destinationFacts(to),
        memo.fact(),
        ...priceFacts(cost).slice(1),
      ),
      approvalNotice(session, cost),
      codeField,
    );
  }
}
