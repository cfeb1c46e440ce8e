// Buttons for the server's exports. A source is {path, query()}: a job, one item of it, or a series.

import { download } from "../app/api.js";
import { h } from "../app/dom.js";
import { button, menu } from "../app/widgets.js";
import { chosenAxis } from "../plots/drt.js";

const IMAGE_FORMATS = ["pdf", "svg", "png"];

export const jobSource = (job, index) => ({ path: `/jobs/${job.id}/export`, query: () => ({ index }) });

const fetchExport = (source, options) => download(source.path, { ...source.query(), axis: chosenAxis(), ...options });

/** For a card's corner: its figure in each format, and its numbers. */
export function exportLinks(source, title, { figure, table }) {
  const link = (options) => {
    const format = options.format.toUpperCase();
    return button(format, () => fetchExport(source, options), {
      class: "quiet small",
      "aria-label": `Download ${title} as ${format}`,
    });
  };
  return h(
    "span.exports",
    figure && IMAGE_FORMATS.map((format) => link({ format, figure })),
    table && link({ format: "csv", table }),
  );
}

export function menuEntry(label, note, action) {
  const act = async () => {
    await action();
    const list = element.closest("details");
    if (list.contains(document.activeElement)) list.firstChild.focus();
    list.open = false;
  };
  const element = button([label, h("small", note)], act);
  return element;
}

/** Only a job's own archive holds its input, so that comes from `job` even where the rest comes from its series. */
export function downloadMenu(source, { job, hasFigure = true } = {}) {
  const entry = (label, note, options, from = source) => menuEntry(label, note, () => fetchExport(from, options));
  const archive = job ? jobSource(job, source.query().index) : source;
  const entries = [
    hasFigure && [
      entry("Figure as PDF", "All panels, sized for a journal", { format: "pdf" }),
      entry("Figure as SVG", "With text that can be edited", { format: "svg" }),
      entry("Figure as PNG", "At 300 dpi", { format: "png" }),
    ],
    entry("Workbook", "All tables, as xlsx", { format: "xlsx" }),
    entry("Summary", "A row for each result, as CSV", { format: "csv", table: "summary" }),
    entry("JSON", "Every number", { format: "json" }),
    entry("Archive", `${job ? "Input, results" : "Results"} and provenance, as zip`, { format: "zip" }, archive),
    job && menuEntry("Input", "As it was handed in", () => download(`/jobs/${job.id}/input`)),
  ];
  return menu("Download", entries, ".primary");
}
