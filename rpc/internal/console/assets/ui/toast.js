import { h } from "./dom.js";
import { icon } from "./icons.js";
import { iconButton } from "./parts.js";

const maxToasts = 5;
const showMs = 5000;

const toasts = h("div", { class: "toasts", "aria-live": "polite" });

/** Moves the toasts into the top dialog, if any, since everything behind it is dimmed and cannot be clicked. */
export function raiseToasts() {
  const front = [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body;
  if (toasts.parentNode !== front) front.append(toasts);
}

/**
 * Says how an action ended. An error stays until it is dismissed.
 * @param {string} text @param {"good" | "bad"} [tone]
 */
export function toast(text, tone = "good") {
  const element = h("div", { class: `toast ${tone}` }, icon(tone === "good" ? "check" : "alert"), h("p", {}, text));
  element.append(iconButton("close", "Dismiss", () => element.remove()));
  toasts.querySelector(".good")?.remove();
  if (toasts.childElementCount >= maxToasts) toasts.firstElementChild?.remove();
  toasts.append(element);
  if (tone === "good") setTimeout(() => element.remove(), showMs);
}
