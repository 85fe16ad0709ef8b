/** @import { Session } from "../model/session.js" */

/** The shortest time between redraws: for cheap views, and for those that loop over every account. */
export const fastRedrawMs = 100;
export const slowRedrawMs = 700;
const reloadMs = 1000;

/**
 * Draws now, and again when the session changes. Changes are batched into one animation frame, at most once in
 * everyMs. A hidden tab draws nothing.
 * @param {Session} session @param {number} everyMs @param {AbortSignal} signal @param {() => void} draw
 */
export function redrawOnChange(session, everyMs, signal, draw) {
  let due = false;
  let drawnAt = -Infinity;
  const frame = () => {
    due = false;
    drawnAt = performance.now();
    if (!signal.aborted) draw();
  };
  session.watch(() => {
    if (due) return;
    due = true;
    setTimeout(() => requestAnimationFrame(frame), Math.max(0, drawnAt + everyMs - performance.now()));
  }, signal);
  draw();
}

/**
 * Loads now, and again after each event of some kinds and each reconnection. It runs one load at a time.
 * @param {Session} session @param {(keyof Session["seen"])[]} kinds @param {AbortSignal} signal
 * @param {(again: boolean) => Promise<unknown>} load It must not throw.
 * @param {() => boolean} [mustWait] Puts a reload off.
 */
export function reloadOnEvents(session, kinds, signal, load, mustWait = () => false) {
  const seen = () => kinds.reduce((sum, kind) => sum + session.seen[kind], session.seen.connection);
  let [seenAt, busy] = [-1, false];
  const reload = async () => {
    if (busy || signal.aborted || seenAt === seen()) return;
    busy = true;
    const again = seenAt >= 0;
    if (!again || !(document.hidden || mustWait())) {
      seenAt = seen();
      await load(again);
    }
    setTimeout(() => {
      busy = false;
      void reload();
    }, reloadMs);
  };
  session.watch(reload, signal);
  queueMicrotask(reload); // By then the caller has finished building its page.
}
