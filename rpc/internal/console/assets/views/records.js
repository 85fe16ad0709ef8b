// A page of history of any kind: its filters, its pages, newest first, and its export.

/** @import { Params } from "../api/types.js" */
/** @import { Desk } from "../model/desk.js" */
/** @import { IconName } from "../ui/icons.js" */
/** @import { Column } from "../ui/table.js" */
import { explain } from "../api/errors.js";
import { statement } from "../api/rest.js";
import { fill, h, refill } from "../ui/dom.js";
import { field, input, select } from "../ui/fields.js";
import { follow } from "../ui/pace.js";
import { blank, button, capital, card, failure, loading, pageHead } from "../ui/parts.js";
import { AccountPicker } from "../ui/picker.js";
import { pager, table } from "../ui/table.js";
import { toast } from "../ui/toast.js";

const pageRows = 50;
const reloadMs = 1500;

/**
 * @template T
 * @typedef {object} Kind
 * @property {string} title
 * @property {string} summary
 * @property {IconName} icon
 * @property {string} noun In the plural.
 * @property {string} method
 * @property {string} route
 * @property {(keyof Desk["seen"])[]} changedBy
 * @property {Record<string, string[]>} choices The parameters to filter by, with their values.
 * @property {Column<T>[]} columns
 */

/** @param {Desk} desk @param {Record<string, string[]>} choices @param {URLSearchParams} query @param {() => void} onChange */
function filters(desk, choices, query, onChange) {
  const chosen = desk.family.accounts.get(Number(query.get("account")));
  const picker = new AccountPicker(desk, "accountIds", { chosen, placeholder: "Any account", onChange });
  const selects = Object.entries(choices).map(([name, values]) =>
    select(name, ["", ...values].map((value) => [value, capital(value) || "Any"]), { onchange: onChange }),
  );
  const day = { type: "date", min: "1970-01-02", max: "9999-12-30", onchange: onChange };
  const [from, till] = [input("from", day), input("till", day)];
  /**
   * A day is the reader's own, as the times in the table are.
   * @param {HTMLInputElement} box @param {string} clock
   */
  const moment = (box, clock) => (box.value && box.validity.valid ? new Date(`${box.value}T${clock}`).toISOString() : undefined);
  return {
    element: h(
      "div",
      { class: "filters" },
      desk.may.isSuper && field("Account", picker.element),
      ...selects.map((each) => field(capital(each.name), each)),
      field("From", from),
      field("Until", till),
    ),
    /** @returns {Params} */
    params: () => ({
      accountIds: picker.account && [picker.account.id],
      ...Object.fromEntries(selects.map(({ name, value }) => [name, value || undefined])),
      from: moment(from, "00:00"),
      till: moment(till, "23:59:59.999"),
    }),
  };
}

/**
 * Saves all that the filters match. The export goes on if the page is left.
 * @param {Desk} desk @param {string} route @param {() => Params} params
 */
function exportButton(desk, route, params) {
  const save = async () => {
    if (element.hasAttribute("aria-busy")) return;
    element.setAttribute("aria-busy", "true");
    try {
      const href = URL.createObjectURL(await statement(route, params(), desk.credentials));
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
 * @param {Desk} desk @param {AbortSignal} until @param {URLSearchParams} query @param {Kind<T>} kind
 */
export function recordsPage(desk, until, query, kind) {
  const body = h("div", { class: "records" }, loading(`Loading ${kind.noun}…`));
  const show = refill(body);
  /** The id after which each page before this one ends. @type {string[]} */
  let trail = [];
  /** @type {T[]} */
  let rows = [];
  let [latest, reading, seenAt] = [0, false, -1];

  const filter = filters(desk, kind.choices, query, () => {
    trail = [];
    void load();
  });
  const pages = pager("Newer", "Older", async (step) => {
    const last = rows.at(-1);
    if (reading) return;
    if (step < 0) trail.pop();
    else if (last) trail.push(last.id);
    await load();
    scrollTo(0, 0);
  });
  const seen = () => kind.changedBy.reduce((sum, method) => sum + desk.seen[method], desk.seen.connection);

  /** @param {boolean} [quietly] It only freshens what is shown, which stays if that fails. */
  async function load(quietly = false) {
    const mine = ++latest;
    const params = filter.params();
    [reading, seenAt] = [!quietly, seen()];
    try {
      const page = { sort: "desc", limit: pageRows + 1, after: trail.at(-1) };
      const found = /** @type {T[]} */ (await desk.link.call(kind.method, { ...params, ...page }));
      if (mine !== latest) return;
      rows = found.slice(0, pageRows);
      pages.update(trail.length, found.length > pageRows);
      if (rows.length > 0) show(table(kind.title, kind.columns, rows));
      else if (Object.values(params).some(Boolean)) show(blank("search", `No ${kind.noun} match`, "Try wider filters."));
      else show(blank(kind.icon, `No ${kind.noun} yet`, "They show here as they happen."));
    } catch (error) {
      if (mine !== latest || (quietly && rows.length > 0)) return;
      rows = [];
      pages.update(trail.length, false);
      fill(body, failure(error, load));
    } finally {
      if (mine === latest) reading = false;
    }
  }

  let freshening = false;
  follow(desk, reloadMs, until, async function freshen() {
    // A text that is selected would be lost, and so would the reader's place.
    const inUse = !getSelection()?.isCollapsed && body.contains(getSelection()?.anchorNode ?? null);
    if (freshening || reading || inUse || seenAt === seen()) return;
    freshening = true;
    await load(seenAt >= 0);
    freshening = false;
    if (seenAt !== seen()) setTimeout(() => until.aborted || document.hidden || freshen(), reloadMs);
  });
  const head = pageHead(kind.title, kind.summary, exportButton(desk, kind.route, filter.params));
  return h("div", { class: "page" }, head, card(kind.title, {}, filter.element, body, pages.element));
}
