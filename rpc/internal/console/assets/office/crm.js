// What the venue can do to a customer's account.

/** @import { Dossier } from "../client/index.js" */
/** @import { Office } from "./office.js" */
import { exact } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { field, input, selectWith, sideBySide } from "../ui/fields.js";
import { facts, notice } from "../ui/parts.js";
import { accountFact, customerHref } from "./cells.js";
import { openChange } from "./change.js";
import { changesTo, countInput, readCount } from "./inputs.js";

/** The inputs for what a family inherits. @param {Office} office @param {number} level @param {string} group */
function levelAndGroup({ settings }, level, group) {
  const levels = new Map([[0, "0: has not passed KYC"]]);
  for (const each of settings.verificationLevels) {
    levels.set(each.level, `${each.level}: ${exact(each.withdrawalLimit)} ${settings.referenceCurrency} a day`);
  }
  if (!levels.has(level)) levels.set(level, String(level));
  const levelBox = selectWith(
    "verificationLevel",
    [...levels].map(([value, text]) => [String(value), text]),
    String(level),
  );
  const groups = new Set(["default", group, ...settings.feeSchedules.map((schedule) => schedule.userGroup)]);
  const groupBox = selectWith(
    "userGroup",
    [...groups].map((name) => [name, name]),
    group,
  );
  return {
    levelBox,
    fields: [
      field(
        "Verification level",
        levelBox,
        "Deposits, withdrawals and sub-accounts need 1 or more. Add levels on the page Levels and fees.",
      ),
      field("User group", groupBox, "It decides the fees."),
    ],
    params: () => ({ verificationLevel: Number(levelBox.value), userGroup: groupBox.value }),
  };
}

/** @param {Office} office */
export function newCustomer(office) {
  const email = input("email", { type: "email", maxlength: 254, required: true });
  const inherited = levelAndGroup(office, 0, "default");
  openChange(
    office,
    {
      title: "New customer",
      label: "Create and invite",
      method: "operator.createAccount",
      params: () => ({ email: email.value, ...inherited.params() }),
      done(account, dialog) {
        dialog.finish(`Invited ${account.email}.`);
        location.hash = customerHref(account.id);
      },
    },
    field("Email", email, "It gets a link that works for 7 days."),
    ...inherited.fields,
  );
}

/** @param {Office} office @param {Dossier} account A super account. */
export function setLevel(office, account) {
  const inherited = levelAndGroup(office, account.verificationLevel, account.userGroup);
  const most = countInput("maxSubAccounts", account.maxSubAccounts);
  const warning = notice("warning", "Level 0 cancels the family's pending withdrawals, and stops its deposits.");
  const warn = () => (warning.hidden = inherited.levelBox.value !== "0" || account.verificationLevel === 0);
  inherited.levelBox.addEventListener("change", warn);
  warn();
  const [levelField, groupField] = inherited.fields;
  openChange(
    office,
    {
      title: "Set the level",
      method: "operator.setAccount",
      params: () => ({
        accountId: account.id,
        ...changesTo(account, { ...inherited.params(), maxSubAccounts: readCount(most, 0, 1_000_000) }),
      }),
      done: "Saved. It applies to the whole family.",
    },
    facts(accountFact(account)),
    levelField,
    sideBySide(groupField, field("Most sub-accounts", most)),
    warning,
  );
}

/** @param {Office} office @param {Dossier} account */
export function changeEmail(office, account) {
  const email = input("email", { type: "email", maxlength: 254, required: true });
  openChange(
    office,
    {
      title: "Change the email",
      label: "Change it",
      danger: true,
      method: "operator.setEmail",
      params: () => ({ accountId: account.id, email: email.value }),
      done: "The email is changed.",
    },
    facts(accountFact(account)),
    field("New email", email),
    h(
      "p",
      {},
      "Whoever reads the new address can reset the password. The old address is told, and the account's sign-ins end.",
    ),
    recoveryNote(account),
  );
}

/** @param {Dossier} account */
function recoveryNote({ id, superAccountId }) {
  const text =
    "If its policy has a delay, its family's pending withdrawals are cancelled, and new ones are held for that long.";
  return id === superAccountId && h("p", {}, text);
}

/**
 * @typedef {object} Step A change that needs no input.
 * @property {string} label
 * @property {string} question
 * @property {string} method
 * @property {{status: string}} [params]
 * @property {(isSuper: boolean) => string} effect
 * @property {string} done
 * @property {boolean} [danger]
 * @property {boolean} [recovers] Whether it counts as a recovery under the family's policy.
 * @property {(account: Dossier) => boolean} offered
 */

/** @type {Step[]} */
export const accountSteps = [
  {
    label: "Resend the invitation",
    question: "Resend the invitation?",
    method: "operator.resendInvitation",
    effect: () => "The link that was mailed before stops working.",
    done: "A new invitation is on its way.",
    offered: (account) => account.status === "new",
  },
  {
    label: "Reset 2FA",
    question: "Reset this account's 2FA?",
    method: "operator.resetTwoFactor",
    effect: (isSuper) =>
      "Be sure who is asking: the password alone will then sign in. Its sign-ins end, " +
      (isSuper
        ? "and it cannot manage its sub-accounts until it has 2FA again."
        : "and the staff keys that it holds are revoked."),
    done: "Its 2FA is reset.",
    danger: true,
    recovers: true,
    offered: (account) => account.twoFactorEnabled,
  },
  {
    label: "Clear the allow-list",
    question: "Clear the IP allow-list?",
    method: "operator.resetSecurity",
    effect: () => "The family can then call from any address. Its sign-in lifetime also goes back to the default.",
    done: "The allow-list is cleared.",
    danger: true,
    offered: (account) => account.id === account.superAccountId && account.security.ips.length > 0,
  },
  {
    label: "Disable",
    question: "Disable this account?",
    method: "operator.setAccount",
    params: { status: "disable" },
    effect: (isSuper) =>
      `${isSuper ? "Its whole family" : "It"} can no longer sign in, trade or use an API key. ` +
      "Its open orders and pending withdrawals are cancelled, and enabling it does not bring them back.",
    done: "The account is disabled.",
    danger: true,
    recovers: true,
    offered: (account) => !account.disabledByOperator,
  },
  {
    label: "Enable",
    question: "Enable this account?",
    method: "operator.setAccount",
    params: { status: "active" },
    effect: (isSuper) => `${isSuper ? "Each member of its family" : "It"} returns to the state that it had before.`,
    done: "The account is enabled.",
    offered: (account) => account.disabledByOperator,
  },
];

/** @param {Office} office @param {Dossier} account @param {Step} step */
export function takeStep(office, account, { label, question, method, params, effect, done, danger, recovers }) {
  openChange(
    office,
    { title: question, label, danger, method, params: () => ({ accountId: account.id, ...params }), done },
    facts(accountFact(account)),
    h("p", {}, effect(account.id === account.superAccountId)),
    recovers && recoveryNote(account),
  );
}
