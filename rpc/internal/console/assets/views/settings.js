/** @import { Session } from "../model/session.js" */
import { changePassword, disableTwoFactor, setSecurity, setUpTwoFactor } from "../actions/security.js";
import { exact, fixed, parse, toPercent } from "../model/amount.js";
import { h, updaterOf } from "../ui/dom.js";
import { slowRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { badge, button, count, duration, facts, pageHead, panel, userText } from "../ui/parts.js";

/** @param {Session} session */
function signInPanel(session) {
  const { may, profile } = session;
  if (!may.byPassword) {
    const reach = may.limited || !may.isSuper ? count(session.family.accounts.size, "account") : "The whole family";
    const note = h("p", { class: "hint" }, "The password, 2FA and security settings need a password sign-in.");
    return panel("Your key", facts(["Scopes", may.scopes.join(", ")], ["Reach", reach]), note);
  }
  return panel(
    "Your sign-in",
    facts(
      ["Email", userText(profile.email)],
      ["Two-factor authentication", badge(profile.twoFactorEnabled ? "on" : "off")],
    ),
    button("Change the password", () => changePassword(session)),
    profile.twoFactorEnabled
      ? button("Switch off 2FA", () => disableTwoFactor(session), { kind: "risky" })
      : button("Set up 2FA", () => setUpTwoFactor(session), { kind: "primary" }),
  );
}

/** @param {Session} session */
function securityPanel(session) {
  const { ips, signInLifetimeSeconds } = session.profile.security;
  return panel(
    "Family security",
    facts(["IP allow-list", ips.join(", ") || "Any address"], ["A sign-in lasts", duration(signInLifetimeSeconds)]),
    session.may.isOwner && button("Edit", () => setSecurity(session)),
  );
}

/** @param {Session} session */
function venueStatusPanel({ profile, may }) {
  const unit = profile.referenceCurrency;
  return panel(
    "Status with the venue",
    facts(
      ["Verification level", String(profile.verificationLevel)],
      ["User group", userText(profile.userGroup)],
      may.isSuper && ["Sub-accounts allowed", profile.maxSubAccounts.toLocaleString("en-US")],
      ["Traded in 30 days", `${fixed(parse(profile.tradingVolume))} ${unit}`],
      ["Withdrawn in 30 days", `${fixed(parse(profile.withdrawalVolume))} ${unit}`],
    ),
  );
}

/** @param {Session} session */
function feesPanel({ profile, currencies }) {
  /** @type {[string, string][]} */
  const withdrawalFees = profile.withdrawalFees.map(({ currency, fixed: flat, rate }) => [
    `${currency} withdrawal`,
    `${exact(flat)} ${currency}${parse(rate) ? ` + ${toPercent(rate)}%` : ""}`,
  ]);
  for (const { currency, networks = [] } of currencies) {
    for (const { network, withdrawalFee } of networks.filter((each) => parse(each.withdrawalFee))) {
      withdrawalFees.push([`${currency} withdrawal on ${network}`, `${exact(withdrawalFee)} ${currency} more`]);
    }
  }
  const { maker, taker } = profile.tradingFee;
  return panel("Fees", facts(["Maker", `${toPercent(maker)}%`], ["Taker", `${toPercent(taker)}%`], ...withdrawalFees));
}

/** @param {Session} session @param {AbortSignal} signal */
export function settingsPage(session, signal) {
  const panels = h("div", { class: "panels" });
  const show = updaterOf(panels);
  redrawOnChange(session, slowRedrawMs, signal, () =>
    show(signInPanel(session), securityPanel(session), venueStatusPanel(session), feesPanel(session)),
  );
  return h(
    "div",
    { class: "page" },
    pageHead("Settings", "Your sign-in, and what every member of the family inherits."),
    panels,
  );
}
