/** @import { Session } from "../model/session.js" */
import { createSubAccount } from "../actions/invite.js";
import { setUpTwoFactor } from "../actions/security.js";
import { transfer } from "../actions/transfer.js";
import { h, updaterOf } from "../ui/dom.js";
import { fastRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { button, card, cardHead, notice, pageHead } from "../ui/parts.js";
import { accountDetail } from "./account.js";
import { accountsCard } from "./accounts.js";
import { chartCard } from "./chart.js";
import { feedCard } from "./feed.js";
import { holdingsCard, limitCard, totalCard } from "./figures.js";
import { policyNotices } from "./policy.js";

/** Notices about missing 2FA or KYC, which block parts of the console. @param {Session} session */
function setupNotices(session) {
  const { isSuper, byPassword, lacksKyc, lacksTwoFactor } = session.may;
  const setUp = byPassword && button("Set up 2FA", () => setUpTwoFactor(session), { kind: "primary" });
  const need = isSuper ? "Managing sub-accounts and withdrawing need" : "Withdrawing needs";
  return [
    lacksTwoFactor && notice("warning", `${need} two-factor authentication, which this account has not set up.`, setUp),
    lacksKyc && notice("warning", `${need} a verified identity. The venue has yet to pass this family's KYC.`),
  ];
}

/**
 * A sub-account's overview has its own wallets in place of a table of accounts.
 * @param {Session} session @param {AbortSignal} signal
 */
function ownCard(session, signal) {
  const own = session.family.accounts.get(session.may.id);
  return own && card("Your account", { class: "own" }, cardHead("Your account"), accountDetail(session, own, signal));
}

/** @param {Session} session @param {AbortSignal} signal @param {URLSearchParams} query */
export function overviewPage(session, signal, query) {
  const { isSuper, limited } = session.may;
  const create = button("New sub-account", () => createSubAccount(session), { icon: "plus" });
  const send = button("Transfer", () => transfer(session), { icon: "transfer", kind: "primary" });
  const notices = h("div", { class: "stack" });
  const showNotices = updaterOf(notices);
  const accounts = isSuper ? accountsCard(session, signal, query) : undefined;
  redrawOnChange(session, fastRedrawMs, signal, () => {
    showNotices(...setupNotices(session), ...policyNotices(session, true));
    create.hidden = !session.may.creates;
    send.hidden = !session.may.transfers;
  });
  const subject = limited
    ? "The accounts that your key reaches"
    : isSuper
      ? "Every account of the family"
      : "Your funds";
  return h(
    "div",
    { class: "page overview" },
    pageHead("Overview", `${subject}, up to the moment.`, create, send),
    notices,
    h(
      "div",
      { class: "figures" },
      totalCard(session, signal, query),
      chartCard(session, signal, query),
      limitCard(session, signal),
    ),
    holdingsCard(session, signal),
    h("div", { class: "overview-main" }, accounts?.element ?? ownCard(session, signal), feedCard(session, signal)),
    accounts?.bulkBar,
  );
}
