// A page of history of any kind: its filters, its pages, newest first, and its export.

/** @import { Params } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { IconName } from "../ui/icons.js" */
/** @import { Column } from "../ui/table.js" */
import { explain, invalid } from "../api/errors.js";
import { exportCsv } from "../api/rest.js";
import { fill, h, updaterOf } from "../ui/dom.js";
import { field, input, select } from "../ui/fields.js";
import { redrawOnChange } from "../ui/redraw.js";
import { emptyState, button, capitalize, card, failure, loading, pageHead } from "../ui/parts.js";
import { AccountPicker } from "../ui/picker.js";
import { pager, table } from "../ui/table.js";
import { toast } from "../ui/toast.js";

const pageRows = 50;
const reloadMs = 1500;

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
 * @property {Record<string, string[]>} choices The parameters to filter by, with their values.
 * @property {Column<T>[]} columns
 */

/**
 * @param {Session} session @param {Record<string, string[]>} choices
 * @param {URLSearchParams} query @param {() => void} onChange
 */
function filters(session, choices, query, onChange) {
  const chosen = session.family.accounts.get(Number(query.get("account")));
  const picker = new AccountPicker(session, "accountIds", { chosen, placeholder: "Any account", onChange });
  const selects = Object.entries(choices).map(([name, values]) =>
    select(
      name,
      ["", ...values].map((value) => [value, capitalize(value) || "Any"]),
      { onchange: onChange },
    ),
  );
  const day = { type: "date", min: "1970-01-02", max: "9999-12-30", onchange: onChange };
  const [from, till] = [input("from", day), input("till", day)];
  /**
   * Dates are in the user's time zone, like the times in the table.
   * @param {HTMLInputElement} box @param {string} clock
   */
  const timeOf = (box, clock) =>
    box.value && box.validity.valid ? new Date(`${box.value}T${clock}`).toISOString() : undefined;
  return {
    element: h(
      "div",
      { class: "filters" },
      session.may.isSuper && field("Account", picker.element),
      ...selects.map((each) => field(capitalize(each.name), each)),
      field("From", from),
      field("Until", till),
    ),
    /** @returns {Params} */
    params: () => ({
      accountIds: picker.account && [picker.account.id],
      ...Object.fromEntries(selects.map(({ name, value }) => [name, value || undefined])),
      from: timeOf(from, "00:00"),
      till: timeOf(till, "23:59:59.999"),
    }),
  };
}

/**
 * Saves all that the filters match. The export goes on if the page is left.
 * @param {Session} session @param {string} route @param {() => Params} params
 */
function exportButton(session, route, params) {
  const save = async () => {
    if (element.hasAttribute("aria-busy")) return;
    element.setAttribute("aria-busy", "true");
    try {
      const href = URL.createObjectURL(await exportCsv(route, params(), session.credentials));
      h("a", { href, download: `${route.split("/").pop()}-${new Date().toISOString().slice(0, 10)}.csv` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      toast(explain(error), "bad");
    } finally {
      element.removeAttribute("aria-busy");
    }
  };
  const element = button("Export CSV", save, { icon: "deposit" });
  return element;
}

/**
 * @template {{id: string}} T
 * @param {Session} session @param {AbortSignal} signal @param {URLSearchParams} query @param {RecordKind<T>} kind
 */
export function recordsPage(session, signal, query, kind) {
  const body = h("div", { class: "records" }, loading(`Loading ${kind.noun}…`));
  const show = updaterOf(body);
  /** The last id of each page before this one. @type {string[]} */
  let pageEnds = [];
  /** @type {T[]} */
  let rows = [];
  let [lastRequest, reading, seenAt] = [0, false, -1];

  const filter = filters(session, kind.choices, query, () => {
    pageEnds = [];
    void load();
  });
  const pages = pager("Newer", "Older", async (step) => {
    const last = rows.at(-1);
    if (reading) return;
    if (step < 0) pageEnds.pop();
    else if (last) pageEnds.push(last.id);
    await load();
    scrollTo(0, 0);
  });
  const seen = () => kind.changedBy.reduce((sum, method) => sum + session.seen[method], session.seen.connection);

  /** @param {boolean} [inBackground] A background reload. If it fails, the current rows stay. */
  async function load(inBackground = false) {
    const request = ++lastRequest;
    const params = filter.params();
    [reading, seenAt] = [!inBackground, seen()];
    try {
      if (params.from && params.till && params.from > params.till)
        throw invalid("from", "“From” is later than “Until”. Swap them, or correct one");
      const page = { sort: "desc", limit: pageRows + 1, after: pageEnds.at(-1) };
      const found = /** @type {T[]} */ (await session.connection.call(kind.method, { ...params, ...page }));
      if (request !== lastRequest) return;
      rows = found.slice(0, pageRows);
      pages.update(pageEnds.length, found.length > pageRows);
      if (rows.length > 0) show(table(kind.title, kind.columns, rows));
      else if (Object.values(params).some(Boolean))
        show(emptyState("search", `No ${kind.noun} match`, "Try wider filters."));
      else show(emptyState(kind.icon, `No ${kind.noun} yet`, "They show here as they happen."));
    } catch (error) {
      if (request !== lastRequest || (inBackground && rows.length > 0)) return;
      rows = [];
      pages.update(pageEnds.length, false);
      fill(body, failure(error, load));
    } finally {
      if (request === lastRequest) reading = false;
    }
  }

  let reloading = false;
  redrawOnChange(session, reloadMs, signal, async function reload() {
    // Reloading would clear the user's text selection, so wait while there is one.
    const inUse = !getSelection()?.isCollapsed && body.contains(getSelection()?.anchorNode ?? null);
    if (reloading || reading || inUse || seenAt === seen()) return;
    reloading = true;
    await load(seenAt >= 0);
    reloading = false;
    if (seenAt !== seen()) setTimeout(() => signal.aborted || document.hidden || reload(), reloadMs);
  });
  const head = pageHead(kind.title, kind.summary, exportButton(session, kind.route, filter.params));
  return h("div", { class: "page" }, head, card(kind.title, {}, filter.element, body, pages.element));
}
