// A password sign-in lasts as long as its tab. A key's secret does not expire by itself, so it is never stored.

const name = "subledger.token";

export function storedToken() {
  try {
    return sessionStorage.getItem(name);
  } catch {
    return null; // The browser forbids storage.
  }
}

/** @param {string | null} token */
export function storeToken(token) {
  try {
    if (token) sessionStorage.setItem(name, token);
    else sessionStorage.removeItem(name);
  } catch {
    // The browser forbids storage, so a reload will ask for the password again.
  }
}
