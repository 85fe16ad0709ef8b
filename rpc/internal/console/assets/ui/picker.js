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
  #list = h("ul", { class: "options", role: "listbox", id: newId(), hidden: true, tabindex: -1 });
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
      onblur: () => this.#close(),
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

  /** Returns the account chosen, or the one whose whole id or email was typed. */
  required() {
    const typed = this.input.value.trim().toLowerCase().replace(/^#/, "");
    const named = (/** @type {Account} */ each) => String(each.id) === typed || each.email.toLowerCase() === typed;
    const account = this.account ?? [...this.#session.family.accounts.values()].find(named);
    if (!account || !this.#accept(account)) throw invalid(this.input.name, "Choose an account from the list.");
    return account;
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
