/** @import { Key } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Column } from "../ui/table.js" */
import { issueKey, revokeKey } from "../actions/key.js";
import { matcher } from "../model/accountlist.js";
import { exact } from "../model/amount.js";
import { fill, h, updaterOf } from "../ui/dom.js";
import { searchBox } from "../ui/fields.js";
import { redrawOnChange } from "../ui/redraw.js";
import { nameOf, accountLabel } from "../ui/names.js";
import { badge, emptyState, button, card, count, failure, loading, pageHead, userText, time } from "../ui/parts.js";
import { pager, table } from "../ui/table.js";

const pageRows = 50;
const reloadMs = 3000;

/** @param {Session} session @param {Key} key */
function limits(session, { accountId, accountIds, ips, dailyLimit }) {
  const names = accountIds?.map((id) => nameOf(session, id)).join(", ");
  const some = accountIds ? count(accountIds.length, "account") : "The whole family";
  const reach = h("span", { title: names }, accountId === session.may.superId ? some : "Its own account");
  const daily = dailyLimit && h("small", {}, `${exact(dailyLimit)} ${session.profile.referenceCurrency} in 24 h`);
  return h("span", { class: "two-lines" }, reach, h("small", {}, userText(ips.join(", ") || "Any address")), daily);
}

/** @param {Session} session @param {Key} key */
function owner(session, { accountId, holderAccountId }) {
  const holder = holderAccountId && h("small", {}, "Staff key, held by ", userText(nameOf(session, holderAccountId)));
  return h("span", { class: "two-lines" }, accountLabel(session, accountId), holder || undefined);
}

/** @param {Key} key */
function expiry({ expiresAt }) {
  if (!expiresAt) return h("span", { class: "hint" }, "Never");
  return new Date(expiresAt) < new Date() ? badge("expired") : time(expiresAt);
}

/** @param {Session} session @param {AbortSignal} signal */
export function keysPage(session, signal) {
  const body = h("div", { class: "records" }, loading("Loading keys…"));
  const show = updaterOf(body);
  /** Newest first. @type {Key[] | undefined} */
  let keys;
  /** The key that the caller signed in with. @type {Key | undefined} */
  let own;
  let [page, search, lastRequest, seenAt] = [0, "", 0, -1];

  /** @param {Key} key */
  const revoke = (key) =>
    button("Revoke", () => revokeKey(session, key, key.key === own?.key, load), { kind: "link risky" });
  /** @type {Column<Key>[]} */
  const columns = [
    [
      "Key",
      (key) => h("span", { class: "two-lines" }, userText(key.label), h("small", { class: "mono" }, key.key)),
      "clipped",
    ],
    ["Owner", (key) => owner(session, key), "clipped"],
    [
      "Scopes",
      (key) => h("span", { class: "scopes" }, ...key.scopes.map((scope) => h("span", { class: "chip" }, scope))),
    ],
    ["Limits", (key) => limits(session, key), "clipped"],
    ["Expires", expiry],
    ["Action", (key) => session.may.mayRevoke(key, own) && revoke(key)],
  ];
  const pages = pager("Previous", "Next", (step) => {
    page += step;
    draw();
  });
  const box = searchBox("Search keys", (text) => {
    [search, page] = [text, 0];
    draw();
  });
  const issue = button("New key", () => issueKey(session, own, load), { icon: "plus", kind: "primary" });

  function draw() {
    if (!keys) return;
    const found = matcher(search);
    const listed = keys.filter(({ label, key, accountId }) => {
      return found({
        searchText: [label.toLowerCase(), key, session.family.accounts.get(accountId)?.searchText].join("\n"),
      });
    });
    page = Math.max(0, Math.min(page, Math.ceil(listed.length / pageRows) - 1));
    pages.update(page, listed.length > (page + 1) * pageRows);
    if (listed.length > 0) show(table("API keys", columns, listed.slice(page * pageRows, (page + 1) * pageRows)));
    else if (keys.length > 0) show(emptyState("search", "No key matches", "Search by label, key or owner."));
    else show(emptyState("key", "No API keys yet", "Issue one for a bot, or a limited one for an employee."));
  }

  async function load() {
    const request = ++lastRequest;
    try {
      const answer = await session.connection.call("getApiKeys");
      if (request !== lastRequest) return;
      keys = answer.reverse();
      const { credentials } = session;
      own = "key" in credentials ? keys.find(({ key }) => key === credentials.key.toLowerCase()) : undefined;
      draw();
    } catch (error) {
      if (request === lastRequest && !keys) fill(body, failure(error, load));
    }
  }

  redrawOnChange(session, reloadMs, signal, () => {
    const seen = session.seen.key + session.seen.connection;
    if (seen !== seenAt) void load();
    seenAt = seen;
  });
  const head = pageHead("API keys", "For bots, and for employees who should reach only some accounts.", issue);
  return h(
    "div",
    { class: "page" },
    head,
    card("API keys", {}, h("div", { class: "filters" }, box), body, pages.element),
  );
}
