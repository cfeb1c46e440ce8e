// Many spectra, from one job or several.

import { currentAddress, jobAddress, rememberQuery } from "../app/addresses.js";
import { api, pause, session } from "../app/api.js";
import { fill, h, refill } from "../app/dom.js";
import { NONE, anything, count, percent, quantity, spectra, withError } from "../app/format.js";
import { groupBy } from "../app/lists.js";
import {
  button,
  card,
  labelled,
  loading,
  pageHead,
  pagedTable,
  problemText,
  segments,
  select,
  table,
  toast,
} from "../app/widgets.js";
import { arrheniusChart, arrheniusLines } from "../plots/arrhenius.js";
import { axisChooser, tailChooser } from "../plots/drt.js";
import { SeriesPlots } from "../plots/series.js";
import { TrendPlots } from "../plots/trends.js";
import { fitOneCircuit } from "./circuit.js";
import { downloadMenu, exportLinks } from "./downloads.js";
import { badge, sign } from "./job-parts.js";
import { askForSeries, inheritedSettings, startSeries, withBoundaries } from "./series-settings.js";

// In the address, this stands for the choice of no metadata, since no choice at all is left to the server.
const IN_ORDER = "-";
const LEVELS = ["good", "caution", "poor", "done", "failed"];

const levelOf = (spectrum) => (spectrum.error ? "failed" : (spectrum.verdict ?? "done"));
const levelBadge = (level, text) =>
  badge(level === "failed" ? "poor" : level, text ?? (level === "failed" ? "Failed" : undefined));
const alongOf = ({ along }) => (along === IN_ORDER ? undefined : along);

/** `choice.along` follows what the user picks. */
export const seriesSource = (ids, choice) => ({
  path: "/series/export",
  query: () => ({ job: ids, along: alongOf(choice) }),
});

function spectrumTable(plots, source) {
  const { series, along } = plots;
  const rows = series.spectra.map((each, at) => ({ ...each, number: at + 1 }));
  rows.sort((a, b) => (a.position ?? Number.MAX_VALUE) - (b.position ?? Number.MAX_VALUE));
  const facts = [...new Set([rows[0].metadata.file != null && "file", along])].filter(Boolean);
  const value = (header, format) => [header, (each) => (each.error ? NONE : format(each)), "number"];
  const columns = [
    ["Spectrum", (each) => h("a", { href: jobAddress(each.job, each.index) }, `Spectrum ${each.number}`)],
    ...facts.map((key) => [key, (each) => anything(each.metadata[key]), "words"]),
    ["Verdict", (each) => [levelBadge(levelOf(each)), each.error && h("p.note.why", each.error)]],
    value(["R", h("sub", "0")], (each) => quantity(each.r0, each.unit, 4)),
    value(["R", h("sub", "pol")], (each) => quantity(each.r_pol, each.unit, 4)),
    ...(series.kind === "circuit" ? [] : [value(series.kind === "fit" ? "Processes" : "Peaks", (each) => each.peak_count)]),
    value("Misfit", (each) => percent(each.misfit, 2)),
  ];
  const body = h("div");
  const show = (level) =>
    fill(
      body,
      pagedTable(
        "Spectra",
        columns,
        rows.filter((each) => !level || levelOf(each) === level),
        25,
      ),
    );
  show("");
  const levels = LEVELS.filter((level) => rows.some((each) => levelOf(each) === level));
  const filter =
    levels.length > 1 &&
    h("div.inline", labelled("Show", select([["", "all"], ...levels.map((level) => [level, level])], "", show)));
  return card("Spectra", body, [filter, exportLinks(source, "Spectra", { table: "summary" })]);
}

