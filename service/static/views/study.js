// The results of a λ study: the rules ranked over all cases, and each combination in detail.

import { api, everyItem, session } from "../app/api.js";
import { fill, h } from "../app/dom.js";
import { NONE, count, number, percent, plain, sentence, share } from "../app/format.js";
import { distinct, groupBy } from "../app/lists.js";
import { button, card, labelled, pagedTable, problemNotice, select, table } from "../app/widgets.js";
import { extent } from "../charts/axes.js";
import { axisChooser } from "../plots/drt.js";
import { AUTO, errorChart, exampleChart, spreadBar } from "../plots/study.js";
import { exportLinks } from "./downloads.js";
import { startFrom } from "./job-actions.js";
import { sign } from "./job-parts.js";

const CASE = ["set", "noise"];
const METHOD = ["quadrature", "system", "order", "solver"];
const PERCENTILES = ["error_p05", "error_p25", "median_error", "error_p75", "error_p95"];
const SCALARS = [...CASE, ...METHOD, ...PERCENTILES, "rule", "right_count_share"];
const OPTIMAL = "optimal";
const NOTE =
  "Bars show the median, the quartiles and the 5th to 95th percentile, on a log scale. " +
  "“optimal” knows the truth and takes the best λ each time, so no λ rule can beat it.";
const FAVOUR =
  "The truth here is the DRT that was computed for this cell, so the method that computed it has an advantage.";

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const geometricMean = (values) => Math.exp(mean(values.map((value) => Math.log(Math.max(value, 1e-12)))));
const groupedBy = (rows, names) => groupBy(rows, (row) => JSON.stringify(names.map((name) => row[name])));
const valueText = (value) => (typeof value === "number" ? plain(value, 3) : value);

function spreadColumn(rows) {
  const limits = extent(rows.flatMap((row) => [row.error_p05, row.error_p95]));
  return [
    "Spread of the error",
    (row) =>
      spreadBar(
        row.rule,
        PERCENTILES.map((name) => row[name]),
        limits,
      ),
    "minor",
  ];
}

/** Each rule with each method, best first. Its errors are geometric means over the cases, as in the exported figure. */
function ranking(rows) {
  // Of a method, only the system matters to auto: it sets the nodes on which the error is taken.
  const general = (row) => (row.rule === AUTO ? { ...row, quadrature: NONE, order: NONE, solver: NONE } : row);
  const pooled = groupedBy(rows.map(general), ["rule", ...METHOD]).map((group) => ({
    ...group[0],
    ...Object.fromEntries(PERCENTILES.map((name) => [name, geometricMean(group.map((row) => row[name]))])),
    right_count_share: mean(group.map((row) => row.right_count_share)),
  }));
  pooled.sort((a, b) => a.median_error - b.median_error);
  const rules = pooled.filter((row) => row.rule !== OPTIMAL).map((row, at) => ({ ...row, rank: at + 1 }));
  return { optimal: pooled.find((row) => row.rule === OPTIMAL), rules };
}

const LEADING_COLUMNS = [
  ["Rank", (row) => (row.rule === OPTIMAL ? "" : row.rank)],
  ["Rule", (row) => h(row.rule === OPTIMAL ? "em" : "strong", row.rule)],
];
const MEDIAN_COLUMN = ["Median error", (row) => percent(row.median_error), "number"];
const COUNT_COLUMN = ["Right peak count", (row) => share(row.right_count_share), "number"];

const ofLambda = (cell) => (row) => (row.rule === AUTO ? NONE : cell(row));

/** Whether the study came from a measured cell that can be inverted as this row did. */
const isUsable = ({ provenance }, row) =>
  Boolean(provenance.settings.cell && provenance.derived_from && !session.me.project) &&
  row.rule !== OPTIMAL &&
  (row.system === "A4" || row.rule === AUTO);

function useButton(job, row, label, attributes) {
  const use = () => startFrom(job, `results/${row.index}/inversions`, {}, job.provenance.cell_index);
  return isUsable(job, row) && button(label, use, attributes);
}

function useColumns(job, rows) {
  const cell = (row) => useButton(job, row, "Use", { class: "link", "aria-label": `Use ${row.rule}` });
  return rows.some((row) => isUsable(job, row)) ? [["For the cell", cell]] : [];
}

function combinationTable(job, rows) {
  const columns = [
    ...LEADING_COLUMNS,
    MEDIAN_COLUMN,
    spreadColumn(rows),
    ["Typical λ", ofLambda((row) => number(row.lambda_geomean)), "number"],
    COUNT_COLUMN,
    ["λ at an end", ofLambda((row) => share(row.edge_share)), "number"],
    ["White residual", (row) => share(row.white_share), "number"],
    ...(rows.some((row) => row.unconverged) ? [["Not converged", (row) => row.unconverged, "number"]] : []),
    ...useColumns(job, rows),
  ];
  return table(
    "The rules in this combination",
    columns,
    rows.toSorted((a, b) => (a.rank ?? 0) - (b.rank ?? 0)),
  );
}

