import { Dialog } from "./dialog.js";
import { form } from "./form.js";
import { notice } from "./parts.js";

/**
 * Shows what a call has just issued. If the dialog was closed during the call, it opens another.
 * @param {Dialog} dialog @param {string} title @param {...HTMLElement} fields
 */
export function showSecret(dialog, title, ...fields) {
  const shown = dialog.signal.aborted ? new Dialog() : dialog;
  const warning = notice("warning", "The secret is shown only this once.");
  shown.show(title, form({ label: "I have stored it", run: () => shown.close() }, warning, ...fields));
}
