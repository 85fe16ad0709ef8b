// The console starts here, and shows either a door or the desk behind it.

/** @import { Credentials } from "./api/types.js" */
import { explain, refusedAs } from "./api/errors.js";
import { storeToken, storedToken } from "./model/credentials.js";
import { Desk } from "./model/desk.js";
import { closeDialogs } from "./ui/dialog.js";
import { fill, h } from "./ui/dom.js";
import { restoreTheme } from "./ui/theme.js";
import { raiseToasts, toast } from "./ui/toast.js";
import { door } from "./views/door.js";
import { shell } from "./views/shell.js";

const stage = h("div");

/** @param {Credentials} credentials */
function enter(credentials) {
  const visit = new AbortController();
  const inPerson = "token" in credentials;
  storeToken(inPerson ? credentials.token : null);

  /** @param {string} [why] */
  const leave = (why) => {
    if (visit.signal.aborted) return;
    visit.abort();
    desk.close();
    storeToken(null);
    closeDialogs();
    door(stage, enter).signIn({ why, byKey: !inPerson });
  };
  const desk = new Desk(credentials, (refusal) => {
    const over = inPerson && refusedAs(refusal, "bad_credentials", "key_expired");
    leave(over ? "Your sign-in has ended. Sign in again." : `You were signed out. ${explain(refusal)}`);
  });
  const signOut = () => {
    if (!inPerson) return leave();
    storeToken(null);
    const untold = () => toast("This tab is signed out, but the server did not confirm that the sign-in ended.", "bad");
    return desk.link.call("signOut").catch(untold).then(() => leave());
  };
  addEventListener("online", () => desk.link.retryNow(), { signal: visit.signal });
  fill(stage, shell(desk, visit.signal, signOut));
}

/** What a link carries is in its fragment, which is never sent. It is taken out of the address at once. */
function start() {
  const carried = new URLSearchParams(location.hash.startsWith("#/") ? "" : location.hash.slice(1));
  const page = location.pathname.split("/").pop();
  const token = storedToken();
  if (page || carried.size > 0) history.replaceState(null, "", "./");

  const key = carried.get("key");
  if (page === "confirm" || page === "reset") door(stage, enter).choosePassword(page, carried.get("token") ?? "");
  else if (key) door(stage, enter).signIn({ byKey: true, key, secret: carried.get("secret") ?? "" });
  else if (token) enter({ token });
  else door(stage, enter).signIn({});
}

// A link that is pasted over the console's own address loads nothing by itself.
addEventListener("hashchange", () => location.hash.startsWith("#key=") && location.reload());
restoreTheme();
document.body.append(stage);
raiseToasts();
start();
