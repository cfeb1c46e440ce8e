// How an inversion came about: the choice of λ, periodograms and the Picard plot.

import { number } from "../app/format.js";
import { chart } from "../charts/chart.js";
import { BLUE, GREEN, INK, SHADE, VERMILION, css, lineRamp } from "../charts/colors.js";
import { colorBar } from "../charts/legend.js";
import { band, curve, dots, rule } from "../charts/marks.js";

const HEIGHT = 250;
const MOST_SINGULAR_VECTORS = 16;

/** [title, name of the exported figure, chart] for each plot that applies. */
export function diagnosticCharts({ lambda_choice: choice, whiteness, diagnostics }) {
  const vectors = (side) => singularVectorChart(diagnostics[`${side}_periodograms`], diagnostics[`${side}_bound`]);
  return [
    choice.criterion.filter(Number.isFinite).length > 1 && ["Choice of λ", "criterion", criterionChart(choice)],
    choice.penalty_norm?.filter((norm) => norm > 0).length > 1 && ["L-curve", "l-curve", lCurveChart(choice)],
    ["Residual periodogram", "whiteness", whitenessChart(whiteness)],
    diagnostics && ["Picard plot", "picard", picardChart(diagnostics)],
    diagnostics && ["Left singular vectors", "left-vectors", vectors("left")],
    diagnostics && ["Right singular vectors", "right-vectors", vectors("right")],
  ].filter(Boolean);
}

const chosenLambda = (value) => ({ name: `λ = ${number(value)}`, part: "Chosen λ" });

function criterionChart({ lambdas, criterion, chosen, rule: name }) {
  const tip = (at) => [`λ = ${number(lambdas[at])}`, `Criterion ${number(criterion[at])}`];
  return chart({
    label: "The rule's criterion against λ",
    height: HEIGHT,
    byX: true,
    x: { label: "λ", log: true },
    y: { label: `Criterion (${name})`, log: criterion.every((value) => value == null || value > 0) },
    layers: [
      rule({ x: chosen, color: VERMILION, width: 1.5, dash: [5, 3], ...chosenLambda(chosen) }),
      curve({ x: lambdas, y: criterion, color: BLUE, shape: "circle", size: 1.5, width: 1.2, tip }),
    ],
  });
}

function lCurveChart({ lambdas, chosen, residual_norm: x, penalty_norm: y }) {
  const distances = lambdas.map((lambda) => Math.abs(lambda - chosen));
  const taken = distances.indexOf(Math.min(...distances));
  const tip = (at) => [`λ = ${number(lambdas[at])}`, `‖Ax − b‖ = ${number(x[at])}`, `‖Lx‖ = ${number(y[at])}`];
  return chart({
    label: "L-curve",
    height: HEIGHT,
    x: { label: "Residual norm ‖Ax − b‖", log: true },
    y: { label: "Penalty norm ‖Lx‖", log: true },
    layers: [
      curve({ x, y, color: BLUE, shape: "circle", size: 1.5, width: 1.2, tip }),
      dots({
        x: [x[taken]],
        y: [y[taken]],
        color: VERMILION,
        shape: "diamond",
        size: 4,
        ...chosenLambda(chosen),
      }),
    ],
  });
}

function periodogram(values, title, style) {
  const [x, y] = [
    [0, ...values.map((_, at) => (at + 1) / values.length)],
    [0, ...values],
  ];
  return curve({ x, y, tip: (at) => [title, `${number(y[at])} at ${number(x[at])}`], ...style });
}

function periodogramChart(label, bound, bandName, curves, key) {
  const ends = [0, 1];
  return chart({
    label,
    key,
    height: HEIGHT,
    x: { label: "Relative frequency", range: ends },
    y: { label: "Cumulative periodogram", range: ends },
    layers: [
      band({ x: ends, low: [-bound, 1 - bound], high: [bound, 1 + bound], color: SHADE, name: bandName }),
      curve({ x: ends, y: ends, color: "#8793a0", width: 1, dash: [4, 3] }),
      ...curves,
    ],
  });
}

function whitenessChart({ periodogram: values, bound, level, passed }) {
  const residual = periodogram(values, "Residual", {
    color: BLUE,
    name: `Residual: ${passed ? "white" : "not white"}`,
  });
  return periodogramChart("Periodogram of the residual", bound, `White noise, p = ${level}`, [residual]);
}

function singularVectorChart(rows, bound) {
  const every = Math.ceil(rows.length / MOST_SINGULAR_VECTORS);
  const line = (at) =>
    periodogram(rows[at], `Vector ${at + 1}`, { color: css(lineRamp(at / rows.length)), width: 1.2 });
  const curves = [...rows.keys()].filter((at) => at % every === 0).map(line);
  return periodogramChart(
    "Periodograms of singular vectors",
    bound,
    null,
    curves,
    colorBar("Index", lineRamp, "1", `${rows.length}`),
  );
}

function picardChart({ singular_values: sigma, coefficients }) {
  const x = sigma.map((_, at) => at + 1);
  const values = (name, y) => ({ x, y, name, size: 1.8, tip: (at) => [`i = ${x[at]}`, `${name} = ${number(y[at])}`] });
  return chart({
    label: "Picard plot",
    height: HEIGHT,
    x: { label: "Index i", whole: true },
    y: { label: "Magnitude", log: true },
    layers: [
      curve({ ...values("σ", sigma), color: INK, width: 1.4 }),
      dots({ ...values("|uᵀb|", coefficients), color: BLUE }),
      dots({
        ...values(
          "|uᵀb|/σ",
          coefficients.map((value, at) => value / sigma[at]),
        ),
        color: GREEN,
        shape: "triangle",
      }),
    ],
  });
}
