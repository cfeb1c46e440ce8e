// The results of a fit study: what each model makes of each truth as the noise grows.

import { everyItem } from "../app/api.js";
import { h } from "../app/dom.js";
import { plain, share, withError } from "../app/format.js";
import { groupBy } from "../app/lists.js";
import { card, pagedTable } from "../app/widgets.js";
import { fitStudyChart } from "../plots/study.js";
import { exportLinks } from "./downloads.js";

const MEASURES = Object.entries({
  shape: "Shape, β or σ",
  t0: "t₀ (s)",
  resistance: "Resistance (Ω)",
  residual: "Residual norm (Ω)",
});

export async function fitStudyContent({ job, source, signal }) {
  const rows = await everyItem(`/jobs/${job.id}/results`, { signal });
  const truthCard = (own) => {
    const title = `Data from one ${own[0].truth} process`;
    const charts = MEASURES.map(([measure, label]) => fitStudyChart(own, measure, label));
    return card(title, h("div.grid", charts), exportLinks(source, title, { figure: "overview", items: own.map((row) => row.index) }));
  };
  const columns = [
    ["Truth", (row) => row.truth],
    ["Fitted", (row) => row.model],
    ["Noise", (row) => plain(row.noise, 3), "number"],
    ...MEASURES.map(([name, label]) => [label, (row) => withError(row[`${name}_mean`], row[`${name}_std`]), "number"]),
    ["Converged", (row) => share(row.converged), "number"],
    ["At a bound", (row) => share(row.at_bound), "number"],
  ];
  return [
    groupBy(rows, (row) => row.truth).map(truthCard),
    card(
      "Means and standard deviations",
      pagedTable("Fits", columns, rows, 25),
      exportLinks(source, "Fits", { table: "summary" }),
    ),
  ];
}
