// Requests to depack. Every address is relative, so it keeps the token of the page's own.

/** @typedef {Record<string, string | number | boolean | null | undefined>} Query */

/** Fires "stale" when the game changed underneath, and "gone" when depack does not answer. */
export const connection = new EventTarget();

/** @type {number | null} How often depack had reloaded the source when this page was opened. */
let generation = null;

/** An error response from the server, or no response at all (status 0). */
export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {{error: string, hint?: string, stale?: boolean}} refusal
   */
  constructor(status, refusal) {
    super(refusal.error);
    this.status = status;
    this.hint = refusal.hint;
    this.stale = refusal.stale ?? false;
  }
}

/**
 * Ties all later requests to the source as it is now. If another tab reloads the source, depack
 * refuses them, so this page never shows a mix of two builds.
 */
export async function pinGeneration() {
  ({ generation } = await getJson("api/status"));
}

export function currentGeneration() {
  return generation;
}

/**
 * The address of one of depack's routes.
 * @param {string} route such as "api/folder" or "thumb"
 * @param {Query} [query]
 */
export function urlOf(route, query = {}) {
  return withQuery(route, { generation, ...query });
}

/**
 * Appends a query. Values that are `false`, `null`, `undefined` or "" are left out.
 * @param {string} address
 * @param {Query} query
 */
export function withQuery(address, query) {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value || value === 0) {
      parameters.set(name, String(value));
    }
  }
  const text = parameters.toString();
  return text ? `${address}?${text}` : address;
}

/**
 * Once `signal` has aborted this always rejects, so a late answer cannot replace a newer one.
 * @param {string} route
 * @param {Query} [query]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function getJson(route, query, signal) {
  return readJson(await request(urlOf(route, query), { signal }), signal);
}

/**
 * @param {string} route
 * @param {unknown} [body]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function postJson(route, body = {}, signal) {
  const headers = { "Content-Type": "application/json" };
  const options = { method: "POST", headers, body: JSON.stringify(body), signal };
  return readJson(await request(urlOf(route), options), signal);
}

/**
 * Like `fetch`, but throws an `ApiError` for anything other than success.
 * @param {string} url
 * @param {RequestInit} [options]
 */
export async function request(url, options = {}) {
  let response;
  try {
    response = await fetch(url, options);
  } catch {
    options.signal?.throwIfAborted();
    connection.dispatchEvent(new Event("gone"));
    throw new ApiError(0, { error: "depack does not answer", hint: "Is it still running?" });
  }
  if (!response.ok) {
    throw await errorBodyOf(response);
  }
  return response;
}

/**
 * Whether an error only means that the answer is no longer wanted.
 * @param {unknown} error
 */
export function isAborted(error) {
  return error instanceof DOMException && error.name === "AbortError";
}

/**
 * @param {Response} response
 * @param {AbortSignal} [signal]
 */
async function readJson(response, signal) {
  const value = await response.json();
  signal?.throwIfAborted();
  return value;
}

/** @param {Response} response */
async function errorBodyOf(response) {
  const unexplained = { error: `depack answered with status ${response.status}` };
  const error = new ApiError(response.status, await response.json().catch(() => unexplained));
  if (error.stale) {
    connection.dispatchEvent(new Event("stale"));
  }
  return error;
}
