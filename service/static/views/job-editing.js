// The dialogs that change the name, tags, metadata, note and project of one job, or of several.

import { Problem, api, session } from "../app/api.js";
import { h } from "../app/dom.js";
import { count } from "../app/format.js";
import { distinct } from "../app/lists.js";
import { button, dialog, form, labelled, select, table } from "../app/widgets.js";
import { jobName } from "./job-parts.js";
import { mayMove } from "./sharing.js";

// Each row is a request of its own.
export const MOST_ROWS = 500;
const NUMBER = /^[-−+]?(0|[1-9]\d{0,14})([.,]\d+)?(e[-+]?\d\d?)?$/i;
const THOUSANDS = /^\D?[1-9]\d{0,2},\d{3}$/;

const textInput = (value, attributes = {}) =>
  h("input", { type: "text", value: String(value ?? ""), autocomplete: "off", ...attributes });
const wordsOf = ({ value }) => distinct(value.split(",").map((word) => word.trim())).filter(Boolean);
const isTouched = (input, value) => input.value !== String(value ?? "").replace(/[\r\n]/g, "");

/** A number if the text is one. The sample 007 stays text, and so does 1,000, which could be 1 or 1000. */
function valueOf({ value }) {
  const text = value.trim();
  const isNumber = NUMBER.test(text) && !THOUSANDS.test(text);
  return isNumber ? Number(text.replace("−", "-").replace(",", ".")) : text || null;
}

const refusal = (cause, remedy) => new Problem({ cause, field: "metadata", remedy });

/** Rows of a name and a value. `read` gives only what was changed, with null for an entry that is to go. */
function metadataEditor(metadata, hint) {
  const rows = new Set();
  const list = h("div.metadata-rows");
  const add = (key, value) => {
    const row = {
      was: key,
      key: textInput(key, { "aria-label": "Name of the entry", placeholder: "temperature_c" }),
      value: textInput(value, { "aria-label": "Value of the entry", placeholder: key ? null : "25" }),
    };
    const remove = () => {
      rows.delete(row);
      element.remove();
      adder.focus();
    };
    const element = h("div", row.key, row.value, button("Remove", remove, { class: "quiet" }));
    rows.add(row);
    list.append(element);
    return row.key;
  };
  const adder = button("Add an entry", () => add().focus());
  for (const [key, value] of Object.entries(metadata)) add(key, value);
  if (!rows.size) add();
  const read = () => {
    const changes = new Map(Object.keys(metadata).map((key) => [key, null]));
    const seen = new Set();
    for (const row of rows) {
      const key = isTouched(row.key, row.was) ? row.key.value.trim() : row.was;
      if (!key && row.value.value.trim())
        throw refusal(`The value “${row.value.value}” has no name.`, "Give it one, such as temperature_c.");
      if (!key) continue;
      if (seen.has(key)) throw refusal(`Two entries are named “${key}”.`, "Remove or rename one of them.");
      seen.add(key);
      const isAsBefore = row.was && !isTouched(row.value, metadata[row.was]);
      if (isAsBefore && key === row.was) changes.delete(key);
      else changes.set(key, isAsBefore ? metadata[row.was] : valueOf(row.value));
    }
    return Object.fromEntries(changes);
  };
  const parts = [h("legend", "Metadata"), list, h("div", adder), h("small", hint)];
  return { element: h("fieldset.field", { "data-field": "metadata" }, parts), read };
}

/** `save` gives the jobs as they are now, and `afterwards` is told them. */
function ask(title, content, save, afterwards) {
  dialog(title, (cancel, close) => {
    const finish = async () => {
      const edited = await save();
      close();
      await afterwards(edited);
    };
    return form(h("div.stack.editing", content), "Save", finish, cancel);
  });
}

/** Only what the user changed is sent, so that a colleague's edit in the meantime stays. */
export function askToEdit(job, afterwards) {
  const [name, tags] = [textInput(job.name), textInput(job.tags.join(", "))];
  const metadata = metadataEditor(job.metadata, "A series can be plotted against these.");
  const note = h("textarea", { rows: 4, value: job.note ?? "" });
  const [firstTags, firstNote] = [wordsOf(tags), note.value];
  const save = async () => {
    const words = wordsOf(tags);
    const json = {
      ...(isTouched(name, job.name) && { name: name.value.trim() }),
      add_tags: words.filter((word) => !firstTags.includes(word)),
      remove_tags: job.tags.filter((tag) => wordsOf({ value: tag }).some((word) => !words.includes(word))),
      metadata: metadata.read(),
      ...(note.value !== firstNote && { note: note.value }),
    };
    return [await api("PATCH", `/jobs/${job.id}`, { json })];
  };
  const content = [
    labelled("Name", name, { name: "name" }),
    labelled("Tags", tags, { name: "add_tags", hint: "Words to find the job by, with commas between them." }),
    metadata.element,
    labelled("Note", note, { name: "note" }),
    h("p.note", "The results stay as they are. The job's provenance records each change."),
  ];
  ask("Edit this job", content, save, afterwards);
}

