// What a venue with an empty database must do. It is shown until all of it is done.

/** @import { Child } from "../ui/dom.js" */
/** @import { Office } from "./office.js" */
import { h } from "../ui/dom.js";
import { badge, button, card, cardHead } from "../ui/parts.js";
import { chooseReferenceCurrency, editCurrency } from "./catalog.js";
import { newCustomer } from "./crm.js";
import { editLevel } from "./fees.js";
import { liveView } from "./live.js";

/** @param {string} title @param {string} text @param {boolean} done @param {...Child} actions */
function step(title, text, done, ...actions) {
  const words = h("div", {}, h("strong", {}, title), h("p", {}, text));
  const finished = Object.assign(badge("success"), { textContent: "Done" });
  return h("li", {}, words, done ? finished : h("div", { class: "actions" }, ...actions));
}

/** @param {Office} office @param {AbortSignal} signal */
export function firstSteps(office, signal) {
  const { element } = liveView(office, signal, {
    pollMs: 0,
    async read() {
      const { referenceCurrency, currencies, verificationLevels } = await office.readSettings();
      const customers = await office.connection.call("operator.getAccounts", { limit: 1 });
      return {
        referenceCurrency,
        currency: currencies.length > 0,
        level: verificationLevels.length > 0,
        customer: customers.length > 0,
      };
    },
    draw({ referenceCurrency, currency, level, customer }) {
      if (currency && level && customer) return [];
      const steps = [
        step(
          "Add a currency",
          `Limits and volumes are valued in ${referenceCurrency}. That is final once there is a currency.`,
          currency,
          button("Change the reference currency", () => chooseReferenceCurrency(office)),
          button("Add a currency", () => editCurrency(office)),
        ),
        step(
          "Add a verification level",
          "A customer who has passed KYC gets a level, which sets how much it may withdraw in a day.",
          level,
          button("Add a level", () => editLevel(office)),
        ),
        step(
          "Invite a customer",
          "Its owner gets a link by mail, and chooses a password.",
          customer,
          button("Invite a customer", () => newCustomer(office)),
        ),
      ];
      return [card("First steps", {}, cardHead("First steps"), h("ol", { class: "steps" }, ...steps))];
    },
  });
  element.replaceChildren(); // Most venues are past this, so it shows no spinner.
  return element;
}
