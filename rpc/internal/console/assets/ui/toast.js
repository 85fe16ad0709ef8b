import { h } from "./dom.js";
import { icon } from "./icons.js";
import { iconButton } from "./parts.js";

const maxToasts = 4;
const showMs = 6000;

/** Stays in the page from one sign-in to the next. */
export const toasts = h("div", { class: "toasts", "aria-live": "polite" });

/**
 * Says how an action ended. Bad news stays until it is dismissed.
 * @param {string} text @param {"good" | "bad"} [tone]
 */
export function toast(text, tone = "good") {
  const element = h("div", { class: `toast ${tone}` }, icon(tone === "good" ? "check" : "alert"), h("p", {}, text));
  element.append(iconButton("close", "Dismiss", () => element.remove()));
  if (toasts.childElementCount >= maxToasts) (toasts.querySelector(".good") ?? toasts.firstElementChild)?.remove();
  toasts.append(element);
  if (tone === "good") setTimeout(() => element.remove(), showMs);
}
