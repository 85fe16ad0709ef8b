/** @import { Child } from "./dom.js" */
import { fill, h, newId } from "./dom.js";
import { button, iconButton } from "./parts.js";
import { raiseToasts, toast } from "./toast.js";

// When a dialog moves to its next step, another button can appear under the pointer. The second click of a double
// click must not press it, above all if it is the confirm button.
const doubleClickMs = 1000;
let changedAt = -Infinity;

/** @param {MouseEvent} event */
function dropSecondClick(event) {
  if (event.detail < 2 || event.timeStamp - changedAt > doubleClickMs) return;
  event.preventDefault();
  event.stopPropagation();
}
addEventListener("mousedown", dropSecondClick, { capture: true });
addEventListener("click", dropSecondClick, { capture: true });

/** A modal dialog, which shows one step at a time. */
export class Dialog {
  #title = h("h2", { id: newId() });
  #body = h("div", { class: "dialog-body" });
  #lifetime = new AbortController();
  /** Aborts when it closes. */
  signal = this.#lifetime.signal;
  #element;
  #closeButton = iconButton("close", "Close", () => this.close());

  /** @param {"dialog" | "drawer"} [kind] A drawer opens at the side, and a click outside closes it. */
  constructor(kind = "dialog") {
    const head = h("header", {}, this.#title, this.#closeButton);
    this.#element = h("dialog", { class: kind, "aria-labelledby": this.#title.id }, h("div", {}, head, this.#body));
    // This uses keydown, because a browser lets a page prevent the cancel event only once.
    const keepOpen = (/** @type {KeyboardEvent} */ event) =>
      event.key === "Escape" && this.#closeButton.disabled && event.preventDefault();
    addEventListener("keydown", keepOpen, { signal: this.signal });
    addEventListener("beforeunload", (event) => this.#closeButton.disabled && event.preventDefault(), { signal: this.signal });
    this.#element.addEventListener("close", () => this.close());
    this.#element.addEventListener(
      "mousedown",
      ({ target }) => kind === "drawer" && target === this.#element && this.close(),
    );
    document.body.append(this.#element);
  }

  /** @param {Child} title @param {...Child} children */
  show(title, ...children) {
    if (this.signal.aborted) return this;
    changedAt = performance.now();
    fill(this.#title, title);
    fill(this.#body, ...children);
    if (!this.#element.open) this.#element.showModal();
    raiseToasts();
    const first = [
      "[autofocus]",
      "input:not([hidden] *), textarea:not([readonly]), select:not([hidden] *)",
      "footer .primary, footer .danger",
    ]
      .map((selector) => this.#body.querySelector(selector))
      .find(Boolean);
    if (first instanceof HTMLElement) first.focus();
    return this;
  }

  cancelButton() {
    return button("Cancel", () => this.close());
  }

  /** Blocks closing, and warns before the tab is left, while a call is running. Neither would stop the call. @param {boolean} held */
  hold(held) {
    this.#closeButton.disabled = held;
  }

  /** Closes it, and says what was done. @param {string} done */
  finish(done) {
    this.close();
    toast(done);
  }

  close() {
    if (this.signal.aborted) return;
    changedAt = performance.now();
    this.#lifetime.abort();
    this.#element.close();
    this.#element.remove();
    raiseToasts();
  }
}

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}
