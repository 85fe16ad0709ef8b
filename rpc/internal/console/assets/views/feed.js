/** @import { Description } from "../model/activity.js" */
/** @import { FeedItem, Session } from "../model/session.js" */
import { describeChange } from "../model/activity.js";
import { fill, h, setText } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { redrawOnChange } from "../ui/redraw.js";
import { nameOf } from "../ui/names.js";
import { emptyState, button, card, cardHead, userText, time } from "../ui/parts.js";

const everyMs = 500;

/** The names of the accounts in an event. @param {Session} session @param {Description} description */
export function accountNames(session, { accounts, note }) {
  const name = (/** @type {number} */ id) =>
    userText(id === session.may.superId ? "Super account" : nameOf(session, id));
  const names = accounts.flatMap((id, index) => (index === 0 ? [name(id)] : [" → ", name(id)]));
  return h("small", {}, ...names, ...(note ? [names.length > 0 && " · ", userText(note)] : []));
}

/** @param {Session} session @param {FeedItem} item */
function line(session, { event, before }) {
  const description = describeChange(event, { time: event.params.time, before });
  return h(
    "li",
    { "data-icon": description.icon },
    icon(description.icon),
    h(
      "div",
      {},
      h("strong", { title: description.title }, description.title),
      h("span", { title: description.figure }, description.figure),
    ),
    h("div", {}, accountNames(session, description), time(event.params.time, "short")),
  );
}

/** @param {Session} session @param {AbortSignal} signal */
export function feedCard(session, signal) {
  const list = h("ol", { class: "feed", tabindex: 0, "aria-label": "Latest events" });
  const none = emptyState("history", "No recent activity", "Transfers, orders and changes show here as they happen.");
  /** @type {WeakMap<FeedItem, HTMLElement>} */
  const lines = new WeakMap();
  let paused = false;
  /** @type {FeedItem[]} */
  let shown = [];

  const draw = () => {
    const { feed } = session;
    if (paused) return;
    list.hidden = feed.length === 0;
    none.hidden = feed.length > 0;
    if (feed[0] === shown[0] && feed.length === shown.length) return;
    shown = [...feed];
    for (const item of shown) if (!lines.has(item)) lines.set(item, line(session, item));
    fill(list, ...shown.map((item) => lines.get(item)));
  };
  const toggle = () => {
    paused = !paused;
    setText(pause, paused ? "Resume" : "Pause");
    draw();
  };
  const pause = button("Pause", toggle, { kind: "link" });
  redrawOnChange(session, everyMs, signal, draw);
  return card("Activity", { class: "activity" }, cardHead("Activity", pause), list, none);
}
