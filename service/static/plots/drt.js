// The DRT of one spectrum, and the choice of τ or frequency that every plot of γ shares.

import { quantity, scaleFor, withError } from "../app/format.js";
import { segments } from "../app/widgets.js";
import { extent } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { BLUE, GREY, VERMILION } from "../charts/colors.js";
import { band, curve, labels, rule, shadeOutside } from "../charts/marks.js";

const REMEMBERED = "drtlab.axis";
const hertz = (tau) => 1 / (2 * Math.PI * tau);

/** "tau" or "frequency": a lab has its habit, so the choice is kept. */
export const chosenAxis = () => (localStorage.getItem(REMEMBERED) === "frequency" ? "frequency" : "tau");

export function axisChooser(onchange) {
  return segments(
    "Axis",
    [
      ["tau", "τ"],
      ["frequency", "Frequency"],
    ],
    chosenAxis(),
    (axis) => {
      localStorage.setItem(REMEMBERED, axis);
      onchange();
    },
  );
}

let isTailShown = false;
export const showsTail = () => isTailShown;

export function tailChooser(onchange) {
  return segments(
    "Tail",
    [
      [false, "Without tail"],
      [true, "With tail"],
    ],
    isTailShown,
    (chosen) => {
      isTailShown = chosen;
      onchange();
    },
  );
}

/** Unless the tail is wanted, γ and its band are those of the peaks alone. `whole` is then γ as it was. */
export function asPlotted(result, tail = result.tail?.gamma) {
  if (!tail || isTailShown) return result;
  const whole = result.gamma;
  const gamma = whole.map((value, at) => (value == null ? null : value - tail[at]));
  const share = (at) => Math.min(Math.max(gamma[at] / whole[at] || 0, 0), 1);
  const scaled = (values) => values?.map((value, at) => value * share(at));
  return { ...result, whole, gamma, gamma_low: scaled(result.gamma_low), gamma_high: scaled(result.gamma_high) };
}

export const onAxis = (taus) => (chosenAxis() === "tau" ? taus : taus.map(hertz));

export function drtAxis(taus) {
  const label = chosenAxis() === "tau" ? "τ (s)" : "Frequency, 1/(2πτ) (Hz)";
  return { label, log: true, range: taus && onAxis([taus[0], taus.at(-1)]) };
}

export const tauText = (tau) => `τ = ${quantity(tau, "s")}, f = ${quantity(hertz(tau), "Hz")}`;

/** The unit in which to plot `values`, with a function that converts a list to it. */
export function unitFor(values, unit) {
  const [low, high] = extent(values);
  const scale = scaleFor(Math.max(-low, high, 0), unit);
  return { ...scale, of: (list) => list.map((value) => (value == null ? null : value / scale.factor)) };
}

/** An inversion's peaks, or a fit's processes. An asterisk marks one at the window's edge or at a bound. */
export function namedPeaks(result) {
  const isShown = ({ formula, tau }) => formula !== "L/R" && result.tau[0] < tau && tau < result.tau.at(-1);
  if (result.circuit) return result.time_constants.filter(isShown).map((each) => ({ ...each, name: each.element }));
  const named = (peak, at) => ({ ...peak, name: `P${at + 1}${peak.at_edge || peak.at_bound?.length ? "*" : ""}` });
  return (result.peaks ?? result.processes).map(named);
}

/** A tail or a band that soars where nothing was measured must not flatten the peaks. */
export function gammaLimits({ tau, gamma, gamma_low: low = [], gamma_high: high = [], window: measured, r0, r_pol }) {
  const inside = (values) => values.filter((_, at) => measured[0] <= tau[at] && tau[at] <= measured[1]);
  const size = (values) => Math.max(extent(values.map(Math.abs))[1], 0);
  const clipped = (values, reach) => values.map((value) => Math.min(Math.max(value, -reach), reach));
  const line = clipped(gamma, 1.5 * (size(inside(gamma)) || size(gamma)));
  const [least, most] = extent(line, clipped([...inside(low), ...inside(high)], 1.25 * size(line)), [0]);
  // What is far below the impedance is rounding, as in a pure resistor.
  return [least, Math.max(most, 1e-4 * (Math.abs(r0) + Math.abs(r_pol)) || 1)];
}

