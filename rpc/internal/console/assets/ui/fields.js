/** @import { Attributes, Child } from "./dom.js" */
import { Refusal, invalid } from "../api/errors.js";
import { h, newId } from "./dom.js";
import { icon } from "./icons.js";
import { iconButton } from "./parts.js";

/**
 * Name it after the API parameter, so that the form can show a refusal next to it.
 * @param {string} name @param {Attributes} [attributes]
 */
export function input(name, attributes = {}) {
  return h("input", { name, autocomplete: "off", spellcheck: "false", autocapitalize: "off", ...attributes });
}

/**
 * An input for one long line, such as an address. It wraps, so that all of it can be checked.
 * @param {string} name @param {Attributes} [attributes]
 */
export function wrappingInput(name, attributes = {}) {
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    if (!event.repeat) box.form?.requestSubmit();
  };
  const box = h("textarea", {
    name,
    class: "mono",
    spellcheck: "false",
    autocapitalize: "off",
    onkeydown,
    ...attributes,
  });
  return box;
}

/** @param {string} name @param {[value: string, label: string][]} options @param {Attributes} [attributes] */
export function select(name, options, attributes = {}) {
  return h("select", { name, ...attributes }, ...options.map(([value, label]) => h("option", { value }, label)));
}

/**
 * A select with a value already chosen, if it is among the options.
 * @param {string} name @param {[value: string, label: string][]} options @param {string | null} chosen @param {Attributes} [attributes]
 */
export function selectWith(name, options, chosen, attributes) {
  const element = select(name, options, attributes);
  if (options.some(([value]) => value === chosen)) element.value = chosen ?? "";
  return element;
}

/** @param {{currency: string}[]} currencies @returns {[string, string][]} */
export function currencyOptions(currencies) {
  return currencies.map(({ currency }) => [currency, currency]);
}

export function codeInput(required = true) {
  return input("otp", {
    class: "code",
    inputmode: "numeric",
    autocomplete: "one-time-code",
    maxlength: 7,
    required,
  });
}

/** A field for a 2FA code, which appears only once the server has asked for one. */
export function codeOnDemand() {
  const code = codeInput(false);
  const element = field("2FA code", code, "The family's policy has a delay, so this needs a code not used before.");
  element.hidden = true;
  return {
    element,
    /** @param {(otp: string | undefined) => Promise<unknown>} call */
    async send(call) {
      try {
        await call(code.value || undefined);
      } catch (error) {
        if (error instanceof Refusal && error.field === "otp") element.hidden = false;
        throw error;
      }
    },
  };
}

/** @param {string} name @param {"current" | "new"} which */
export function passwordInput(name, which) {
  return input(name, { type: "password", autocomplete: `${which}-password`, maxlength: 256, required: true });
}

/** @param {string} label @param {(text: string) => void} onSearch @param {string} [value] */
export function searchBox(label, onSearch, value) {
  const box = input("search", {
    value,
    type: "search",
    placeholder: label,
    "aria-label": label,
    oninput: () => onSearch(box.value),
  });
  return h("div", { class: "search" }, icon("search"), box);
}

/**
 * Gives a control its label, its hint and a place for its error.
 * @param {string} label @param {HTMLElement} control The control, or an element around it. @param {Child} [hint]
 */
export function field(label, control, hint) {
  const id = newId();
  const target = control.querySelector("input, textarea") ?? control;
  target.id = id;
  target.setAttribute("aria-describedby", `${id}-error ${id}-hint`);
  return h(
    "div",
    { class: "field" },
    h("label", { for: id }, label),
    control,
    h("p", { class: "error", id: `${id}-error`, role: "alert" }),
    h("div", { class: "hint", id: `${id}-hint` }, hint),
  );
}

/** @param {...Child} fields */
export function sideBySide(...fields) {
  return h("div", { class: "side-by-side" }, ...fields);
}

/** @param {HTMLInputElement} box @param {string} label @param {string} hint */
export function choice(box, label, hint) {
  return h("label", { class: "choice" }, box, h("span", {}, h("strong", {}, label), h("small", {}, hint)));
}

/** A checkbox whose explanation is below its label. @param {string} name @param {string} label @param {string} hint */
export function option(name, label, hint, checked = false) {
  const box = input(name, { type: "checkbox", checked });
  const element = choice(box, label, hint);
  element.classList.add("stacked");
  return { box, element };
}

/** Splits a list that a person typed. @param {string} text */
export function listed(text) {
  return text.split(/[\s,]+/).filter(Boolean);
}

/** A read-only field with a copy button. @param {string} label @param {string} value @param {Child} [hint] */
export function copyable(label, value, hint) {
  const box = wrappingInput("", { readonly: true, onfocus: () => box.select() });
  box.value = value;
  const copy = iconButton("copy", `Copy the ${label.toLowerCase()}`, async () => {
    box.select();
    // Pages on plain HTTP have no navigator.clipboard.
    const copied = await (navigator.clipboard?.writeText(value).then(
      () => true,
      () => false,
    ) ?? document.execCommand("copy"));
    if (copied) copy.replaceChildren(icon("check"));
  });
  return field(label, h("div", { class: "joined" }, box, copy), hint);
}

/**
 * A row of buttons of which one is pressed.
 * @template {string} T
 * @param {string} label @param {[T, string][]} options @param {T} chosen @param {(value: T) => void} onChoose
 */
export function segments(label, options, chosen, onChoose) {
  const buttons = options.map(([value, text]) => {
    const onclick = () => {
      for (const each of buttons) each.setAttribute("aria-pressed", String(each === own));
      onChoose(value);
    };
    const own = h("button", { type: "button", "aria-pressed": String(value === chosen), onclick }, text);
    return own;
  });
  return h("div", { class: "segments", role: "group", "aria-label": label }, ...buttons);
}

/** Two inputs for a new password, which must match. @param {string} name */
export function newPasswordFields(name) {
  const password = passwordInput(name, "new");
  const again = passwordInput("again", "new");
  return {
    fields: [field("New password", password, "At least 10 characters."), field("The same again", again)],
    value() {
      if (password.value !== again.value) throw invalid("again", "The two passwords differ.");
      return password.value;
    },
  };
}
