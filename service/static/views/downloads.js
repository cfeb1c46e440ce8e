// Buttons for the server's exports. A source is {path, query()}: a job, one item of it, or a series.

import { API, api, download, hasEnded, isPassing, pause, saveFile, send } from "../app/api.js";
import { h } from "../app/dom.js";
import { share } from "../app/format.js";
import { button, menu } from "../app/widgets.js";
import { exportedFrom, shownIn } from "../charts/chart.js";
import { chosenAxis, showsTail } from "../plots/drt.js";

const IMAGE_FORMATS = ["pdf", "svg", "png"];

export const jobSource = (job, index) => ({ path: `/jobs/${job.id}/export`, query: () => ({ index }) });

async function fetchExport(source, options) {
  const { job: series, ...query } = source.query();
  const subject = series ? { series: [series].flat() } : { job: source.path.split("/")[2] };
  const given = Object.entries({ ...subject, ...query, axis: chosenAxis(), tail: showsTail(), ...options });
  const json = Object.fromEntries(given.filter(([, value]) => value != null && value !== ""));
  const response = await send("POST", `${API}/exports`, { json });
  return response.status === 202 ? followExport(await response.json(), options.format) : saveFile(response);
}

/** Shows the progress of a large export, also on other views, and saves its file. Leaving the page stops it. */
async function followExport(state, format) {
  const [path, stopped] = [`/exports/${state.id}`, new AbortController()];
  const { signal } = stopped;
  const stop = () => {
    stopped.abort();
    send("DELETE", API + path, { keepalive: true }).catch(() => {}); // it expires anyway
  };
  const [bar, words] = [h("progress", { "aria-label": "Progress of the export" }), h("span")];
  const cancel = h("button.quiet", { "aria-label": "Cancel the export", onclick: stop }, "×");
  const notice = h("p.toast", `Making the ${format.toUpperCase()} file`, bar, words, cancel);
  document.getElementById("toasts").append(notice);
  addEventListener("pagehide", stop);
  try {
    while (!hasEnded(state)) {
      bar.value = state.progress;
      words.textContent = state.status === "queued" ? "Waiting for its turn" : share(state.progress);
      const soonest = pause(0.4);
      state = await api("GET", path, { query: { wait: 0.5 }, signal }).catch((error) => {
        if (isPassing(error)) return state;
        throw error;
      });
      await soonest;
    }
    await download(`${path}/file`, signal);
  } finally {
    removeEventListener("pagehide", stop);
    notice.remove();
  }
}

/** For a card's corner: its figure as it is shown, in each format, and its numbers. `chosen` are further options. */
export function exportLinks(source, title, { figure = null, table = null, ...chosen }) {
  const link = (format, options) =>
    button(format.toUpperCase(), () => fetchExport(source, { format, ...chosen, ...options() }), {
      class: "quiet small",
      "aria-label": `Download ${title} as ${format.toUpperCase()}`,
    });
  const element = h(
    "span.exports",
    figure && IMAGE_FORMATS.map((format) => link(format, () => ({ figure, ...shownIn(element.closest(".card")) }))),
    table && link("csv", () => ({ table })),
  );
  return element;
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
export function downloadMenu(source, { job = null, hasFigure = true } = {}) {
  const entry = (label, note, options, from = source) =>
    menuEntry(label, note, () => fetchExport(from, { ...exportedFrom(document), ...options }));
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
    job && menuEntry("Input", "The file as it was uploaded", () => download(`/jobs/${job.id}/input`)),
  ];
  return menu("Download", entries, ".primary");
}
