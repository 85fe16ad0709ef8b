/** @import { Desk } from "../model/desk.js" */
/** @import { Child } from "../ui/dom.js" */
import { changePassword, disableTwoFactor, setSecurity, setUpTwoFactor } from "../actions/security.js";
import { exact, fixed, parse } from "../model/amount.js";
import { h, refill } from "../ui/dom.js";
import { calmly, follow } from "../ui/pace.js";
import { badge, button, card, cardHead, count, facts, pageHead, theirs } from "../ui/parts.js";

/** @param {string} title @param {Child} body @param {...Child} actions */
function panel(title, body, ...actions) {
  return card(title, {}, cardHead(title), h("div", { class: "card-body" }, body, h("div", { class: "actions" }, ...actions)));
}

/** @param {string} rate */
function asPercent(rate) {
  return `${exact(parse(rate) * 100n)}%`;
}

/** @param {number} seconds */
function duration(seconds) {
  if (seconds % 3600 === 0) return count(seconds / 3600, "hour");
  return seconds % 60 === 0 ? count(seconds / 60, "minute") : count(seconds, "second");
}

/** @param {Desk} desk */
function signInPanel(desk) {
  const { may, profile } = desk;
  if (!may.inPerson) {
    const reach = may.limited || !may.isSuper ? count(desk.family.accounts.size, "account") : "The whole family";
    const note = h("p", { class: "hint" }, "The password, 2FA and security settings need a password sign-in.");
    return panel("Your key", facts(["Scopes", may.scopes.join(", ")], ["Reach", reach]), note);
  }
  return panel(
    "Your sign-in",
    facts(["Email", theirs(profile.email)], ["Two-factor authentication", badge(profile.twoFactorEnabled ? "on" : "off")]),
    button("Change the password", () => changePassword(desk)),
    profile.twoFactorEnabled
      ? button("Switch off 2FA", () => disableTwoFactor(desk), { kind: "risky" })
      : button("Set up 2FA", () => setUpTwoFactor(desk), { kind: "primary" }),
  );
}

/** @param {Desk} desk */
function securityPanel(desk) {
  const { ips, signInLifetimeSeconds } = desk.profile.security;
  return panel(
    "Family security",
    facts(["IP allow-list", ips.join(", ") || "Any address"], ["A sign-in lasts", duration(signInLifetimeSeconds)]),
    desk.may.isSuper && desk.may.inPerson && button("Edit", () => setSecurity(desk)),
  );
}

/** @param {Desk} desk */
function standingPanel({ profile, may }) {
  const unit = profile.referenceCurrency;
  return panel(
    "Standing with the venue",
    facts(
      ["Verification level", String(profile.verificationLevel)],
      ["User group", theirs(profile.userGroup)],
      may.isSuper && ["Sub-accounts allowed", profile.maxSubAccounts.toLocaleString("en-US")],
      ["Traded in 30 days", `${fixed(parse(profile.tradingVolume))} ${unit}`],
      ["Withdrawn in 30 days", `${fixed(parse(profile.withdrawalVolume))} ${unit}`],
    ),
  );
}

/** @param {Desk} desk */
function feesPanel({ profile }) {
  /** @type {[string, string][]} */
  const payouts = profile.withdrawalFees.map(({ currency, fixed: flat, rate }) => [
    `${currency} withdrawal`,
    `${exact(flat)} ${currency}${parse(rate) ? ` + ${asPercent(rate)}` : ""}`,
  ]);
  const { maker, taker } = profile.tradingFee;
  return panel("Fees", facts(["Maker", asPercent(maker)], ["Taker", asPercent(taker)], ...payouts));
}

/** @param {Desk} desk @param {AbortSignal} until */
export function settingsPage(desk, until) {
  const panels = h("div", { class: "panels" });
  const show = refill(panels);
  follow(desk, calmly, until, () => show(signInPanel(desk), securityPanel(desk), standingPanel(desk), feesPanel(desk)));
  return h("div", { class: "page" }, pageHead("Settings", "Your sign-in, and what every member of the family inherits."), panels);
}
