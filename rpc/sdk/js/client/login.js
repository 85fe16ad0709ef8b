/** @import { Connection } from "./connection.js" */
/** @import { LoggedIn, Options } from "./index.js" */
import { refusedAs } from "./errors.js";
import { hex } from "./params.js";

/** Logs connections in with one API key or token. */
export class Credentials {
  #options;
  /** The node's clock minus the local clock. */
  #skewMs = 0;

  /** @param {Options} options */
  constructor(options) {
    const { key, secret, privateKey, token } = options;
    const given = Object.entries({ key, secret, privateKey, token }).flatMap(([name, value]) => (value ? [name] : []));
    // An unset environment variable must not pass for a wish to stay logged out.
    const anonymous = !["key", "secret", "privateKey", "token"].some((name) => name in options);
    if (!anonymous && !["key,secret", "key,privateKey", "token"].includes(String(given))) {
      throw new TypeError("give a key with either its secret or its privateKey, or else a token alone");
    }
    if (privateKey && (privateKey.type !== "private" || privateKey.algorithm?.name !== "Ed25519")) {
      throw new TypeError("privateKey must be a private Ed25519 CryptoKey, as crypto.subtle.importKey makes");
    }
    this.#options = { key, secret, privateKey, token };
  }

  /**
   * If the local clock is too far off, it reads the node's clock and tries again.
   * @param {Connection} connection @param {AbortSignal} signal @returns {Promise<LoggedIn | undefined>}
   */
  async logIn(connection, signal) {
    if (!this.#options.key && !this.#options.token) return undefined;
    const logIn = async () => connection.call("login", JSON.stringify(await this.#proof()), signal);
    try {
      return await logIn();
    } catch (error) {
      if (!refusedAs(error, "clock_skew")) throw error;
    }
    const { timestamp } = await connection.call("getTime", "{}", signal);
    this.#skewMs = timestamp - Date.now();
    return logIn();
  }

  async #proof() {
    const { key, secret, privateKey, token } = this.#options;
    if (token) return { token };
    if (!crypto.subtle) return { key, secret }; // A page on plain HTTP cannot sign.
    const bytes = new TextEncoder();
    const hmac = { name: "HMAC", hash: "SHA-256" };
    const signer = privateKey ?? (await crypto.subtle.importKey("raw", bytes.encode(secret), hmac, false, ["sign"]));
    const timestamp = String(Date.now() + this.#skewMs);
    const signature = hex(await crypto.subtle.sign(signer.algorithm.name, signer, bytes.encode(timestamp)));
    return { key, timestamp, signature };
  }
}
