/** @import { Settings } from "../client/index.js" */
/** @import { Office, View } from "./office.js" */
import { exact } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { badge, button, pageHead, userText, whole } from "../ui/parts.js";
import { addMarket, chooseReferenceCurrency, editCurrency, editNetwork, setRate } from "./catalog.js";
import { rowActions, rowButton, tableCard } from "./cells.js";
import { liveView } from "./live.js";

/** @param {Office} office @param {Settings} settings */
function currencyCard(office, { currencies, referenceCurrency }) {
  const tools = h(
    "div",
    { class: "actions" },
    currencies.length === 0 && button("Change the reference currency", () => chooseReferenceCurrency(office)),
    button("New currency", () => editCurrency(office), { icon: "plus" }),
  );
  return tableCard({
    title: "Currencies",
    tool: office.has("crm") && tools,
    none: `There is no currency yet. Limits and volumes will be valued in ${referenceCurrency}.`,
    rows: currencies,
    columns: [
      [
        "Currency",
        (each) =>
          h("span", { class: "two-lines" }, h("strong", {}, each.currency), h("small", {}, userText(each.name))),
        "clipped",
      ],
      ["Decimals", (each) => String(each.precision), "number"],
      [`Rate in ${referenceCurrency}`, (each) => (each.rate ? exact(each.rate) : "None"), "number"],
      office.has("crm", "engine") && [
        "Actions",
        (each) =>
          rowActions(
            office.has("crm") && rowButton("Edit", each.currency, () => editCurrency(office, each)),
            each.currency !== referenceCurrency &&
              rowButton("Set the rate", each.currency, () => setRate(office, each)),
          ),
      ],
    ],
  });
}

/** @param {Office} office @param {Settings} settings */
function networkCard(office, { currencies }) {
  const mayEdit = office.has("crm", "custody");
  return tableCard({
    title: "Networks",
    tool: mayEdit && currencies.length > 0 && button("New network", () => editNetwork(office), { icon: "plus" }),
    none: "A currency that has no network can be withdrawn to any address.",
    rows: currencies.flatMap(({ currency, networks }) => networks.map((network) => ({ currency, ...network }))),
    columns: [
      ["Currency", (each) => h("strong", {}, each.currency)],
      ["Network", (each) => userText(each.network), "clipped"],
      ["Withdrawal fee", (each) => exact(each.withdrawalFee), "number"],
      ["Least withdrawal", (each) => exact(each.minWithdrawal), "number"],
      ["Address pattern", (each) => (each.addressPattern ? whole(each.addressPattern) : "Any"), "wrapped"],
      ["Withdrawals", (each) => badge(each.withdrawalsEnabled ? "on" : "off")],
      mayEdit && [
        "Action",
        (each) => rowButton("Edit", `${each.currency} on ${each.network}`, () => editNetwork(office, each)),
      ],
    ],
  });
}

/** @param {Office} office @param {Settings} settings */
function marketCard(office, { currencies, symbols }) {
  return tableCard({
    title: "Markets",
    tool:
      office.has("crm", "engine") &&
      currencies.length > 1 &&
      button("New market", () => addMarket(office), { icon: "plus" }),
    none: "The matching engine needs a market, which is a pair of currencies.",
    rows: symbols,
    columns: [
      ["Symbol", (each) => h("strong", {}, each.symbol)],
      ["Base", (each) => each.baseCurrency],
      ["Quote", (each) => each.quoteCurrency],
    ],
  });
}

/** @type {View} */
export const currenciesPage = (office, signal) => {
  const { element } = liveView(office, signal, {
    read: () => office.readSettings(),
    draw: (settings) => [
      h("div", { class: "halves" }, currencyCard(office, settings), marketCard(office, settings)),
      networkCard(office, settings),
    ],
  });
  return h(
    "div",
    { class: "page" },
    pageHead("Currencies", "What the venue counts, what it is worth, and how it leaves."),
    element,
  );
};