/** Whether a tail or a tall peak may hide the rest on a linear scale. */
export function needsLogScale(result) {
  const [least, most] = gammaLimits(result);
  const isHidden = (peak) => peak.at_edge || result.gamma[nodeOf(result, peak)] < 0.08 * most;
  return least > -0.01 * most && namedPeaks(result).some(isHidden);
}

const nodeOf = ({ tau }, peak) => tau.findLastIndex((each, at) => at === 0 || each <= peak.tau);

/** From well below the lowest peak, and four decades at least. */
function logRange(result) {
  const most = extent(result.gamma)[1];
  const heights = namedPeaks(result).map((peak) => result.gamma[nodeOf(result, peak)]);
  return [Math.min(1e-4 * most, ...heights.filter((height) => height > 0).map((height) => height / 30)), 4 * most];
}

export function drtChart(result, isLog) {
  const { tau, gamma, whole, gamma_low: low, gamma_high: high, unit } = result;
  // The grid may reach far before the window, for the sake of a flank that is too low to see.
  const first = result.settings.tau_min || !result.peaks ? tau[0] : Math.max(tau[0], result.window[0] / 4.5);
  const scale = unitFor(gammaLimits(result), unit);
  const [least, most] = scale.of(gammaLimits(result));
  const peaks = namedPeaks(result);
  const room = 0.12 * (most - least);
  const hasLoop = peaks.some((peak) => peak.resistance < 0);
  const range = isLog ? scale.of(logRange(result)) : [least - (hasLoop ? room : room / 6), most + room];
  // Zero has no place on a log scale, so it is drawn just out of sight.
  const plotted = (values) => scale.of(values).map((value) => (isLog ? Math.max(value, range[0] / 2) : value));
  const x = onAxis(tau);
  const name = result.circuit ? "Circuit" : whole ? "γ without tail" : "γ";

  const label = (peak) => {
    const below = peak.resistance < 0;
    const node = nodeOf(result, peak);
    const around = plotted(((below ? low : high) ?? gamma).slice(Math.max(node - 1, 0), node + 3));
    const within = Math.min(Math.max(peak.tau, tau[0]), tau.at(-1));
    return { x: onAxis([within])[0], y: extent(around)[below ? 0 : 1], text: peak.name, below };
  };
  const tip = (at) => [
    `γ = ${quantity(gamma[at], unit)}`,
    low && `95 %: ${quantity(low[at], unit)} to ${quantity(high[at], unit)}`,
    tauText(tau[at]),
    ...peaks
      .filter((peak) => Math.abs(Math.log10(peak.tau / tau[at])) < 0.2)
      .map((peak) => `${peak.name}: R = ${withError(peak.resistance, peak.resistance_error, unit)}`),
  ];

  return chart({
    label: "The distribution of relaxation times",
    height: 340,
    byX: true,
    x: drtAxis([first, tau.at(-1)]),
    y: { label: `γ (${scale.unit})`, factor: scale.factor, log: isLog, range },
    exported: { scale: isLog ? "log" : "linear" },
    layers: [
      shadeOutside(onAxis(result.window), "Not measured"),
      rule({ y: 0 }),
      low && band({ x, low: plotted(low), high: plotted(high), color: `${BLUE}38`, name: "95 % band" }),
      whole && curve({ x, y: plotted(whole), color: GREY, width: 1, dash: [4, 3], name: "With tail" }),
      result.drt_gamma && curve({ x, y: plotted(result.drt_gamma), color: VERMILION, name: "DRT of the data" }),
      curve({ x, y: plotted(gamma), color: BLUE, width: 2, name, tip }),
      labels(peaks.map(label)),
    ].filter(Boolean),
  });
}
