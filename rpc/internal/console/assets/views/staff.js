// A person signs in as themselves, and then takes up a staff key that they hold.

/** @import { Staff } from "../model/credentials.js" */
/** @import { Session } from "../model/session.js" */
/** @import { KeyRecord } from "../client/index.js" */
import { explain, invalid } from "../api/errors.js";
import { h } from "../ui/dom.js";
import { button, notice, userText } from "../ui/parts.js";
import { toast } from "../ui/toast.js";

/** @typedef {(token: string, staff?: Staff) => void} SwitchTo Replaces the session with that of another token. */

/** @param {Session} session @param {KeyRecord} held @param {SwitchTo} switchTo */
async function useKey({ connection, credentials, profile }, { key, label, scopes }, switchTo) {
  if (!("token" in credentials)) return;
  try {
    if (!scopes.includes("read"))
      throw invalid("", `The console needs a key with the scope read. Ask the owner to add it to “${label}”.`);
    const { token } = await connection.call("useKey", { key });
    switchTo(token, { key, label, holderId: profile.id, holderEmail: profile.email, signInToken: credentials.token });
  } catch (error) {
    toast(explain(error), "bad");
  }
}

/** @param {Session} session @param {SwitchTo} switchTo */
export function staffBanner(session, switchTo) {
  const { staff, heldKeys } = session;
  if (staff) {
    const words = h(
      "span",
      {},
      "You act for the super account, with the staff key ",
      h("strong", {}, userText(staff.label)),
      ".",
    );
    return notice(
      "info",
      words,
      button("Back to my account", () => switchTo(staff.signInToken)),
    );
  }
  if (heldKeys.length === 0) return false;
  const offers = heldKeys.map((held) => {
    const offer = button(`Use “${held.label}”`, () => useKey(session, held, switchTo), {
      icon: "key",
      kind: "primary",
    });
    offer.title = `${held.key}: ${held.scopes.join(", ")}`;
    return offer;
  });
  const words = `You hold ${heldKeys.length > 1 ? "staff keys" : "a staff key"} of the super account.`;
  return notice("info", words, h("div", { class: "actions" }, ...offers));
}
