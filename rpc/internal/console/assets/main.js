// The console's entry point. It shows the sign-in pages, and after them an account's console or the back office.

/** @import { Credentials } from "./api/types.js" */
/** @import { Refusal } from "./api/errors.js" */
/** @import { Staff } from "./model/credentials.js" */
import { explain, refusedAs } from "./api/errors.js";
import { storeSignIn, storedSignIn } from "./model/credentials.js";
import { callOnce } from "./model/identify.js";
import { Session } from "./model/session.js";
import { closeDialogs } from "./ui/dialog.js";
import { fill, h } from "./ui/dom.js";
import { loading } from "./ui/parts.js";
import { restoreTheme } from "./ui/theme.js";
import { raiseToasts, toast } from "./ui/toast.js";
import { authPages } from "./views/auth.js";
import { shell } from "./views/shell.js";

const root = h("div");
const auth = authPages(root, startSession, startOffice);

/** The next person at this tab must not land on the last one's filters. */
function forgetRoute() {
  history.replaceState(null, "", "./");
}

/** @param {Credentials} credentials @param {Staff} [staff] If the credentials are a staff key's token. */
function startSession(credentials, staff) {
  const lifetime = new AbortController();
  const byToken = "token" in credentials;
  storeSignIn(byToken ? { token: credentials.token, staff } : null);

  /** Ends this session once, and shows what follows it. @param {() => void} next */
  const leave = (next) => {
    if (lifetime.signal.aborted) return;
    lifetime.abort();
    session.close();
    storeSignIn(null);
    closeDialogs();
    next();
  };
  /** @param {Refusal} refusal */
  const onEnd = (refusal) => {
    const expired = byToken && refusedAs(refusal, "bad_credentials", "key_expired");
    const why = expired ? "Your sign-in has ended. Sign in again." : `You were signed out. ${explain(refusal)}`;
    leave(() => {
      if (!staff) return auth.signIn({ why, byKey: !byToken });
      toast(`The staff key “${staff.label}” no longer works. ${explain(refusal)}`, "bad");
      startSession({ token: staff.signInToken });
    });
  };
  const session = new Session(credentials, onEnd, staff);

  /** @param {string} token @param {Staff} [asStaff] */
  const switchTo = (token, asStaff) =>
    leave(() => {
      forgetRoute();
      startSession({ token }, asStaff);
    });
  const signOut = async () => {
    const token = staff?.signInToken ?? (byToken ? credentials.token : undefined);
    leave(() => {
      forgetRoute();
      fill(root, h("main", {}, loading("Signing out…")));
    });
    const warnUnconfirmed = () =>
      toast("This tab is signed out, but the server did not confirm that the sign-in ended.", "bad");
    if (token) await callOnce({ token }, "signOut").catch(warnUnconfirmed);
    auth.signIn({ byKey: !byToken });
  };
  addEventListener("online", () => session.connection.retryNow(), { signal: lifetime.signal });
  fill(root, shell(session, lifetime.signal, signOut, switchTo));
}

/**
 * Only the venue's staff load the back office.
 * @param {{key: string, secret: string}} credentials
 */
async function startOffice(credentials) {
  const { backOffice } = await import("./office/main.js");
  const lifetime = new AbortController();
  /** @param {string} [why] */
  const signOut = (why) => {
    if (lifetime.signal.aborted) return;
    lifetime.abort();
    closeDialogs();
    if (!why) forgetRoute();
    auth.signIn({ why, byKey: true });
  };
  storeSignIn(null);
  fill(root, backOffice({ credentials, signal: lifetime.signal, signOut }));
}

/**
 * A link carries its token or key in the URL fragment, which is never sent. A key's secret leaves the address at
 * once. A mailed token stays until it is used, so that the page survives a reload.
 */
function start() {
  const fragment = new URLSearchParams(location.hash.startsWith("#/") ? "" : location.hash.slice(1));
  const page = location.pathname.split("/").pop();
  if (page === "confirm") return auth.acceptInvitation(fragment.get("token") ?? "");
  if (page === "reset") return auth.resetPassword(fragment.get("token") ?? "");

  if (fragment.size > 0) forgetRoute();
  const [key, stored] = [fragment.get("key"), storedSignIn()];
  if (key) auth.signIn({ byKey: true, key, secret: fragment.get("secret") ?? "" });
  else if (stored) startSession({ token: stored.token }, stored.staff);
  else auth.signIn({});
}

// Pasting a link that differs only in its fragment does not reload the page, so reload it here.
addEventListener("hashchange", () => /^#(key|token)=/.test(location.hash) && location.reload());
restoreTheme();
document.body.append(root);
raiseToasts();
void start();
