// The pages before a sign-in.

/** @import { Credentials } from "../api/types.js" */
/** @import { Invitation } from "../client/index.js" */
/** @import { Child } from "../ui/dom.js" */
import { invalid, refusedAs } from "../api/errors.js";
import { post } from "../api/rest.js";
import { identify } from "../model/identify.js";
import { fill, h } from "../ui/dom.js";
import { codeInput, field, input, newPasswordFields, passwordInput, segments } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { brand, button, facts, failure, loading, notice, time, userText } from "../ui/parts.js";

const incompleteLink = "This link is incomplete. Open it from the mail again, or copy all of it.";
const deadLink = "This link has expired, been used or been replaced. Ask for a new one.";

/**
 * @param {HTMLElement} root @param {(credentials: Credentials) => void} startSession
 * @param {(credentials: {key: string, secret: string}) => Promise<void>} startOffice
 */
export function authPages(root, startSession, startOffice) {
  /** @param {string} title @param {string} summary @param {...Child} children */
  function show(title, summary, ...children) {
    document.title = `${title} · Subledger`;
    const head = h("header", {}, h("h1", {}, title), h("p", {}, summary));
    fill(root, h("main", { class: "auth" }, brand(), h("div", { class: "card" }, head, ...children)));
    const empty = [...root.querySelectorAll("input")].find((box) => !box.value);
    (empty ?? root.querySelector(/** @type {"button"} */ ("footer .primary")))?.focus();
  }

  /** @param {{why?: string, info?: string, byKey?: boolean, email?: string, key?: string, secret?: string}} options */
  function signIn({ why, info, byKey, email = "", key = "", secret = "" }) {
    if (!location.pathname.endsWith("/")) history.replaceState(null, "", "./"); // A mailed link is done with.
    const forms = { password: passwordForm(email), key: keyForm(key, secret) };
    const place = h("div", {}, byKey ? forms.key : forms.password);
    /** @type {[keyof typeof forms, string][]} */
    const methods = [
      ["password", "Password"],
      ["key", "API key"],
    ];
    const methodSwitch = segments("How to sign in", methods, byKey ? "key" : "password", (chosen) =>
      fill(place, forms[chosen]),
    );
    const message = why ? notice("warning", why) : info && notice("info", info);
    show(
      "Sign in",
      "Your accounts and their funds, live.",
      message && h("div", { role: "status" }, message),
      methodSwitch,
      place,
    );
  }

  /** @param {string} initialEmail */
  function emailInput(initialEmail) {
    return input("email", {
      inputmode: "email",
      autocomplete: "username",
      maxlength: 254,
      required: true,
      value: initialEmail,
    });
  }

  /** @param {string} initialEmail */
  function passwordForm(initialEmail) {
    const email = emailInput(initialEmail);
    const password = passwordInput("password", "current");
    const run = async () => {
      const login = { email: email.value.trim(), password: password.value };
      try {
        await submitSignIn(login);
      } catch (error) {
        if (!refusedAs(error, "two_factor_required")) throw error;
        askForCode(login);
      }
    };
    const beside = button("Forgot the password?", () => requestReset(email.value), { kind: "link" });
    return form({ label: "Sign in", beside, run }, field("Email", email), field("Password", password));
  }

  /** @param {{email: string, password: string, otp?: string}} login */
  async function submitSignIn(login) {
    const { token } = /** @type {{token: string}} */ (await post("auth/sign-in", login));
    startSession({ token });
  }

  /** @param {{email: string, password: string}} login */
  function askForCode(login) {
    const code = codeInput();
    const submission = {
      label: "Sign in",
      beside: backButton(login.email),
      run: () => submitSignIn({ ...login, otp: code.value }),
    };
    show("Enter your code", `From the authenticator app of ${login.email}.`, form(submission, field("2FA code", code)));
  }

  /** @param {string} initialKey @param {string} initialSecret */
  function keyForm(initialKey, initialSecret) {
    const key = input("key", { class: "mono", maxlength: 256, required: true, value: initialKey });
    const secret = input("secret", { type: "password", maxlength: 256, required: true });
    secret.value = initialSecret;
    const run = async () => {
      const credentials = { key: key.value.trim(), secret: secret.value.trim() };
      const { accountId } = await identify(credentials);
      if (accountId === null) await startOffice(credentials);
      else startSession(credentials);
    };
    const hint = "It is not stored, so a reload asks for it again.";
    return form({ label: "Sign in", run }, field("Key", key), field("Secret", secret, hint));
  }

  /** @param {string} email */
  function backButton(email) {
    return button("Back to sign-in", () => signIn({ email }), { kind: "link" });
  }

  /** @param {string} initialEmail */
  function requestReset(initialEmail) {
    const email = emailInput(initialEmail);
    const run = async () => {
      const address = email.value.trim();
      await post("auth/reset/request", { email: address });
      signIn({ email: address, info: `If ${address} has an account, a link is on its way. It works for an hour.` });
    };
    const submission = { label: "Send the link", beside: backButton(initialEmail), run };
    show("Reset your password", "We mail you a link to choose a new one.", form(submission, field("Email", email)));
  }

  /** The page that an invitation opens. @param {string} token */
  async function acceptInvitation(token) {
    if (!token) return signIn({ why: incompleteLink });
    const title = "Accept your invitation";
    show(title, "", loading("Opening the invitation…"));
    try {
      const { email, invitedBy, expiresAt } = /** @type {Invitation} */ (await post("auth/invitation", { token }));
      const summary = invitedBy
        ? "It is for a sub-account. Whoever invited you can see it, move its funds and freeze it."
        : "Choose a password for your new account.";
      const details = facts(
        ["From", invitedBy ? userText(invitedBy) : "The venue"],
        ["To", userText(email)],
        ["Valid until", time(expiresAt)],
      );
      show(title, summary, details, passwordChoice("confirm", token));
    } catch (error) {
      if (refusedAs(error, "bad_token", "invalid_parameter")) signIn({ why: deadLink });
      else if (refusedAs(error, "unknown_route"))
        show(title, "", passwordChoice("confirm", token)); // A node of the first release.
      else
        show(
          title,
          "",
          failure(error, () => acceptInvitation(token)),
        );
    }
  }

  /** The page that a reset link opens. @param {string} token */
  function resetPassword(token) {
    if (!token) return signIn({ why: incompleteLink });
    show("Choose a new password", "This ends every sign-in of the account.", passwordChoice("reset", token));
  }

  /** @param {"confirm" | "reset"} kind @param {string} token */
  function passwordChoice(kind, token) {
    const password = newPasswordFields("password");
    const run = async () => {
      try {
        const { email } = /** @type {{email: string}} */ (
          await post(`auth/${kind}`, { token, password: password.value() })
        );
        signIn({ email, info: "Your password is set. Sign in with it." });
      } catch (error) {
        if (!refusedAs(error, "bad_token")) throw error;
        throw invalid("", deadLink);
      }
    };
    return form({ label: "Set the password", beside: backButton(""), run }, ...password.fields);
  }

  return { signIn, acceptInvitation, resetPassword };
}
