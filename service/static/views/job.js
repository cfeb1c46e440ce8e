// One job: its progress, and then the view that suits its results.

import { go, jobAddress } from "../app/addresses.js";
import { Problem, api, everyItem, hasEnded, nextState, session } from "../app/api.js";
import { kindNamed } from "../app/catalog.js";
import { fill, h, refill } from "../app/dom.js";
import { anything, sentence, spectra, time } from "../app/format.js";
import { button, card, loading, pageHead, pagedTable, problemNotice } from "../app/widgets.js";
import { circuitCard, fitCircuitTo } from "./circuit.js";
import { downloadMenu, jobSource } from "./downloads.js";
import { fitStudyContent } from "./fit-study.js";
import { jobActions } from "./job-actions.js";
import { changedSettings, jobName, jobState, kindTitle, tagLinks } from "./job-parts.js";
import { provenanceFold, replayNotice } from "./provenance.js";
import { resultContent } from "./result.js";
import { seriesContent, seriesSource } from "./series.js";
import { shareMenu } from "./sharing.js";
import { studyContent } from "./study.js";

const OTHER_CONTENT = { study: studyContent, "fit-study": fitStudyContent };

function head(job, actions) {
  const isShared = job.project !== session.me.user;
  const words = [
    kindTitle(job),
    changedSettings(job),
    time(job.created_at),
    isShared && `${job.provenance.submitted_by} in ${job.project}`,
  ];
  return pageHead(jobName(job), [words.filter(Boolean).join(" · "), " ", tagLinks(job)], actions);
}

async function untilEnded(job, projects, root, signal) {
  const state = h("div");
  const cancel = !session.me.project && button("Cancel", () => api("POST", `/jobs/${job.id}/cancel`));
  const note = h("p.note", "It goes on if you leave this page.");
  const actions = [projects && shareMenu(job, projects), jobActions(job)];
  fill(root, head(job, actions), h("div.card.progress", state, note, cancel));
  while (!hasEnded(job)) {
    fill(state, jobState(job));
    job = await nextState(job, signal);
  }
  return job;
}

function endNotice({ status, error, result_count: kept }) {
  if (status === "failed") return h("p.notice.poor", h("strong", "The job failed. "), error);
  return (
    status === "cancelled" &&
    h("p.notice", h("strong", "The job was cancelled. "), kept > 0 && "These are the results that it had by then.")
  );
}

function spectrumPager(job, index) {
  const step = (text, to, exists) =>
    exists
      ? h("a.button", { href: jobAddress(job.id, to) }, text)
      : h("span.button", { "aria-disabled": "true" }, text);
  const total = job.status === "succeeded" ? job.result_count : null;
  return h(
    "div.actions.apart",
    h("a", { href: jobAddress(job.id) }, `← All ${spectra(job.result_count)}`),
    h(
      "div.actions",
      h("strong", `Spectrum ${index + 1}${total ? ` of ${total}` : ""}`),
      step("Previous", index - 1, index > 0),
      step("Next", index + 1, !total || index + 1 < total),
    ),
  );
}

/** For a kind of job that has no view of its own: the fields that fit into a cell. */
async function plainContent({ job, signal }) {
  const items = await everyItem(`/jobs/${job.id}/results`, { signal });
  const names = [
    ...new Set(items.flatMap((item) => Object.keys(item).filter((name) => typeof item[name] !== "object"))),
  ];
  return card(
    "Results",
    pagedTable(
      "Results",
      names.map((name) => [sentence(name), (item) => anything(item[name])]),
      items,
    ),
  );
}

async function fetchResult(job, index, signal) {
  const [result] = (await api("GET", `/jobs/${job.id}/results`, { query: { cursor: index, limit: 1 }, signal })).items;
  if (result && (index == null || result.index === index)) return result;
  throw new Problem({ cause: `The job has no spectrum ${index + 1}.` });
}

/** {content, source} for the results, and the `result` if one alone is shown. */
async function results({ job, index, query, signal }) {
  if (!job.result_count) return {};
  if (!kindNamed(job.kind)?.hasDrt) {
    const source = jobSource(job);
    return { source, content: await (OTHER_CONTENT[job.kind] ?? plainContent)({ job, source, signal }) };
  }
  if (index == null && job.result_count > 1) {
    const choice = { along: query.along };
    const source = seriesSource([job.id], choice);
    const series = await seriesContent({ ids: [job.id], job, choice, source, signal });
    const first = job.kind === "circuit" && (await fetchResult(job, null, signal));
    return { source, content: [first?.circuit && circuitCard(job, first), series] };
  }
  const result = await fetchResult(job, index, signal);
  const place = job.result_count > 1 ? index : null;
  const source = jobSource(job, place);
  return {
    result,
    source,
    content: [place != null && spectrumPager(job, index), resultContent({ job, result, source, index: place })],
  };
}

/** The same for a job that is another's and for one that never was. */
function unseen(problem) {
  const how = `A colleague shares a job with the button Share on its page. You are signed in as ${session.me.user}.`;
  return [
    pageHead("This job cannot be shown"),
    h("div.stack", problemNotice(problem), h("p.note", how), h("p", button("Try again", () => go(location.hash)))),
  ];
}

export async function jobView({ root, parts: [id, number], query, signal }) {
  let [job, projects] = await Promise.all([
    api("GET", `/jobs/${id}`, { signal }).catch((error) => (error.status === 404 ? error : Promise.reject(error))),
    !session.me.project && everyItem("/projects", { signal }),
  ]);
  if (job instanceof Problem) return fill(root, unseen(job));
  if (!hasEnded(job)) job = await untilEnded(job, projects, root, signal);
  if (job.result_count > 1 && !number) fill(root, head(job), loading());
  const index = number && number - 1;
  const { content, source, result } = await results({ job, index, query, signal });
  const hasFigure =
    (kindNamed(job.kind)?.hasDrt || job.kind in OTHER_CONTENT) && !result?.error && job.status !== "failed";
  const offersCircuit = hasFigure && kindNamed(job.kind)?.hasDrt && job.kind !== "circuit" && !session.me.project;
  const note = job.note && h("p.notice.job-note", { role: "note" }, job.note);
  refill(
    root,
    head(job, [
      offersCircuit && button("Fit a circuit", () => fitCircuitTo(job, index)),
      projects && shareMenu(job, projects),
      jobActions(job, result, index),
      source && downloadMenu(source, { job, hasFigure }),
    ]),
    h("div.stack", note, endNotice(job), replayNotice(job), content, provenanceFold(job, result)),
  );
}
