/** @import { Credentials, Params } from "../api/types.js" */
import { Socket } from "../api/socket.js";

/** Checks an API key, and says whose it is. An operator's has no accountId. @param {Credentials} credentials */
export async function identify(credentials) {
  /** @type {{accountId: number | null, scopes: string[]}} */
  let identity = { accountId: 0, scopes: [] };
  const socket = new Socket();
  const call = socket.call.bind(socket);
  socket.call = async (/** @type {string} */ method, /** @type {Params} */ params) =>
    (identity = /** @type {any} */ (await call(method, params)));
  try {
    await socket.logIn(credentials);
  } catch (error) {
    if (identity.accountId !== null) throw error;
  } finally {
    socket.close();
  }
  return identity;
}

/** Makes one call on a connection of its own. @param {Credentials} credentials @param {string} method @returns {Promise<unknown>} */
export async function callOnce(credentials, method) {
  const socket = new Socket();
  try {
    await socket.logIn(credentials);
    return await socket.call(method, {});
  } finally {
    socket.close();
  }
}
