// The page's own addresses. Whatever can be seen can be bookmarked and sent to a colleague.

import { queryString } from "./api.js";

/** `index` counts from 0, as the API does; the address counts from 1, as people do. */
export const jobAddress = (id, index) => `#/jobs/${id}${index == null ? "" : `/${index + 1}`}`;

export const seriesAddress = (ids) => `#/series${queryString({ job: ids })}`;

export function go(address) {
  if (location.hash === address) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = address;
}

export function currentAddress() {
  const [path, query] = location.hash.slice(1).split("?");
  return { path: path || "/", query: Object.fromEntries(new URLSearchParams(query)) };
}

/** Note a view's state in the address, without drawing the view again. */
export function rememberQuery(query) {
  history.replaceState(null, "", `#${currentAddress().path}${queryString(query)}`);
}
