/** @import { Session } from "../model/session.js" */
/** @import { TrustedAddress } from "../client/index.js" */
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { codeInput, currencyOptions, field, input, option, selectWith, sideBySide } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { duration, facts, userText } from "../ui/parts.js";
import { confirm } from "./confirm.js";
import { cancelledBy } from "./consequences.js";
import { destinationFacts, destinationFields, sameDestination } from "./destination.js";

/** @param {Session} session */
export function addTrustedAddress(session) {
  const dialog = new Dialog();
  const label = input("label", { maxlength: 200, required: true, placeholder: "Whose address it is" });
  const currency = selectWith("currency", currencyOptions(session.currencies), session.profile.referenceCurrency, {
    onchange: () => destination.draw(),
  });
  const destination = destinationFields(session, () => currency.value);
  const automatic = option("automatic", "Automatic", "A withdrawal to it needs no 2FA code, so a bot can make one.");
  const submission = { label: "Review", beside: dialog.cancelButton(), run: review };
  const entry = form(
    submission,
    sideBySide(field("Label", label), field("Currency", currency)),
    destination.element,
    automatic.element,
  );
  const back = () => dialog.show("Trust an address", entry);
  back();

  function review() {
    const to = destination.value();
    const delay = session.policy?.delaySeconds;
    const code = codeInput();
    confirm(
      session,
      dialog,
      {
        title: "Trust this address?",
        label: "Trust it",
        method: "addTrustedAddress",
        params: { ...to, label: label.value, automatic: automatic.box.checked },
        code,
        done: delay ? `The address counts in ${duration(delay)}.` : "The address is trusted.",
        back,
      },
      facts(
        ["Label", userText(label.value)],
        ["Currency", to.currency],
        ...destinationFacts(to),
        ["A withdrawal to it needs", automatic.box.checked ? "No code" : "A 2FA code"],
        ["It counts", delay ? `After the delay of ${duration(delay)}` : "At once"],
      ),
      field("2FA code", code, "A code not used before."),
    );
  }
}

/** @param {Session} session @param {TrustedAddress} trusted */
export function removeTrustedAddress(session, trusted) {
  const code = codeInput();
  const { id, label, currency } = trusted;
  const delay = session.policy?.delaySeconds;
  confirm(
    session,
    new Dialog(),
    {
      title: "Remove this address?",
      label: "Remove",
      danger: true,
      method: "removeTrustedAddress",
      params: { id },
      code,
      done: "The address is removed.",
    },
    facts(["Label", userText(label)], ["Currency", currency], ...destinationFacts(trusted)),
    cancelledBy(session, { filter: { currency }, withdrawals: (withdrawal) => sameDestination(withdrawal, trusted) }),
    delay ? h("p", {}, `Adding it again would wait ${duration(delay)}.`) : undefined,
    field("2FA code", code, "A code not used before."),
  );
}
