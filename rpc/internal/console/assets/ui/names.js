/** @import { Session } from "../model/session.js" */
import { h } from "./dom.js";
import { userText } from "./parts.js";

/** Names an account, even one that the caller cannot see. @param {Session} session @param {number} id */
export function nameOf(session, id) {
  return session.family.accounts.get(id)?.name ?? (id === session.may.superId ? "Super account" : `Account ${id}`);
}

/** An account's name, above its email and id, which users cannot edit. @param {Session} session @param {number} id */
export function accountLabel(session, id) {
  const account = session.family.accounts.get(id);
  const detail = account && account.name !== account.email ? `#${id} · ${account.email}` : `#${id}`;
  return h("span", { class: "two-lines" }, userText(nameOf(session, id)), h("small", {}, detail));
}
