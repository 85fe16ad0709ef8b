/** @import { Account } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
import { invalid } from "../api/errors.js";
import { matcher } from "../model/accountlist.js";
import { fill, h, newId } from "./dom.js";
import { input } from "./fields.js";
import { accountLabel } from "./names.js";
import { badge } from "./parts.js";

const maxOptions = 30;

/** An input that finds one account among thousands, by name, email or id. */
export class AccountPicker {
  /** @type {Account | undefined} */
  account;
  #list = h("ul", {
    class: "options",
    role: "listbox",
    "aria-label": "Accounts",
    id: newId(),
    hidden: true,
    tabindex: -1,
  });
  /** @type {Account[]} */
  #options = [];
  #active = 0;
  #session;
  #accept;
  #onChange;

  /**
   * @param {Session} session @param {string} name
   * @param {{accept?: (account: Account) => boolean, chosen?: Account, placeholder?: string, onChange?: () => void}} options
   */
  constructor(session, name, { accept = () => true, chosen, placeholder = "Name, email or id", onChange }) {
    this.#session = session;
    this.#accept = accept;
    this.#onChange = onChange;
    this.input = input(name, {
      role: "combobox",
      placeholder,
      "aria-autocomplete": "list",
      "aria-controls": this.#list.id,
      "aria-expanded": "false",
      onclick: () => this.#open(),
      onfocus: () => this.input.select(),
      onblur: () => {
        this.#close();
        if (!this.account) this.#choose(this.#typed());
      },
      onkeydown: (event) => this.#press(event),
      oninput: () => {
        const had = this.account;
        this.account = undefined;
        this.#open();
        if (had) onChange?.();
      },
    });
    this.#list.addEventListener("mousedown", (event) => event.preventDefault()); // The input keeps the focus.
    this.element = h("div", { class: "picker" }, this.input, this.#list);
    this.set(chosen && accept(chosen) ? chosen : undefined);
  }

  /** @param {Account | undefined} account */
  set(account) {
    this.account = account;
    this.input.value = account ? `#${account.id} · ${account.name}` : "";
  }

  /** The account whose whole id or email was typed, or else the only one that has that name, or that matches at all. */
  #typed() {
    const typed = this.input.value.trim().toLowerCase();
    if (!typed) return undefined;
    const id = /^#?(\d+)( ·.*)?$/.exec(typed)?.[1];
    const all = [...this.#session.family.accounts.values()];
    /** @type {((account: Account) => boolean)[]} */
    const tests = id
      ? [(each) => String(each.id) === id]
      : [(each) => each.email.toLowerCase() === typed, (each) => each.name.toLowerCase() === typed, matcher(typed)];
    const [found, another] = tests.map((test) => all.filter(test)).find((matches) => matches.length > 0) ?? [];
    return found && !another && this.#accept(found) ? found : undefined;
  }

  /** Returns the account that was chosen or typed. Text that names no single account is an error. */
  required() {
    const account = this.account ?? this.#typed();
    if (account && this.#accept(account)) return account;
    const typed = this.input.value.trim();
    throw invalid(
      this.input.name,
      `${typed && `“${typed}” does not name one account. `}Choose an account from the list.`,
    );
  }

  /** Like required, but the input may be empty. */
  optional() {
    return this.input.value.trim() ? this.required() : undefined;
  }

  #open() {
    const search = this.account ? "" : this.input.value;
    const found = matcher(search);
    const byId = this.#session.family.accounts.get(Number(search.replace("#", "")));
    this.#options = byId && this.#accept(byId) ? [byId] : [];
    for (const account of this.#session.family.accounts.values()) {
      if (account !== byId && found(account) && this.#accept(account)) this.#options.push(account);
      if (this.#options.length >= maxOptions) break;
    }
    const items = this.#options.map((account) => {
      const attributes = { role: "option", id: newId(), onclick: () => this.#choose(account) };
      return h(
        "li",
        attributes,
        accountLabel(this.#session, account.id),
        account.state !== "active" && badge(account.state),
      );
    });
    const note = items.length === 0 ? "No account matches." : items.length === maxOptions && "Type to find others.";
    fill(this.#list, ...items, note && h("li", { class: "hint", role: "presentation" }, note));
    this.#list.hidden = false;
    this.input.setAttribute("aria-expanded", "true");
    this.#activate(this.account ? this.#options.indexOf(this.account) : 0);
  }

  #close() {
    this.#list.hidden = true;
    this.input.setAttribute("aria-expanded", "false");
    this.input.removeAttribute("aria-activedescendant");
  }

  /** @param {number} index */
  #activate(index) {
    this.#active = Math.max(0, Math.min(index, this.#options.length - 1));
    for (const [i, item] of [...this.#list.querySelectorAll("[role=option]")].entries()) {
      item.setAttribute("aria-selected", String(i === this.#active));
      if (i !== this.#active) continue;
      this.input.setAttribute("aria-activedescendant", item.id);
      item.scrollIntoView({ block: "nearest" });
    }
  }

  /** @param {Account | undefined} account */
  #choose(account) {
    if (!account) return;
    this.set(account);
    this.#close();
    this.#onChange?.();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (this.#list.hidden) {
      if (event.key !== "ArrowDown") return;
      this.#open();
    } else if (event.key === "ArrowDown") this.#activate(this.#active + 1);
    else if (event.key === "ArrowUp") this.#activate(this.#active - 1);
    else if (event.key === "Enter") this.#choose(this.#options[this.#active]);
    else if (event.key === "Escape") this.#close();
    else return;
    event.preventDefault();
  }
}