/** The overlay, whose boundaries can be dragged if there is an `apply` for them. */
function overlayWithBoundaries(plots, isLog, apply) {
  if (!apply || !plots.boundaries.length) return plots.overlay(isLog);
  const bar = h("p.actions", h("span.note", "Drag the vertical lines to change the range of each process."));
  const onmove = (taus) =>
    fill(
      bar,
      button("Use these ranges", () => apply(taus), { class: "primary" }),
    );
  return [plots.overlay(isLog, onmove), bar];
}

function energyTable(trends) {
  const columns = [
    ["Process", (line) => line.name, "words"],
    ["Activation energy", (line) => withError(line.activation_energy, line.activation_energy_error, "eV"), "number"],
    ["Spectra", (line) => line.points, "number"],
    ["Line", (line) => (line.straight ? "Straight" : "Not straight")],
  ];
  return table("Activation energies", columns, arrheniusLines(trends));
}

function plotCards(plots, source, isLog, applyBoundaries) {
  if (!plots.overlaid.length) return null;
  const plot = (title, content, exported = {}) => card(title, content, exportLinks(source, title, exported));
  const lines = new TrendPlots(plots.series, plots.along);
  const [shown, found] = [lines.tracks.length, plots.series.tracks.length];
  const note = [
    shown < found && `These are the ${shown} most frequent of ${found} processes. `,
    "The legend gives the median τ. An open marker is at the edge of the measured range.",
  ];
  const analysis = plots.series.trends;
  const trend = (figure) => ({ figure, table: "trends" });
  return h(
    "div.grid",
    lines.parameterTrends().map(([title, content, parameters]) => plot(title, content, { ...trend("parameters"), parameters })),
    plot("DRT overlay", overlayWithBoundaries(plots, isLog, applyBoundaries), { figure: "overlay", table: "drt" }),
    plot("Map", plots.map(isLog), { figure: "map", table: "matrix" }),
    found > 0 && [
      plot("Peak resistances", [lines.resistances(), h("p.note", note)], trend("resistances")),
      plot("Peak positions", lines.positions(), trend("positions")),
    ],
    analysis &&
      arrheniusLines(analysis).length > 0 && [
        plot("Arrhenius", arrheniusChart(analysis, plots.units.join(" or ")), { figure: "arrhenius" }),
        plot("Activation energies", energyTable(analysis), { table: "arrhenius" }),
      ],
    found > 0 && analysis && plot("Capacitances", lines.capacitances(), trend("capacitances")),
    analysis?.tail.coefficient.some(Boolean) && plot("Tail", lines.tail(), { figure: "tail", table: "summary" }),
    plot("Nyquist", plots.nyquist(), { figure: "nyquist", table: "fit" }),
    plot("Total resistances", lines.totals(), { figure: "totals", table: "summary" }),
  );
}

function notices({ series, ordered, units, along }) {
  const lacking = series.spectra.length - ordered.length;
  return [
    units.length > 1 && h("p.notice.caution", `These spectra have different units: ${units.join(" and ")}.`),
    series.trends?.warnings.filter((text) => !text.startsWith("Left out")).map((text) => h("p.notice.caution", text)),
    lacking > 0 && h("p.notice", `The plots leave out ${spectra(lacking)} without a value of “${along}”.`),
  ];
}

function tally({ spectra: all }) {
  const amounts = LEVELS.map((level) => [level, all.filter((each) => levelOf(each) === level).length]);
  const badges = amounts
    .filter(([, amount]) => amount)
    .map(([level, amount]) => levelBadge(level, count(amount, level, level)));
  return h("div.actions", { role: "group", "aria-label": "Verdicts" }, h("strong", spectra(all.length)), badges);
}

