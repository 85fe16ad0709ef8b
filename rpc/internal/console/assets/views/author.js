/** @import { AuditRecord, Withdrawal } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
import { h } from "../ui/dom.js";
import { accountLabel, nameOf } from "../ui/names.js";
import { noted, userText } from "../ui/parts.js";

/**
 * Who made a change. An API key is named by its label, since its owner may not be the one who used it.
 * @param {Session} session @param {AuditRecord} audit
 */
export function author(session, { actor, actorAccountId, holderAccountId, key, keyLabel, keyKind }) {
  if (actorAccountId === null) {
    if (actor === "service") return "The policy, as time passed";
    return actor === "operator" ? "The venue" : "The command line";
  }
  if (holderAccountId)
    return noted(userText(nameOf(session, holderAccountId)), `#${holderAccountId} · staff key “${keyLabel}”`);
  if (key === null || keyKind === "signIn") return accountLabel(session, actorAccountId);
  const label = keyLabel ? h("span", {}, "Key “", userText(keyLabel), "”") : `Key ${key}`;
  return noted(label, `An API key of #${actorAccountId}`);
}

/**
 * The audit record of the request for a withdrawal, whose own record names only the account.
 * @param {Session} session @param {Withdrawal} withdrawal
 */
export async function requestOf(session, { id, accountId, createdAt }) {
  if (!session.may.isSuper) return undefined;
  const moment = { accountIds: [accountId], from: createdAt, till: createdAt, limit: 1000 };
  return /** @type {AuditRecord[]} */ (await session.connection.call("getAuditLog", moment)).find(
    (audit) => audit.id === id,
  );
}
