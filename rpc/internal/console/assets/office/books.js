/** @import { View } from "./office.js" */
import { exact } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { dayFilter } from "../ui/filters.js";
import { button, card, cardHead, emptyState, facts, pageHead } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { adjust } from "./adjustments.js";
import { liveView } from "./live.js";

const pollMs = 30_000; // It adds up every family.

/** @type {View} */
export const booksPage = (office, signal, query) => {
  const day = dayFilter({ query, onChange: () => view.reload() }, "at", "At the end of (UTC)");
  const view = liveView(office, signal, {
    pollMs,
    async read() {
      const at = day.instant("end", "utc");
      const [books] = await Promise.all([office.connection.call("operator.getBooks", { at }), office.readSettings()]);
      return books;
    },
    draw(books) {
      if (books.length === 0) return [emptyState("book", "The books are empty", "They start with the first deposit.")];
      return [
        table(
          "Books",
          [
            ["Currency", (book) => h("strong", {}, book.currency)],
            ["Custody", (book) => exact(book.custody), "number"],
            ["Customers", (book) => exact(book.customers), "number"],
            ["Fees", (book) => exact(book.fees), "number"],
            ["Market", (book) => exact(book.market), "number"],
          ],
          books,
        ),
      ];
    },
  });
  view.element.classList.add("records");
  const meanings = facts(
    ["Custody", "What the gateway should hold. It is the sum of the other three."],
    ["Customers", "What the venue owes, with what is reserved."],
    ["Fees", "What it has earned, less the rebates."],
    ["Market", "The net of the trades whose other side is outside the ledger."],
  );
  const correct =
    office.has("finance") && button("New adjustment", () => adjust(office), { icon: "plus", kind: "primary" });
  return h(
    "div",
    { class: "page" },
    pageHead("Books", "The venue's side of the ledger, now or at the end of a day.", correct),
    card("Books", {}, h("div", { class: "filters" }, day.element), view.element),
    card(
      "What the figures mean",
      { class: "meanings" },
      cardHead("What the figures mean"),
      h("div", { class: "card-body" }, meanings),
    ),
  );
};
