// The operator's own API keys, and those of a customer.

/** @import { Params } from "../api/types.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Dossier, KeyRecord } from "../client/index.js" */
/** @import { Office, View } from "./office.js" */
import { expiryField } from "../actions/grant.js";
import { invalid } from "../api/errors.js";
import { h } from "../ui/dom.js";
import { choice, copyable, field, input, listed, sideBySide } from "../ui/fields.js";
import { button, facts, noted, notice, pageHead, userText } from "../ui/parts.js";
import { showSecret } from "../ui/secret.js";
import { expiry, scopeChips } from "../views/keys.js";
import { rowButton, tableCard } from "./cells.js";
import { openChange } from "./change.js";
import { liveView } from "./live.js";

/** @type {Record<string, string>} */
const scopeHints = {
  crm: "Customers, currencies, levels and fees.",
  custody: "Deposits, withdrawals and networks.",
  engine: "Orders, fills, rates and markets.",
  finance: "Adjustments, which create and take money.",
  keys: "Operator keys, within its own limits.",
};

/** @param {Office} office @param {KeyRecord} key */
function isInUse({ credentials }, { key }) {
  return key === credentials.key.toLowerCase();
}

/** @param {Office} office @param {KeyRecord} key @param {string} method @param {Params} [more] */
function revoke(office, key, method, more) {
  openChange(
    office,
    {
      title: "Revoke this key?",
      label: "Revoke",
      danger: true,
      method,
      params: () => ({ key: key.key, ...more }),
      done: `Revoked the key ${key.key}.`,
    },
    facts(["Label", userText(key.label)], ["Key", h("code", {}, key.key)]),
    h("p", {}, "Its connections close, and every key that it made is revoked too. This cannot be undone."),
    isInUse(office, key) && notice("warning", "You are signed in with this key, and will be signed out."),
  );
}

/** @param {Office} office @param {KeyRecord} key */
function keyName(office, key) {
  const note = key.holderAccountId ? ` · held by #${key.holderAccountId}` : isInUse(office, key) && " · yours";
  return h("span", { class: "two-lines" }, userText(key.label), h("small", {}, h("code", {}, key.key), note));
}

/** @param {Office} office @param {string} title @param {KeyRecord[]} keys @param {(key: KeyRecord) => void} onRevoke @param {Child} [tool] */
function keyCard(office, title, keys, onRevoke, tool) {
  return tableCard({
    title,
    tool,
    none: "There are none.",
    rows: keys.toReversed(),
    columns: [
      ["Key", (key) => keyName(office, key), "wrapped"],
      ["Scopes", scopeChips],
      ["IP allow-list", (key) => noted(key.ips.join(", ") || "Any address"), "wrapped"],
      ["Expires", (key) => expiry(key, "full")],
      ["Action", (key) => rowButton("Revoke", key.label, () => onRevoke(key), true)],
    ],
  });
}

/** @param {Office} office @param {AbortSignal} signal @param {Dossier} account */
export function accountKeys(office, signal, { id: accountId }) {
  return liveView(office, signal, {
    read: () => office.connection.call("operator.getAccountKeys", { accountId }),
    draw: (keys) => [
      keyCard(office, "API keys", keys, (key) => revoke(office, key, "operator.revokeAccountKey", { accountId })),
    ],
  }).element;
}

/** @param {Office} office @param {KeyRecord | undefined} own A new key cannot be wider than it. */
function issue(office, own) {
  const label = input("label", { maxlength: 200, required: true, placeholder: "Who or what will use it" });
  const boxes = office.scopes.map((scope) => input("scopes", { type: "checkbox", value: scope }));
  const ips = input("ips", { placeholder: "Any address", value: own?.ips.join(", ") });
  const expires = expiryField(own, undefined);
  function params() {
    const scopes = boxes.filter((box) => box.checked).map((box) => box.value);
    if (scopes.length === 0) throw invalid("", "Choose at least one scope.");
    return { label: label.value, scopes, ips: listed(ips.value), expiresAt: expires.value() ?? undefined };
  }
  openChange(
    office,
    {
      title: "New operator key",
      label: "Issue the key",
      method: "operator.createKey",
      params,
      done: ({ key, secret = "" }, dialog) =>
        showSecret(dialog, "The key is issued", copyable("Key", key), copyable("Secret", secret)),
    },
    field("Label", label, "The audit trail shows it, so give each person a key of their own."),
    h(
      "fieldset",
      {},
      h("legend", {}, "Scopes"),
      ...boxes.map((box) => choice(box, box.value, scopeHints[box.value] ?? "")),
    ),
    sideBySide(field("IP allow-list", ips, "Addresses or CIDR ranges."), expires.element),
  );
}

/** @type {View} */
export const keysPage = (office, signal) => {
  const { element } = liveView(office, signal, {
    read: () => office.connection.call("operator.getKeys"),
    draw(keys) {
      const add = button(
        "New key",
        () =>
          issue(
            office,
            keys.find((key) => isInUse(office, key)),
          ),
        { icon: "plus" },
      );
      return [keyCard(office, "Keys in use", keys, (key) => revoke(office, key, "operator.revokeKey"), add)];
    },
  });
  return h(
    "div",
    { class: "page" },
    pageHead("Operator keys", "For the venue's staff and systems. Give each only the scopes that it needs."),
    element,
  );
};
