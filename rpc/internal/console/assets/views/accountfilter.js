/** @import { Account } from "../model/family.js" */
/** @import { Session } from "../model/session.js" */
/** @import { FilterContext } from "../ui/filters.js" */
import { field } from "../ui/fields.js";
import { applyFilter } from "../ui/filters.js";
import { AccountPicker } from "../ui/picker.js";

/**
 * Text that was typed and not picked counts too. If it names no single account, value throws.
 * @param {Session} session @param {FilterContext} context @param {Account} [fallback] With one, "any account" is no choice.
 */
export function accountFilter(session, context, fallback) {
  const given = context.query.get("account");
  const chosen = given === null ? fallback : session.family.accounts.get(Number(given));
  let applied = given ?? String(chosen?.id ?? "");
  const apply = () => {
    const text = picker.account ? String(picker.account.id) : picker.input.value.trim();
    if (text === applied) return;
    applied = text;
    applyFilter(context, "account", text);
  };
  const picker = new AccountPicker(session, "accountIds", {
    chosen,
    placeholder: fallback ? undefined : "Any account",
    onChange: () => picker.account && apply(),
  });
  if (!chosen) picker.input.value = given ?? "";
  picker.input.addEventListener("blur", apply);
  picker.input.addEventListener("keydown", ({ key }) => key === "Enter" && apply());
  picker.input.addEventListener("input", () => !fallback && !picker.input.value && apply());
  return {
    element: (session.may.isSuper || given !== null) && field("Account", picker.element),
    required: () => picker.required().id,
    /** As the parameter accountIds. */
    value() {
      const account = picker.optional();
      return account && [account.id];
    },
    /** Whether its text is being edited, and has not been applied yet. */
    get editing() {
      return document.activeElement === picker.input && !picker.account && picker.input.value.trim() !== applied;
    },
  };
}
