// The list of customers, and the search for any account.

/** @import { Column } from "../ui/table.js" */
/** @import { Dossier } from "../client/index.js" */
/** @import { View } from "./office.js" */
import { h } from "../ui/dom.js";
import { textFilter } from "../ui/filters.js";
import { badge, button, card, emptyState, pageHead, time, userText } from "../ui/parts.js";
import { customerHref, customerLink, statusBadge } from "./cells.js";
import { newCustomer } from "./crm.js";
import { firstSteps } from "./firststeps.js";
import { accountIdIn } from "./inputs.js";
import { pagedTable } from "./live.js";

/** @type {Column<Dossier>[]} */
export const accountColumns = [
  ["Account", customerLink, "wrapped"],
  ["Status", statusBadge],
  ["2FA", (account) => badge(account.twoFactorEnabled ? "on" : "off")],
  ["Created", (account) => time(account.createdAt)],
];

/** @param {Dossier} account */
function kind({ id, superAccountId }) {
  return id === superAccountId
    ? "Super account"
    : h("a", { href: customerHref(superAccountId) }, `In family #${superAccountId}`);
}

/** What a text may mean, in the order in which it is tried. @param {string} text */
function filtersFor(text) {
  if (!text) return [{ superOnly: true }];
  const accountId = accountIdIn(text);
  return [...(accountId ? [{ accountId }] : []), { emailContains: text }, { depositAddress: text }];
}

/** @type {View} */
export const customersPage = (office, signal, query) => {
  const search = textFilter({ query, onChange: () => list.restart() }, "Email, id or deposit address", signal);
  search.element.classList.add("wide");
  const list = pagedTable(office, signal, query, {
    label: "Customers",
    pollMs: 0, // A search may read every account.
    columns: accountColumns.toSpliced(
      1,
      0,
      ["Kind", kind],
      ["Level", (account) => String(account.verificationLevel)],
      ["User group", (account) => userText(account.userGroup), "clipped"],
    ),
    async read(page) {
      for (const filter of filtersFor(search.value())) {
        const found = await office.connection.call("operator.getAccounts", { ...filter, ...page });
        if (found.length > 0) return found;
      }
      return [];
    },
    empty: () =>
      search.value()
        ? emptyState(
            "search",
            "No account matches",
            "Search by part of an email, by an id, or by a whole deposit address.",
          )
        : emptyState(
            "people",
            "No customers yet",
            "A customer is a super account, with the sub-accounts that it makes.",
          ),
  });

  const add = office.has("crm") && button("New customer", () => newCustomer(office), { icon: "plus", kind: "primary" });
  return h(
    "div",
    { class: "page" },
    pageHead("Customers", "Every super account. A search also finds sub-accounts.", add),
    office.has("crm") && firstSteps(office, signal),
    card("Customers", {}, h("div", { class: "filters" }, search.element), ...list.elements),
  );
};