export function askToEditAll(jobs, projects, afterwards) {
  const [added, removed, note] = [textInput(""), textInput(""), h("textarea", { rows: 2 })];
  const metadata = metadataEditor({}, "An entry with no value is removed from all these jobs.");
  const places = projects.map((name) => [name, name === session.me.user ? `${name} (private)` : name]);
  const project = select([["", "Leave them where they are"], ...places], "");
  const save = async () => {
    const json = {
      jobs: jobs.map((job) => job.id),
      add_tags: wordsOf(added),
      remove_tags: wordsOf(removed),
      metadata: metadata.read(),
      ...(note.value.trim() && { note: note.value }),
      ...(project.value && { project: project.value }),
    };
    return (await api("PATCH", "/jobs", { json })).items;
  };
  const movable = jobs.every(mayMove);
  project.disabled = !movable;
  const hint = movable ? "Its members will see these jobs." : "You can move only the jobs that you submitted.";
  const content = [
    projects.length > 1 && labelled("Move to the project", project, { name: "project", hint }),
    h(
      "div.fields",
      labelled("Add tags", added, { name: "add_tags", hint: "With commas between them." }),
      labelled("Remove tags", removed, { name: "remove_tags" }),
    ),
    metadata.element,
    labelled("Note", note, { name: "note", hint: "It replaces the note of each job. Leave it empty to keep theirs." }),
  ];
  ask(`Edit ${count(jobs.length, "job")}`, content, save, afterwards);
}

/** A column that is copied from a spreadsheet fills the inputs from the one that it is pasted into. */
function takePastedColumns(inputs) {
  inputs.forEach((input, start) =>
    input.addEventListener("paste", (event) => {
      const lines = event.clipboardData.getData("text").trimEnd().split(/\r?\n/);
      if (lines.length < 2) return;
      event.preventDefault();
      inputs.slice(start, start + lines.length).forEach((each, at) => (each.value = lines[at]));
    }),
  );
}

/** A name for each job, and its own value of one entry of the metadata. */
export function askForEach(jobs, afterwards) {
  const rows = jobs.map((job) => ({
    job,
    name: textInput(job.name, { "aria-label": `Name of ${jobName(job)}` }),
    value: textInput("", { "aria-label": `Value for ${jobName(job)}` }),
    stored: "",
  }));
  const showStored = () => {
    for (const row of rows) {
      const stored = new Map(Object.entries(row.job.metadata)).get(key.value.trim());
      if (!isTouched(row.value, row.stored)) row.value.value = String(stored ?? "");
      row.stored = stored;
    }
  };
  const key = textInput("", { placeholder: "temperature_c", oninput: showStored });
  takePastedColumns(rows.map((row) => row.name));
  takePastedColumns(rows.map((row) => row.value));
  const save = async () => {
    const entry = key.value.trim();
    if (!entry && rows.some((row) => row.value.value.trim()))
      throw refusal("The values have no name.", "Name the entry, such as temperature_c.");
    const edited = [];
    for (const { job, name, value, stored } of rows) {
      const json = {
        ...(isTouched(name, job.name) && { name: name.value.trim() }),
        ...(entry && isTouched(value, stored) && { metadata: { [entry]: valueOf(value) } }),
      };
      if (!Object.keys(json).length) continue;
      try {
        edited.push(await api("PATCH", `/jobs/${job.id}`, { json }));
      } catch (error) {
        error.message = `${jobName(job)} and the jobs below it were not changed. ${error.message}`;
        throw error;
      }
    }
    return edited;
  };
  const hint = "A series can be plotted against it. You can paste a column from a spreadsheet.";
  const columns = [
    ["Name", (row) => row.name],
    ["Value", (row) => row.value],
  ];
  const content = [labelled("Entry of the metadata", key, { name: "metadata", hint }), table("Jobs", columns, rows)];
  ask(`Names and values of ${count(jobs.length, "job")}`, content, save, afterwards);
}
