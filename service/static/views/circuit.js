// An equivalent circuit: its diagram, its string to edit, its values, and the way to it from any other result.

import { go, jobAddress } from "../app/addresses.js";
import { API, api, queryString, send, session } from "../app/api.js";
import { kindNamed } from "../app/catalog.js";
import { h } from "../app/dom.js";
import { NONE, derivedUnits, number, percent, sentence, withError } from "../app/format.js";
import { button, card, dialog, form, labelled, select, table, toast } from "../app/widgets.js";
import { chosenSettings } from "../forms/settings.js";
import { exportLinks, jobSource } from "./downloads.js";
import { rerunWith } from "./job-actions.js";

const COMMON = [
  ["R0-p(R1,CPE1)", "One arc"],
  ["L0-R0-p(R1,CPE1)-p(R2,CPE2)", "Two arcs"],
  ["L0-R0-p(R1,CPE1)-p(R2,CPE2)-p(R3,CPE3)", "Three arcs"],
  ["L0-R0-p(R1,C1)", "Dummy cell"],
  ["R0-p(R1-W1,CPE1)", "Randles"],
  ["R0-p(R1-Ws1,CPE1)", "Randles with a diffusion layer"],
  ["La0-R0-p(R1,CPE1)-p(R2-Wo1,CPE2)", "Battery"],
  ["L0-R0-p(R1,CPE1)-G1", "Arc and Gerischer element"],
  ["R0-p(C1,R1-p(R2,CPE2))", "Coating"],
  ["p(R1,CPE1)-p(R2,CPE2)-CPE3", "Solid electrolyte"],
  ["L0-R0-TLMQ1", "Blocking porous electrode"],
  ["L0-R0-TLM1(p(R1,CPE1))", "Reacting porous electrode"],
  ["R0-p(CPE1,R1,R2-L2)", "Inductive loop"],
];
const NOTATIONS = [
  ["impedance.py", "impedance.py"],
  ["pyimpspec", "pyimpspec"],
  ["spice", "SPICE"],
];
const NO_CONSTRAINTS = { start: [], fixed: [], lower: [], upper: [], tied: [], shared: [] };
const STRONG_CORRELATION = 0.95;

/** From the spectra of another job, with its choice of points. */
export async function fitCircuitTo(job, index) {
  const known = kindNamed("circuit").settings.properties;
  const chosen = Object.entries(chosenSettings(kindNamed(job.kind).settings, job.provenance.settings));
  const settings = { ...Object.fromEntries(chosen.filter(([name]) => name in known)), compare_drt: true };
  const json = { jobs: [job.id], settings, name: job.name, project: job.project };
  go(jobAddress((await api("POST", "/circuits", { json })).id, index));
}

export async function fitOneCircuit(ids) {
  go(jobAddress((await api("POST", "/circuits", { json: { jobs: ids, name: `Circuit for ${ids.length} files` } })).id));
}

/** What was said of the parameters holds for the same circuit only. */
function refit(job, circuit, index) {
  const isSame = circuit === job.provenance.settings.circuit;
  return rerunWith(job, { ...(isSame ? {} : NO_CONSTRAINTS), circuit: circuit || null }, index);
}

function editor(job, result, index) {
  const input = h("input", { type: "text", value: result.circuit, autocomplete: "off", spellcheck: "false" });
  const choices = [["", "Choose…"], ...COMMON.map(([text, name]) => [text, `${name}: ${text}`])];
  const common = select(choices, "", (text) => text && (input.value = text));
  const hint =
    "a-b is in series, and p(a,b) in parallel. CPE is a constant phase element, W, Ws and Wo are Warburg elements, " +
    "G is a Gerischer element, and TLM a transmission line. No start values are needed.";
  return form(
    h("div.circuit-fields", labelled("Circuit string", input, { name: "circuit", hint }), labelled("Common circuits", common)),
    "Fit this circuit",
    () => refit(job, input.value.trim(), index),
    !result.candidates.length && button("Propose one", () => refit(job, "", index)),
  );
}

