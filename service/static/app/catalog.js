// What this server offers, from its OpenAPI document: the kinds of job, their settings and the reading options.

import { everyItem, send, session } from "./api.js";

let openapi;

export async function loadCatalog() {
  openapi ??= await (await send("GET", "/openapi.json")).json();
}

export const schemaNamed = (name) => openapi.components.schemas[name];

export const resolve = (schema) => (schema.$ref ? schemaNamed(schema.$ref.split("/").pop()) : schema);

export function kinds() {
  return Object.entries(openapi["x-job-kinds"]).map(([name, kind]) => ({
    name,
    title: kind.title,
    summary: openapi.paths[`/api/v1/${kind.route}`].post.summary,
    route: `/${kind.route}`,
    readsFile: kind.reads_file,
    hasDrt: kind.has_drt,
    settings: schemaNamed(kind.settings),
  }));
}

export const kindNamed = (name) => kinds().find((kind) => kind.name === name);

/** The names of the projects that the user can post into, the private one first. */
export async function ownProjects(signal) {
  if (session.me.project) return [session.me.project];
  const projects = await everyItem("/projects", { signal });
  const own = projects.filter((project) => project.members.includes(session.me.user));
  return own.sort((a, b) => b.private - a.private).map((project) => project.name);
}
