/** @import { Params } from "../api/types.js" */
/** @import { Desk } from "../model/desk.js" */
/** @import { Dialog } from "../ui/dialog.js" */
/** @import { Child } from "../ui/dom.js" */
import { Errand, newTransferId } from "../api/errand.js";
import { isFinal } from "../api/errors.js";
import { form } from "../ui/form.js";
import { button } from "../ui/parts.js";
import { toast } from "../ui/toast.js";

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} label Of the button that says yes.
 * @property {boolean} [danger]
 * @property {string} method
 * @property {boolean} [once] It is not repeated by itself, since a late attempt could undo a freeze.
 * @property {Params} params
 * @property {boolean} [money] It needs a clientTransferId.
 * @property {HTMLInputElement} [code] The box for a 2FA code.
 * @property {string} done What to say afterwards.
 * @property {() => void} [back] Returns to the form.
 */

/**
 * Asks first, and then makes the call once. Whatever is sent from this step has the same terms and
 * the same clientTransferId, until the server has given that id an answer.
 * @param {Desk} desk @param {Dialog} dialog @param {Question} question @param {...Child} details
 */
export function confirm(desk, dialog, question, ...details) {
  const { title, label, danger, method, params, money, once, code, done, back } = question;
  const newErrand = () => new Errand(desk.link, method, money ? { ...params, clientTransferId: newTransferId() } : params, once);
  let errand = newErrand();
  const beside = back ? button("Back", back) : dialog.cancelButton();

  dialog.signal.addEventListener("abort", () => errand.inDoubt && toast(errand.doubt("").message.trim(), "bad"));

  /** @param {(progress: string) => void} say */
  async function run(say) {
    const waiting = () => say("Waiting for the server. This is sent again by itself, and cannot happen twice.");
    const sending = new AbortController();
    addEventListener("beforeunload", (event) => event.preventDefault(), { signal: sending.signal });
    beside.disabled = true;
    dialog.hold(true);
    try {
      await errand.send(waiting, code && { otp: code.value });
    } catch (error) {
      if (isFinal(error)) errand = newErrand(); // The old id would get this refusal forever.
      throw error;
    } finally {
      sending.abort();
      dialog.hold(false);
      beside.disabled = errand.inDoubt && back !== undefined; // The form would make a new id, and could pay twice.
    }
    dialog.finish(done);
  }
  dialog.show(title, form({ label, danger, beside, run }, ...details));
}
