// Small pieces that many views show.

/** @import { Attributes, Child } from "./dom.js" */
/** @import { IconName } from "./icons.js" */
import { explain } from "../api/errors.js";
import { exact } from "../model/amount.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @typedef {[string, Child] | false | "" | null | undefined} Fact A row of a list of facts. An empty one is left out. */

/** @param {string} label @param {() => unknown} onclick @param {{icon?: IconName, kind?: string}} [look] */
export function button(label, onclick, look = {}) {
  const attributes = { type: "button", class: `button ${look.kind ?? ""}`, onclick: () => onclick() };
  return h("button", attributes, look.icon && icon(look.icon), h("span", {}, label));
}

/** @param {IconName} name @param {string} label @param {() => unknown} onclick */
export function iconButton(name, label, onclick) {
  const attributes = { type: "button", class: "button quiet square", title: label, "aria-label": label };
  return h("button", { ...attributes, onclick: () => onclick() }, icon(name));
}

export function brand() {
  const src = new URL("../logo.svg", import.meta.url).href;
  return h("div", { class: "brand" }, h("img", { src, alt: "", width: 28, height: 28 }), h("span", {}, "Subledger"));
}

/** @param {string} word */
export function capitalize(word) {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** @param {number} n @param {string} noun */
export function count(n, noun) {
  return `${n.toLocaleString("en-US")} ${noun}${n === 1 ? "" : "s"}`;
}

/** A status, coloured by its word. @param {string} status */
export function badge(status) {
  return h("span", { class: "badge", "data-status": status }, capitalize(status));
}

/**
 * Text that a user wrote. It is isolated, so that right-to-left text cannot reorder what is around it.
 * @param {string} text
 */
export function userText(text) {
  return h("bdi", { title: text }, text);
}

const clock = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
/** @type {Intl.DateTimeFormatOptions} */
const dateAndTime = { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" };
const calendar = new Intl.DateTimeFormat(undefined, dateAndTime);
const dayOnly = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const utcCalendar = new Intl.DateTimeFormat(undefined, { ...dateAndTime, timeZone: "UTC" });

/**
 * A time in the user's time zone, with UTC as its tooltip.
 * @param {string} iso @param {"full" | "short" | "day" | "utc"} [form] The short form leaves out today's date.
 */
export function time(iso, form = "full") {
  const date = new Date(iso);
  const today = date.toDateString() === new Date().toDateString();
  const format = { full: calendar, short: today ? clock : calendar, day: dayOnly, utc: utcCalendar }[form];
  return h("time", { datetime: iso, title: iso }, format.format(date));
}

/** Writes a length of time in the largest unit that divides it. @param {number} seconds */
export function duration(seconds) {
  const [unit = "second", size = 1] = Object.entries(unitSeconds).findLast(([, each]) => seconds % each === 0) ?? [];
  return count(seconds / size, unit);
}

export const unitSeconds = { second: 1, minute: 60, hour: 3600, day: 86_400 };

/**
 * An address, a hash or a reference in full. It wraps, since its end matters as much as its start.
 * @param {string} text
 */
export function whole(text) {
  return h("code", { class: "whole" }, h("bdi", {}, text));
}

/** @param {string | bigint} amount @param {string} currency */
export function money(amount, currency) {
  return h("span", {}, exact(amount), " ", h("small", {}, currency));
}

/**
 * Puts users' texts below a cell's main line, and leaves out the empty ones.
 * @param {Child} main @param {...(string | false | null | undefined)} notes
 */
export function noted(main, ...notes) {
  const lines = notes.flatMap((note) => (note ? [h("small", {}, userText(note))] : []));
  return h("span", { class: "two-lines" }, h("span", {}, main), ...lines);
}

/** @param {...Fact} pairs */
export function facts(...pairs) {
  const rows = pairs.map((pair) => pair && h("div", {}, h("dt", {}, pair[0]), h("dd", {}, pair[1])));
  return h("dl", { class: "facts" }, ...rows.filter(Boolean));
}

/** @param {string} title @param {Attributes} attributes @param {...Child} children */
export function card(title, attributes, ...children) {
  return h("section", { "aria-label": title, ...attributes, class: `card ${attributes.class ?? ""}` }, ...children);
}

/** @param {string} title @param {...Child} tools */
export function cardHead(title, ...tools) {
  return h("header", { class: "card-head" }, h("h2", {}, title), ...tools);
}

/** A card of settings, with its buttons below. @param {string} title @param {Child} body @param {...Child} actions */
export function panel(title, body, ...actions) {
  return card(
    title,
    {},
    cardHead(title),
    h("div", { class: "card-body" }, body, h("div", { class: "actions" }, ...actions)),
  );
}

/** @param {string} title @param {string} summary @param {...Child} actions */
export function pageHead(title, summary, ...actions) {
  const words = h("div", {}, h("h1", { tabindex: -1 }, title), h("p", {}, summary));
  return h("header", { class: "page-head" }, words, h("div", { class: "actions" }, ...actions));
}

/**
 * Shown where there is nothing to show.
 * @param {IconName} name @param {string} title @param {string} text @param {Child} [action]
 */
export function emptyState(name, title, text, action) {
  return h("div", { class: "empty-state" }, icon(name), h("strong", {}, title), h("p", {}, text), action);
}

/** @param {unknown} error @param {() => unknown} retry */
export function failure(error, retry) {
  const element = emptyState("alert", "This could not be loaded", explain(error), button("Try again", retry));
  element.setAttribute("role", "alert");
  return element;
}

/** @param {string} text */
export function loading(text) {
  return h("div", { class: "empty-state", role: "status" }, h("span", { class: "spinner" }), h("p", {}, text));
}

/** @param {"info" | "warning" | "danger"} tone @param {Child} text @param {Child} [action] */
export function notice(tone, text, action) {
  return h("div", { class: `notice ${tone}` }, tone !== "info" && icon("alert"), h("p", {}, text), action);
}
