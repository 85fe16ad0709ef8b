// The console's entry point. It shows the sign-in pages, and after them an account's console or the back office.

/** @import { Credentials } from "./api/types.js" */
import { explain, refusedAs } from "./api/errors.js";
import { storeToken, storedToken } from "./model/credentials.js";
import { Session } from "./model/session.js";
import { closeDialogs } from "./ui/dialog.js";
import { fill, h } from "./ui/dom.js";
import { restoreTheme } from "./ui/theme.js";
import { raiseToasts, toast } from "./ui/toast.js";
import { authPages } from "./views/auth.js";
import { shell } from "./views/shell.js";

const root = h("div");
const auth = authPages(root, startSession, startOffice);

/** @param {Credentials} credentials */
function startSession(credentials) {
  const lifetime = new AbortController();
  const byPassword = "token" in credentials;
  storeToken(byPassword ? credentials.token : null);

  /** @param {string} [why] */
  const endSession = (why) => {
    if (lifetime.signal.aborted) return;
    lifetime.abort();
    session.close();
    storeToken(null);
    closeDialogs();
    auth.signIn({ why, byKey: !byPassword });
  };
  const session = new Session(credentials, (refusal) => {
    const expired = byPassword && refusedAs(refusal, "bad_credentials", "key_expired");
    endSession(expired ? "Your sign-in has ended. Sign in again." : `You were signed out. ${explain(refusal)}`);
  });
  const signOut = () => {
    if (!byPassword) return endSession();
    storeToken(null);
    const warnUnconfirmed = () =>
      toast("This tab is signed out, but the server did not confirm that the sign-in ended.", "bad");
    return session.connection
      .call("signOut")
      .catch(warnUnconfirmed)
      .then(() => endSession());
  };
  addEventListener("online", () => session.connection.retryNow(), { signal: lifetime.signal });
  fill(root, shell(session, lifetime.signal, signOut));
}

/**
 * Only the venue's staff load the back office.
 * @param {{key: string, secret: string}} credentials @param {string[]} scopes
 */
async function startOffice(credentials, scopes) {
  const { backOffice } = await import("./office/main.js");
  const lifetime = new AbortController();
  /** @param {string} [why] */
  const signOut = (why) => {
    if (lifetime.signal.aborted) return;
    lifetime.abort();
    closeDialogs();
    auth.signIn({ why, byKey: true });
  };
  storeToken(null);
  fill(root, backOffice({ credentials, scopes, signal: lifetime.signal, signOut }));
}

/** A link carries its token or key in the URL fragment, which is never sent. This removes it from the address. */
function start() {
  const fragment = new URLSearchParams(location.hash.startsWith("#/") ? "" : location.hash.slice(1));
  const page = location.pathname.split("/").pop();
  const token = storedToken();
  if (page || fragment.size > 0) history.replaceState(null, "", "./");

  const key = fragment.get("key");
  if (page === "confirm" || page === "reset")
    auth.choosePassword(page, fragment.get("token") ?? "");
  else if (key) auth.signIn({ byKey: true, key, secret: fragment.get("secret") ?? "" });
  else if (token) startSession({ token });
  else auth.signIn({});
}

// Pasting a link that differs only in its fragment does not reload the page, so reload it here.
addEventListener("hashchange", () => location.hash.startsWith("#key=") && location.reload());
restoreTheme();
document.body.append(root);
raiseToasts();
start();
