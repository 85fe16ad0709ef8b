// The venue's back office, which an operator's key opens.

import { h } from "../ui/dom.js";
import { frame } from "../ui/frame.js";
import { facts, pageHead } from "../ui/parts.js";

/**
 * @typedef {object} OperatorSignIn
 * @property {{key: string, secret: string}} credentials
 * @property {string[]} scopes
 * @property {AbortSignal} signal Aborts when the operator is signed out.
 * @property {(why?: string) => void} signOut Returns to the sign-in page, which shows why.
 */

/** @param {OperatorSignIn} signIn @returns {HTMLElement} */
export function backOffice({ credentials, scopes, signal, signOut }) {
  const shown = frame(signal, () => signOut());
  const view = () => h("div", { class: "page" }, pageHead("Back office", "For the venue's staff."), facts(["Scopes", scopes.join(", ")]));
  shown.showCaller(`Key ${credentials.key}`, "Operator");
  shown.showPages([{ path: "#/", title: "Back office", icon: "overview", view }]);
  return shown.element;
}
