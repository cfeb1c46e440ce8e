// The files that were handed in: how far each has got, and for a refused one the option that mends it.

import { jobAddress, seriesAddress } from "../app/addresses.js";
import { schemaNamed } from "../app/catalog.js";
import { fill, h, refill } from "../app/dom.js";
import { count, quantity, spectra } from "../app/format.js";
import { groupBy } from "../app/lists.js";
import { forgetSettled, isSettled, pathOf, retry, uploadEvents, uploads } from "../app/uploads.js";
import { button, card, fieldName, fold, form, pointAt, problemText } from "../app/widgets.js";
import { settingsForm } from "../forms/settings.js";
import { badge, jobState } from "./job-parts.js";

const PREVIEW = { bytes: 4000, lines: 12 };

/** Seeing the file's head is the quickest way to tell which column is which. */
function preview(file) {
  const element = h("div");
  const show = (text) => {
    if (!text.trim() || text.includes("\0")) return;
    const lines = text
      .split(/\r\n?|\n/)
      .slice(0, PREVIEW.lines)
      .join("\n");
    fill(element, fold("How the file begins", h("pre", { tabindex: 0 }, lines)));
  };
  file
    .slice(0, PREVIEW.bytes)
    .text()
    .then(show, () => {});
  return element;
}

/** Equal for the refused files that one answer mends. Columns are only the same where the refusal lists the same. */
const likeness = ({ problem, kind }) =>
  problem && JSON.stringify([kind.name, problem.field, problem.field === "columns" && problem.message]);

function mendForm(upload) {
  const { problem, kind } = upload;
  const name = fieldName(problem.field);
  const readSchema = schemaNamed("ReadOptions");
  const isSetting = name in kind.settings.properties;
  if (!isSetting && !(name in readSchema.properties)) {
    const wouldRecur = [404, 413, 422].includes(problem.status);
    return (
      !wouldRecur &&
      h(
        "p",
        button("Try again", () => retry(upload)),
      )
    );
  }
  const [part, schema, more] = isSetting
    ? ["settings", kind.settings, "Other settings"]
    : ["readOptions", readSchema, "Other reading options"];
  const fields = settingsForm(schema, {
    given: upload[part],
    first: (each) => each === name || each in upload[part],
    more,
  });
  const mend = (chosen) => chosen.forEach((each) => retry(each, { [part]: fields.read() }));
  const alike = () => uploads.filter((other) => likeness(other) === likeness(upload));
  const element = form(
    [fields.element, !isSetting && preview(upload.file)],
    "Try again",
    () => mend([upload]),
    button("", () => mend(alike()), { class: "for-all" }),
  );
  pointAt(element, name);
  return element;
}

function outcome({ result, result_count: amount }) {
  if (!result || result.error) return amount > 1 && spectra(amount);
  const peaks = result.peaks
    ? count(result.peaks.length, "peak")
    : count(result.processes.length, "process", "processes");
  return `${peaks}, ${quantity(result.r_pol, result.unit)}`;
}

function rowContent(upload) {
  const { file, job, problem } = upload;
  const name = job ? h("a.name", { href: jobAddress(job.id) }, pathOf(file)) : h("span.name", pathOf(file));
  if (!problem)
    return h("div.line", name, h("span.note", job && outcome(job)), job ? jobState(job) : badge("waiting", "Sending"));
  return [
    h("div.line", name, badge("poor", job ? "Gone" : problem.status ? "Refused" : "Not sent")),
    h("p", { role: "alert" }, problemText(problem)),
    mendForm(upload),
  ];
}

function summary(clear) {
  const done = uploads.filter((upload) => upload.job?.status === "succeeded");
  const [settled, refused] = [uploads.filter(isSettled).length, uploads.filter((upload) => upload.problem).length];
  const isBusy = settled < uploads.length;
  const alike = done.filter((upload) => upload.job.kind === done.at(-1).job.kind).map((upload) => upload.job.id);
  return [
    isBusy && h("progress", { value: settled / uploads.length, "aria-label": "Files done" }),
    h("span.note", `${done.length} of ${uploads.length} done${refused ? `, ${refused} refused` : ""}`),
    button("Clear", clear, { class: "quiet" }),
    !isBusy &&
      alike.length > 1 &&
      h("a.button.primary", { href: seriesAddress(alike) }, `Compare ${alike.length} files`),
  ];
}

export function uploadList(signal) {
  const rows = new Map();
  // What needs the user's hand stands first.
  const [refused, accepted, tools] = [h("ul.uploads.refused"), h("ul.uploads"), h("div.actions")];
  const element = card("Files", [refused, accepted], tools);
  element.classList.add("files");
  const showRow = (upload) => {
    if (!rows.has(upload)) rows.set(upload, h("li"));
    const [row, list] = [rows.get(upload), upload.problem ? refused : accepted];
    if (row.parentElement !== list) list.append(row);
    refill(row, rowContent(upload));
  };
  const showSummary = () => {
    element.hidden = !uploads.length;
    refill(tools, summary(clear));
    const groups = groupBy(
      uploads.filter((upload) => upload.problem && rows.has(upload)),
      likeness,
    );
    for (const group of groups) {
      const buttons = group.map((upload) => rows.get(upload).querySelector(".for-all")).filter(Boolean);
      for (const each of buttons) fill(each, `Use for all ${group.length} files like this`).hidden = group.length < 2;
    }
  };
  const showAll = () => {
    rows.forEach((row) => row.remove());
    uploads.forEach(showRow);
    showSummary();
  };
  const clear = () => {
    forgetSettled();
    showAll();
  };
  const onChange = (event) => {
    const { detail } = event;
    const wasHidden = element.hidden;
    showRow(detail);
    showSummary();
    if (wasHidden || (detail.problem && uploads.length === 1)) element.scrollIntoView({ block: "nearest" });
  };
  uploadEvents.addEventListener("change", onChange, { signal });
  showAll();
  return element;
}
