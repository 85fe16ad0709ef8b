import { fill, h, newId } from "./dom.js";

const rowPixels = 52; // As in tables.css.
const spareRows = 4;

/** @typedef {{element: HTMLElement, update(): void}} Row */

/**
 * A grid of any length. Only the visible rows are in the DOM. It is a single Tab stop, and the arrow keys move a
 * cursor over the rows. The cursor follows its item when the order changes.
 * @template T
 */
export class VirtualGrid {
  /** @type {T[]} */
  #items = [];
  /** @type {Map<T, Row>} */
  #rows = new Map();
  /** @type {T | undefined} */
  #cursor;
  #body = h("div", { class: "rows", role: "rowgroup" });
  // Cached from scroll and resize events, so that drawing never forces a layout.
  #scrollTop = 0;
  #height = 0;
  #parts;

  /**
   * @param {{label: string, head: HTMLElement, foot: HTMLElement, row: (item: T) => Row,
   *   onOpen: (item: T) => void, onToggle: (item: T) => void}} parts
   * @param {AbortSignal} signal
   */
  constructor(parts, signal) {
    this.#parts = parts;
    const attributes = { class: "grid", role: "grid", tabindex: 0, "aria-label": parts.label };
    this.element = h("div", attributes, parts.head, this.#body, parts.foot);
    this.element.addEventListener("keydown", (event) => this.#press(event));
    this.element.addEventListener("scroll", () => this.#measure());
    this.element.addEventListener("focus", () => {
      const byKeyboard = this.element.matches(":focus-visible");
      if (byKeyboard && this.#cursor === undefined) this.#moveTo(Math.ceil(this.#scrollTop / rowPixels));
    });
    const sizes = new ResizeObserver(() => this.#measure());
    for (const watched of [this.element, parts.head]) sizes.observe(watched);
    signal.addEventListener("abort", () => sizes.disconnect());
  }

  /** Whether the pointer or the keyboard focus is on the rows. They should not be reordered then. */
  get hoveredOrFocused() {
    return (
      (matchMedia("(hover: hover)").matches && this.#body.matches(":hover")) || this.element.matches(":focus-visible")
    );
  }

  /** @param {T[]} items @param {boolean} [remake] Discards the existing rows, and builds them again. */
  show(items, remake = false) {
    this.#items = items;
    if (remake) this.#rows.clear();
    if (this.#cursor !== undefined && !items.includes(this.#cursor)) this.#cursor = undefined;
    this.#body.style.height = `${items.length * rowPixels}px`;
    this.element.ariaRowCount = String(items.length + 2);
    this.draw();
  }

  draw() {
    const first = Math.max(0, Math.floor(this.#scrollTop / rowPixels) - spareRows);
    const visible = this.#items.slice(first, first + Math.ceil(this.#height / rowPixels) + 2 * spareRows);
    this.#rows = new Map(visible.map((item) => [item, this.#rows.get(item) ?? this.#make(item)]));
    const rows = [...this.#rows];
    for (const [index, [item, { element, update }]] of rows.entries()) {
      const place = String(first + index + 2);
      if (element.ariaRowIndex !== place) {
        element.ariaRowIndex = place;
        element.style.top = `${(first + index) * rowPixels}px`;
      }
      element.classList.toggle("cursor", item === this.#cursor);
      update();
    }
    const elements = rows.map(([, row]) => row.element);
    const { children } = this.#body;
    if (elements.length !== children.length || elements.some((each, i) => each !== children[i]))
      fill(this.#body, ...elements);
    const cursor = this.#cursor === undefined ? undefined : this.#rows.get(this.#cursor);
    if (cursor) this.element.setAttribute("aria-activedescendant", cursor.element.id);
    else this.element.removeAttribute("aria-activedescendant");
  }

  /** @param {T} item */
  #make(item) {
    const row = this.#parts.row(item);
    row.element.id = newId();
    row.element.addEventListener("click", ({ target }) => {
      if (!(target instanceof Element) || target.closest("button")) return;
      this.#cursor = item;
      this.element.focus({ preventScroll: true });
      if (target.closest(".tick")) this.#parts.onToggle(item);
      else this.#parts.onOpen(item);
    });
    return row;
  }

  #measure() {
    this.#scrollTop = this.element.scrollTop;
    this.#height = this.element.clientHeight;
    const { scrollLeft, scrollWidth, clientWidth } = this.element;
    this.element.classList.toggle("more-before", scrollLeft > 0);
    this.element.classList.toggle("more-after", scrollLeft + clientWidth < scrollWidth - 1);
    this.draw();
  }

  /** The pixels between the head and the foot. */
  get #room() {
    return this.#height - this.#parts.head.offsetHeight - this.#parts.foot.offsetHeight;
  }

  /** @param {number} wanted */
  #moveTo(wanted) {
    const index = Math.max(0, Math.min(wanted, this.#items.length - 1));
    this.#cursor = this.#items[index];
    const top = index * rowPixels;
    this.element.scrollTop = Math.min(top, Math.max(this.element.scrollTop, top + rowPixels - this.#room));
    this.#measure();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.target !== this.element) return;
    const cursor = this.#cursor;
    const at = cursor === undefined ? -1 : this.#items.indexOf(cursor);
    const page = Math.max(1, Math.floor(this.#room / rowPixels));
    /** @type {Record<string, number>} */
    const places = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Home: 0,
      End: Infinity,
    };
    const place = places[event.key];
    if (place !== undefined) this.#moveTo(place);
    else if (event.key === "Enter" && cursor !== undefined) this.#parts.onOpen(cursor);
    else if (event.key === " " && cursor !== undefined) this.#parts.onToggle(cursor);
    else return;
    event.preventDefault();
  }
}
