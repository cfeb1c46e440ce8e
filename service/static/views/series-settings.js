// Overruling a series: its axis, its cells and its processes. Each change makes a job, so that it has a record.

import { go, jobAddress } from "../app/addresses.js";
import { api } from "../app/api.js";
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

/** `keys` are the entries of the metadata that vary, and `along` is the one that is shown. */
export function askForSeries(subject, keys, along) {
  const given = inheritedSettings(subject.job);
  const chooser = (nothing, chosen) => select([["", nothing], ...keys.map((key) => [key, key])], chosen ?? "");
  const [axis, group] = [chooser("spectrum number", along), chooser("automatic", given.group)];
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
      ...(values.value.trim() ? { values_by_file: values.value } : axis.value && { along: axis.value }),
      ...(group.value && { group: group.value }),
    });
  const hint = "Or paste one line for each spectrum: a number, or a file's name and a number.";
  const content = [
    h("p.note", "This makes a new job, and keeps the existing ones."),
    h(
      "div.fields",
      labelled("Along", axis, { name: "along" }),
      labelled("Your own values", values, { name: "values_by_file", hint }),
      labelled("Separate cells by", group, { name: "group" }),
    ),
    trends.element,
    fold("Settings of the inversions", inversion.element),
  ];
  dialog("Run again as a series", (cancel) => form(content, "Run", run, cancel));
}
