/** @import { Order, Params, Withdrawal } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
import { explain } from "../api/errors.js";
import { exact, parse } from "../model/amount.js";
import { fill, h } from "../ui/dom.js";
import { nameOf } from "../ui/names.js";
import { capitalize, count, noted } from "../ui/parts.js";

const limit = 1000;
const maxNamed = 3;

/**
 * @template {{accountId: number}} T
 * @param {Session} session @param {T[]} records @param {boolean} more @param {string} noun @param {(record: T) => string} describe
 */
function lines(session, records, more, noun, describe) {
  if (records.length === 0 && !more) return [];
  const named = records.slice(0, maxNamed).map((each) => `${describe(each)} · ${nameOf(session, each.accountId)}`);
  const rest = records.length > maxNamed && `and ${count(records.length - maxNamed, "other")}`;
  return [
    h(
      "li",
      {},
      noted(h("strong", {}, `It cancels ${more ? "at least " : ""}${count(records.length, noun)}`), ...named, rest),
    ),
  ];
}

/**
 * Lists what an action would cancel now. It fills in later, so that the action never waits for it.
 * @param {Session} session
 * @param {{filter: Params, orders?: boolean, withdrawals?: (withdrawal: Withdrawal) => boolean}} scope
 */
export function cancelledBy(session, { filter, orders = false, withdrawals = () => true }) {
  const hint = (/** @type {string} */ text) => h("li", { class: "hint" }, text);
  const list = h(
    "ul",
    { class: "account-summary consequences", "aria-live": "polite" },
    hint("Looking for what this cancels…"),
  );

  async function load() {
    const { connection } = session;
    const open = orders ? await connection.call("getOrders", { ...filter, status: "open", limit }) : [];
    const pending = await connection.call("getWithdrawals", { ...filter, status: "pending", limit });
    const order = (/** @type {Order} */ { side, quantity, filledQuantity, symbol, price }) =>
      `${capitalize(side)} ${exact(parse(quantity) - parse(filledQuantity))} ${symbol} at ${exact(price)}`;
    const items = [
      ...lines(session, open, open.length === limit, "open order", order),
      ...lines(
        session,
        pending.filter(withdrawals),
        pending.length === limit,
        "pending withdrawal",
        (each) => `${exact(each.amount)} ${each.currency}`,
      ),
    ];
    const byEngine = open.some((each) => each.confirmCancel);
    fill(
      list,
      ...items,
      items.length === 0 && hint(`There is no ${orders ? "open order or " : ""}pending withdrawal to cancel.`),
      byEngine &&
        hint("An order that then shows as “Cancel requested” can be filled until the venue's engine cancels it."),
    );
  }
  load().catch((error) => fill(list, hint(`What this cancels could not be read. ${explain(error)}`)));
  return list;
}
