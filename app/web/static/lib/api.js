// Requests to the service. The cookie carries the key, which scripts cannot read.

import { h } from "./dom.js";

export class Problem extends Error {
  constructor({ detail, status = 0, field = null }) {
    super(detail);
    Object.assign(this, { status, field });
  }
}

async function send(method, path, body, extraHeaders) {
  const headers = { "X-Requested-With": "floatwise", ...extraHeaders };
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(path, { method, headers, body }).catch(() => {
    throw new Problem({ detail: "Floatwise does not answer. Check that it is running." });
  });
  if (response.ok) return response;
  if (response.status === 401 && path !== "session") dispatchEvent(new Event("signedout"));
  const problem = await response.json().catch(() => ({}));
  const detail = `The server answered ${response.status} ${response.statusText}.`;
  throw new Problem({ detail, ...problem, status: response.status });
}

export async function call(method, path, body, headers) {
  const response = await send(method, path, body, headers);
  return response.status === 204 ? null : response.json();
}

export const get = (path, query) =>
  call("GET", query ? `${path}?${new URLSearchParams(query)}` : path);
export const post = (path, body, headers) => call("POST", path, body, headers);

/** Every item of a paged list. */
export async function getAll(path) {
  const items = [];
  for (;;) {
    const page = await get(path, { limit: 500, offset: items.length });
    items.push(...page.items);
    if (!page.items.length || items.length >= page.total) return items;
  }
}

export async function download(path, name) {
  const href = URL.createObjectURL(await (await send("GET", path)).blob());
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