/** Its diagram is the server's, so that the page shows what is exported. */
export function circuitCard(job, result, index) {
  const source = jobSource(job, result.index);
  const query = queryString({ format: "svg", figure: "diagram", index: result.index });
  const image = h("img", { src: API + source.path + query, alt: `Diagram of ${result.circuit}` });
  return card(
    result.candidates.length ? "Proposed circuit" : "Circuit",
    [h("div.diagram", image), session.me.project ? h("code", result.circuit) : editor(job, result, index)],
    exportLinks(source, "the diagram", { figure: "diagram" }),
  );
}

function remark({ parameters, correlations }, parameter) {
  const row = correlations[parameters.indexOf(parameter)];
  const partners = parameters.filter((other, at) => other !== parameter && Math.abs(row[at]) > STRONG_CORRELATION);
  return [
    parameter.fixed && "fixed",
    parameter.tied_to && `tied to ${parameter.tied_to}`,
    parameter.shared && "shared",
    parameter.warning,
    !parameter.tied_to && partners.length > 0 && `strongly correlated with ${partners.map((each) => each.name).join(", ")}`,
  ]
    .filter(Boolean)
    .join("; ");
}

async function showText(source, notation, title) {
  const query = { ...source.query(), format: "txt", notation };
  const text = await (await send("GET", API + source.path, { query })).text();
  const code = h("pre.circuit-text", { tabindex: 0 }, text);
  // A page that is served without HTTPS has no clipboard, so there the text is only selected.
  const copy = async () => {
    getSelection().selectAllChildren(code);
    if (!navigator.clipboard) return toast("The text is selected. Press Ctrl+C to copy it.");
    await navigator.clipboard.writeText(text);
    toast("Copied.");
  };
  dialog(`The circuit for ${title}`, (cancel) => [code, h("div.actions", button("Copy", copy, { class: "primary" }), cancel)]);
}

export function parameterCards(result, source) {
  const value = (name, unit) => (each) => withError(each[name], each[`${name}_error`], unit);
  const parameters = table(
    "Parameters",
    [
      ["Parameter", (each) => [h("strong", each.name), each.name !== each.element && ` (${each.symbol})`]],
      ["Value", (each) => withError(each.value, each.error, each.unit), "number"],
      ["Remark", (each) => sentence(remark(result, each).slice(0, 1)) + remark(result, each).slice(1), "words"],
    ],
    result.parameters,
  );
  const copies = h(
    "div.actions",
    h("span.note", "Copy for"),
    NOTATIONS.map(([notation, title]) => button(title, () => showText(source, notation, title), { class: "small" })),
    h("span.note", "RC ladder"),
    exportLinks(source, "the RC ladder", { table: "ladder" }),
  );
  const times = table(
    "Time constants",
    [
      ["Element", (each) => h("strong", each.element)],
      ["Time constant τ", value("tau", "s"), "number"],
      ["Capacitance", value("capacitance", derivedUnits(result.unit).C), "number"],
      ["Formula", (each) => each.formula ?? NONE],
    ],
    result.time_constants,
  );
  const note = h("p.note", "± is one standard deviation.");
  return h(
    "div.grid",
    card("Parameters", [parameters, note, copies], exportLinks(source, "Parameters", { table: "parameters" })),
    result.time_constants.length > 0 &&
      card("Time constants", times, exportLinks(source, "Time constants", { table: "time-constants" })),
  );
}

export function candidateCard(job, { candidates }, index) {
  if (candidates.length < 2) return null;
  const standing = (each) => (each === candidates[0] ? "Proposed" : each.equally_well ? "Fits equally well" : "");
  const action = (each) =>
    each !== candidates[0] &&
    !session.me.project &&
    button("Fit", () => refit(job, each.circuit, index), { class: "small", "aria-label": `Fit ${each.circuit}` });
  const columns = [
    ["Circuit", (each) => h("code", each.circuit), "words"],
    ["Parameters", (each) => String(each.parameter_count), "number"],
    ["Misfit", (each) => percent(each.misfit, 2), "number"],
    ["Score", (each) => number(each.score, 2), "number"],
    ["Remark", (each) => [standing(each), " ", action(each)]],
  ];
  const note = "The score grows with the misfit and with the number of parameters. Lower is better.";
  return card("Other circuits", [table("Other circuits", columns, candidates), h("p.note", note)]);
}
