/** @import { WebhookRecord } from "../client/index.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { View } from "./shell.js" */
import { createWebhook, deleteWebhook, editWebhook, pauseWebhook, rotateSecret } from "../actions/webhook.js";
import { h } from "../ui/dom.js";
import { nameOf } from "../ui/names.js";
import { pagedList } from "../ui/pagedlist.js";
import { badge, button, card, count, emptyState, noted, pageHead, time, userText, whole } from "../ui/parts.js";
import { reloadOnEvents } from "../ui/redraw.js";
import { table } from "../ui/table.js";

const pollMs = 2000; // No event tells of a delivery.

/** @type {Record<string, string>} */
const pauseReasons = {
  failing: "It failed for three days",
  gone: "The receiver answered 410 Gone",
  newEpoch: "The ledger's history was replaced. Check the seq before you resume",
};

/** @param {WebhookRecord} webhook */
function status({ paused, pauseReason, lastError, nextAttemptAt }) {
  const lines = noted(
    badge(paused ? "paused" : lastError ? "failing" : "active"),
    pauseReason && pauseReasons[pauseReason],
    lastError,
  );
  if (lastError && nextAttemptAt) lines.append(h("small", {}, "Next attempt ", time(nextAttemptAt, "short")));
  return lines;
}

/** @param {Session} session @returns {Column<WebhookRecord>[]} */
function columns(session) {
  const { may, credentials } = session;
  /** @param {WebhookRecord} webhook */
  function reach({ methods, accountIds }) {
    const names = accountIds?.map((id) => nameOf(session, id)) ?? ["Every account"];
    return noted(
      userText(methods?.join(", ") ?? "All"),
      names.length > 2 ? count(names.length, "account") : names.join(", "),
    );
  }
  /** @param {WebhookRecord} webhook */
  function actions(webhook) {
    if (webhook.accountId !== may.id && !may.verified) return undefined;
    const getsSecret =
      may.byPassword || ("key" in credentials && credentials.key.toLowerCase() === webhook.createdByKey);
    const link = (/** @type {string} */ label, /** @type {() => unknown} */ act) =>
      button(label, act, { kind: "link" });
    return h(
      "span",
      { class: "row-actions" },
      !webhook.paused && webhook.lastError && link("Retry now", () => pauseWebhook(session, webhook, false)),
      link(webhook.paused ? "Resume" : "Pause", () => pauseWebhook(session, webhook, !webhook.paused)),
      link("Edit", () => editWebhook(session, webhook)),
      getsSecret && link("New secret", () => rotateSecret(session, webhook)),
      button("Delete", () => deleteWebhook(session, webhook), { kind: "link risky" }),
    );
  }
  return [
    [
      "URL",
      ({ url, accountId, createdByKey }) =>
        noted(whole(url), `Of #${accountId}${createdByKey ? `, with the key ${createdByKey}` : ""}`),
      "wrapped",
    ],
    ["Events", reach, "wrapped"],
    ["Delivered to seq", ({ deliveredSeq }) => deliveredSeq.toLocaleString("en-US"), "number"],
    ["Status", status, "wrapped"],
    ["Action", actions],
  ];
}

/** @type {View} */
export const webhooksPage = (session, signal, query) => {
  const list = pagedList(query, signal, {
    noun: "webhooks",
    turns: ["Previous", "Next"],
    idOf: (/** @type {WebhookRecord} */ { id }) => id,
    read: (page) => session.connection.call("getWebhooks", page),
    draw: (rows) =>
      rows.length > 0
        ? table("Webhooks", columns(session), rows)
        : emptyState("webhook", "No webhooks yet", "Have transfers, trades and withdrawals posted to your own system."),
  });
  reloadOnEvents(session, ["webhook", "key"], signal, list.load);
  const poll = setInterval(() => document.hidden || list.inUse || list.load(true), pollMs);
  signal.addEventListener("abort", () => clearInterval(poll));
  const create = button("New webhook", () => createWebhook(session), { icon: "plus", kind: "primary" });
  return h(
    "div",
    { class: "page" },
    pageHead("Webhooks", "Events posted to a URL of yours, in order and at least once.", create),
    card("Webhooks", {}, ...list.elements),
  );
};
