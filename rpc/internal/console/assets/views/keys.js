/** @import { Key } from "../api/types.js" */
/** @import { Desk } from "../model/desk.js" */
/** @import { Column } from "../ui/table.js" */
import { issueKey, revokeKey } from "../actions/key.js";
import { matcher } from "../model/roster.js";
import { fill, h, refill } from "../ui/dom.js";
import { searchBox } from "../ui/fields.js";
import { follow } from "../ui/pace.js";
import { nameOf, party } from "../ui/names.js";
import { badge, blank, button, card, count, failure, loading, pageHead, theirs, time } from "../ui/parts.js";
import { pager, table } from "../ui/table.js";

const pageRows = 50;
const reloadMs = 3000;

/** @param {Desk} desk @param {Key} key */
function limits(desk, { accountId, accountIds, ips }) {
  const names = accountIds?.map((id) => nameOf(desk, id)).join(", ");
  const some = accountIds ? count(accountIds.length, "account") : "The whole family";
  const reach = h("span", { title: names }, accountId === desk.may.superId ? some : "Its own account");
  return h("span", { class: "party" }, reach, h("small", {}, theirs(ips.join(", ") || "Any address")));
}

/** @param {Key} key */
function expiry({ expiresAt }) {
  if (!expiresAt) return h("span", { class: "hint" }, "Never");
  return new Date(expiresAt) < new Date() ? badge("expired") : time(expiresAt);
}

/** @param {Desk} desk @param {AbortSignal} until */
export function keysPage(desk, until) {
  const body = h("div", { class: "records" }, loading("Loading keys…"));
  const show = refill(body);
  /** Newest first. @type {Key[] | undefined} */
  let keys;
  /** The key that the caller signed in with. @type {Key | undefined} */
  let own;
  let [page, search, latest, seenAt] = [0, "", 0, -1];

  /** @param {Key} key */
  const revoke = (key) => button("Revoke", () => revokeKey(desk, key, key.key === own?.key, load), { kind: "link risky" });
  /** @type {Column<Key>[]} */
  const columns = [
    ["Key", (key) => h("span", { class: "party" }, theirs(key.label), h("small", { class: "mono" }, key.key)), "clipped"],
    ["Owner", (key) => party(desk, key.accountId), "clipped"],
    ["Scopes", (key) => h("span", { class: "scopes" }, ...key.scopes.map((scope) => h("span", { class: "chip" }, scope)))],
    ["Limits", (key) => limits(desk, key), "clipped"],
    ["Expires", expiry],
    ["Action", (key) => desk.may.mayRevoke(key, own) && revoke(key)],
  ];
  const pages = pager("Previous", "Next", (step) => {
    page += step;
    draw();
  });
  const box = searchBox("Search keys", (text) => {
    [search, page] = [text, 0];
    draw();
  });
  const issue = button("New key", () => issueKey(desk, own, load), { icon: "plus", kind: "primary" });

  function draw() {
    if (!keys) return;
    const found = matcher(search);
    const listed = keys.filter(({ label, key, accountId }) => {
      return found({ words: [label.toLowerCase(), key, desk.family.accounts.get(accountId)?.words].join("\n") });
    });
    page = Math.max(0, Math.min(page, Math.ceil(listed.length / pageRows) - 1));
    pages.update(page, listed.length > (page + 1) * pageRows);
    if (listed.length > 0) show(table("API keys", columns, listed.slice(page * pageRows, (page + 1) * pageRows)));
    else if (keys.length > 0) show(blank("search", "No key matches", "Search by label, key or owner."));
    else show(blank("key", "No API keys yet", "Issue one for a bot, or a limited one for an employee."));
  }

  async function load() {
    const mine = ++latest;
    try {
      const answer = await desk.link.call("getApiKeys");
      if (mine !== latest) return;
      keys = answer.reverse();
      const { credentials } = desk;
      own = "key" in credentials ? keys.find(({ key }) => key === credentials.key.toLowerCase()) : undefined;
      draw();
    } catch (error) {
      if (mine === latest && !keys) fill(body, failure(error, load));
    }
  }

  follow(desk, reloadMs, until, () => {
    const seen = desk.seen.key + desk.seen.connection;
    if (seen !== seenAt) void load();
    seenAt = seen;
  });
  const head = pageHead("API keys", "For bots, and for employees who should reach only some accounts.", issue);
  return h("div", { class: "page" }, head, card("API keys", {}, h("div", { class: "filters" }, box), body, pages.element));
}
