// The results of a λ study: the rules ranked over all cases, and each combination in detail.

import { api, everyItem } from "../app/api.js";
import { fill, h } from "../app/dom.js";
import { count, number, percent, plain, sentence, share } from "../app/format.js";
import { distinct, groupBy } from "../app/lists.js";
import { card, labelled, pagedTable, problemNotice, select, table } from "../app/widgets.js";
import { extent } from "../charts/axes.js";
import { axisChooser } from "../plots/drt.js";
import { errorChart, exampleChart, spreadBar } from "../plots/study.js";
import { exportLinks } from "./downloads.js";
import { sign } from "./job-parts.js";

const CASE = ["set", "noise"];
const METHOD = ["quadrature", "system", "order", "solver"];
const PERCENTILES = ["error_p05", "error_p25", "median_error", "error_p75", "error_p95"];
const SCALARS = [...CASE, ...METHOD, ...PERCENTILES, "rule", "right_count_share"];
const OPTIMAL = "optimal";
const NOTE =
  "Bars show the median, the quartiles and the 5th to 95th percentile, on a log scale. " +
  "“optimal” knows the truth and takes the best λ each time, so no rule can beat it.";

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
  const pooled = groupedBy(rows, ["rule", ...METHOD]).map((group) => ({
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

function combinationTable(rows) {
  const columns = [
    ...LEADING_COLUMNS,
    MEDIAN_COLUMN,
    spreadColumn(rows),
    ["Typical λ", (row) => number(row.lambda_geomean), "number"],
    COUNT_COLUMN,
    ["λ at an end", (row) => share(row.edge_share), "number"],
    ["White residual", (row) => share(row.white_share), "number"],
    ...(rows.some((row) => row.unconverged) ? [["Not converged", (row) => row.unconverged, "number"]] : []),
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
    const example = h("div", exampleChart(items, unit));
    const tools = [
      axisChooser(() => fill(example, exampleChart(items, unit))),
      exportLinks(source, "One realization", { figure: "example", table: "example" }),
    ];
    const errors = card(
      "Error against λ",
      errorChart(items),
      exportLinks(source, "Error against λ", { figure: "errors", table: "errors" }),
    );
    fill(
      body,
      h("div.grid", errors, card("One realization", example, tools)),
      card("The rules in this combination", [combinationTable(items), h("p.note", NOTE)]),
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
  ];
  const finding = [
    h(
      "strong",
      `${best.rule}${methods.length ? ` with ${methods.map((name) => `${name} ${best[name]}`).join(", ")}` : ""} did best. `,
    ),
    `Its median error is ${percent(best.median_error)}, where the best possible λ gives ${percent(optimal.median_error)}, `,
    `over ${count(job.provenance.settings.realizations, "realization")}${cases > 1 ? ` of each of ${cases} cases` : ""}.`,
  ];
  const note = cases > 1 && h("p.note", `Errors are geometric means over the ${cases} cases.`);
  return [
    h("section.verdict.done", { "aria-label": "Finding" }, h("p.finding", sign("done"), h("span", finding))),
    await combinationSection(context, rows, best),
    (cases > 1 || methods.length > 0) &&
      card(
        "The rules ranked over the whole study",
        [pagedTable("Ranking", columns, listed, 25), note],
        exportLinks(source, "Ranking", { figure: "ranking", table: "summary" }),
      ),
  ];
}
