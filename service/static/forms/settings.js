// Forms for a whole model of settings, and for what the user says about a job.

import { Problem } from "../app/api.js";
import { h } from "../app/dom.js";
import { fold, labelled, select } from "../app/widgets.js";
import { field } from "./fields.js";
import { FIRST_SETTINGS } from "./labels.js";

const isDefault = (schema, name, value) =>
  [JSON.stringify(schema.properties[name]?.default ?? null), "{}"].includes(JSON.stringify(value));

/** Those of a job's resolved settings that somebody chose. */
export function chosenSettings(schema, settings) {
  return Object.fromEntries(Object.entries(settings).filter(([name, value]) => !isDefault(schema, name, value)));
}

/**
 * `read` gives what differs from the defaults or was `given`, and leaves the rest to the server. The settings in `omit`
 * get no control. Those that are not `first` are folded away under `more`.
 */
export function settingsForm(schema, { given = {}, omit = [], first = null, more = "More settings" } = {}) {
  const names = Object.keys(schema.properties).filter((name) => !omit.includes(name));
  // Lists of objects take a whole row, so they go last.
  const isWide = (name) => (schema.properties[name].items?.$ref ? 1 : 0);
  names.sort((a, b) => isWide(a) - isWide(b));
  const fields = new Map(names.map((name) => [name, field(name, schema.properties[name], given[name])]));
  const methodOf = (name) => schema.properties[name]["x-method"];
  const applies = (name) => !methodOf(name) || methodOf(name) === fields.get("method").read();
  const isFirst =
    first ?? ((name) => FIRST_SETTINGS.has(name) || (name in given && !isDefault(schema, name, given[name])));
  const grid = (some) =>
    h(
      "div.fields",
      some.map((name) => fields.get(name).element),
    );
  const later = names.filter((name) => !isFirst(name));
  const showWhatApplies = () => fields.forEach(({ element }, name) => (element.hidden = !applies(name)));
  showWhatApplies();
  return {
    element: h(
      "div.settings",
      { onchange: showWhatApplies },
      grid(names.filter(isFirst)),
      later.length > 0 && fold(more, grid(later)),
    ),
    shown: (name) => fields.get(name)?.read(),
    read() {
      const values = Object.fromEntries(Object.entries(given).filter(([name]) => omit.includes(name)));
      for (const name of names.filter(applies)) {
        const value = fields.get(name).read();
        if (value != null && (name in given || !isDefault(schema, name, value))) values[name] = value;
      }
      return values;
    },
  };
}

/** `read` gives query parameters. */
export function labelsForm(projects, { named = false, withMetadata = false } = {}) {
  const text = (placeholder) => h("input", { type: "text", placeholder, autocomplete: "off" });
  const [name, tags, metadata] = [text(), text("cell-7, formation"), text("temperature=25; sample=B2")];
  const project = select(
    projects.map((each) => [each, each]),
    projects[0],
  );
  const element = h(
    "div.fields",
    named && labelled("Name", name, { name: "name" }),
    projects.length > 1 && labelled("Project", project, { name: "project", hint: "Its members see the job." }),
    labelled("Tags", tags, { name: "tags", hint: "Words to find the job by, with commas between them." }),
    withMetadata &&
      labelled("Metadata", metadata, { name: "metadata", hint: "A series can be plotted against these." }),
  );
  const read = () => ({
    name: name.value,
    project: project.value,
    tags: tags.value,
    ...metadataParameters(metadata.value),
  });
  return { element, read };
}

function metadataParameters(text) {
  const pair = (entry) => {
    const found = /^\s*([^=]+?)\s*=\s*(.*?)\s*$/.exec(entry);
    if (found) return [`metadata.${found[1]}`, found[2]];
    const remedy = "Write it as in temperature=25; sample=B2.";
    throw new Problem({
      cause: `The metadata “${entry.trim()}” is not a name with a value.`,
      field: "metadata",
      remedy,
    });
  };
  return Object.fromEntries(
    text
      .split(";")
      .filter((entry) => entry.trim())
      .map(pair),
  );
}
