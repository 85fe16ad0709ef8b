// The fields that say what an API key may do. Issuing a key and editing one share them.

/** @import { Params } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { KeyRecord } from "../client/index.js" */
import { invalid } from "../api/errors.js";
import { exact, plain, read } from "../model/amount.js";
import { fill, h } from "../ui/dom.js";
import { choice, field, input, listed, select, sideBySide } from "../ui/fields.js";
import { nameOf } from "../ui/names.js";
import { capitalize, iconButton, unitSeconds, userText } from "../ui/parts.js";
import { AccountPicker } from "../ui/picker.js";

/** @typedef {"super" | "sub" | "staff"} KeyUser Whose key it is. */

/** @type {Record<string, string>} */
const scopeHints = {
  read: "Balances, history, and this console.",
  transfer: "Transfers, and moves between wallets.",
  withdraw: "Withdrawals, with a code unless automatic.",
  manage: "Create, freeze, activate, and set the ACL.",
  keys: "Keys and webhooks, within its own limits.",
  approve: "Approve or reject withdrawals.",
};

/** @type {Record<KeyUser, string[]>} */
const scopesFor = {
  super: ["read", "transfer", "withdraw", "manage", "keys"],
  sub: ["read", "transfer", "withdraw", "keys"],
  staff: ["read", "transfer", "withdraw", "manage", "approve"],
};

/**
 * A field for any number of accounts.
 * @param {Session} session @param {string} label @param {string} noneHint @param {number[]} [initial]
 */
export function accountsField(session, label, noneHint, initial = []) {
  const chosen = new Set(initial);
  const chips = h("div", { class: "chips" });
  const chip = (/** @type {number} */ id) =>
    h(
      "span",
      { class: "chip" },
      userText(nameOf(session, id)),
      iconButton("close", `Remove ${nameOf(session, id)}`, () => chosen.delete(id) && draw()),
    );
  function draw() {
    fill(chips, ...[...chosen].map(chip), chosen.size === 0 && noneHint);
  }
  const take = () => {
    const account = picker.optional(); // An account that was typed and not picked must not leave it unlimited.
    if (!account) return;
    chosen.add(account.id);
    picker.set(undefined);
    draw();
  };
  const picker = new AccountPicker(session, "accountIds", { accept: ({ id }) => !chosen.has(id), onChange: take });
  draw();
  return {
    element: field(label, picker.element, chips),
    ids() {
      take();
      return chosen.size > 0 ? [...chosen].sort((a, b) => a - b) : undefined;
    },
  };
}

/** @param {KeyRecord | undefined} own @param {KeyRecord | undefined} key */
export function expiryField(own, key) {
  /** @type {[string, string][]} */
  const choices = [
    ["", own?.expiresAt ? "With your key" : "Never"],
    ["1", "In a day"],
    ["30", "In 30 days"],
    ["365", "In a year"],
  ];
  if (key?.expiresAt)
    choices.unshift(["keep", `On ${new Date(key.expiresAt).toLocaleDateString(undefined, { dateStyle: "medium" })}`]);
  const box = select("expiresAt", choices);
  const value = () => {
    if (box.value === "keep") return key?.expiresAt;
    return box.value ? new Date(Date.now() + 1000 * Number(box.value) * unitSeconds.day).toISOString() : own?.expiresAt;
  };
  return { element: field("Expires", box), value };
}

/**
 * @param {Session} session
 * @param {KeyRecord | undefined} own The API key in use. No key can be made wider than it.
 * @param {KeyRecord} [key] The key to start from.
 */
export function grantFields(session, own, key) {
  const unit = session.profile.referenceCurrency;
  const start = key ?? own;
  /** @type {KeyUser} */
  let user = "super";
  const accounts = accountsField(
    session,
    "Limit to accounts",
    "With none added, it reaches every account that you do.",
    key?.accountIds ?? [],
  );
  const scopes = Object.entries(scopeHints).map(([scope, hint]) => {
    const box = input("scopes", {
      type: "checkbox",
      checked: key ? key.scopes.some((each) => each === scope) : scope === "read",
    });
    return { scope, box, element: choice(box, capitalize(scope), hint) };
  });
  const ips = input("ips", { placeholder: "Any address", value: start?.ips.join(", ") });
  const expiry = expiryField(own, key);
  const dailyLimit = input("dailyLimit", {
    inputmode: "decimal",
    placeholder: "None",
    value: exact(start?.dailyLimit ?? ""),
  });

  return {
    elements: [
      accounts.element,
      h("fieldset", {}, h("legend", {}, "Scopes"), ...scopes.map((each) => each.element)),
      sideBySide(field(`Daily limit, in ${unit}`, dailyLimit, "On transfers and withdrawals."), expiry.element),
      field("IP allow-list", ips, "Addresses or CIDR ranges."),
    ],

    /** Offers only what such a key can have. @param {KeyUser} chosen */
    showFor(chosen) {
      user = chosen;
      accounts.element.hidden = user === "sub";
      for (const { scope, element } of scopes) {
        const mayGive = session.may.byPassword || session.may.scopes.some((each) => each === scope);
        element.hidden = !key?.scopes.some((each) => each === scope) && !(mayGive && scopesFor[user].includes(scope));
      }
    },

    /** A limit that is not set is undefined. @returns {Params} */
    value() {
      const chosen = scopes.filter(({ box, element }) => box.checked && !element.hidden).map(({ scope }) => scope);
      if (chosen.length === 0) throw invalid("", "Choose at least one scope.");
      const limit =
        dailyLimit.value.trim() &&
        plain(read(dailyLimit.value, { currency: unit, precision: 18 }, { field: dailyLimit.name, zero: true }));
      const addresses = listed(ips.value);
      return {
        scopes: chosen,
        ...(user !== "sub" && { accountIds: accounts.ids() ?? own?.accountIds ?? undefined }),
        ips: addresses.length > 0 ? addresses : undefined,
        expiresAt: expiry.value() ?? undefined,
        dailyLimit: limit || undefined,
      };
    },
  };
}
