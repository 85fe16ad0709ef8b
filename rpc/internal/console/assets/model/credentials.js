// A sign-in token is kept for as long as its tab. An API key's secret may never expire, so it is never stored.

/**
 * A staff key in use, and the person who holds it.
 * @typedef {object} Staff
 * @property {string} key
 * @property {string} label
 * @property {number} holderId
 * @property {string} holderEmail
 * @property {string} signInToken The holder's own.
 */

const [tokenName, staffName] = ["subledger.token", "subledger.staff"];

/** @returns {{token: string, staff?: Staff} | null} */
export function storedSignIn() {
  try {
    const token = sessionStorage.getItem(tokenName);
    return token ? { token, staff: JSON.parse(sessionStorage.getItem(staffName) ?? "null") ?? undefined } : null;
  } catch {
    return null; // The browser forbids storage.
  }
}

/** @param {{token: string, staff?: Staff} | null} signIn */
export function storeSignIn(signIn) {
  try {
    for (const name of [tokenName, staffName]) sessionStorage.removeItem(name);
    if (signIn?.staff) sessionStorage.setItem(staffName, JSON.stringify(signIn.staff));
    if (signIn) sessionStorage.setItem(tokenName, signIn.token);
  } catch {
    // The browser forbids storage, so a reload will ask for the password again.
  }
}
