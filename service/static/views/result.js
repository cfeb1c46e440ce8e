// One spectrum's DRT or parametric fit: the verdict first.

import { session } from "../app/api.js";
import { fill, h } from "../app/dom.js";
import { count, derivedUnits, number, percent, plain, quantity, sentence, withError } from "../app/format.js";
import { button, card, facts, fold, segments, table } from "../app/widgets.js";
import { diagnosticCharts } from "../plots/diagnostics.js";
import { asPlotted, axisChooser, drtChart, namedPeaks, needsLogScale, tailChooser } from "../plots/drt.js";
import { bodeCharts, nyquistChart, residualCharts } from "../plots/impedance.js";
import { candidateCard, circuitCard, parameterCards } from "./circuit.js";
import { exportLinks } from "./downloads.js";
import { askToRerun, rerunWith } from "./job-actions.js";
import { verdictBox } from "./verdict.js";

const symbol = (letter, subscript) => h("span", letter, h("sub", subscript));

/** The area that was given, or the way to give one. */
function electrodeArea(job, result, index) {
  const { area } = job.provenance.read_options;
  if (area) return `${plain(area, 4)} cm²`;
  const ask = () => askToRerun(job, index, "area", result);
  return result.unit === "Ω" && !session.me.project ? button("Set, for Ω·cm²…", ask, { class: "link" }) : null;
}

function keyNumbers(job, result, index) {
  const { unit, kramers_kronig: test, outliers = [], excluded, frequency } = result;
  const units = derivedUnits(unit);
  const value = (name, inUnit) => withError(result[name], result[`${name}_error`], inUnit);
  const pairs = [
    [["Series, ", symbol("R", "0")], value("r0", unit)],
    [["Polarization, ", symbol("R", "pol")], value("r_pol", unit)],
    result.inductance && ["Inductance", value("inductance", units.L)],
    result.capacitance != null && ["Capacitance", value("capacitance", units.C)],
    ["Misfit", percent(result.misfit, 2)],
    result.drt_misfit != null && ["Misfit of the DRT", percent(result.drt_misfit, 2)],
    ["Noise", result.noise_model === "modulus" ? percent(result.noise, 2) : quantity(result.noise, unit, 2)],
    test && ["Kramers–Kronig", test.passed ? "Passed" : "Failed"],
    ["Points used", `${frequency.length - new Set([...outliers, ...excluded]).size} of ${frequency.length}`],
    ["Electrode area", electrodeArea(job, result, index)],
  ];
  return facts(pairs, "numbers");
}

const rangeOf = (peak) => `${quantity(peak.tau_min, "s", 2)} to ${quantity(peak.tau_max, "s", 2)}`;

/** What R_pol holds beside the peaks, and the leads. */
function otherParts({ tail, leads = [], remainder, r_pol: total, unit }) {
  const value = (part, name, inUnit) => withError(part[name], part[`${name}_error`], inUnit);
  const lead = leads.find((each) => each.resistance > 0);
  const pairs = [
    ...(tail
      ? [
          ["Tail", `${sentence(tail.kind)}, from τ = ${quantity(tail.tau_min, "s", 2)}`],
          [["Tail's part of ", symbol("R", "pol")], value(tail, "resistance", unit)],
          ["Tail's coefficient", value(tail, "coefficient", `${unit}·s⁻ⁿ`)],
          ["Tail's exponent n", value(tail, "exponent")],
          tail.tau && ["Diffusion time", value(tail, "tau", "s")],
        ]
      : []),
    Math.abs(remainder) > 1e-3 * Math.abs(total) && [["Remainder of ", symbol("R", "pol")], quantity(remainder, unit)],
    lead && ["Leads' inductance", value(lead, "inductance", derivedUnits(unit).L)],
    lead && ["In parallel with it", value(lead, "resistance", unit)],
    lead && ["Leads' exponent", value(lead, "exponent")],
  ].filter(Boolean);
  return pairs.length > 0 && facts(pairs, "numbers");
}

function peakTable(result) {
  const [peaks, isFit] = [namedPeaks(result), !result.peaks];
  if (!peaks.length) return h("p.empty", "No peak is larger than its uncertainty.");
  const column = (header, name, unit, style = "number") => [
    header,
    (peak) => withError(peak[name], peak[`${name}_error`], unit),
    style,
  ];
  const columns = [
    [isFit ? "Process" : "Peak", (peak) => h("strong", peak.name)],
    column("Time constant τ", "tau", "s"),
    column("Frequency", "frequency", "Hz", "number wide-only"),
    column("Resistance", "resistance", result.unit),
    column("Capacitance", "capacitance", derivedUnits(result.unit).C),
    isFit ? column(`Shape ${result.settings.model === "rq" ? "β" : "σ"}`, "shape") : column("Width (decades)", "width"),
    peaks[0].tau_min && ["Range of τ", rangeOf, "number wide-only"],
  ].filter(Boolean);
  const marked = isFit
    ? "* A parameter ended at its bound."
    : "* At the edge of the measured range, so its size cannot be determined.";
  return [
    table(isFit ? "Processes" : "Peaks", columns, peaks),
    h("p.note", "± is one standard deviation. ", peaks.some((peak) => peak.name.endsWith("*")) && marked),
  ];
}

