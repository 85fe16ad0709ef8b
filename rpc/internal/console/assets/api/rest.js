// The calls that use REST: those made before signing in, and CSV exports.

/** @import { Credentials, Params } from "./types.js" */
import { Refusal, Unanswered } from "./errors.js";

/** Relative to this file, so that it also works under a proxy's path prefix. */
export const apiRoot = new URL("../../api/2/", import.meta.url);

const answerMs = 30_000;

/** @param {string} path @param {RequestInit} request */
async function send(path, request) {
  const response = await fetch(new URL(path, apiRoot), request).catch(() => {
    throw new Unanswered("The server did not answer. Check the connection, and try again.");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => null);
  if (body?.error?.description) throw new Refusal(body.error);
  throw new Unanswered(`The server is not available (HTTP ${response.status}). Try again shortly.`);
}

/**
 * Makes a call that needs no credentials.
 * @param {string} path @param {Params} params @returns {Promise<unknown>}
 */
export async function post(path, params) {
  const request = { method: "POST", body: JSON.stringify(params), signal: AbortSignal.timeout(answerMs) };
  return (await (await send(path, request)).json())[0];
}

/**
 * Fetches a whole history as CSV. An interrupted download throws, and never gives a partial file.
 * @param {string} path @param {Params} filter @param {Credentials} credentials
 */
export async function exportCsv(path, filter, credentials) {
  const query = new URLSearchParams({ format: "csv" });
  for (const [name, value] of Object.entries(filter)) {
    if (value !== undefined) query.set(name, String(value));
  }
  const authorization =
    "token" in credentials
      ? `Bearer ${credentials.token}`
      : `Basic ${btoa(`${credentials.key}:${credentials.secret}`)}`;
  const response = await send(`${path}?${query}`, { headers: { authorization, prefer: "end-marker" } });
  // Some proxies make a broken download look complete. The node ends a whole export with this marker.
  const marker = response.headers.get("End-Marker") ?? "";
  const body = await response.blob().catch(() => null);
  const length = (body?.size ?? 0) - marker.length;
  if (!body || length < 0 || (await body.slice(length).text()) !== marker) {
    throw new Unanswered("The export was cut short, so no file was saved. Try again.");
  }
  return body.slice(0, length, body.type);
}
