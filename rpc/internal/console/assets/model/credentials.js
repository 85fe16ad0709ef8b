// A sign-in token is kept for as long as its tab. An API key's secret may never expire, so it is never stored.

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
