/** @import { Connection } from "../api/connection.js" */
/** @import { Withdrawal } from "../api/types.js" */
import { awaitsApproval } from "./activity.js";

const pageRows = 1000;

/** The withdrawals that lack approvals. It is read once for each snapshot, and then follows the stream. */
export class ApprovalQueue {
  /** By id. @type {Map<string, Withdrawal>} */
  waiting = new Map();
  /**
   * The ids that events have told of while it is being read. Those events are newer.
   * @type {Set<string> | undefined}
   */
  #heardOf = new Set();

  get loaded() {
    return this.#heardOf === undefined;
  }

  reset() {
    this.waiting.clear();
    this.#heardOf = new Set();
  }

  /** @param {Connection} connection */
  async load(connection) {
    const heardOf = this.#heardOf;
    if (!heardOf) return;
    /** @type {string | undefined} */
    let after;
    while (heardOf === this.#heardOf) {
      /** @type {Withdrawal[]} */
      const page = await connection.call("getWithdrawals", { status: "pending", limit: pageRows, after });
      if (heardOf !== this.#heardOf) return;
      for (const each of page) if (awaitsApproval(each) && !heardOf.has(each.id)) this.waiting.set(each.id, each);
      after = page.at(-1)?.id;
      if (page.length < pageRows) this.#heardOf = undefined;
    }
  }

  /** @param {Withdrawal} withdrawal */
  apply(withdrawal) {
    if (withdrawal.approval) this.#heardOf?.add(withdrawal.id);
    if (awaitsApproval(withdrawal)) this.waiting.set(withdrawal.id, withdrawal);
    else this.waiting.delete(withdrawal.id);
  }
}