/** Why not all are good: each kind of reason once, in the words of the first spectrum that has it. */
function reasonBox(series) {
  const groups = groupBy(
    series.spectra.flatMap((each, at) => each.reasons.map((reason) => ({ ...each, reason, number: at + 1 }))),
    ({ reason }) => `${reason.level} ${reason.code}`,
  );
  groups.sort((a, b) => LEVELS.indexOf(b[0].reason.level) - LEVELS.indexOf(a[0].reason.level) || b.length - a.length);
  const line = (group) => {
    const [{ reason, job, index, number }] = group;
    const link = h("a", { href: jobAddress(job, index) }, `Spectrum ${number}`);
    return h(
      "li",
      sign(reason.level),
      h("span", link, group.length > 1 && ` and ${count(group.length - 1, "other")}`, `: ${reason.message}`),
    );
  };
  return (
    groups.length > 0 &&
    h(
      `section.verdict.${groups[0][0].reason.level}`,
      { "aria-label": "Reasons" },
      h("ul", groups.map(line)),
    )
  );
}

export async function seriesContent({ ids, job = null, choice, source, signal }) {
  const load = (along) =>
    api("GET", "/series", { query: { job: ids, along: alongOf({ along }), choose_along: !along }, signal });
  let series = await load(choice.along);
  const { varying } = series;
  choice.along ??= series.along ?? IN_ORDER;
  const body = h("div.stack");
  let [isRelative, isLog] = [false, false];
  const canRun = !session.me.project && Boolean(series.trends);
  const applyBoundaries = (taus) => {
    const given = inheritedSettings(job);
    const axis = given.values || given.values_by_file || given.along ? {} : { along: alongOf(choice) };
    return startSeries({ ids, job }, withBoundaries({ ...given, ...axis }, taus));
  };
  const draw = () => {
    const plots = new SeriesPlots(series, alongOf(choice), isRelative);
    refill(body, notices(plots), plotCards(plots, source, isLog, canRun && applyBoundaries), spectrumTable(plots, source));
  };
  const options = [[IN_ORDER, "spectrum number"], ...varying.map((key) => [key, key])];
  const chooser = select(options, choice.along, async (along) => {
    body.ariaBusy = "true";
    const answer = await load(along).catch((error) => void (signal.aborted || toast(problemText(error))));
    if (chooser.value !== along) return;
    body.ariaBusy = null;
    if (!answer) return;
    [series, choice.along] = [answer, along];
    rememberQuery({ ...currentAddress().query, job: currentAddress().query.job?.split(","), along });
    draw();
  });
  draw();
  const scaleChooser = segments(
    "Scale of γ",
    [
      [false, "Absolute"],
      [true, "Relative"],
    ],
    isRelative,
    (chosen) => {
      isRelative = chosen;
      draw();
    },
  );
  const controls = h(
    "div.actions.inline",
    options.length > 1 && labelled("Along", chooser),
    series.spectra.some((each) => each.gamma_tail) && tailChooser(draw),
    scaleChooser,
    segments(
      "Axis of γ",
      [
        [false, "Linear"],
        [true, "Log"],
      ],
      isLog,
      (chosen) => {
        isLog = chosen;
        draw();
      },
    ),
    axisChooser(draw),
    canRun &&
      button(job ? "Axis and processes…" : "Run again…", () =>
        askForSeries({ ids, job }, varying, alongOf(choice)),
      ),
  );
  return [h("div.actions.apart", tally(series), controls), reasonBox(series), body];
}

export async function seriesView({ root, query, signal }) {
  const [ids, choice] = [query.job?.split(",") ?? [], { along: query.along }];
  const source = seriesSource(ids, choice);
  const head = (actions) => pageHead("Series", `From ${count(ids.length, "job")}`, actions);
  fill(root, head(), loading());
  for (;;) {
    try {
      const content = await seriesContent({ ids, choice, source, signal });
      return fill(root, head([!session.me.project && button("Fit a circuit", () => fitOneCircuit(ids)), downloadMenu(source)]), h("div.stack", content));
    } catch (error) {
      // The server gives a remedy for a conflict that time mends: jobs that have not ended.
      if (error.status !== 409 || !error.remedy) throw error;
      fill(root, head(), loading(error.message));
      await pause(1, signal);
    }
  }
}