/** Curves are fetched for one combination at a time, since a study may have thousands. */
async function combinationSection({ job, source, signal }, rows, start) {
  const chosen = Object.fromEntries([...CASE, ...METHOD].map((name) => [name, start[name]]));
  const body = h("div.stack");
  const unit = job.provenance.settings.cell ? "unit of Z" : "Ω";
  let asked = 0;
  const show = async () => {
    const question = ++asked;
    const own = rows.filter((row) => Object.entries(chosen).every(([name, value]) => row[name] === value));
    const { items } = await api("GET", `/jobs/${job.id}/results`, {
      query: { cursor: own[0].index, limit: own.length },
      signal,
    });
    if (question !== asked) return;
    const combination = { items: items.map((item) => item.index) };
    const example = h("div", exampleChart(items, unit));
    const tools = [
      axisChooser(() => fill(example, exampleChart(items, unit))),
      exportLinks(source, "One realization", { figure: "example", table: "example", ...combination }),
    ];
    const errors = card(
      "Error against λ",
      errorChart(items),
      exportLinks(source, "Error against λ", { figure: "errors", table: "errors", ...combination }),
    );
    fill(
      body,
      h("div.grid", errors, card("One realization", example, tools)),
      card("The rules in this combination", [combinationTable(job, items), h("p.note", NOTE)]),
    );
  };
  const picker = (name) => {
    const values = distinct(rows.map((row) => row[name]));
    if (values.length === 1) return h("span.note", `${sentence(name)} ${valueText(values[0])}`);
    const choose = (at) => {
      chosen[name] = values[at];
      show().catch((error) => fill(body, problemNotice(error)));
    };
    return labelled(
      sentence(name),
      select(
        values.map((value, at) => [at, valueText(value)]),
        values.indexOf(chosen[name]),
        choose,
      ),
    );
  };
  await show();
  return [h("div.actions.inline.pickers", Object.keys(chosen).map(picker)), body];
}

export async function studyContent(context) {
  const { job, source, signal } = context;
  const rows = await everyItem(`/jobs/${job.id}/results`, { query: { fields: SCALARS }, signal });
  const varies = (name) => rows.some((row) => row[name] !== rows[0][name]);
  const { optimal, rules } = ranking(rows);
  const [best, listed] = [rules[0], [optimal, ...rules]];
  const methods = METHOD.filter(varies);
  const cases = groupedBy(rows, CASE).length;
  const columns = [
    ...LEADING_COLUMNS,
    ...methods.map((name) => [sentence(name), (row) => row[name]]),
    MEDIAN_COLUMN,
    spreadColumn(listed),
    COUNT_COLUMN,
    ...useColumns(job, rules),
  ];
  const title = (row) => {
    const words = methods.filter((name) => row[name] !== NONE).map((name) => `${name} ${row[name]}`);
    return words.length ? `${row.rule} with ${words.join(", ")}` : row.rule;
  };
  const bestRule = rules.find((row) => row.rule !== AUTO);
  const finding = [
    h("strong", `${title(best)} did best. `),
    `Its median error is ${percent(best.median_error)}, where the best possible λ gives ${percent(optimal.median_error)}, `,
    `over ${count(job.provenance.settings.realizations, "realization")}${cases > 1 ? ` of each of ${cases} cases` : ""}.`,
    best.rule === AUTO && bestRule && ` The best λ rule is ${title(bestRule)}, with ${percent(bestRule.median_error)}.`,
  ];
  const next = [
    useButton(job, best, `Use ${title(best)} for this cell`, { class: "primary" }),
    best.rule === AUTO && bestRule && useButton(job, bestRule, `Use ${title(bestRule)}`),
  ].filter(Boolean);
  const isFavoured = job.provenance.settings.cell && rules.some((row) => row.rule === AUTO);
  const note = cases > 1 && h("p.note", `Errors are geometric means over the ${cases} cases.`);
  return [
    h(
      "section.verdict.done",
      { "aria-label": "Finding" },
      h("p.finding", sign("done"), h("span", finding)),
      isFavoured && h("p.note.after-finding", FAVOUR),
      next.length > 0 && h("div.actions.after-finding", next, h("span.note", "This makes a new job.")),
    ),
    await combinationSection(context, rows, bestRule ?? rows[0]),
    (cases > 1 || methods.length > 0) &&
      card(
        "The rules ranked over the whole study",
        [pagedTable("Ranking", columns, listed, 25), note],
        exportLinks(source, "Ranking", { figure: "ranking", table: "summary" }),
      ),
  ];
}
