/** @import { WebhookRecord } from "../client/index.js" */
/** @import { Session } from "../model/session.js" */
import { explain, invalid } from "../api/errors.js";
import { readWhole } from "../model/amount.js";
import { Dialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { copyable, field, input, wrappingInput } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { facts, whole } from "../ui/parts.js";
import { showSecret } from "../ui/secret.js";
import { toast } from "../ui/toast.js";
import { confirm } from "./confirm.js";
import { accountsField } from "./grant.js";

/** @param {string} [value] */
function urlField(value = "") {
  const url = wrappingInput("url", { maxlength: 2000, required: true, inputmode: "url", placeholder: "https://" });
  url.value = value;
  return { element: field("URL", url, "HTTPS, at a public address."), value: () => url.value.trim() };
}

/** @param {string} placeholder @param {string} hint */
function sinceField(placeholder, hint) {
  const since = input("since", { inputmode: "numeric", placeholder });
  const value = () => (since.value.trim() ? readWhole(since.value, since.name, 0, Number.MAX_SAFE_INTEGER) : undefined);
  return { element: field("Start after seq", since, hint), value };
}

/** @param {string} secret */
function secretField(secret) {
  return copyable("Secret", secret, "Verify each call with it, using any Standard Webhooks library.");
}

/** @param {Session} session */
export function createWebhook(session) {
  const dialog = new Dialog();
  const [url, since] = [urlField(), sinceField("Now", "0 delivers every event since the start.")];
  const accounts = accountsField(
    session,
    "Only these accounts",
    "With none added, it gets the events of every account that you see.",
  );
  const kinds = Object.keys(session.seen).filter((kind) => kind !== "connection");
  const boxes = kinds.map((value) => input("methods", { type: "checkbox", value, checked: true }));
  const choices = h(
    "div",
    { class: "choices" },
    ...boxes.map((box) => h("label", { class: "choice" }, box, box.value)),
  );

  async function run() {
    const chosen = boxes.filter((box) => box.checked).map((box) => box.value);
    if (chosen.length === 0) throw invalid("", "Choose at least one kind of event.");
    const methods = chosen.length < boxes.length ? chosen : undefined;
    const { secret } = await session.connection.call("createWebhook", {
      url: url.value(),
      methods,
      accountIds: accounts.ids(),
      since: since.value(),
    });
    showSecret(dialog, "The webhook is made", secretField(secret));
  }
  dialog.show(
    "New webhook",
    form(
      { label: "Create", beside: dialog.cancelButton(), run },
      url.element,
      h("fieldset", {}, h("legend", {}, "Events"), choices),
      session.may.isSuper && accounts.element,
      since.element,
      !session.may.byPassword && h("p", {}, "It ends with the API key that you are signed in with."),
    ),
  );
}

/** @param {Session} session @param {WebhookRecord} webhook */
export function editWebhook(session, webhook) {
  const dialog = new Dialog();
  const url = urlField(webhook.url);
  const since = sinceField(
    "Where it is",
    `It has delivered up to ${webhook.deliveredSeq}. An earlier seq repeats events, and a later one skips them.`,
  );
  async function run() {
    const changes = { url: url.value() === webhook.url ? undefined : url.value(), since: since.value() };
    if (changes.url === undefined && changes.since === undefined) throw invalid("", "Nothing is changed.");
    await session.connection.call("updateWebhook", { id: webhook.id, ...changes });
    dialog.finish("The webhook is saved.");
  }
  dialog.show(
    "Edit the webhook",
    form({ label: "Save", beside: dialog.cancelButton(), run }, url.element, since.element),
  );
}

/**
 * It loses no event, so it needs no confirmation.
 * @param {Session} session @param {WebhookRecord} webhook @param {boolean} paused
 */
export async function pauseWebhook(session, { id }, paused) {
  try {
    await session.connection.call("updateWebhook", { id, paused });
    toast(paused ? "The webhook is paused. Its events wait for it." : "The webhook goes on from where it stopped.");
  } catch (error) {
    toast(explain(error), "bad");
  }
}

/** @param {Session} session @param {WebhookRecord} webhook */
export function rotateSecret(session, { id, url }) {
  const dialog = new Dialog();
  async function run() {
    const { secret } = await session.connection.call("rotateWebhookSecret", { id });
    showSecret(dialog, "The new secret", secretField(secret));
  }
  const effect = h("p", {}, "For 24 hours, calls are signed with the old secret too.");
  dialog.show(
    "Give it a new secret?",
    form({ label: "Make a new secret", beside: dialog.cancelButton(), run }, facts(["URL", whole(url)]), effect),
  );
}

/** @param {Session} session @param {WebhookRecord} webhook */
export function deleteWebhook(session, { id, url }) {
  confirm(
    session,
    new Dialog(),
    {
      title: "Delete this webhook?",
      label: "Delete",
      danger: true,
      method: "deleteWebhook",
      params: { id },
      done: "The webhook is deleted.",
    },
    facts(["URL", whole(url)]),
    h("p", {}, "What it has not delivered yet is never sent. To stop it for a while, pause it."),
  );
}
