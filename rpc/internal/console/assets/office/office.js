/** @import { Refusal } from "../api/errors.js" */
/** @import { Dossier, Settings } from "../client/index.js" */
import { Connection } from "../api/connection.js";

/** @typedef {(office: Office, signal: AbortSignal, query: URLSearchParams) => HTMLElement} View */

/** The scopes that may read customers, the books and the settings. Any one will do. */
export const readerScopes = ["crm", "custody", "engine", "finance"];

const mostEmails = 5000;

/** One operator's connection, scopes, and copy of the venue's settings. */
export class Office {
  /** @type {string[]} */
  scopes = [];
  /** When the connection was lost. Undefined while online. @type {Date | undefined} */
  offlineSince;
  /** As they were last read. @type {Settings} */
  settings = { referenceCurrency: "", currencies: [], symbols: [], verificationLevels: [], feeSchedules: [] };
  /** @type {Map<number, string>} */
  #emails = new Map();
  #changes = new EventTarget();

  /** @param {{key: string, secret: string}} credentials @param {(refusal: Refusal) => void} onEnd */
  constructor(credentials, onEnd) {
    this.credentials = credentials;
    this.connection = new Connection(credentials, {
      onLive: ({ scopes }) => {
        this.scopes = scopes;
        this.offlineSince = undefined;
        this.changed();
      },
      onOffline: () => {
        this.offlineSince ??= new Date();
        this.changed();
      },
      onEnd,
    });
    void this.connection.run();
  }

  /** Whether the key has any of these scopes. @param {...string} scopes */
  has(...scopes) {
    return scopes.some((scope) => this.scopes.includes(scope));
  }

  /** Tells the views to read again: after a write, and when the connection comes or goes. */
  changed() {
    this.#emails.clear();
    this.#changes.dispatchEvent(new Event("change"));
  }

  /** @param {() => unknown} watcher @param {AbortSignal} signal */
  watch(watcher, signal) {
    this.#changes.addEventListener("change", watcher, { signal });
  }

  async readSettings() {
    this.settings = await this.connection.call("operator.getSettings");
    return this.settings;
  }

  /** @param {number} accountId @returns {Promise<Dossier | undefined>} */
  async readAccount(accountId) {
    return (await this.connection.call("operator.getAccounts", { accountId }))[0];
  }

  /** Returns the email of each account, and reads only those that it does not know. @param {number[]} ids */
  async readEmails(ids) {
    if (this.#emails.size > mostEmails) this.#emails.clear();
    /** @type {Map<number, string>} */
    const found = new Map();
    const read = async (/** @type {number} */ id) => {
      const email = this.#emails.get(id) ?? (await this.readAccount(id))?.email ?? "";
      this.#emails.set(id, email);
      found.set(id, email);
    };
    await Promise.all([...new Set(ids)].map(read));
    return found;
  }
}
