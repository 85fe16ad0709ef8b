// Where coins go: the fields that a withdrawal and a trusted address share.

/** @import { Network } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { TrustedAddress } from "../client/index.js" */
/** @import { Fact } from "../ui/parts.js" */
import { invalid } from "../api/errors.js";
import { fill, h } from "../ui/dom.js";
import { field, input, select, sideBySide, wrappingInput } from "../ui/fields.js";
import { userText, whole } from "../ui/parts.js";

/** @typedef {{currency: string, address: string, network: string, paymentId: string}} Destination */

/** @param {Destination} a @param {Destination} b */
export function sameDestination(a, b) {
  return a.currency === b.currency && a.address === b.address && a.network === b.network && a.paymentId === b.paymentId;
}

/** @param {Omit<Destination, "currency">} destination @returns {Fact[]} */
export function destinationFacts({ address, network, paymentId }) {
  return [
    ["Address", whole(address)],
    network && ["Network", userText(network)],
    paymentId && ["Payment id", whole(paymentId)],
  ];
}

/**
 * It asks the policy, since the browser's clock may be wrong.
 * @param {Session} session @param {TrustedAddress} trusted
 */
export function isWaiting({ policy }, { id }) {
  return policy?.pending.some(({ field: name, value }) => name === "trustedAddress" && value === id) ?? false;
}

/** @param {string} address @param {string | undefined} pattern */
function fits(address, pattern) {
  try {
    return !pattern || new RegExp(`^(?:${pattern})$`, "u").test(address);
  } catch {
    return true; // The pattern has syntax that only Go knows, so the server checks it.
  }
}

/** @param {Network} network @returns {[string, string]} */
function networkOption({ network, withdrawalsEnabled }) {
  return [network, withdrawalsEnabled ? network : `${network} (off)`];
}

/**
 * The network is a choice among the currency's, or free text if the venue has defined none.
 * @param {Session} session @param {() => string} currency
 */
export function destinationFields(session, currency) {
  const address = wrappingInput("address", { maxlength: 256, required: true });
  const paymentId = input("paymentId", { maxlength: 256, placeholder: "Optional" });
  const networkPlace = h("div");
  /** @type {HTMLInputElement | HTMLSelectElement} */
  let control;
  const networks = () => session.currencies.find((each) => each.currency === currency())?.networks ?? [];
  const network = () => networks().find((each) => each.network === control.value);

  function draw() {
    const options = networks().map(networkOption);
    if (options.length > 1) options.unshift(["", "Choose one"]); // Coins that leave on the wrong one are lost.
    control = options.length
      ? select("network", options, { required: true })
      : input("network", { maxlength: 64, placeholder: "Optional" });
    fill(networkPlace, field("Network", control));
  }

  /** @returns {Destination} */
  function value() {
    const to = {
      currency: currency(),
      address: address.value.trim(),
      network: control.value.trim(),
      paymentId: paymentId.value.trim(),
    };
    if (!network() && networks().length > 0) {
      draw();
      throw invalid("network", `The venue has just defined networks for ${to.currency}. Choose one.`);
    }
    if (/[\r\n]/.test(to.address)) throw invalid("address", "An address is one line.");
    if (!fits(to.address, network()?.addressPattern))
      throw invalid("address", `This is not an address on ${to.network}.`);
    return to;
  }

  /** @param {Destination} [to] */
  function set(to) {
    [address.value, paymentId.value] = [to?.address ?? "", to?.paymentId ?? ""];
    draw();
    if (to) control.value = to.network;
  }

  draw();
  const element = h(
    "div",
    { class: "stack" },
    field("Address", address),
    sideBySide(networkPlace, field("Payment id or memo", paymentId)),
  );
  return { element, draw, value, set, network };
}
