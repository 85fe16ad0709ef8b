/** @import { Params } from "../api/types.js" */
/** @import { Session } from "../model/session.js" */
/** @import { Dialog } from "../ui/dialog.js" */
/** @import { Child } from "../ui/dom.js" */
import { RetryingCall } from "../api/retry.js";
import { Refusal, isFinal } from "../api/errors.js";
import { form } from "../ui/form.js";
import { button } from "../ui/parts.js";
import { toast } from "../ui/toast.js";

/**
 * @typedef {object} Confirmation
 * @property {string} title
 * @property {string} label The label of the confirm button.
 * @property {boolean} [danger]
 * @property {string} method
 * @property {Params} params
 * @property {HTMLInputElement} [code] The input for a 2FA code. If its field is hidden, it shows once the server asks.
 * @property {string | ((result: any) => string)} done The message to show on success.
 * @property {() => void} [back] Returns to the form.
 */

/**
 * Asks for confirmation, and then makes the call. Every attempt from this dialog has the same parameters and the
 * same clientTransferId, until the server has given a final answer for that id.
 * @param {Pick<Session, "connection">} session @param {Dialog} dialog @param {Confirmation} confirmation @param {...Child} details
 */
export function confirm(session, dialog, confirmation, ...details) {
  const { title, label, danger, method, params, code, done, back } = confirmation;
  const newCall = () => new RetryingCall(session.connection, method, params);
  let call = newCall();
  const beside = back ? button("Back", back) : dialog.cancelButton();

  dialog.signal.addEventListener(
    "abort",
    () => call.outcomeUnknown && toast(call.unknownOutcomeError("").message.trim(), "bad"),
  );

  /** @param {(progress: string) => void} showProgress */
  async function run(showProgress) {
    const waiting = () =>
      showProgress("Waiting for the server. This is sent again by itself, and cannot happen twice.");
    beside.disabled = true;
    dialog.hold(true);
    let result;
    try {
      result = await call.send(waiting, code && { otp: code.value || undefined });
    } catch (error) {
      if (error instanceof Refusal && error.field === "otp") code?.closest(".field")?.removeAttribute("hidden");
      if (isFinal(error)) call = newCall(); // The old id would get this refusal forever.
      throw error;
    } finally {
      dialog.hold(false);
      beside.disabled = call.outcomeUnknown && back !== undefined; // The form would make a new id, and could pay twice.
    }
    dialog.finish(typeof done === "string" ? done : done(result));
  }
  dialog.show(title, form({ label, danger, beside, run }, ...details));
}
