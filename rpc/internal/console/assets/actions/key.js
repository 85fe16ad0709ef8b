/** @import { Session } from "../model/session.js" */
/** @import { KeyRecord } from "../client/index.js" */
import { invalid } from "../api/errors.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { codeInput, codeOnDemand, copyable, field, input, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { accountLabel, nameOf } from "../ui/names.js";
import { count, duration, facts, notice, userText } from "../ui/parts.js";
import { AccountPicker } from "../ui/picker.js";
import { showSecret } from "../ui/secret.js";
import { grantFields } from "./grant.js";

/** @param {string} [value] */
function labelInput(value) {
  return input("label", { maxlength: 200, required: true, placeholder: "Who or what will use it", value });
}

/** @param {Session} session @param {KeyRecord | undefined} own The API key in use. @param {() => void} onIssued */
export function issueKey(session, own, onIssued) {
  const { may } = session;
  const dialog = new Dialog();
  const label = labelInput();
  const grant = grantFields(session, own);
  const showGrant = () => grant.showFor(!may.isSuper || owner.input.value.trim() ? "sub" : "super");
  const owner = new AccountPicker(session, "accountId", {
    accept: (account) => account.id !== may.id && may.actsFor(account),
    placeholder: "The super account",
    onChange: showGrant,
  });
  owner.input.addEventListener("input", showGrant);
  showGrant();

  async function run() {
    const params = { label: label.value, accountId: owner.optional()?.id, ...grant.value() };
    const { key, secret = "" } = await session.connection.call("createApiKey", params);
    onIssued();
    showSecret(dialog, "The key is issued", copyable("Key", key), copyable("Secret", secret));
  }
  const naming = may.verified
    ? sideBySide(field("Label", label), field("Owner", owner.element))
    : field("Label", label);
  dialog.show(
    "New API key",
    form({ label: "Issue the key", beside: dialog.cancelButton(), run }, naming, ...grant.elements),
  );
}

/** @param {Session} session @param {() => void} onIssued */
export function issueStaffKey(session, onIssued) {
  const dialog = new Dialog();
  const [label, code] = [labelInput(), codeInput()];
  const holder = new AccountPicker(session, "holderAccountId", { accept: ({ state }) => state === "active" });
  const grant = grantFields(session, undefined);
  grant.showFor("staff");

  async function run() {
    const { id, name } = holder.required();
    const { scopes } = await session.connection.call("createApiKey", {
      label: label.value,
      holderAccountId: id,
      ...grant.value(),
      otp: code.value,
    });
    const delay = scopes.includes("approve") && session.policy?.delaySeconds;
    dialog.finish(
      `${name} holds the staff key, and can use it after signing in.${delay ? ` They can approve in ${duration(delay)}.` : ""}`,
    );
    onIssued();
  }
  dialog.show(
    "New staff key",
    form(
      { label: "Issue the key", beside: dialog.cancelButton(), run },
      h("p", {}, "It has no secret. Its holder is a sub-account, who uses it with their own password and 2FA."),
      sideBySide(field("Label", label), field("Holder", holder.element)),
      ...grant.elements,
      field("2FA code", code, "Your code, not used before."),
    ),
  );
}

/** @param {Session} session @param {KeyRecord} key @param {KeyRecord | undefined} own @param {() => void} onSaved */
export function editKey(session, key, own, onSaved) {
  const dialog = new Dialog();
  const isStaff = key.kind === "staff";
  const [label, code] = [labelInput(key.label), codeInput()];
  const grant = grantFields(session, own, key);
  grant.showFor(isStaff ? "staff" : key.accountId === session.may.superId ? "super" : "sub");

  /** It sends only what was edited, so it cannot undo what someone else has changed meanwhile. */
  async function run() {
    /** @type {Record<string, unknown>} */
    const before = { ...key };
    const edits = Object.entries({ label: label.value, ...grant.value() }).filter(
      ([name, value]) => String(value ?? "") !== String(before[name] ?? ""),
    );
    if (edits.length === 0) throw invalid("", "Nothing is changed.");
    const unset = edits.filter(([, value]) => value === undefined).map(([name]) => name);
    const params = {
      key: key.key,
      ...Object.fromEntries(edits),
      unset: unset.length > 0 ? unset : undefined,
      otp: code.value || undefined,
    };
    await session.connection.call("updateApiKey", params);
    dialog.finish("The key is saved.");
    onSaved();
  }
  const whose = key.holderAccountId
    ? `Held by ${nameOf(session, key.holderAccountId)}`
    : "Narrowing it also narrows the keys that it made";
  dialog.show(
    "Edit the key",
    form(
      { label: "Save", beside: dialog.cancelButton(), run },
      field("Label", label, `${key.key}. ${whose}.`),
      ...grant.elements,
      isStaff && field("2FA code", code, "Your code, not used before."),
    ),
  );
}

/** The keys that a key made, and those below them. @param {KeyRecord} key @param {KeyRecord[]} all */
function descendants(key, all) {
  /** @type {Map<unknown, KeyRecord[]>} */
  const madeBy = new Map(all.map((each) => [each.key, []]));
  for (const each of all) madeBy.get(each.createdByKey)?.push(each);
  const found = [key];
  for (const each of found) found.push(...(madeBy.get(each.key) ?? []));
  return found.slice(1);
}

/** @param {Session} session @param {KeyRecord} key @param {{all: KeyRecord[], own?: KeyRecord}} keys @param {() => void} onRevoked */
export function revokeKey(session, key, { all, own }, onRevoked) {
  const dialog = new Dialog();
  const code = codeOnDemand();
  const run = async () => {
    await code.send((otp) => session.connection.call("revokeApiKey", { key: key.key, otp }));
    dialog.finish(`Revoked the key ${key.key}.`);
    onRevoked();
  };
  const below = descendants(key, all);
  const labels = below
    .slice(0, 3)
    .map((each) => `“${each.label}”`)
    .join(", ");
  dialog.show(
    "Revoke this key?",
    form(
      { label: "Revoke", danger: true, beside: dialog.cancelButton(), run },
      facts(
        ["Label", userText(key.label)],
        ["Key", h("code", {}, key.key)],
        [key.holderAccountId ? "Holder" : "Owner", accountLabel(session, key.holderAccountId ?? key.accountId ?? 0)],
      ),
      h(
        "p",
        {},
        "Its connections close, its webhooks end, and its withdrawals that need approval are cancelled. This cannot be undone.",
      ),
      below.length > 0 &&
        notice(
          "warning",
          userText(
            `It also revokes ${count(below.length, "key")} made with it: ${labels}${below.length > 3 ? " and more" : ""}.`,
          ),
        ),
      [key, ...below].some((each) => each.key === own?.key) &&
        notice("warning", "You are signed in with this key, and will be signed out."),
      code.element,
    ),
  );
}
