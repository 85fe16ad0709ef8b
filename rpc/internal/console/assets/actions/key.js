/** @import { Key, Scope } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { invalid } from "../api/errors.js";
import { Dialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { choice, codeOnDemand, copyable, field, input, listed, select, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel } from "../ui/names.js";
import { capitalize, facts, iconButton, notice, userText } from "../ui/parts.js";
import { AccountPicker } from "../ui/picker.js";

const dayMs = 24 * 60 * 60 * 1000;

/** @type {Record<Scope, string>} */
const scopeHints = {
  read: "Balances, history, and this console.",
  transfer: "Transfers, and moves between wallets.",
  withdraw: "Withdrawals, with a 2FA code unless the address is automatic.",
  manage: "Create, freeze, activate, and set the ACL.",
  keys: "Issue and revoke keys, within its own limits.",
};

/** The field for the accounts that a super account's API key is limited to. @param {Session} session */
function accountLimitField(session) {
  /** @type {Set<Account>} */
  const chosen = new Set();
  const chips = h("div", { class: "chips" });
  const draw = () => {
    const chip = (/** @type {Account} */ account) => {
      const remove = () => chosen.delete(account) && draw();
      return h(
        "span",
        { class: "chip" },
        userText(account.name),
        iconButton("close", `Remove ${account.name}`, remove),
      );
    };
    fill(
      chips,
      ...[...chosen].map(chip),
      chosen.size === 0 && "With none added, it reaches every account that you do.",
    );
  };
  const take = () => {
    if (picker.account) chosen.add(picker.account);
    picker.set(undefined);
    draw();
  };
  const picker = new AccountPicker(session, "accountIds", {
    accept: (account) => !chosen.has(account),
    onChange: take,
  });
  draw();
  return {
    element: field("Limit to accounts", picker.element, chips),
    ids() {
      // An account that was typed and not picked must not leave the key unlimited.
      if (picker.input.value.trim()) chosen.add(picker.required());
      take();
      return chosen.size > 0 ? [...chosen].map(({ id }) => id) : undefined;
    },
  };
}

/**
 * @param {Session} session
 * @param {Key | undefined} own The API key in use. A new key cannot be wider than it.
 * @param {() => void} onIssued
 */
export function issueKey(session, own, onIssued) {
  const { may } = session;
  const dialog = new Dialog();
  const label = input("label", { maxlength: 200, required: true, placeholder: "Who or what will use it" });
  const owner = new AccountPicker(session, "accountId", {
    accept: (account) => account.id !== may.id && may.actsFor(account),
    placeholder: "The super account",
    onChange: () => (accountLimit.element.hidden = owner.account !== undefined),
  });
  const accountLimit = accountLimitField(session);
  const scopes = may.scopes
    .filter((scope) => may.isSuper || scope !== "manage")
    .map((scope) => {
      return { scope, box: input("scopes", { type: "checkbox", checked: scope === "read" }) };
    });
  const ips = input("ips", { placeholder: "Any address", value: own?.ips.join(", ") });
  /** @type {[string, string][]} */
  const lifetimes = [
    ["", own?.expiresAt ? "With your key" : "Never"],
    ["1", "In a day"],
    ["30", "In 30 days"],
    ["365", "In a year"],
  ];
  const lifetime = select("expiresAt", lifetimes);

  async function run() {
    const chosen = scopes.filter(({ box }) => box.checked).map(({ scope }) => scope);
    if (chosen.length === 0) throw invalid("", "Choose at least one scope.");
    const accountId = owner.input.value.trim() ? owner.required().id : undefined;
    const created = await session.connection.call("createApiKey", {
      label: label.value,
      accountId,
      scopes: chosen,
      accountIds: accountId || !may.isSuper ? undefined : (accountLimit.ids() ?? own?.accountIds ?? undefined),
      ips: listed(ips.value),
      expiresAt: lifetime.value ? new Date(Date.now() + Number(lifetime.value) * dayMs) : (own?.expiresAt ?? undefined),
    });
    onIssued();
    showSecret(dialog.signal.aborted ? new Dialog() : dialog, created);
  }
  const boxes = scopes.map(({ scope, box }) => choice(box, capitalize(scope), scopeHints[scope]));
  dialog.show(
    "New API key",
    form(
      { label: "Issue the key", beside: dialog.cancelButton(), run },
      may.verified ? sideBySide(field("Label", label), field("Owner", owner.element)) : field("Label", label),
      may.isSuper && accountLimit.element,
      h("fieldset", {}, h("legend", {}, "Scopes"), ...boxes),
      sideBySide(field("IP allow-list", ips, "Addresses or CIDR ranges."), field("Expires", lifetime)),
    ),
  );
}

/** @param {Dialog} dialog @param {Key & {secret?: string}} created */
function showSecret(dialog, created) {
  dialog.show(
    "The key is issued",
    form(
      { label: "I have stored it", run: () => dialog.close() },
      notice("warning", "The secret is shown only this once."),
      copyable("Key", created.key),
      copyable("Secret", created.secret ?? ""),
    ),
  );
}

/** @param {Session} session @param {Key} key @param {boolean} inUse @param {() => void} onRevoked */
export function revokeKey(session, key, inUse, onRevoked) {
  const dialog = new Dialog();
  const code = codeOnDemand();
  const run = async () => {
    await code.send((otp) => session.connection.call("revokeApiKey", { key: key.key, otp }));
    dialog.finish(`Revoked the key ${key.key}.`);
    onRevoked();
  };
  dialog.show(
    "Revoke this key?",
    form(
      { label: "Revoke", danger: true, beside: dialog.cancelButton(), run },
      facts(
        ["Label", userText(key.label)],
        ["Key", h("code", {}, key.key)],
        ["Owner", accountLabel(session, key.accountId)],
      ),
      h("p", {}, "Its connections close, and every key that it made is revoked too. This cannot be undone."),
      inUse && notice("warning", "You are signed in with this key, and will be signed out."),
      code.element,
    ),
  );
}
