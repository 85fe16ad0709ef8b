/** @import { Child } from "../ui/dom.js" */
import { field, input } from "../ui/fields.js";
import { userText } from "../ui/parts.js";

/** The optional memo of a form that moves money. @param {string} [label] @param {string} [hint] */
export function memoField(label = "Memo", hint) {
  const memo = input("memo", { maxlength: 256, placeholder: "Optional" });
  const text = () => memo.value.trim();
  return {
    element: field(label, memo, hint),
    // A node of the first release refuses even an empty one.
    params: () => (text() ? { memo: text() } : {}),
    /** Its row in the confirmation step. @returns {[string, Child] | ""} */
    fact: () => (text() ? [label, userText(text())] : ""),
  };
}
