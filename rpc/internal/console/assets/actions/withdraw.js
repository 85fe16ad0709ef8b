/** @import { Network } from "../api/types.js" */
/** @import { Account } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
/** @import { TrustedAddress } from "../client/index.js" */
/** @import { Money } from "./amountfield.js" */
/** @import { Destination } from "./destination.js" */
import { invalid } from "../api/errors.js";
import { exact, fee, parse } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { fill, h, updaterOf } from "../ui/dom.js";
import { codeInput, field, option, select } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel } from "../ui/names.js";
import { count, facts, notice, userText } from "../ui/parts.js";
import { fastRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { amountField, amountParams, headline } from "./amountfield.js";
import { destinationFacts } from "./approve.js";
import { confirm } from "./confirm.js";
import { destinationFields, isWaiting, sameDestination } from "./destination.js";
import { memoField } from "./memofield.js";

/** @typedef {{currency: string, fee: bigint, paidOut: bigint, total: bigint}} Price */

/** @param {Session} session @param {Money} money @param {Network | undefined} network @param {boolean} includeFee @returns {Price} */
function priceOf({ profile }, { amount, currency, precision }, network, includeFee) {
  const tier = profile.withdrawalFees.find((each) => each.currency === currency);
  const charge = parse(network?.withdrawalFee ?? "0") + (tier ? fee(amount, tier, precision) : 0n);
  const paidOut = includeFee ? amount - charge : amount;
  return { currency, fee: charge, paidOut, total: paidOut + charge };
}

/** @param {Account} account @param {Price} price @param {Network | undefined} network */
function checkAmount(account, { currency, fee: charge, paidOut, total }, network) {
  if (network && !network.withdrawalsEnabled) throw invalid("network", "Withdrawals on this network are switched off.");
  if (paidOut <= 0n) throw invalid("amount", `This does not cover the fee of ${exact(charge)} ${currency}.`);
  if (network && paidOut < parse(network.minWithdrawal))
    throw invalid("amount", `The least on this network is ${exact(network.minWithdrawal)} ${currency}, without the fee.`);
  if (total > account.holding(currency).main)
    throw invalid("amount", `The balance does not cover the fee of ${exact(charge)} ${currency} too. Take the fee out of the amount.`);
}

/** @param {Session} session @param {Price} price */
async function checkLimits(session, { currency, paidOut, total }) {
  const { family, profile } = session;
  const unit = profile.referenceCurrency;
  if (!family.rates.has(currency)) throw invalid("amount", `The venue has set no rate for ${currency}, so it cannot be withdrawn.`);
  /** @param {bigint} amount @param {bigint} left @param {string} whose */
  const check = (amount, left, whose) => {
    const worth = family.worth(currency, amount);
    if (worth > left) throw invalid("amount", `This is worth ${exact(worth)} ${unit}, and only ${exact(left > 0n ? left : 0n)} ${unit} is left of ${whose}.`);
  };
  check(paidOut, parse(profile.withdrawalLimit.remaining), "the family's limit for 24 hours");
  const key = await session.ownKey();
  if (key?.dailyLimit) check(total, parse(key.dailyLimit) - parse(key.dailyUsed ?? "0"), "your key's daily limit");
}

/** Returns the trusted address that a destination is, if any. @param {Session} session @param {Destination} to */
async function checkPolicy(session, to) {
  const { policy } = session;
  if (policy?.withdrawalsHeldUntil)
    throw invalid("", `The family's withdrawals are held until ${new Date(policy.withdrawalsHeldUntil).toLocaleString()}.`);
  const found = (await trustedAddresses(session)).find((each) => sameDestination(each, to));
  if (found && !isWaiting(session, found)) return found;
  if (!policy?.trustedAddressesOnly) return undefined;
  throw invalid("address", found ? "This address still waits for the policy's delay." : "The policy allows only trusted addresses, and this is not one.");
}

/** @param {Session} session */
async function trustedAddresses({ policy, connection }) {
  return policy ? await connection.call("getTrustedAddresses") : [];
}

/** Offers the trusted addresses of a currency. @param {Session} session @param {() => string} currency @param {(to?: Destination) => void} onPick */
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
    const box = select("trusted", [["", session.policy?.trustedAddressesOnly ? "Choose one" : "Another address"], ...options], { onchange });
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
  return above && notice("info", `This is above the policy's threshold, so it will wait for ${count(policy.approvalsNeeded, "approval")}.`);
}

/** @param {Price} price @returns {[string, string][]} */
function priceFacts({ currency, fee: charge, paidOut, total }) {
  return [
    ["The address gets", `${exact(paidOut > 0n ? paidOut : 0n)} ${currency}`],
    ["Fee", `${exact(charge)} ${currency}`],
    ["Total", `${exact(total)} ${currency}`],
  ];
}

/** Whatever would refuse a withdrawal is checked before the code is asked for. @param {Session} session @param {Account} account */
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
    const params = { accountId: account.id, ...amountParams(money), ...to, ...memo.params(), ...(feeIncluded && { includeFee: true }) };
    await checkLimits(session, cost);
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
        done: ({ amount, approval }) => `Asked for a withdrawal of ${exact(amount)} ${money.currency}.${approval ? " It awaits approval." : ""}`,
        back,
      },
      headline(session, paidOut),
      facts(["From", accountLabel(session, account.id)], known && ["To", userText(known.label)], ...destinationFacts(to), memo.fact(), ...priceFacts(cost).slice(1)),
      approvalNotice(session, cost),
      codeField,
    );
  }
}
