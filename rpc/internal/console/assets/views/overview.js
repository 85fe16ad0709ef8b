/** @import { Desk } from "../model/desk.js" */
import { createSubAccount } from "../actions/invite.js";
import { setUpTwoFactor } from "../actions/security.js";
import { transfer } from "../actions/transfer.js";
import { h } from "../ui/dom.js";
import { briskly, follow } from "../ui/pace.js";
import { button, card, cardHead, notice, pageHead } from "../ui/parts.js";
import { accountDetail } from "./account.js";
import { accountsCard } from "./accounts.js";
import { chartCard } from "./chart.js";
import { feedCard } from "./feed.js";
import { limitCard, totalCard } from "./figures.js";

/** Says what stands between the caller and the rest of the console. @param {Desk} desk */
function hurdles(desk) {
  const { isSuper, inPerson, lacksKyc, lacksTwoFactor } = desk.may;
  const setUp = inPerson && button("Set up 2FA", () => setUpTwoFactor(desk), { kind: "primary" });
  const need = isSuper ? "Managing sub-accounts and withdrawing need" : "Withdrawing needs";
  return [
    lacksTwoFactor && notice("warning", `${need} two-factor authentication, which this account has not set up.`, setUp),
    lacksKyc && notice("warning", `${need} a verified identity. The venue has yet to pass this family's KYC.`),
  ];
}

/**
 * A sub-account's overview has its own wallets in place of a table of accounts.
 * @param {Desk} desk @param {AbortSignal} until
 */
function ownCard(desk, until) {
  const own = desk.family.accounts.get(desk.may.id);
  return own && card("Your account", { class: "own" }, cardHead("Your account"), accountDetail(desk, own, until));
}

/** @param {Desk} desk @param {AbortSignal} until */
export function overviewPage(desk, until) {
  const { isSuper, limited } = desk.may;
  const create = button("New sub-account", () => createSubAccount(desk), { icon: "plus" });
  const send = button("Transfer", () => transfer(desk), { icon: "transfer", kind: "primary" });
  follow(desk, briskly, until, () => {
    create.hidden = !desk.may.creates;
    send.hidden = !desk.may.transfers;
  });
  const subject = limited ? "The accounts that your key reaches" : isSuper ? "Every account of the family" : "Your funds";
  return h(
    "div",
    { class: "page overview" },
    pageHead("Overview", `${subject}, up to the moment.`, create, send),
    ...hurdles(desk),
    h("div", { class: "figures" }, totalCard(desk, until), chartCard(desk, until), limitCard(desk, until)),
    h("div", { class: "floor" }, isSuper ? accountsCard(desk, until) : ownCard(desk, until), feedCard(desk, until)),
  );
}
