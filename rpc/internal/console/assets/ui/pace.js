/** @import { Desk } from "../model/desk.js" */

/** How often views are redrawn at most, in milliseconds: those that cost little, and those that walk the family. */
export const briskly = 100;
export const calmly = 700;

/**
 * Draws now, and again after the desk changes: in an animation frame, however many events came, and no
 * more often than everyMs. A hidden tab draws nothing.
 * @param {Desk} desk @param {number} everyMs @param {AbortSignal} until @param {() => void} draw
 */
export function follow(desk, everyMs, until, draw) {
  let due = false;
  let drawnAt = -Infinity;
  const frame = () => {
    due = false;
    drawnAt = performance.now();
    if (!until.aborted) draw();
  };
  desk.watch(() => {
    if (due) return;
    due = true;
    setTimeout(() => requestAnimationFrame(frame), Math.max(0, drawnAt + everyMs - performance.now()));
  }, until);
  draw();
}
