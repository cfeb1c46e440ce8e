// A control for each shape of JSON Schema. A field is {element, read}, and `read` gives null if it is left empty.

import { resolve } from "../app/catalog.js";
import { fill, h } from "../app/dom.js";
import { button, labelled, select } from "../app/widgets.js";
import { labelOf } from "./labels.js";

const MOST_CHOICES = 4;

const essence = (schema) => resolve(schema.anyOf?.find((option) => option.type !== "null") ?? schema);

/** The values that a schema allows, if they are few. */
function choicesOf({ enum: listed, type, minimum, maximum }) {
  if (listed || type !== "integer" || !(maximum - minimum < MOST_CHOICES)) return listed;
  return Array.from({ length: maximum - minimum + 1 }, (_, step) => minimum + step);
}

// The server reads all else, such as 10 kHz, 0,5 and lists. A plain number is sent as one, so that a default is known.
const asNumber = (text) => (/^-?\d+(\.\d+)?(e-?\d+)?$/i.test(text) && Number.isFinite(+text) ? +text : text);

const show = (value) => (typeof value === "number" ? String(Number(value.toPrecision(6))) : (value ?? ""));

export function field(name, declared, value = declared.default) {
  const schema = essence(declared);
  const about = { name, label: labelOf(name), hint: declared.description?.replaceAll("`", "") };
  const simple = (control, read) => ({ element: labelled(about.label, control, about), read });
  if (schema.type === "boolean") {
    const box = h("input", { type: "checkbox", checked: value });
    return simple(box, () => box.checked);
  }
  if (choicesOf(schema)) {
    const values = [...(declared.anyOf ? [null] : []), ...choicesOf(schema)];
    const control = select(
      values.map((each, at) => [at, each ?? "automatic"]),
      values.indexOf(value ?? null),
    );
    return simple(control, () => values[control.value]);
  }
  const item = schema.type === "array" && essence(schema.items);
  if (item && choicesOf(item)) return tickBoxes(about, choicesOf(item), value ?? []);
  if (item && (item.properties || item.oneOf)) return repeated(about, item, value ?? [], schema.minItems ?? 0);
  // What is shown is rounded, so a value that was not touched is given back as it came.
  const text = item ? (value ?? []).map(show).join(item.type === "number" ? "; " : ", ") : show(value);
  const input = h("input", { type: "text", value: text, autocomplete: "off", spellcheck: "false" });
  return simple(input, () => {
    const typed = input.value.trim();
    if (typed === text) return value ?? null;
    if (!typed) return null;
    if (item) return item.type === "string" ? typed.split(/\s*[,;]\s*/).filter(Boolean) : typed;
    return schema.type === "string" ? typed : asNumber(typed);
  });
}

function group({ name, label, hint }, ...content) {
  return h("fieldset.field", { "data-field": name }, h("legend", label), content, hint && h("small", hint));
}

function tickBoxes(about, choices, chosen) {
  const boxes = choices.map((choice) => h("input", { type: "checkbox", checked: chosen.includes(choice) }));
  return {
    element: group(
      about,
      h(
        "div.ticks",
        boxes.map((box, at) => h("label", box, String(choices[at]))),
      ),
    ),
    read: () => choices.filter((_, at) => boxes[at].checked),
  };
}

/** A list of objects, to which the user adds. */
function repeated(about, schema, values, fewest) {
  const entries = new Set();
  const list = h("div.repeats");
  const noun = about.label.toLowerCase().replace(/(?<=ss)es$|s$/, "");
  const add = (value) => {
    const entry = schema.oneOf ? oneOf(schema, value) : object(schema, value);
    const remove = () => {
      entries.delete(entry);
      row.remove();
      adder.focus();
    };
    const row = h("div.repeat", entry.element, button(`Remove ${noun}`, remove, { class: "quiet" }));
    entries.add(entry);
    list.append(row);
    return row;
  };
  const adder = button(`Add a ${noun}`, () => add({}).querySelector("input, select").focus());
  (values.length ? values : Array(fewest).fill({})).forEach(add);
  return { element: group(about, list, h("div", adder)), read: () => [...entries].map((entry) => entry.read()) };
}

function object(schema, value, ...leading) {
  const open = Object.entries(schema.properties).filter(([, property]) => !("const" in property));
  const fields = open.map(([name, property]) => ({ name, ...field(name, property, value[name]) }));
  return {
    element: h(
      "div.fields",
      leading,
      fields.map((each) => each.element),
    ),
    read: () =>
      Object.fromEntries(fields.map((each) => [each.name, each.read()]).filter(([, given]) => given != null)),
  };
}

/** One of several kinds of object. The values that two kinds share survive a change of kind. */
function oneOf({ discriminator: { propertyName, mapping } }, value) {
  const element = h("div");
  const names = Object.keys(mapping);
  let current;
  const choose = (name, values) => {
    const schema = resolve({ $ref: mapping[name] });
    current = object(
      schema,
      values,
      labelled(labelOf(propertyName), chooser, { hint: schema.description?.split("\n")[0] }),
    );
    fill(element, current.element);
  };
  const first = value[propertyName] ?? (names.includes("rq") ? "rq" : names[0]);
  const chooser = select(
    names.map((name) => [name, name]),
    first,
    (name) => {
      choose(name, current.read());
      chooser.focus();
    },
  );
  choose(first, value);
  return { element, read: () => ({ [propertyName]: chooser.value, ...current.read() }) };
}
