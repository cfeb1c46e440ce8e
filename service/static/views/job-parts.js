// How a job is named and summed up, wherever it appears.

import { jobAddress } from "../app/addresses.js";
import { hasEnded, queryString } from "../app/api.js";
import { kindNamed } from "../app/catalog.js";
import { h } from "../app/dom.js";
import { anything, duration, sentence, spectra, time } from "../app/format.js";
import { chosenSettings } from "../forms/settings.js";

// A sign beside each colour, for those who cannot tell the colours apart.
const SIGNS = { good: "✓", caution: "!", poor: "✕", done: "✓", waiting: "…", stopped: "–" };

export const sign = (level) => h(`span.sign.${level}`, { "aria-hidden": "true" }, SIGNS[level]);

export const badge = (level, text = sentence(level)) => h(`span.badge.${level}`, sign(level), text);

export const kindTitle = (job) => kindNamed(job.kind)?.title ?? job.kind;

export const jobName = (job) => job.name || `${kindTitle(job)} ${job.id.slice(0, 6)}`;

export const tagLinks = (job) => job.tags.map((tag) => h("a.tag", { href: `#/jobs${queryString({ tag })}` }, tag));

export function jobState(job) {
  if (job.status === "running") {
    const left = job.seconds_left == null ? "" : `, ${duration(job.seconds_left)} left`;
    const words = h("span.note", `${Math.floor(100 * job.progress)} %${left}`);
    return h("span.running", h("progress", { value: job.progress, "aria-label": "Progress" }), words);
  }
  if (job.status === "succeeded") return job.verdict ? badge(job.verdict) : badge("done");
  return badge({ queued: "waiting", failed: "poor", cancelled: "stopped" }[job.status], sentence(job.status));
}

/** What tells a job from another run of the same file. */
export function changedSettings({ kind, provenance }) {
  const { readsFile, settings: schema } = kindNamed(kind) ?? {};
  const changed = readsFile ? { ...chosenSettings(schema, provenance.settings), ...provenance.read_options } : {};
  return Object.keys(changed).length ? anything(changed) : null;
}

function contents(job) {
  const isBatch = kindNamed(job.kind)?.readsFile && hasEnded(job) && job.result_count > 1;
  return [
    kindTitle(job),
    isBatch && spectra(job.result_count),
    isBatch && job.failed_count && `${job.failed_count} failed`,
  ];
}

export const JOB_COLUMNS = [
  ["Name", (job) => [h("a", { href: jobAddress(job.id) }, jobName(job)), " ", tagLinks(job)], "words"],
  ["Kind", (job) => [contents(job).filter(Boolean).join(", "), h("small.clipped", changedSettings(job))], "minor"],
  ["State", jobState],
  ["Made", (job) => time(job.created_at), "minor"],
];
