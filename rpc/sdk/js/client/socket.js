// The difference between a browser's WebSocket and that of the package ws, which Node.js uses.

import { RefusedError } from "./errors.js";

const maxMessageBytes = 256 << 20; // Enough for the balances of the largest family.
const onNode = Boolean(Reflect.get(globalThis, "process")?.versions?.node);

/**
 * @typedef {object} Transport
 * @property {WebSocket} socket
 * @property {() => void} drop Closes without waiting, since a dead peer would never finish the closing handshake.
 * @property {() => void} [ping] A browser cannot ping.
 * @property {() => number} [bytesRead] It shows that a pong, or a part of a long message, has arrived.
 */

/** @param {string} url @returns {Promise<Transport>} */
export async function startSocket(url) {
  if (!onNode) {
    const socket = new WebSocket(url);
    return { socket, drop: () => socket.close() };
  }
  const { default: NodeSocket } = await import("ws");
  const socket = new NodeSocket(url, { maxPayload: maxMessageBytes, perMessageDeflate: false });
  let stream = { bytesRead: 0 };
  socket.on("upgrade", (response) => (stream = response.socket));
  return { socket, drop: () => socket.terminate(), ping: () => socket.ping(), bytesRead: () => stream.bytesRead };
}

/**
 * A browser hides why a WebSocket was refused. So this asks the node if it refuses the page's origin, and throws that.
 * @param {string} node @param {AbortSignal} signal
 */
export async function checkOrigin(node, signal) {
  if (onNode) return;
  const body = await fetch(`${node}/healthz?origin=${encodeURIComponent(location.origin)}`, { signal })
    .then((response) => response.json())
    .catch(() => undefined);
  if (body?.error?.reason === "origin_not_allowed") throw new RefusedError(body.error);
}
