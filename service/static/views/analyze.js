// The start page: hand in files.

import { go, jobAddress } from "../app/addresses.js";
import { api, hasEnded, pause, send } from "../app/api.js";
import { kindNamed, kinds, ownProjects, schemaNamed } from "../app/catalog.js";
import { fill, h, refill } from "../app/dom.js";
import { count } from "../app/format.js";
import { addUploads, droppedFiles, uploadEvents, uploads } from "../app/uploads.js";
import { button, card, fold, pageHead, pointAt, problemText, segments, table, toast } from "../app/widgets.js";
import { labelsForm, settingsForm } from "../forms/settings.js";
import { JOB_COLUMNS } from "./job-parts.js";
import { uploadList } from "./upload-list.js";

const RECENT_JOBS = 5;
const REFRESH_SECONDS = 3;

// These outlive the view, so that the settings still hold for the next file.
let options = null;
let single = null;

function optionsPanel(projects) {
  // Files become a series when they are compared.
  const offered = kinds().filter((kind) => kind.readsFile && kind.name !== "series");
  const forms = new Map(offered.map((kind) => [kind.name, settingsForm(kind.settings)]));
  const reading = settingsForm(schemaNamed("ReadOptions"), { first: () => true });
  const labels = labelsForm(projects, { withMetadata: true });
  const [settings, state] = [h("div"), h("span.note")];
  let kind = offered[0];
  const showState = () => {
    const changed = Object.keys({ ...forms.get(kind.name).read(), ...reading.read() }).length;
    fill(state, `${kind.title}, ${changed ? `${count(changed, "setting")} changed` : "all automatic"}`);
  };
  const choose = (name) => {
    kind = kindNamed(name);
    fill(settings, forms.get(name).element);
    showState();
  };
  choose(kind.name);
  const reset = () => {
    options = optionsPanel(projects);
    element.replaceWith(options.element);
    options.element.querySelector("summary").focus();
  };
  const element = fold(
    ["Settings", state],
    h(
      "div.actions.apart",
      segments(
        "Analysis",
        offered.map(({ name, title }) => [name, title]),
        kind.name,
        choose,
      ),
      button("Back to the defaults", reset, { class: "quiet" }),
    ),
    settings,
    fold("How to read the files", reading.element),
    fold("Project, tags and metadata", labels.element),
  );
  element.classList.add("card");
  element.addEventListener("change", showState);
  const read = () => ({
    kind,
    settings: forms.get(kind.name).read(),
    readOptions: reading.read(),
    labels: labels.read(),
  });
  return { element, projects, read };
}

async function currentOptions(signal) {
  const projects = await ownProjects(signal);
  if (String(options?.projects) !== String(projects)) options = optionsPanel(projects);
  return options;
}

async function handIn(pendingFiles, overrides) {
  try {
    const [files, panel] = [await pendingFiles, options ?? (await currentOptions())];
    if (!files.length) return toast("No files were found.");
    const added = addUploads(files, { ...panel.read(), ...overrides });
    single = added.length === 1 ? added[0] : null;
  } catch (error) {
    toast(problemText(error));
    if (options) pointAt(options.element, error.field)?.focus();
  }
}

export const takeDrop = (dataTransfer) => handIn(droppedFiles(dataTransfer));

function exampleButton(label, name) {
  const files = async () => [new File([await (await send("GET", `/static/examples/${name}`)).blob()], name)];
  return button(label, () => handIn(files(), { readOptions: {} }), { class: "link" });
}

function dropZone() {
  const input = h("input", { type: "file", multiple: true, hidden: true });
  input.addEventListener("change", () => {
    handIn([...input.files]);
    input.value = "";
  });
  return h(
    "section.drop",
    h("img", { src: "/static/arcs-to-peaks.svg", alt: "", width: 300, height: 70 }),
    h("h2", "Drop impedance files or a folder here"),
    h(
      "p.note",
      "As the instrument wrote them: BioLogic, Gamry, Zahner, Autolab, Ivium, PalmSens and others, any table in text or a workbook, MATLAB files, or a zip of these.",
    ),
    button("Choose files", () => input.click(), { class: "primary large" }),
    input,
    h(
      "p.note",
      "No file yet? Try ",
      exampleButton("a simulated cell", "simulated-cell.csv"),
      " or ",
      exampleButton("an ageing series", "simulated-ageing.json"),
      ".",
    ),
  );
}

export async function analyzeView({ root, signal }) {
  // One file alone leads straight to its result.
  const openSingle = () => {
    if (!single?.job) return;
    go(jobAddress(single.job.id));
    uploads.splice(0, Infinity, ...uploads.filter((upload) => upload !== single));
    single = null;
  };
  const latest = async () => (await api("GET", "/jobs", { query: { limit: RECENT_JOBS }, signal })).items;
  let [panel, jobs] = await Promise.all([currentOptions(signal), latest()]);
  const recent = h("div.recent");
  signal.addEventListener("abort", () => (single = null));
  uploadEvents.addEventListener("change", openSingle, { signal });
  fill(
    root,
    h(
      "div.narrow.stack",
      pageHead("Analyze", "From impedance spectra to their distribution of relaxation times, with nothing to tune."),
      dropZone(),
      panel.element,
      uploadList(signal),
      recent,
    ),
  );
  openSingle();
  while (jobs.length) {
    refill(
      recent,
      card("Recent jobs", table("Recent jobs", JOB_COLUMNS, jobs), h("a", { href: "#/jobs" }, "All jobs")),
    );
    if (jobs.every(hasEnded)) return;
    await pause(REFRESH_SECONDS, signal);
    jobs = await latest().catch(() => jobs);
  }
}