/** Points are left out by their number, which would hit other points in the other spectra of a job. */
function nyquistWithMarking(job, result) {
  if (session.me.project || job.result_count > 1) return nyquistChart(result);
  const [marked, bar] = [new Set(), h("p.actions")];
  const rerun = () => {
    const isOut = (at) => result.settings.exclude.includes(at) !== marked.has(at);
    return rerunWith(job, { exclude: [...result.frequency.keys()].filter(isOut) });
  };
  const toggle = (at) => {
    // A point outside the chosen range of frequencies can only come back with a wider range.
    if (result.excluded.includes(at) && !result.settings.exclude.includes(at))
      return askToRerun(job, null, result.frequency[at] < result.settings.f_min ? "f_min" : "f_max");
    marked.delete(at) || marked.add(at);
    plot.repaint();
    fill(
      bar,
      marked.size > 0 && [
        button("Run again with this change", rerun, { class: "primary" }),
        h("span.note", `${count(marked.size, "point")} marked`),
      ],
    );
  };
  const plot = nyquistChart(result, { marked, toggle });
  return [plot, bar];
}

function diagnosticsFold(job, result, index, plot) {
  const { lambda_choice: choice, kramers_kronig: test, diagnostics } = result;
  const conditions = Object.entries(diagnostics?.condition_numbers ?? {});
  const pairs = [
    ["Method", result.settings.method],
    [`λ, by ${choice.rule}`, `${number(choice.chosen)}${choice.at_edge ? ", at the edge" : ""}`],
    [`K–K misfit, ${test.elements} elements`, percent(test.misfit, 2)],
    ...conditions.map(([name, value]) => [`Condition of ${name}`, value == null ? "singular" : number(value, 2)]),
  ];
  const addMore = button("Run again with them", () => rerunWith(job, { diagnostics: true }, index), { class: "link" });
  const element = fold(
    ["Diagnostics", h("span.note", "The choice of λ, whiteness and conditioning")],
    facts(pairs, "numbers"),
    h(
      "div.grid.thirds",
      diagnosticCharts(result).map(([title, figure, content]) => plot(title, content, { figure })),
    ),
    !diagnostics &&
      !session.me.project &&
      h("p.note", "The Picard plot and the condition numbers are computed on request. ", addMore),
  );
  element.classList.add("card");
  return element;
}

/** `index` is the result's place in a job of several. */
export function resultContent({ job, result, source, index }) {
  if (result.error)
    return job.error !== result.error && h("p.notice.poor", h("strong", "This spectrum has no result. "), result.error);
  const plot = (title, content, exported, tool) => card(title, content, [tool, exportLinks(source, title, exported)]);
  const drt = h("div");
  let isLog = false;
  const drawDrt = () => fill(drt, drtChart(asPlotted(result), isLog));
  const scaleChooser = segments(
    "Scale of γ",
    [
      [false, "Linear"],
      [true, "Log"],
    ],
    isLog,
    (chosen) => {
      isLog = chosen;
      drawDrt();
    },
  );
  drawDrt();
  const tools = [
    result.tail && tailChooser(drawDrt),
    (result.tail || needsLogScale(result)) && scaleChooser,
    axisChooser(drawDrt),
  ];
  const peaks = result.peaks ? "peaks" : "processes";
  return [
    verdictBox(job, result, index),
    result.circuit && [circuitCard(job, result, index), parameterCards(result, source)],
    keyNumbers(job, result, index),
    h(
      "div.grid.uneven",
      plot("DRT", drt, { figure: "drt", table: "drt" }, tools),
      plot("Nyquist", nyquistWithMarking(job, result), { figure: "nyquist", table: "fit" }),
    ),
    result.circuit
      ? candidateCard(job, result, index)
      : plot(sentence(peaks), [peakTable(result), otherParts(result)], { table: peaks }),
    h(
      "div.grid",
      plot("Bode", bodeCharts(result), { figure: "bode" }),
      plot("Residuals", residualCharts(result), { figure: "residuals" }),
    ),
    result.lambda_choice && diagnosticsFold(job, result, index, plot),
  ];
}
