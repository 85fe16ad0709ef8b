/** @import { AccountStatus, AuditRecord, Change } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { RecordKind } from "./records.js" */
/** @import { View } from "./shell.js" */
import { accountSetBy, describeChange } from "../model/activity.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { button, facts, time } from "../ui/parts.js";
import { author } from "./author.js";
import { accountNames } from "./feed.js";
import { recordsPage } from "./records.js";

const lookBackRows = 200;

/** @param {AuditRecord} audit */
function changeOf({ event, record }) {
  return /** @type {Change} */ ({ method: event, params: record });
}

/**
 * Finds how an account was before a change of its ACL, which tells a renaming from a switch.
 * @param {Session} session @param {AuditRecord} audit @returns {Promise<Partial<AccountStatus> | undefined>}
 */
async function statusBefore(session, audit) {
  const id = accountSetBy(changeOf(audit));
  const page = { accountIds: [id], sort: "desc", after: audit.id, limit: lookBackRows };
  const earlier = /** @type {AuditRecord[]} */ (await session.connection.call("getAuditLog", page));
  return earlier.find((each) => accountSetBy(changeOf(each)) === id)?.record;
}

/** @param {Session} session @param {AuditRecord} audit @param {Partial<AccountStatus> | undefined} before */
function change(session, audit, before) {
  const description = describeChange(changeOf(audit), { time: audit.time, action: audit.action, before });
  const title = description.figure ? `${description.title}: ${description.figure}` : description.title;
  return h("span", { class: "two-lines" }, h("span", {}, title), accountNames(session, description));
}

/** @param {AuditRecord} audit */
function origin({ key, ip }) {
  return h("span", { class: "two-lines" }, h("code", {}, key), h("small", {}, ip));
}

/** @param {AuditRecord} audit */
function showRecord({ id, time: at, action, record }) {
  const text = h("pre", { tabindex: 0 }, JSON.stringify(record, null, 2));
  new Dialog().show(
    "Audit record",
    h("div", { class: "stack" }, facts(["Id", id], ["Time", at], ["Call", action]), text),
  );
}

/** @type {View} */
export const auditPage = (session, signal, query) => {
  /** By the id of an audit record on this page. @type {Map<string, Partial<AccountStatus> | undefined>} */
  let before = new Map();
  /** @type {RecordKind<AuditRecord>} */
  const kind = {
    title: "Audit trail",
    summary: "Every change: who made it, with which key, and from where.",
    icon: "audit",
    noun: "changes",
    method: "getAuditLog",
    route: "sub-acc/audit",
    changedBy: [
      "balance",
      "status",
      "acl",
      "profile",
      "key",
      "order",
      "trade",
      "withdrawal",
      "policy",
      "trustedAddress",
      "webhook",
    ],
    choices: {},
    async prepare(rows) {
      const known = new Map();
      for (const audit of rows.filter(({ event, action }) => event === "acl" && action === "setAcl"))
        known.set(audit.id, before.has(audit.id) ? before.get(audit.id) : await statusBefore(session, audit));
      before = known;
    },
    columns: [
      ["Time", (audit) => time(audit.time)],
      ["Change", (audit) => change(session, audit, before.get(audit.id)), "wrapped"],
      ["By", (audit) => author(session, audit), "clipped"],
      ["Key and address", origin, "clipped"],
      ["Call", (audit) => button(audit.action, () => showRecord(audit), { kind: "link" })],
    ],
  };
  return recordsPage(session, signal, query, kind);
};
