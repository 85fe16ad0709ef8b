/** @import { Session } from "../model/session.js" */

/** The shortest time between redraws: for cheap views, and for those that loop over every account. */
export const fastRedrawMs = 100;
export const slowRedrawMs = 700;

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
