// Where the funds are: a ring and its legend, by account, currency or wallet.

/** @import { Session } from "../model/session.js" */
/** @import { Account } from "../model/family.js" */
import { brief, exact, percent, share } from "../model/amount.js";
import { h, updaterOf, svg } from "../ui/dom.js";
import { segments } from "../ui/fields.js";
import { slowRedrawMs, redrawOnChange } from "../ui/redraw.js";
import { card, cardHead, count, userText } from "../ui/parts.js";
import { setQuery } from "../ui/router.js";
import { heldCurrencies } from "./figures.js";

/** @typedef {{label: string, value: bigint, rest?: boolean}} Slice */

const maxSlices = 5;
const gap = 0.8; // Between slices, in hundredths of the ring.

/**
 * Gathers all but the first few into one slice.
 * @param {Slice[]} first @param {number} all @param {bigint} total @returns {Slice[]}
 */
function withRest(first, all, total) {
  if (all <= maxSlices) return first;
  const named = first.slice(0, maxSlices - 1);
  const value = named.reduce((left, slice) => left - slice.value, total);
  return [...named, { label: count(all - named.length, "other"), value, rest: true }];
}

/** @satisfies {Record<string, (session: Session) => Slice[]>} */
const groupings = {
  account({ family }) {
    /** @type {Account[]} */
    const richest = [];
    let funded = 0;
    for (const account of family.accounts.values()) {
      if (account.value === 0n) continue;
      funded++;
      if (account.value <= (richest[maxSlices - 1]?.value ?? 0n)) continue;
      richest.splice(richest.findLastIndex((other) => other.value >= account.value) + 1, 0, account);
      richest.length = Math.min(richest.length, maxSlices);
    }
    const slices = richest.map(({ state, name, value }) => ({
      label: state === "super" ? "Super account" : name,
      value,
    }));
    return withRest(slices, funded, family.value);
  },
  currency(session) {
    const slices = heldCurrencies(session)
      .filter(({ value }) => value > 0n)
      .map(({ code, value }) => ({ label: code, value }));
    return withRest(
      slices,
      slices.length,
      slices.reduce((sum, { value }) => sum + value, 0n),
    );
  },
  wallet({ family }) {
    /** @param {"main" | "trading" | "reserved"} part */
    const worth = (part) =>
      [...family.holdings].reduce((sum, [code, held]) => sum + family.worth(code, held[part]), 0n);
    return [
      { label: "Main", value: worth("main") },
      { label: "Trading", value: worth("trading") },
      { label: "Reserved", value: worth("reserved") },
    ];
  },
};

/** @param {Slice} slice @param {number} index */
const colour = (slice, index) => (slice.rest ? "tint-rest" : `tint-${index + 1}`);

/** @param {Slice[]} slices @param {bigint} total @param {string} unit */
function ring(slices, total, unit) {
  const circle = { cx: 60, cy: 60, r: 52, pathLength: 100, transform: "rotate(-90 60 60)" };
  let start = 0;
  const arcs = slices.map((slice, index) => {
    const length = 100 * share(slice.value, total);
    const drawn = length > 100 - gap ? length : Math.max(length - gap, 0);
    const dashes = { "stroke-dasharray": `${drawn} 100`, "stroke-dashoffset": -start };
    start += length;
    return svg("circle", { ...circle, ...dashes, class: colour(slice, index) });
  });
  return svg(
    "svg",
    { class: "ring", viewBox: "0 0 120 120", "aria-hidden": "true" },
    svg("circle", { ...circle, class: "track" }),
    ...arcs,
    svg("text", { x: 60, y: 61 }, brief(total)),
    svg("text", { x: 60, y: 76, class: "unit" }, unit),
  );
}

/** @param {Slice[]} slices @param {bigint} total @param {string} unit */
function legend(slices, total, unit) {
  if (total === 0n) return h("p", { class: "hint" }, "The chart fills in with the first deposit or transfer.");
  const line = (/** @type {Slice} */ slice, /** @type {number} */ index) =>
    h(
      "li",
      {},
      h("i", { class: colour(slice, index) }),
      userText(slice.label),
      h("span", { title: `${exact(slice.value)} ${unit}` }, brief(slice.value)),
      h("small", {}, percent(slice.value, total)),
    );
  return h("ul", { class: "legend" }, ...slices.map(line));
}

/** @param {Session} session @param {AbortSignal} signal @param {URLSearchParams} query */
export function chartCard(session, signal, query) {
  /** @type {[keyof typeof groupings, string][]} */
  const choices = [
    ["account", "Account"],
    ["currency", "Currency"],
    ["wallet", "Wallet"],
  ];
  const offered = choices.slice(session.may.isSuper ? 0 : 1);
  let grouping = (offered.find(([name]) => name === query.get("by")) ?? offered[0])?.[0] ?? "currency";
  const body = h("div", { class: "card-body chart" });
  const show = updaterOf(body);
  const draw = () => {
    const [slices, total, unit] = [
      groupings[grouping](session),
      session.family.value,
      session.profile.referenceCurrency,
    ];
    show(ring(slices, total, unit), legend(slices, total, unit));
  };
  const switcher = segments("Divide by", offered, grouping, (chosen) => {
    grouping = chosen;
    setQuery({ by: chosen });
    draw();
  });
  redrawOnChange(session, slowRedrawMs, signal, draw);
  return card("Where the funds are", {}, cardHead("Where the funds are", switcher), body);
}
