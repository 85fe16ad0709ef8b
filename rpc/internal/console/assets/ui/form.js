/** @import { Child } from "./dom.js" */
import { Refusal, explain, invalid } from "../api/errors.js";
import { fill, h } from "./dom.js";
import { notice } from "./parts.js";
import { toast } from "./toast.js";

/**
 * @typedef {object} Submission
 * @property {string} label The label of the submit button.
 * @property {boolean} [danger]
 * @property {Child} [beside] Another button.
 * @property {(say: (progress: string) => void) => unknown} run An error that it throws is shown, at its field if any.
 */

/**
 * A form that runs one submission at a time.
 * @param {Submission} submission @param {...Child} children
 */
export function form({ label, danger, beside, run }, ...children) {
  const messages = h("div", { class: "messages", role: "alert" });
  const submit = h("button", { class: `button ${danger ? "danger" : "primary"}` }, label);
  const element = h("form", { novalidate: true }, ...children, messages, h("footer", {}, beside, submit));

  element.addEventListener("input", clearErrors);
  element.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.repeat) event.preventDefault(); // Holding Enter must not confirm the next step.
  });
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.hasAttribute("aria-busy")) return;
    // The button is not disabled, which would drop the keyboard's focus.
    element.setAttribute("aria-busy", "true");
    clearErrors();
    try {
      const empty = controls().find((control) => control.validity.valueMissing && !control.closest("[hidden]"));
      if (empty) throw invalid(empty.name, "This is required.");
      await run((progress) => fill(messages, notice("warning", progress)));
      fill(messages);
    } catch (error) {
      show(error);
    } finally {
      element.removeAttribute("aria-busy");
    }
  });
  return element;

  function controls() {
    return /** @type {const} */ (["input", "textarea", "select"]).flatMap((tag) => [...element.querySelectorAll(tag)]);
  }

  function clearErrors() {
    fill(messages);
    for (const place of element.querySelectorAll(".error")) fill(place);
    for (const control of controls()) control.removeAttribute("aria-invalid");
  }

  /** @param {unknown} error */
  function show(error) {
    if (!element.isConnected) return toast(explain(error), "bad");
    const name = error instanceof Refusal ? error.field.replace(/\[.*/, "") : "";
    const control = name ? controls().find((each) => each.name === name) : undefined;
    const place = control?.closest(".field")?.querySelector(".error");
    if (!control || !place || control.closest("[hidden]")) {
      fill(messages, notice("danger", explain(error)));
      return messages.scrollIntoView({ block: "nearest" });
    }
    fill(messages);
    fill(
      place,
      explain(error).replace(/^(Is|Has|Leaves) /, (verb) => `This ${verb.toLowerCase()}`),
    );
    control.setAttribute("aria-invalid", "true");
    control.focus();
  }
}
