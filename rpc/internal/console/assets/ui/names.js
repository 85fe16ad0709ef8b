/** @import { Desk } from "../model/desk.js" */
import { h } from "./dom.js";
import { theirs } from "./parts.js";

/** Names an account, which need not be in view. @param {Desk} desk @param {number} id */
export function nameOf(desk, id) {
  return desk.family.accounts.get(id)?.name ?? (id === desk.may.superId ? "Super account" : `Account ${id}`);
}

/** An account's name over what cannot be edited: its email and id. @param {Desk} desk @param {number} id */
export function party(desk, id) {
  const account = desk.family.accounts.get(id);
  const detail = account && account.name !== account.email ? `#${id} · ${account.email}` : `#${id}`;
  return h("span", { class: "party" }, theirs(nameOf(desk, id)), h("small", {}, detail));
}
