// Talking to the server. Every failure becomes a Problem with cause, field and remedy.

export const API = "/api/v1";

export class Problem extends Error {
  constructor({ status = 0, cause, field = null, remedy = null }) {
    super(cause);
    this.status = status;
    this.field = field;
    this.remedy = remedy;
  }
}

/** Who is signed in, as /me tells it. `onEnd` is called when the server no longer knows them. */
export const session = { me: null, onEnd() {} };

/** Empty values are left out. A list is joined with commas, which keeps the address of a long series short. */
export function queryString(query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && String(value) !== "");
  const pairs = given.map(
    ([name, value]) => `${encodeURIComponent(name)}=${[value].flat().map(encodeURIComponent).join(",")}`,
  );
  return pairs.length ? `?${pairs.join("&")}` : "";
}

/**
 * @param {string} method
 * @param {string} url
 * @param {{query?: object, json?: object, body?: BodyInit, headers?: object, signal?: AbortSignal, keepalive?: boolean}} options
 */
export async function send(method, url, { query, json, body, headers, signal, keepalive } = {}) {
  const all = { ...headers };
  if (method !== "GET" && session.me) all["X-CSRF-Token"] = session.me.csrf_token;
  if (json) all["Content-Type"] = "application/json";
  let response;
  try {
    response = await fetch(url + queryString(query), {
      method,
      headers: all,
      body: body ?? JSON.stringify(json),
      signal,
      keepalive,
    });
  } catch (error) {
    if (signal?.aborted) throw error;
    throw new Problem({ cause: "The server cannot be reached.", remedy: "Check that it is running, and try again." });
  }
  if (response.ok) return response;
  if (response.status === 401 && session.me) session.onEnd();
  const cause = `The server answered ${response.status} ${response.statusText}.`;
  throw new Problem({ status: response.status, cause, ...(await response.json().catch(() => ({}))) });
}

/** @type {(...request: Parameters<typeof send>) => Promise<any>} */
export async function api(method, path, options) {
  const response = await send(method, API + path, options);
  return response.status === 204 ? null : response.json();
}

/**
 * The items of all pages of a list, or of the first pages that hold `most`.
 * @param {string} path
 * @param {{query?: object, signal?: AbortSignal, most?: number}} options
 * @returns {Promise<any[]>}
 */
export async function everyItem(path, { query, signal, most = Infinity } = {}) {
  let page = await api("GET", path, { query: { ...query, limit: 1000 }, signal });
  const items = page.items;
  while (page.next && items.length < most) {
    page = await (await send("GET", page.next, { signal })).json();
    items.push(...page.items);
  }
  return items;
}

export const hasEnded = (job) => job.status !== "queued" && job.status !== "running";

/** Whether asking again may help, as when the server is restarting. */
export const isPassing = (error) => error instanceof Problem && [0, 502, 503, 504].includes(error.status);

export function pause(seconds, signal) {
  return new Promise((resolve, reject) => {
    setTimeout(() => (signal?.aborted ? reject(signal.reason) : resolve()), 1000 * seconds);
  });
}

/** The job's next state: at once when it ends, and else after a second. A server that is away is waited for. */
export async function nextState(job, signal) {
  const soonest = pause(0.5);
  try {
    const state = await api("GET", `/jobs/${job.id}`, { query: { wait: 1 }, signal });
    if (!hasEnded(state)) await soonest;
    return state;
  } catch (error) {
    if (!isPassing(error)) throw error;
    await pause(2, signal);
    return job;
  }
}

/** Fetched rather than linked, so that a refusal can be shown in words. */
export const download = async (path, signal) => saveFile(await send("GET", API + path, { signal }));

export async function saveFile(response) {
  const header = response.headers.get("Content-Disposition");
  const encoded = /filename\*=UTF-8''([^;]+)/.exec(header);
  const name = encoded ? decodeURIComponent(encoded[1]) : /filename="?([^"]+)/.exec(header)[1];
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
