// What a withdrawal will cost, and what would refuse it. The server checks again, but only after the 2FA code.

/** @import { Network } from "../api/types.js" */
/** @import { Account } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Money } from "./amountfield.js" */
/** @import { Destination } from "./destination.js" */
import { invalid } from "../api/errors.js";
import { exact, fee, parse } from "../model/amount.js";
import { isWaiting, sameDestination } from "./destination.js";

/** @typedef {{currency: string, fee: bigint, paidOut: bigint, total: bigint}} Price */

/** @param {Session} session @param {Money} money @param {Network | undefined} network @param {boolean} includeFee @returns {Price} */
export function priceOf({ profile }, { amount, currency, precision }, network, includeFee) {
  const tier = profile.withdrawalFees.find((each) => each.currency === currency);
  const charge = parse(network?.withdrawalFee ?? "0") + (tier ? fee(amount, tier, precision) : 0n);
  const paidOut = includeFee ? amount - charge : amount;
  return { currency, fee: charge, paidOut, total: paidOut + charge };
}

/** @param {Account} account @param {Price} price @param {Network | undefined} network */
export function checkAmount(account, { currency, fee: charge, paidOut, total }, network) {
  if (network && !network.withdrawalsEnabled) throw invalid("network", "Withdrawals on this network are switched off.");
  if (paidOut <= 0n) throw invalid("amount", `This does not cover the fee of ${exact(charge)} ${currency}.`);
  if (network && paidOut < parse(network.minWithdrawal))
    throw invalid(
      "amount",
      `The least on this network is ${exact(network.minWithdrawal)} ${currency}, without the fee.`,
    );
  if (total > account.holding(currency).main)
    throw invalid(
      "amount",
      `The balance does not cover the fee of ${exact(charge)} ${currency} too. Take the fee out of the amount.`,
    );
}

/** @param {Session} session @param {Price} price */
export function checkLimits({ family, profile }, { currency, paidOut, total }) {
  const unit = profile.referenceCurrency;
  if (!family.rates.has(currency))
    throw invalid("amount", `The venue has set no rate for ${currency}, so it cannot be withdrawn.`);
  /** @param {bigint} amount @param {bigint} left @param {string} whose */
  const check = (amount, left, whose) => {
    const worth = family.worth(currency, amount);
    if (worth > left)
      throw invalid(
        "amount",
        `This is worth ${exact(worth)} ${unit}, and only ${exact(left > 0n ? left : 0n)} ${unit} is left of ${whose}.`,
      );
  };
  check(paidOut, parse(profile.withdrawalLimit.remaining), "the family's limit for 24 hours");
  if (profile.keyLimit) check(total, parse(profile.keyLimit.remaining), "your key's daily limit");
}

/** Returns the trusted address that a destination is, if any. @param {Session} session @param {Destination} to */
export async function checkPolicy(session, to) {
  const { policy } = session;
  if (policy?.withdrawalsHeldUntil)
    throw invalid(
      "",
      `The family's withdrawals are held until ${new Date(policy.withdrawalsHeldUntil).toLocaleString()}.`,
    );
  const found = (await trustedAddresses(session)).find((each) => sameDestination(each, to));
  if (found && !isWaiting(session, found)) return found;
  if (!policy?.trustedAddressesOnly) return undefined;
  throw invalid(
    "address",
    found
      ? "This address still waits for the policy's delay."
      : "The policy allows only trusted addresses, and this is not one.",
  );
}

/** @param {Session} session */
export async function trustedAddresses({ policy, connection }) {
  return policy ? await connection.call("getTrustedAddresses") : [];
}
