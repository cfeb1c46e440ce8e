// The files that were handed in on this visit, and their way to a result. They go on while the user looks elsewhere.

import { api, hasEnded, nextState } from "./api.js";
import { byName } from "./format.js";

// A browser has six connections to a host: these send, one follows the jobs, and the rest keep the page usable.
const SENDERS = 3;

/** Each is {file, kind, settings, readOptions, labels, key} and, as it gets on, has `job` or `problem`. */
export const uploads = [];

/** Its "change" events carry the upload as `detail`. */
export const uploadEvents = new EventTarget();

const [unsent, unfinished] = [[], []];
let sending = 0;

const announce = (upload) => uploadEvents.dispatchEvent(new CustomEvent("change", { detail: upload }));
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

// Of the files in a dropped folder, their paths inside it.
const paths = new WeakMap();
export const pathOf = (file) => paths.get(file) ?? file.name;

export const isSettled = ({ job, problem }) => Boolean(problem || (job && hasEnded(job)));

export function addUploads(files, request) {
  const added = files
    .toSorted((a, b) => byName(pathOf(a), pathOf(b)))
    .map((file) => ({ ...request, file, key: newKey() }));
  uploads.push(...added);
  added.forEach(enqueue);
  return added;
}

/** If the first try got no answer it may have made a job, which the same key then finds. */
export function retry(upload, changes = {}) {
  if (upload.problem.status) upload.key = newKey();
  enqueue(Object.assign(upload, changes, { problem: null, job: null }));
}

export function forgetSettled() {
  uploads.splice(0, Infinity, ...uploads.filter((upload) => !isSettled(upload)));
}

function enqueue(upload) {
  unsent.push(upload);
  announce(upload);
  if (sending < SENDERS) sendAll();
}

async function sendAll() {
  sending += 1;
  for (let upload; (upload = unsent.shift());) {
    await attempt(upload, () => post(upload));
    if (!isSettled(upload) && unfinished.push(upload) === 1) followAll();
  }
  sending -= 1;
}

function post({ file, kind, settings, readOptions, labels, key }) {
  const body = new FormData();
  body.append("file", file);
  body.append("settings", JSON.stringify(settings));
  const query = { ...labels, ...readOptions, ...(paths.has(file) && { name: pathOf(file).slice(-255) }) };
  return api("POST", kind.route, { body, query, headers: { "Idempotency-Key": key } });
}

/** In turns, so that a long job does not hide the short ones behind it. */
async function followAll() {
  while (unfinished.length) {
    const upload = unfinished[0];
    await attempt(upload, () => nextState(upload.job));
    unfinished.shift();
    if (!isSettled(upload)) unfinished.push(upload);
  }
}

async function attempt(upload, fetchJob) {
  try {
    upload.job = await fetchJob();
  } catch (problem) {
    upload.problem = problem;
  }
  announce(upload);
}

/** The files of a drop, with those in its folders. It must be called while the drop event lasts. */
export async function droppedFiles({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  return entries.some((entry) => entry.isDirectory) ? filesIn(entries) : [...files];
}

async function filesIn(entries) {
  const found = [];
  for (const entry of entries.filter(({ name }) => !name.startsWith("."))) {
    if (entry.isFile) {
      found.push(await new Promise((resolve, reject) => entry.file(resolve, reject)));
      paths.set(found.at(-1), entry.fullPath.slice(1));
    } else {
      const reader = entry.createReader();
      const next = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
      for (let batch; (batch = await next()).length;) found.push(...(await filesIn(batch)));
    }
  }
  return found;
}

addEventListener("beforeunload", (event) => sending && event.preventDefault());
