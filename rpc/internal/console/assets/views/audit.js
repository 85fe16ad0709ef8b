/** @import { AuditRecord, Change } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { RecordKind } from "./records.js" */
/** @import { View } from "./shell.js" */
import { describeChange } from "../model/activity.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { accountLabel } from "../ui/names.js";
import { button, facts, time, userText } from "../ui/parts.js";
import { accountNames } from "./feed.js";
import { recordsPage } from "./records.js";

/** @param {Session} session @param {AuditRecord} audit */
function change(session, { event, record }) {
  const description = describeChange(/** @type {Change} */ ({ method: event, params: record }));
  const title = description.figure ? `${description.title}: ${description.figure}` : description.title;
  return h("span", { class: "two-lines" }, h("span", { title }, title), accountNames(session, description));
}

/** @param {Session} session @param {AuditRecord} audit */
function author(session, { actor, actorAccountId, holderAccountId }) {
  if (actorAccountId !== null) return accountLabel(session, holderAccountId ?? actorAccountId);
  if (actor === "service") return "The policy, as time passed";
  return actor === "operator" ? "The venue" : "The command line";
}

/** @param {AuditRecord} audit */
function origin({ key, keyLabel, ip }) {
  return h("span", { class: "two-lines" }, keyLabel && userText(keyLabel), h("code", {}, key), h("small", {}, ip));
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
  /** @type {RecordKind<AuditRecord>} */
  const kind = {
    title: "Audit trail",
    summary: "Every change: who made it, with which key, and from where.",
    icon: "audit",
    noun: "changes",
    method: "getAuditLog",
    route: "sub-acc/audit",
    changedBy: ["balance", "status", "acl", "profile", "key", "order", "trade", "withdrawal", "policy", "trustedAddress"],
    choices: {},
    columns: [
      ["Time", (audit) => time(audit.time)],
      ["Change", (audit) => change(session, audit), "clipped"],
      ["By", (audit) => author(session, audit), "clipped"],
      ["Key and address", origin, "clipped"],
      ["Call", (audit) => button(audit.action, () => showRecord(audit), { kind: "link" })],
    ],
  };
  return recordsPage(session, signal, query, kind);
};
