// A page of history of any kind: its filters, its pages, newest first, its export, and the drawer of one record.

/** @import { Params } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { IconName } from "../ui/icons.js" */
/** @import { Column } from "../ui/table.js" */
import { Refusal, invalid } from "../api/errors.js";
import { Dialog } from "../ui/dialog.js";
import { h, updaterOf } from "../ui/dom.js";
import { exportButton } from "../ui/exportbutton.js";
import { choiceFilter, periodFilter, textFilter } from "../ui/filters.js";
import { pagedList } from "../ui/pagedlist.js";
import { button, capitalize, card, emptyState, failure, loading, pageHead } from "../ui/parts.js";
import { reloadOnEvents } from "../ui/redraw.js";
import { drawerInUrl } from "../ui/router.js";
import { table } from "../ui/table.js";
import { accountFilter } from "./accountfilter.js";

/**
 * @template T
 * @typedef {object} RecordKind
 * @property {string} title
 * @property {string} summary
 * @property {IconName} icon
 * @property {string} noun In the plural.
 * @property {string} method
 * @property {string} route
 * @property {(keyof Session["seen"])[]} changedBy
 * @property {Record<string, readonly string[]>} choices The parameters to filter by, with their values.
 * @property {Column<T>[]} columns
 * @property {(rows: T[]) => Promise<unknown>} [prepare] Reads what else the columns need.
 * @property {[id: string, ...references: string[]]} [searchBy] The parameters that a search tries, in order.
 * @property {{name: string, show: (record: T) => Promise<Child>}} [detail] It needs searchBy.
 */

/** @template T @param {Session} session @param {RecordKind<T>} kind @param {Params} params */
async function read({ connection }, { method }, params) {
  return /** @type {T[]} */ (await connection.call(method, params));
}

/**
 * Returns the parameter that finds a text, and the first record that it finds.
 * @template T @param {Session} session @param {RecordKind<T>} kind @param {string[]} names @param {string} text
 * @returns {Promise<{params: Params, found?: T}>}
 */
async function search(session, kind, names, text) {
  let params;
  for (const name of names) {
    try {
      const [found] = await read(session, kind, { [name]: text, limit: 1 });
      params = { [name]: text };
      if (found) return { params, found };
    } catch (error) {
      if (!(error instanceof Refusal && error.field.startsWith(name))) throw error; // Otherwise the text is not of this form.
    }
  }
  if (!params) throw invalid("q", `“${text}” is not an id or a reference.`);
  return { params };
}

/** @template T @param {Session} session @param {RecordKind<T>} kind @param {string} id */
function openRecord(session, kind, id) {
  const { detail, searchBy } = kind;
  if (!detail || !searchBy) return undefined;
  const drawer = new Dialog("drawer");
  const body = h("div", {}, loading("Loading…"));
  const show = updaterOf(body);
  const load = async (again = false) => {
    try {
      const { found } = await search(session, kind, [searchBy[0]], id);
      show(
        found
          ? await detail.show(found)
          : emptyState("search", "Not found", "It may belong to an account that you cannot see."),
      );
    } catch (error) {
      if (!again) show(failure(error, load));
    }
  };
  reloadOnEvents(session, kind.changedBy, drawer.signal, load);
  return drawer.show(`${detail.name} ${id}`, body);
}

/**
 * @template {{id: string}} T
 * @param {Session} session @param {AbortSignal} signal @param {URLSearchParams} query @param {RecordKind<T>} kind
 */
export function recordsPage(session, signal, query, kind) {
  const context = { query, onChange: () => list.restart() };
  const account = accountFilter(session, context);
  const period = periodFilter(context);
  const text = kind.searchBy && textFilter(context, "Id or reference", signal);
  const choices = Object.entries(kind.choices).map(([name, values]) => {
    /** @type {[string, string][]} */
    const options = ["", ...values].map((value) => [value, capitalize(value) || "Any"]);
    return { name, ...choiceFilter(context, name, capitalize(name), options) };
  });
  let filtered = false;

  /** The list and the export both read the filters here, as they are on the screen. @returns {Promise<Params>} */
  async function params() {
    const chosen = {
      accountIds: account.value(),
      ...period.value(),
      ...Object.fromEntries(choices.map(({ name, value }) => [name, value()])),
    };
    const sought = text?.value();
    return { ...chosen, ...(sought && (await search(session, kind, kind.searchBy ?? [], sought)).params) };
  }

  const open = drawerInUrl(signal, (id) => openRecord(session, kind, id));
  /** @type {Column<T>[]} */
  const idColumn = kind.detail ? [["Id", ({ id }) => button(id, () => open(id), { kind: "link mono" })]] : [];
  const list = pagedList(query, signal, {
    noun: kind.noun,
    turns: ["Newer", "Older"],
    idOf: (/** @type {T} */ row) => row.id,
    async read(page) {
      const filter = await params();
      const rows = await read(session, kind, { ...filter, ...page, sort: "desc" });
      await kind.prepare?.(rows);
      filtered = Object.values(filter).some(Boolean);
      return rows;
    },
    draw(rows) {
      if (rows.length > 0) return table(kind.title, [...kind.columns, ...idColumn], rows);
      if (filtered)
        return emptyState("search", `No ${kind.noun} match`, "Try wider filters. An id or a reference must be whole.");
      return emptyState(kind.icon, `No ${kind.noun} yet`, "They show here as they happen.");
    },
  });
  reloadOnEvents(session, kind.changedBy, signal, list.load, () => list.inUse || account.editing);

  const filters = h(
    "div",
    { class: "filters" },
    account.element,
    ...choices.map((each) => each.element),
    ...period.elements,
    text?.element,
  );
  const head = pageHead(kind.title, kind.summary, exportButton(session.credentials, kind.route, params));
  return h("div", { class: "page" }, head, card(kind.title, {}, filters, ...list.elements));
}
