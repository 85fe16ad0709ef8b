// The pages before a sign-in.

/** @import { Credentials } from "../api/types.js" */
/** @import { Child } from "../ui/dom.js" */
import { invalid, refusedAs } from "../api/errors.js";
import { post } from "../api/rest.js";
import { Socket } from "../api/socket.js";
import { fill, h } from "../ui/dom.js";
import { codeInput, field, input, newPasswordFields, passwordInput, segments } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { brand, button, notice } from "../ui/parts.js";

/** @param {HTMLElement} stage @param {(credentials: Credentials) => void} enter */
export function door(stage, enter) {
  /** @param {string} title @param {string} summary @param {...Child} children */
  function show(title, summary, ...children) {
    document.title = `${title} · Subledger`;
    const head = h("header", {}, h("h1", {}, title), h("p", {}, summary));
    fill(stage, h("main", { class: "door" }, brand(), h("div", { class: "card" }, head, ...children)));
    const empty = [...stage.querySelectorAll("input")].find((box) => !box.value);
    (empty ?? stage.querySelector(/** @type {"button"} */ ("footer .primary")))?.focus();
  }

  /** @param {{why?: string, news?: string, byKey?: boolean, email?: string, key?: string, secret?: string}} options */
  function signIn({ why, news, byKey, email = "", key = "", secret = "" }) {
    const forms = { password: byPassword(email), key: withKey(key, secret) };
    const place = h("div", {}, byKey ? forms.key : forms.password);
    /** @type {[keyof typeof forms, string][]} */
    const ways = [["password", "Password"], ["key", "API key"]];
    const way = segments("How to sign in", ways, byKey ? "key" : "password", (chosen) => fill(place, forms[chosen]));
    const word = why ? notice("warning", why) : news && notice("info", news);
    show("Sign in", "Your accounts and their funds, live.", word && h("div", { role: "status" }, word), way, place);
  }

  /** @param {string} known */
  function emailInput(known) {
    return input("email", { inputmode: "email", autocomplete: "username", maxlength: 254, required: true, value: known });
  }

  /** @param {string} known */
  function byPassword(known) {
    const email = emailInput(known);
    const password = passwordInput("password", "current");
    const run = async () => {
      const proof = { email: email.value.trim(), password: password.value };
      try {
        await open(proof);
      } catch (error) {
        if (!refusedAs(error, "two_factor_required")) throw error;
        askForCode(proof);
      }
    };
    const beside = button("Forgot the password?", () => forgot(email.value), { kind: "link" });
    return form({ label: "Sign in", beside, run }, field("Email", email), field("Password", password));
  }

  /** @param {{email: string, password: string, otp?: string}} proof */
  async function open(proof) {
    const { token } = /** @type {{token: string}} */ (await post("auth/sign-in", proof));
    enter({ token });
  }

  /** @param {{email: string, password: string}} proof */
  function askForCode(proof) {
    const code = codeInput();
    const submission = { label: "Sign in", beside: backButton(proof.email), run: () => open({ ...proof, otp: code.value }) };
    show("Enter your code", `From the authenticator app of ${proof.email}.`, form(submission, field("2FA code", code)));
  }

  /** @param {string} knownKey @param {string} knownSecret */
  function withKey(knownKey, knownSecret) {
    const key = input("key", { class: "mono", maxlength: 256, required: true, value: knownKey });
    const secret = input("secret", { type: "password", maxlength: 256, required: true });
    secret.value = knownSecret;
    const run = async () => {
      const credentials = { key: key.value.trim(), secret: secret.value.trim() };
      const socket = new Socket();
      await socket.logIn(credentials).finally(() => socket.close());
      enter(credentials);
    };
    const hint = "It is not stored, so a reload asks for it again.";
    return form({ label: "Sign in", run }, field("Key", key), field("Secret", secret, hint));
  }

  /** @param {string} email */
  function backButton(email) {
    return button("Back to sign-in", () => signIn({ email }), { kind: "link" });
  }

  /** @param {string} known */
  function forgot(known) {
    const email = emailInput(known);
    const run = async () => {
      const address = email.value.trim();
      await post("auth/reset/request", { email: address });
      signIn({ email: address, news: `If ${address} has an account, a link is on its way. It works for an hour.` });
    };
    const submission = { label: "Send the link", beside: backButton(known), run };
    show("Reset your password", "We mail you a link to choose a new one.", form(submission, field("Email", email)));
  }

  /** The page that a mailed link opens. @param {"confirm" | "reset"} kind @param {string} token */
  function choosePassword(kind, token) {
    if (!token) return signIn({ why: "This link is incomplete. Open it from the mail again, or copy all of it." });
    const password = newPasswordFields("password");
    const run = async () => {
      try {
        const { email } = /** @type {{email: string}} */ (await post(`auth/${kind}`, { token, password: password.value() }));
        signIn({ email, news: "Your password is set. Sign in with it." });
      } catch (error) {
        if (!refusedAs(error, "bad_token")) throw error;
        throw invalid("", "This link has expired, been used or been replaced. Ask for a new one.");
      }
    };
    const title = kind === "confirm" ? "Accept your invitation" : "Choose a new password";
    const summary = kind === "confirm" ? "Choose a password for your new account." : "This ends every sign-in of the account.";
    show(title, summary, form({ label: "Set the password", beside: backButton(""), run }, ...password.fields));
  }

  return { signIn, choosePassword };
}
