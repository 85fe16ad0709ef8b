// Waits that an AbortSignal can end.

/**
 * Thousands of calls may share a signal, and Node.js warns of more than ten listeners. So each signal gets one.
 * @type {WeakMap<AbortSignal, Set<() => void>>}
 */
const callbacks = new WeakMap();

/**
 * Calls back when the signal aborts, or at once if it has. It returns a function that cancels this.
 * @param {AbortSignal} signal @param {() => void} callback @returns {() => void}
 */
export function onAbort(signal, callback) {
  if (signal.aborted) {
    callback();
    return () => {};
  }
  const waiting = callbacks.get(signal) ?? new Set();
  if (!callbacks.has(signal)) {
    callbacks.set(signal, waiting);
    signal.addEventListener("abort", () => waiting.forEach((each) => each()), { once: true });
  }
  waiting.add(callback);
  return () => waiting.delete(callback);
}

/**
 * Makes a signal that aborts with the first of some others, or after a time. The caller must call end.
 * @param {(AbortSignal | undefined)[]} parents @param {number} [ms]
 */
export function scope(parents, ms = Infinity) {
  const controller = new AbortController();
  const cancels = parents.map((parent) => parent && onAbort(parent, () => controller.abort(parent.reason)));
  const longestTimerMs = 2 ** 31 - 1; // A longer timer would fire at once.
  const timeOut = () => controller.abort(new Error(`no answer came in ${ms} ms`));
  const timer = ms > longestTimerMs ? undefined : setTimeout(timeOut, ms);
  return {
    signal: controller.signal,
    end() {
      clearTimeout(timer);
      for (const cancel of cancels) cancel?.();
    },
  };
}

/**
 * @template T
 * @param {Promise<T>} promise @param {AbortSignal} signal @returns {Promise<T>}
 */
export function abortable(promise, signal) {
  return new Promise((resolve, reject) => {
    const cancel = onAbort(signal, () => reject(signal.reason));
    promise.then(resolve, reject).finally(cancel);
  });
}

/**
 * Waits for a random time, which grows with the failures in a row. The signal cuts it short.
 * @param {AbortSignal} signal @param {number} failures @param {number} [atLeastMs]
 */
export async function pause(signal, failures, atLeastMs = 0) {
  const waiting = scope([signal], atLeastMs + Math.random() * Math.min(100 * 2 ** failures, 5000));
  await new Promise((resolve) => onAbort(waiting.signal, () => resolve(undefined)));
  waiting.end();
}

/** Lets a number of callers in at once, and the others in the order in which they came. */
export class Semaphore {
  #free;
  /** @type {Set<() => void>} */
  #waiting = new Set();

  /** @param {number} size */
  constructor(size) {
    this.#free = size;
  }

  /** @param {AbortSignal} signal @returns {Promise<void>} */
  acquire(signal) {
    if (this.#free > 0) {
      this.#free--;
      return Promise.resolve();
    }
    return new Promise((resolve, reject) => {
      const admit = () => {
        cancel();
        resolve();
      };
      this.#waiting.add(admit);
      const cancel = onAbort(signal, () => {
        this.#waiting.delete(admit);
        reject(signal.reason);
      });
    });
  }

  release() {
    const [admit] = this.#waiting;
    if (!admit) return void this.#free++;
    this.#waiting.delete(admit);
    admit();
  }
}
