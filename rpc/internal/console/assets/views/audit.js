/** @import { AuditRecord, Change } from "../api/types.js" */
/** @import { Desk } from "../model/desk.js" */
/** @import { Kind } from "./records.js" */
/** @import { View } from "./shell.js" */
import { tell } from "../model/activity.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { party } from "../ui/names.js";
import { button, facts, time } from "../ui/parts.js";
import { cast } from "./feed.js";
import { recordsPage } from "./records.js";

/** @param {Desk} desk @param {AuditRecord} audit */
function change(desk, { event, record }) {
  const story = tell(/** @type {Change} */ ({ method: event, params: record }));
  const title = story.figure ? `${story.title}: ${story.figure}` : story.title;
  return h("span", { class: "party" }, h("span", { title }, title), cast(desk, story));
}

/** @param {Desk} desk @param {AuditRecord} audit */
function author(desk, { actor, actorAccountId }) {
  if (actorAccountId !== null) return party(desk, actorAccountId);
  return actor === "operator" ? "The venue" : "The command line";
}

/** @param {AuditRecord} audit */
function showRecord({ id, time: at, action, record }) {
  const text = h("pre", { tabindex: 0 }, JSON.stringify(record, null, 2));
  new Dialog().show("Audit record", h("div", { class: "stack" }, facts(["Id", id], ["Time", at], ["Call", action]), text));
}

/** @type {View} */
export const auditPage = (desk, until, query) => {
  /** @type {Kind<AuditRecord>} */
  const kind = {
    title: "Audit trail",
    summary: "Every change: who made it, with which key, and from where.",
    icon: "audit",
    noun: "changes",
    method: "getAuditLog",
    route: "sub-acc/audit",
    changedBy: ["balance", "status", "acl", "profile", "key", "order", "trade", "withdrawal"],
    choices: {},
    columns: [
      ["Time", (audit) => time(audit.time)],
      ["Change", (audit) => change(desk, audit), "clipped"],
      ["By", (audit) => author(desk, audit), "clipped"],
      ["Key and address", ({ key, ip }) => h("span", { class: "party" }, h("code", {}, key), h("small", {}, ip))],
      ["Call", (audit) => button(audit.action, () => showRecord(audit), { kind: "link" })],
    ],
  };
  return recordsPage(desk, until, query, kind);
};
