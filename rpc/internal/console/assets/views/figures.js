// The cards of figures: what is held, and how much of the AML limit is used.

/** @import { Session } from "../model/session.js" */
import { compare, exact, fixed, parse, percent, share } from "../model/amount.js";
import { h, updaterOf } from "../ui/dom.js";
import { slowRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { card, cardHead, facts } from "../ui/parts.js";
import { valueChart } from "./valuechart.js";

const nearLimit = 0.8;

/** The currencies that are held, the most valuable first. @param {Session} session */
export function heldCurrencies({ family }) {
  const held = [...family.holdings].filter(([, { total }]) => total > 0n);
  const valued = held.map(([code, { total }]) => ({ code, total, value: family.worth(code, total) }));
  return valued.sort((a, b) => compare(b.value, a.value) || compare(a.code, b.code));
}

/**
 * How many decimals a column of a currency shows: more where one unit is worth much.
 * @param {Session} session @param {string} code
 */
export function placesOf(session, code) {
  const precision = session.currencies.find(({ currency }) => currency === code)?.precision ?? 2;
  return Math.min(precision, (session.family.rates.get(code) ?? 0n) >= parse("100") ? 4 : 2);
}

/** @param {bigint} amount @param {string} unit */
function large(amount, unit) {
  const digits = fixed(amount);
  const attributes = { class: digits.length > 14 ? "large long" : "large", title: `${exact(amount)} ${unit}` };
  return h("p", attributes, digits, " ", h("small", {}, unit));
}

/** @param {Session} session @param {AbortSignal} signal @param {URLSearchParams} query */
export function totalCard(session, signal, query) {
  const top = h("div");
  const showTop = updaterOf(top);
  redrawOnChange(session, slowRedrawMs, signal, () => {
    const unrated = heldCurrencies(session)
      .map(({ code }) => code)
      .filter((code) => !session.family.rates.has(code));
    showTop(
      large(session.family.value, session.profile.referenceCurrency),
      unrated.length > 0 &&
        h("p", { class: "hint" }, `Without ${unrated.join(", ")}, because the venue has set no rate.`),
    );
  });
  const chart = valueChart(session, signal, query);
  return card(
    "Total value",
    { class: "value-card" },
    cardHead("Total value", chart.spans),
    h("div", { class: "card-body" }, top, chart.element),
  );
}

/** Every currency that is held. @param {Session} session @param {AbortSignal} signal */
export function holdingsCard(session, signal) {
  const list = h("dl", { class: "holdings" });
  const element = card("Holdings", {}, list);
  const show = updaterOf(list);
  redrawOnChange(session, slowRedrawMs, signal, () => {
    const held = heldCurrencies(session);
    element.hidden = held.length === 0;
    const tile = (/** @type {(typeof held)[number]} */ { code, total }) =>
      h("div", {}, h("dt", {}, code), h("dd", { title: exact(total) }, fixed(total, placesOf(session, code))));
    show(...held.map(tile));
  });
  return element;
}

/** @param {Session} session @param {AbortSignal} signal */
export function limitCard(session, signal) {
  const top = h("div");
  const bar = h("span");
  const meter = h("div", { class: "meter", role: "meter", "aria-label": "AML limit used" }, bar);
  const rest = h("div");
  const [showTop, showRest] = [updaterOf(top), updaterOf(rest)];
  redrawOnChange(session, slowRedrawMs, signal, () => {
    const { withdrawalLimit, referenceCurrency: unit, verificationLevel } = session.profile;
    const [limit, used] = [parse(withdrawalLimit.limit), parse(withdrawalLimit.used)];
    const part = share(used, limit);
    showTop(large(used, `${unit} used`));
    bar.style.width = `${100 * part}%`;
    meter.classList.toggle("near", part >= nearLimit);
    meter.setAttribute("aria-valuenow", String(Math.round(100 * part)));
    showRest(
      limit === 0n
        ? h("p", { class: "hint" }, `Verification level ${verificationLevel} allows no withdrawals.`)
        : facts(
            [`Left (${percent(parse(withdrawalLimit.remaining), limit)})`, fixed(parse(withdrawalLimit.remaining))],
            [`Limit at level ${verificationLevel}`, fixed(limit)],
          ),
    );
  });
  const head = cardHead("AML limit", h("span", { class: "hint" }, "Family, 24 h"));
  return card("AML limit", {}, head, h("div", { class: "card-body" }, top, meter, rest));
}
