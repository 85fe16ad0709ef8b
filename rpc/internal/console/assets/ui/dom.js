// The only place where elements are made. A string always becomes a text node.

/**
 * @typedef {Node | string | false | null | undefined} Child
 * @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes
 */

/** @template {Element} E @param {E} element @param {Attributes} attributes @param {Child[]} children */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, ...children);
  return element;
}

/**
 * Makes an element. An attribute whose value is a function, such as onclick, is a listener.
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {Attributes} [attributes] @param {...Child} children
 */
export function h(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {...Child} children
 */
export function svg(tag, attributes, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Replaces an element's children. @param {Element} element @param {...Child} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.filter((child) => typeof child === "string" || child instanceof Node));
}

/**
 * Sets a text only if it differs, which avoids a layout and keeps the user's selection.
 * @param {Element} element @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Whether the user has selected text in an element. A redraw would clear it. @param {Element} element */
export function hasSelectedText(element) {
  const selection = getSelection();
  return selection?.isCollapsed === false && element.contains(selection.anchorNode);
}

/** What the pointer is pressing. Replacing it before the release would lose the click. @type {EventTarget | null} */
let pressed = null;
/** The updates that wait for the release. @type {Map<Element, () => void>} */
const postponed = new Map();

function release() {
  pressed = null;
  const updates = [...postponed.values()];
  postponed.clear();
  for (const update of updates) update();
}
addEventListener("pointerdown", ({ target, button }) => (pressed = button === 0 ? target : null), { capture: true });
for (const end of ["pointerup", "pointercancel", "blur", "change"]) addEventListener(end, () => setTimeout(release));

/**
 * Replaces the children, and moves the keyboard's focus to the new control that equals the focused one.
 * @param {Element} element @param {Node[]} children
 */
function replaceKeepingFocus(element, children) {
  const focused = document.activeElement;
  if (!focused || !element.contains(focused)) return element.replaceChildren(...children);
  const lookalikes = () => [...element.querySelectorAll(focused.tagName)].filter((each) => each.isEqualNode(focused));
  const wasUnique = lookalikes().length === 1; // Otherwise the focus could pass to the button of another row.
  element.replaceChildren(...children);
  const [twin, another] = lookalikes();
  if (wasUnique && twin instanceof HTMLElement && !another) twin.focus({ preventScroll: true });
}

/**
 * Makes a function that fills an element, unless the new children equal the old ones.
 * @param {Element} element @returns {(...children: Child[]) => void}
 */
export function updaterOf(element) {
  /** @type {(...children: Child[]) => void} */
  const update = (...children) => {
    const held = pressed;
    postponed.delete(element);
    if (held instanceof Node && element.contains(held)) {
      // If something else has replaced the children by then, these are out of date.
      postponed.set(element, () => element.contains(held) && update(...children));
      return;
    }
    const draft = element.cloneNode();
    if (draft instanceof Element) fill(draft, ...children);
    if (!draft.isEqualNode(element)) replaceKeepingFocus(element, [...draft.childNodes]);
  };
  return update;
}

let lastId = 0;

export function newId() {
  return `e${++lastId}`;
}
