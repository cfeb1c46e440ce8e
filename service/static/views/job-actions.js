// What can be done with a job: edit it, run it again, start a study from it, replay it, delete it.

import { go, jobAddress } from "../app/addresses.js";
import { api, hasEnded, session } from "../app/api.js";
import { kindNamed, schemaNamed } from "../app/catalog.js";
import { h } from "../app/dom.js";
import { button, confirmThen, dialog, fold, form, menu, unfoldTo } from "../app/widgets.js";
import { chosenSettings, settingsForm } from "../forms/settings.js";
import { menuEntry } from "./downloads.js";
import { askToEdit } from "./job-editing.js";
import { jobName } from "./job-parts.js";

// What a measured cell settles for its study.
const FROM_THE_CELL = ["sets", "mixtures", "cell", "frequencies", "f_min", "f_max", "points"];

export const startFrom = async (job, path, json, index) =>
  go(jobAddress((await api("POST", `/jobs/${job.id}/${path}`, { json })).id, index));

/** A study's defaults depend on one another, so all of its settings are given again. */
function givenSettings({ kind, provenance }) {
  const { readsFile, settings: schema } = kindNamed(kind);
  return readsFile ? chosenSettings(schema, provenance.settings) : provenance.settings;
}

export const rerunWith = (job, changes, index) =>
  startFrom(job, "rerun", { settings: { ...givenSettings(job), ...changes } }, index);

/** An area in a file is often the instrument's default, so it is filled in only on request. */
function areaOffer(reading, result) {
  const area = result?.metadata?.area_cm2;
  if (typeof area !== "number" || (result.unit !== "Ω" && !reading.shown("area"))) return null;
  const fillIn = () => (unfoldTo(reading.element, "area").value = area);
  return h("p.note", `The file states an area of ${area} cm². `, button("Use this area", fillIn, { class: "link" }));
}

/** The keyboard starts on the setting or reading option `field`, if one is given. `result` is the one that is shown. */
export function askToRerun(job, index, field, result) {
  const kind = kindNamed(job.kind);
  const given = givenSettings(job);
  const settings = settingsForm(kind.settings, { given, omit: given.cell ? FROM_THE_CELL : ["cell", "values_by_file"] });
  const reading =
    kind.readsFile &&
    settingsForm(schemaNamed("ReadOptions"), { given: job.provenance.read_options, first: () => true });
  const rerun = () =>
    startFrom(job, "rerun", { settings: settings.read(), read_options: reading ? reading.read() : null }, index);
  const readingPart = reading && [areaOffer(reading, result), reading.element];
  const content =
    field in schemaNamed("ReadOptions").properties
      ? [readingPart, fold("Settings", settings.element)]
      : [settings.element, reading && fold("How to read the file", readingPart)];
  dialog("Run again with other settings", (cancel) =>
    form([h("p.note", "This makes a new job, and the present one stays."), content], "Run", rerun, cancel),
  );
  unfoldTo(document.querySelector("dialog[open]"), field)?.focus();
}

function askForStudy(job, result) {
  const schema = kindNamed("study").settings;
  const given = {
    noise: [result.noise],
    noise_model: result.noise_model,
    rules: schema.properties.rules.items.enum.filter((rule) => rule !== "fixed"),
    solvers: [result.gamma.some((value) => value < 0) ? "lls" : "nnls"],
  };
  const settings = settingsForm(schema, { given, omit: FROM_THE_CELL });
  const start = () => startFrom(job, `results/${result.index}/studies`, settings.read());
  const about =
    "This DRT, its frequencies and its noise become the truth. It is measured again many times in simulation, to see whether auto or one of the λ rules recovers it best.";
  dialog("Rank the λ rules for this cell", (cancel) =>
    form([h("p.note", about), settings.element], "Start the study", start, cancel),
  );
}

function askToDelete(job) {
  const remove = () => api("DELETE", `/jobs/${job.id}`).then(() => go("#/jobs"));
  confirmThen(
    "Delete this job?",
    `${jobName(job)} goes for good, with its input and all its results.`,
    "Delete",
    remove,
  );
}

/** `result` is the one that is shown, if any, and `index` its place in a job of several. */
export function jobActions(job, result, index) {
  if (session.me.project) return null;
  const entries = [
    job.kind === "inversion" &&
      result &&
      !result.error &&
      menuEntry("Rank the λ rules", "A study of cells like this one", () => askForStudy(job, result)),
    hasEnded(job) && menuEntry("Replay", "Check that the numbers come out the same", () => startFrom(job, "replay")),
    menuEntry("Delete", "The job, its input and its results", () => askToDelete(job)),
  ];
  return [
    button("Edit…", () => askToEdit(job, () => go(location.hash))),
    button("Run again…", () => askToRerun(job, index, undefined, result)),
    menu("More", entries),
  ];
}
