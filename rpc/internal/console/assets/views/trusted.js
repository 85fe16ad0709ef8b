/** @import { TrustedAddress } from "../client/index.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { View } from "./shell.js" */
import { isWaiting } from "../actions/destination.js";
import { addTrustedAddress, removeTrustedAddress } from "../actions/trusted.js";
import { h, updaterOf } from "../ui/dom.js";
import {
  badge,
  button,
  card,
  emptyState,
  failure,
  loading,
  noted,
  notice,
  pageHead,
  time,
  userText,
  whole,
} from "../ui/parts.js";
import { fastRedrawMs, redrawOnChange, reloadOnEvents } from "../ui/redraw.js";
import { table } from "../ui/table.js";

/** @type {View} */
export const trustedPage = (session, signal) => {
  const { isOwner } = session.may;
  const [body, rule] = [h("div", { class: "records" }, loading("Loading addresses…")), h("div")];
  const [show, showRule] = [updaterOf(body), updaterOf(rule)];
  /** @type {TrustedAddress[] | undefined} */
  let addresses;

  /** @param {TrustedAddress} trusted */
  const status = (trusted) =>
    isWaiting(session, trusted)
      ? h(
          "span",
          { class: "two-lines" },
          h("span", {}, badge("waiting")),
          h("small", {}, "Until ", time(trusted.activeAt)),
        )
      : badge("active");
  /** @type {Column<TrustedAddress>[]} */
  const columns = [
    ["Label", ({ label }) => h("span", { class: "two-lines" }, userText(label)), "clipped"],
    ["Currency", ({ currency, network }) => noted(currency, network)],
    ["Address", ({ address, paymentId }) => noted(whole(address), paymentId && `Payment id ${paymentId}`), "wrapped"],
    ["2FA code", ({ automatic }) => (automatic ? badge("automatic") : "Needed")],
    ["Status", status],
  ];
  if (isOwner)
    columns.push([
      "Action",
      (trusted) => button("Remove", () => removeTrustedAddress(session, trusted), { kind: "link risky" }),
    ]);

  function draw() {
    const words = session.policy?.trustedAddressesOnly
      ? "Withdrawals can go only to these addresses."
      : "Withdrawals can still go to any address. The policy can limit them to these.";
    showRule(notice("info", words, h("a", { href: "#/policy" }, "See the policy")));
    if (addresses?.length) show(table("Trusted addresses", columns, addresses));
    else if (addresses)
      show(
        emptyState(
          "pin",
          "No trusted addresses yet",
          "The super account's owner adds them, after signing in with the password.",
        ),
      );
  }

  async function load() {
    try {
      addresses = await session.connection.call("getTrustedAddresses");
      draw();
    } catch (error) {
      if (!addresses) show(failure(error, load));
    }
  }
  reloadOnEvents(session, ["trustedAddress"], signal, load);
  let drawnFor = session.policy;
  redrawOnChange(session, fastRedrawMs, signal, () => {
    if (drawnFor !== session.policy || !addresses) draw();
    drawnFor = session.policy;
  });
  const add =
    isOwner && button("Trust an address", () => addTrustedAddress(session), { icon: "plus", kind: "primary" });
  return h(
    "div",
    { class: "page" },
    pageHead("Trusted addresses", "The destinations that the owner has vouched for.", add),
    rule,
    card("Trusted addresses", {}, body),
  );
};
