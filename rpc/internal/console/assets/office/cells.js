// Small pieces that several pages of the back office show.

/** @import { Child } from "../ui/dom.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { Dossier } from "../client/index.js" */
import { h } from "../ui/dom.js";
import { badge, button, card, cardHead, userText } from "../ui/parts.js";
import { href } from "../ui/router.js";
import { table } from "../ui/table.js";

/** @param {number} id @param {string} [tab] */
export function customerHref(id, tab) {
  return href("#/", { account: id, tab });
}

/** @param {{id: number, email: string, description?: string}} account */
export function customerLink({ id, email, description }) {
  const link = h("a", { href: customerHref(id) }, userText(email));
  return h(
    "span",
    { class: "two-lines" },
    link,
    h("small", {}, `#${id}`, description && " · ", description && userText(description)),
  );
}

/** @param {{id: number, email: string}} account @returns {[string, Child]} */
export function accountFact({ id, email }) {
  return ["Account", h("span", {}, userText(email), ` · #${id}`)];
}

/** @param {Dossier} account */
export function statusBadge({ status, subAccountStatus, disabledByOperator }) {
  if (disabledByOperator) return badge("disabled");
  if (subAccountStatus?.startsWith("frozen")) return badge("frozen");
  return badge({ new: "invited", active: "active", disable: "disabled" }[status]);
}

/**
 * A button in a row. A screen reader also hears which row.
 * @param {string} label @param {string} subject @param {() => unknown} onclick @param {boolean} [risky]
 */
export function rowButton(label, subject, onclick, risky = false) {
  const element = button(label, onclick, { kind: risky ? "link risky" : "link" });
  element.setAttribute("aria-label", `${label}: ${subject}`);
  return element;
}

/** @param {...Child} buttons */
export function rowActions(...buttons) {
  return buttons.some(Boolean) && h("span", { class: "row-actions" }, ...buttons);
}

/**
 * A card with a short table, or with a sentence if it has no rows.
 * @template T
 * @param {{title: string, tool?: Child, columns: (Column<T> | false)[], rows: T[], none: string}} content
 */
export function tableCard({ title, tool, columns, rows, none }) {
  const offered = columns.filter((column) => column !== false);
  const body =
    rows.length > 0 ? h("div", { class: "records" }, table(title, offered, rows)) : h("p", { class: "none" }, none);
  return card(title, {}, cardHead(title, tool), body);
}
