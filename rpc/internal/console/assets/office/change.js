/** @import { Params, Result } from "../api/types.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Office } from "./office.js" */
import { RetryingCall } from "../api/retry.js";
import { Dialog } from "../ui/dialog.js";
import { form } from "../ui/form.js";

/**
 * @template {string} M
 * @typedef {object} Change
 * @property {string} title
 * @property {string} [label] Of the button that makes it.
 * @property {boolean} [danger]
 * @property {M} method
 * @property {() => Params} params Reads the form, and throws if it is filled in wrongly.
 * @property {string | ((result: Result<M>, dialog: Dialog) => void)} done What to say on success, or what to do.
 * @property {(error: unknown) => unknown} [place] Points an error at its input, if that is not named as its parameter is.
 */

/** A dialog after which the page reads its data again, however it ended. @param {Office} office */
export function officeDialog(office) {
  const dialog = new Dialog();
  dialog.signal.addEventListener("abort", () => office.changed());
  return dialog;
}

/**
 * Opens a form that makes one call. A call that moves money goes through actions/confirm.js instead.
 * @template {string} M @param {Office} office @param {Change<M>} change @param {...Child} fields
 */
export function openChange(office, { title, label = "Save", danger, method, params, done, place }, ...fields) {
  const dialog = officeDialog(office);
  const cancel = dialog.cancelButton();

  /** @param {(progress: string) => void} say */
  async function run(say) {
    const call = new RetryingCall(office.connection, method, params());
    let result;
    dialog.hold(true);
    cancel.disabled = true;
    try {
      result = /** @type {Result<M>} */ (await call.send(() => say("Waiting for the server.")));
    } catch (error) {
      throw place ? place(error) : error;
    } finally {
      dialog.hold(false);
      cancel.disabled = false;
    }
    if (typeof done === "string") dialog.finish(done);
    else done(result, dialog);
  }
  dialog.show(title, form({ label, danger, beside: cancel, run }, ...fields));
}
