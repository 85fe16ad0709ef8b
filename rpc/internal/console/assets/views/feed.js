/** @import { LedgerEvent } from "../api/types.js" */
/** @import { Story } from "../model/activity.js" */
/** @import { Desk } from "../model/desk.js" */
import { tell } from "../model/activity.js";
import { fill, h, write } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { follow } from "../ui/pace.js";
import { nameOf } from "../ui/names.js";
import { blank, button, card, cardHead, theirs, time } from "../ui/parts.js";

const everyMs = 500;

/** Whom a story is about. @param {Desk} desk @param {Story} story */
export function cast(desk, { accounts, note }) {
  const name = (/** @type {number} */ id) => theirs(id === desk.may.superId ? "Super account" : nameOf(desk, id));
  const names = accounts.flatMap((id, index) => (index === 0 ? [name(id)] : [" → ", name(id)]));
  return h("small", {}, ...names, ...(note ? [" · ", theirs(note)] : []));
}

/** @param {Desk} desk @param {LedgerEvent} event */
function line(desk, event) {
  const story = tell(event);
  return h(
    "li",
    { "data-icon": story.icon },
    icon(story.icon),
    h("div", {}, h("strong", {}, story.title), h("span", { title: story.figure }, story.figure)),
    h("div", {}, cast(desk, story), time(event.params.time, "short")),
  );
}

/** @param {Desk} desk @param {AbortSignal} until */
export function feedCard(desk, until) {
  const list = h("ol", { class: "feed", tabindex: 0, "aria-label": "Latest events" });
  const none = blank("history", "No recent activity", "Transfers, orders and changes show here as they happen.");
  /** @type {WeakMap<LedgerEvent, HTMLElement>} */
  const lines = new WeakMap();
  let paused = false;
  /** @type {LedgerEvent[]} */
  let shown = [];

  const draw = () => {
    const { feed } = desk;
    if (paused) return;
    list.hidden = feed.length === 0;
    none.hidden = feed.length > 0;
    if (feed[0] === shown[0] && feed.length === shown.length) return;
    shown = [...feed];
    for (const event of shown) if (!lines.has(event)) lines.set(event, line(desk, event));
    fill(list, ...shown.map((event) => lines.get(event)));
  };
  const toggle = () => {
    paused = !paused;
    write(pause, paused ? "Resume" : "Pause");
    draw();
  };
  const pause = button("Pause", toggle, { kind: "link" });
  follow(desk, everyMs, until, draw);
  return card("Activity", { class: "activity" }, cardHead("Activity", pause), list, none);
}
