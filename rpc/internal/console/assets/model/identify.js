/** @import { Credentials } from "../api/types.js" */
import { withConnection } from "../api/connection.js";

/** Checks an API key, and says whose it is. An operator's has no accountId. @param {Credentials} credentials */
export function identify(credentials) {
  return withConnection(credentials, (_call, login) => login);
}

/**
 * Makes one call on a connection of its own.
 * @template {string} M
 * @param {Credentials} credentials @param {M} method
 */
export function callOnce(credentials, method) {
  return withConnection(credentials, (call) => call(method));
}
