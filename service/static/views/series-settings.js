// Overruling a series: its axis, its cells and its processes. Each change makes a job, so that it has a record.

import { go, jobAddress } from "../app/addresses.js";
import { Problem, api } from "../app/api.js";
import { kindNamed, schemaNamed } from "../app/catalog.js";
import { h } from "../app/dom.js";
import { dialog, fold, form, labelled, select } from "../app/widgets.js";
import { chosenSettings, settingsForm } from "../forms/settings.js";

const OF_THE_AXIS = ["along", "group", "values", "values_by_file"];
const OF_THE_PROCESSES = ["processes", "tau_boundaries", "frequency_boundaries"];

/** The settings that a series inherits from its one `job`, if it has only one. */
export function inheritedSettings(job) {
  const schema = kindNamed("series").settings;
  return job ? chosenSettings(schema, job.provenance.settings) : {};
}

/** A series job runs again from its own input, which also holds the spectra that failed. */
export async function startSeries({ ids, job }, settings) {
  const started =
    job?.kind === "series"
      ? await api("POST", `/jobs/${job.id}/rerun`, { json: { settings } })
      : await api("POST", "/series", { json: { jobs: ids, settings, name: job?.name ?? `Series of ${ids.length} files` } });
  go(jobAddress(started.id));
}

export function withBoundaries(given, taus) {
  const others = Object.entries(given).filter(([name]) => !OF_THE_PROCESSES.includes(name));
  return { ...Object.fromEntries(others), tau_boundaries: taus.map((tau) => Number(tau.toPrecision(3))) };
}

/** A column of numbers, or lines of a file's name and a number, as a spreadsheet copies them. */
function pasted(text) {
  const lines = text.split("\n").map((line) => line.trim());
  const rows = lines.filter(Boolean).map((line) => /^(?:(.*?)\s*[\t;, ]\s*)??([-−+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)$/i.exec(line) ?? line);
  if (typeof rows[0] === "string" && rows.length > 1) rows.shift(); // a header
  const wrong = rows.find((row) => typeof row === "string" || Boolean(row[1]) !== Boolean(rows[0][1]));
  if (wrong) {
    const remedy = "Give a number on each line, or a file's name and a number.";
    throw new Problem({ cause: `The line “${wrong.input ?? wrong}” cannot be read.`, field: "values", remedy });
  }
  const valueOf = (row) => Number(row[2].replace(",", ".").replace("−", "-"));
  if (!rows.length) return null;
  return rows[0][1]
    ? { values_by_file: Object.fromEntries(rows.map((row) => [row[1], valueOf(row)])) }
    : { values: rows.map(valueOf) };
}

/** `keys` are the entries of the metadata that vary, and `along` is the one that is shown. */
export function askForSeries(subject, keys, along) {
  const given = inheritedSettings(subject.job);
  const chooser = (nothing, chosen) => select([["", nothing], ...keys.map((key) => [key, key])], chosen ?? "");
  const [axis, group] = [chooser("their order", along), chooser("automatic", given.group)];
  const lines = given.values ?? Object.entries(given.values_by_file ?? {}).map((row) => row.join("\t"));
  const values = h("textarea", { rows: 4, value: lines.join("\n"), spellcheck: "false" });
  const names = Object.keys(kindNamed("series").settings.properties);
  const ofInversion = Object.keys(schemaNamed("Settings").properties);
  const part = (wanted, options) =>
    settingsForm(kindNamed("series").settings, {
      given: Object.fromEntries(Object.entries(given).filter(([name]) => wanted(name))),
      omit: names.filter((name) => !wanted(name)),
      ...options,
    });
  const trends = part((name) => !ofInversion.includes(name) && !OF_THE_AXIS.includes(name), { first: () => true });
  const inversion = part((name) => ofInversion.includes(name));
  const run = () =>
    startSeries(subject, {
      ...inversion.read(),
      ...trends.read(),
      ...(pasted(values.value) ?? (axis.value && { along: axis.value })),
      ...(group.value && { group: group.value }),
    });
  const hint = "In place of that: a number for each spectrum in their order, or a file's name and a number, on each line.";
  const content = [
    h("p.note", "This makes a new job, and the present ones stay."),
    h(
      "div.fields",
      labelled("Along", axis, { name: "along" }),
      labelled("Your own values", values, { name: "values", hint }),
      labelled("Tell cells apart by", group, { name: "group" }),
    ),
    trends.element,
    fold("Settings of the inversions", inversion.element),
  ];
  dialog("Run again as a series", (cancel) => form(content, "Run", run, cancel));
}
