/** @import { KeyRecord } from "../client/index.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Column } from "../ui/table.js" */
import { editKey, issueKey, issueStaffKey, revokeKey } from "../actions/key.js";
import { matcher } from "../model/accountlist.js";
import { exact, fixed, parse } from "../model/amount.js";
import { fill, h, updaterOf } from "../ui/dom.js";
import { searchBox } from "../ui/fields.js";
import { reloadOnEvents } from "../ui/redraw.js";
import { nameOf, accountLabel } from "../ui/names.js";
import {
  badge,
  emptyState,
  button,
  card,
  count,
  failure,
  loading,
  noted,
  pageHead,
  userText,
  time,
} from "../ui/parts.js";
import { setQuery } from "../ui/router.js";
import { pager, table } from "../ui/table.js";

const pageRows = 50;

/** @param {Session} session @param {KeyRecord} key */
function limits(session, { accountId, accountIds, ips }) {
  const names = accountIds?.map((id) => nameOf(session, id)).join(", ");
  const some = accountIds ? count(accountIds.length, "account") : "The whole family";
  const reach = h("span", { title: names }, accountId === session.may.superId ? some : "Its own account");
  return h("span", { class: "two-lines" }, reach, h("small", {}, userText(ips.join(", ") || "Any address")));
}

/** The nearest key above one that has a daily limit. @param {KeyRecord} key @param {KeyRecord[]} all @returns {KeyRecord | undefined} */
function limitedMaker({ createdByKey }, all) {
  const maker = createdByKey ? all.find(({ key }) => key === createdByKey) : undefined;
  return !maker || maker.dailyLimit ? maker : limitedMaker(maker, all);
}

/** @param {Session} session @param {KeyRecord} key @param {KeyRecord[]} all */
function daily({ profile }, key, all) {
  const { dailyLimit, dailyUsed = "0" } = key;
  if (!dailyLimit) {
    const maker = limitedMaker(key, all);
    return maker ? noted("Shared", `with ${maker.key}`) : h("span", { class: "hint" }, "None");
  }
  return noted(`${exact(dailyLimit)} ${profile.referenceCurrency}`, `${fixed(parse(dailyUsed))} used`);
}

/** @param {Session} session @param {KeyRecord} key */
function owner(session, { accountId = 0, holderAccountId }) {
  if (!holderAccountId) return accountLabel(session, accountId);
  return noted(userText(nameOf(session, holderAccountId)), `#${holderAccountId} · holds this staff key`);
}

/** @param {KeyRecord} key */
export function scopeChips({ scopes }) {
  return h("span", { class: "scopes" }, ...scopes.map((scope) => h("span", { class: "chip" }, scope)));
}

/** @param {KeyRecord} key @param {"day" | "full"} form */
export function expiry({ expiresAt }, form) {
  if (!expiresAt) return h("span", { class: "hint" }, "Never");
  return new Date(expiresAt) < new Date() ? badge("expired") : time(expiresAt, form);
}

/** @param {Session} session @param {AbortSignal} signal @param {URLSearchParams} query */
export function keysPage(session, signal, query) {
  const body = h("div", { class: "records" }, loading("Loading keys…"));
  const show = updaterOf(body);
  /** Newest first. @type {KeyRecord[] | undefined} */
  let keys;
  /** The key that the caller signed in with. @type {KeyRecord | undefined} */
  let own;
  let [page, search, lastRequest] = [Math.trunc(Number(query.get("page"))) || 0, query.get("q") ?? "", 0];

  /** @param {KeyRecord} key */
  function actions(key) {
    // A row that looks the same is not rebuilt, so its buttons look their key up when they are pressed.
    const current = () => keys?.find((each) => each.key === key.key) ?? key;
    const edit = button("Edit", () => editKey(session, current(), own, load), { kind: "link" });
    const revoke = button("Revoke", () => revokeKey(session, current(), { all: keys ?? [], own }, load), {
      kind: "link risky",
    });
    return h(
      "span",
      { class: "row-actions" },
      session.may.mayEdit(key, own) && edit,
      session.may.mayRevoke(key, own) && revoke,
    );
  }
  /** @type {Column<KeyRecord>[]} */
  const columns = [
    [
      "Key",
      (key) => h("span", { class: "two-lines" }, userText(key.label), h("small", { class: "mono" }, key.key)),
      "clipped",
    ],
    ["Owner", (key) => owner(session, key), "clipped"],
    ["Scopes", scopeChips],
    ["Reach", (key) => limits(session, key), "clipped"],
    ["Daily limit", (key) => daily(session, key, keys ?? [])],
    ["Expires", (key) => expiry(key, "day")],
    ["Action", actions],
  ];
  const pages = pager("Previous", "Next", (step) => {
    page += step;
    setQuery({ page: page || undefined });
    draw();
  });
  const onSearch = (/** @type {string} */ text) => {
    [search, page] = [text, 0];
    setQuery({ q: text, page: undefined }, "replace");
    draw();
  };
  const box = searchBox("Search keys", onSearch, search);
  const { isOwner, verified } = session.may;
  const issueStaff =
    isOwner && verified && button("New staff key", () => issueStaffKey(session, load), { icon: "people" });
  const issue = button("New key", () => issueKey(session, own, load), { icon: "plus", kind: "primary" });

  function draw() {
    if (!keys) return;
    const found = matcher(search);
    const listed = keys.filter(({ label, key, accountId = 0, holderAccountId }) => {
      return found({
        searchText: [
          label.toLowerCase(),
          key,
          session.family.accounts.get(holderAccountId ?? accountId)?.searchText,
        ].join("\n"),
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

  reloadOnEvents(session, ["key"], signal, load);
  const head = pageHead(
    "API keys",
    "For bots, and for employees who should reach only some accounts.",
    issueStaff,
    issue,
  );
  return h(
    "div",
    { class: "page" },
    head,
    card("API keys", {}, h("div", { class: "filters" }, box), body, pages.element),
  );
}
