// Money calls for many accounts, behind one confirmation.

/** @import { Params } from "../api/types.js" */
/** @import { Refusal } from "../api/errors.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Dialog } from "../ui/dialog.js" */
/** @import { Child } from "../ui/dom.js" */
import { Offline, Unanswered, explain, isFinal } from "../api/errors.js";
import { RetryingCall } from "../api/retry.js";
import { h, setText } from "../ui/dom.js";
import { form } from "../ui/form.js";
import { button, count } from "../ui/parts.js";
import { toast } from "../ui/toast.js";

const maxInFlight = 20;
const offlineForMs = 60_000;
const pauseMs = 250;

/** One call. It keeps its idempotency key, and is never sent again once it has an outcome. */
export class Step {
  /** @type {any} */
  result;
  /** @type {Refusal | undefined} */
  refusal;

  /** @param {Session} session @param {string} method @param {Params} params */
  constructor(session, method, params) {
    this.call = new RetryingCall(session.connection, method, params);
  }

  get answered() {
    return this.result !== undefined || this.refusal !== undefined;
  }

  /** It throws if there is still no outcome. @param {() => void} onRetry */
  async run(onRetry) {
    try {
      this.result = await this.call.send(onRetry);
    } catch (error) {
      if (!isFinal(error)) throw error;
      this.refusal = error;
    }
  }
}

/**
 * Runs each chain's steps in order, and several chains at a time. After a step that gets no outcome, it starts no more.
 * @param {Session} session @param {Step[][]} chains @param {() => void} onRetry @param {() => void} onStep
 */
async function runChains({ connection }, chains, onRetry, onStep) {
  const queue = chains.values();
  /** @type {unknown[]} */
  const errors = [];

  /** @param {Step} step */
  async function runWhenOnline(step) {
    for (const deadline = Date.now() + offlineForMs; !step.answered && errors.length === 0;) {
      try {
        await step.run(onRetry);
        onStep();
      } catch (error) {
        if (!(error instanceof Offline) || connection.stopped || Date.now() > deadline) return void errors.push(error);
        onRetry();
        await new Promise((resolve) => setTimeout(resolve, pauseMs));
      }
    }
  }
  if (!connection.live) throw new Offline();
  const worker = async () => {
    for (const chain of queue) for (const step of chain) await runWhenOnline(step);
  };
  await Promise.all(Array.from({ length: maxInFlight }, worker));
  if (errors.length > 0) throw errors[0];
}

/**
 * Asks for confirmation, and runs the steps. If it is interrupted, pressing the button again goes on where it stopped.
 * @param {Session} session @param {Dialog} dialog
 * @param {{title: string, label: string, chains: Step[][], back: () => void, onDone: () => void}} confirmation
 * @param {...Child} details
 */
export function confirmSteps(session, dialog, { title, label, chains, back, onDone }, ...details) {
  const steps = chains.flat();
  const beside = button("Back", back);
  const progress = h("p", { class: "hint", role: "status" });
  let answered = 0;
  const begun = () => answered > 0 || steps.some(({ call }) => call.outcomeUnknown);
  const standing = () => `${answered.toLocaleString("en-US")} of ${count(steps.length, "call")} answered.`;
  const warnUnfinished = () =>
    begun() &&
    answered < steps.length &&
    toast(`It was left unfinished: ${standing()} Others may have gone through too. Check the history.`, "bad");
  dialog.signal.addEventListener("abort", warnUnfinished);

  /** @param {(progress: string) => void} showProgress */
  async function run(showProgress) {
    beside.disabled = true;
    dialog.hold(true);
    const onRetry = () => showProgress("Waiting for the server. This goes on by itself, and nothing can happen twice.");
    const onStep = () => {
      answered++;
      if (steps.length > maxInFlight) setText(progress, standing());
    };
    try {
      await runChains(session, chains, onRetry, onStep);
    } catch (error) {
      throw begun()
        ? new Unanswered(`${explain(error)} ${standing()} Press “${label}” to go on: nothing can happen twice.`)
        : error;
    } finally {
      dialog.hold(false);
      beside.disabled = begun(); // The form would make new idempotency keys, and could pay twice.
    }
    onDone();
  }
  dialog.show(title, form({ label, beside, run }, ...details, progress));
}
