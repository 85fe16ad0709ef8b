// The filters above a list. Each starts from the URL and writes itself back there.
//
// A filter that cannot be understood throws when it is read. It must never count as "any": the list and its export
// would then hold more than was asked for.

import { invalid } from "../api/errors.js";
import { currencyOptions, field, input, select } from "./fields.js";
import { setQuery } from "./router.js";

/** @typedef {{query: URLSearchParams, onChange: () => void}} FilterContext */
/** @typedef {"local" | "utc"} Zone */

const typingPauseMs = 300;

/**
 * Any change of a filter returns to the first page.
 * @param {FilterContext} context @param {string} name @param {string} value @param {"push" | "replace"} [mode]
 */
export function applyFilter({ onChange }, name, value, mode) {
  setQuery({ [name]: value, after: undefined }, mode);
  onChange();
}

/**
 * The first option is the default.
 * @param {FilterContext} context @param {string} name @param {string} label @param {[value: string, label: string][]} options
 */
export function choiceFilter(context, name, label, options) {
  const given = context.query.get(name);
  const unknown = given !== null && !options.some(([value]) => value === given);
  const box = select(name, unknown ? [...options, [given, given]] : options, {
    onchange: () => applyFilter(context, name, box.selectedIndex > 0 ? box.value : ""),
  });
  if (given !== null) box.value = given;
  const value = () => {
    if (unknown && box.value === given) throw invalid(name, `“${given}” is not a choice under ${label}.`);
    return box.value || undefined;
  };
  return { element: field(label, box), value };
}

/** @param {FilterContext} context @param {{currency: string}[]} currencies */
export function currencyFilter(context, currencies) {
  return choiceFilter(context, "currency", "Currency", [["", "Any"], ...currencyOptions(currencies)]);
}

/** Where a day starts and ends. @param {FilterContext} context */
export function zoneFilter(context) {
  const { element, value } = choiceFilter(context, "zone", "Time zone", [
    ["local", "Yours"],
    ["utc", "UTC"],
  ]);
  return { element, value: () => /** @type {Zone} */ (value()) };
}

/** Writes a date as a date input has it. @param {Date} date @param {Zone} [zone] */
export function dayOf(date, zone = "local") {
  const offsetMs = zone === "utc" ? 0 : date.getTimezoneOffset() * 60_000;
  return new Date(date.getTime() - offsetMs).toISOString().slice(0, 10);
}

/**
 * @param {FilterContext} context @param {string} name @param {string} label
 * @param {string} [fallback] The day to start with. A filter that has one cannot be left empty.
 */
export function dayFilter(context, name, label, fallback) {
  const given = context.query.get(name) ?? fallback ?? "";
  const box = input(name, {
    type: "date",
    min: "1970-01-02",
    max: "9999-12-30",
    required: fallback !== undefined,
    value: given,
  });
  let badLink = box.value !== given;
  let [typing, wasValid] = [false, true];
  const apply = () => {
    [badLink, wasValid] = [false, box.validity.valid];
    applyFilter(context, name, box.value, typing ? "replace" : "push");
    typing = box === document.activeElement;
  };
  box.addEventListener("change", apply);
  box.addEventListener("blur", () => {
    if (box.validity.valid !== wasValid) apply(); // Half a date sends no change event.
    typing = false;
  });
  return {
    element: field(label, box),
    day: () => box.value,
    /** The day's first or last instant. @param {"start" | "end"} edge @param {Zone} [zone] */
    instant(edge, zone = "local") {
      if (badLink || !box.validity.valid) throw invalid(name, `“${label}” needs a whole date.`);
      const clock = edge === "start" ? "00:00" : "23:59:59.999";
      return box.value ? new Date(`${box.value}T${clock}${zone === "utc" ? "Z" : ""}`).toISOString() : undefined;
    },
  };
}

/** Two days, both included. @param {FilterContext} context @param {{from?: string, till?: string}} [fallback] */
export function periodFilter(context, fallback = {}) {
  const from = dayFilter(context, "from", "From", fallback.from);
  const till = dayFilter(context, "till", "Until", fallback.till);
  return {
    elements: [from.element, till.element],
    days: () => [from.day(), till.day()],
    /** @param {Zone} [zone] */
    value(zone) {
      const period = { from: from.instant("start", zone), till: till.instant("end", zone) };
      if (period.from && period.till && period.from > period.till)
        throw invalid("from", "“From” is later than “Until”. Swap them, or correct one.");
      return period;
    },
  };
}

/** @param {FilterContext} context @param {string} label @param {AbortSignal} signal */
export function textFilter(context, label, signal) {
  let [timer, typing] = [0, false];
  const box = input("q", { type: "search", maxlength: 256, value: context.query.get("q") ?? "" });
  box.addEventListener("input", () => {
    setQuery({ q: box.value.trim(), after: undefined }, typing ? "replace" : "push");
    typing = true;
    clearTimeout(timer);
    timer = setTimeout(() => signal.aborted || context.onChange(), typingPauseMs);
  });
  box.addEventListener("blur", () => (typing = false));
  return { element: field(label, box), value: () => box.value.trim() };
}
