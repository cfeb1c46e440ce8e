// The plots of one combination of a λ study, and of a fit study.

import { schemaNamed } from "../app/catalog.js";
import { h } from "../app/dom.js";
import { number, percent, plain, withError } from "../app/format.js";
import { distinct } from "../app/lists.js";
import { extent } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { GREY, INK, PALETTE, SHADE, inBothModes } from "../charts/colors.js";
import { SHAPES, band, curve, dots, rule } from "../charts/marks.js";
import { drtAxis, onAxis, tauText, unitFor } from "./drt.js";

export const AUTO = "auto";
const AUTO_COLOR = "#8E5FC4";
const DASHES = [[], [6, 3], [2, 2], [8, 3, 2, 3]];

/** A rule looks the same in every plot. */
function styleOf(name) {
  if (name === AUTO) return { color: AUTO_COLOR };
  const place = schemaNamed("Settings").properties.rule.enum.indexOf(name);
  if (place < 0) return { color: GREY, shape: "circle", hollow: true };
  return {
    color: PALETTE[place % PALETTE.length],
    shape: SHAPES[(place + Math.floor(place / PALETTE.length)) % SHAPES.length],
  };
}

/** Each rule is marked at its geometric-mean λ, and at the mean error that its own choices gave. Auto is a level. */
export function errorChart(all) {
  const { lambdas, error_curve: errors } = all[0];
  const rows = all.filter((row) => row.rule !== AUTO);
  const level = ({ mean_error: error }) =>
    curve({
      x: lambdas,
      y: lambdas.map(() => 100 * error),
      name: AUTO,
      color: AUTO_COLOR,
      width: 1.5,
      dash: [6, 3],
      tip: () => [AUTO, `Mean error ${percent(error)}`],
    });
  const choice = ({ rule: name, lambda_geomean: lambda, mean_error: error }) => {
    const tip = () => [name, `λ = ${number(lambda)}`, `Mean error ${percent(error)}`];
    return dots({ x: [lambda], y: [100 * error], size: 4.5, name, tip, ...styleOf(name) });
  };
  const tip = (at) => [`λ = ${number(lambdas[at])}`, `Mean error ${percent(errors[at])}`];
  return chart({
    label: "Error against λ, with each rule's choice",
    height: 320,
    x: { label: "λ", log: true },
    y: { label: "Error (%)", log: true },
    layers: [
      ...rows.map((row) => rule({ x: row.lambda_geomean, part: row.rule, color: styleOf(row.rule).color, dash: [2, 3] })),
      curve({
        x: lambdas,
        y: errors.map((error) => 100 * error),
        color: INK,
        width: 1.5,
        name: "Mean error at λ",
        tip,
      }),
      ...all.filter((row) => row.rule === AUTO).map(level),
      ...rows.map(choice),
    ],
  });
}

export function exampleChart(rows, unit) {
  const { tau, gamma_true: truth } = rows[0];
  const [scale, x] = [unitFor(truth, unit), onAxis(tau)];
  const line = (name, gamma, style) => {
    const y = scale.of(gamma);
    return curve({ x, y, tip: (at) => [name, `γ = ${number(y[at])} ${scale.unit}`, tauText(tau[at])], ...style });
  };
  const lines = rows.map(({ rule: name, gamma_example: gamma }, at) =>
    line(name, gamma, { name, color: styleOf(name).color, width: 1.4, dash: DASHES[at % DASHES.length] }),
  );
  // A rule that chose far too small a λ must not flatten the others.
  const reach = 1.6 * extent(scale.of(truth).map(Math.abs))[1];
  const [least, most] = extent(scale.of(truth), ...lines.map((each) => each.y));
  return chart({
    label: "What each rule made of one realization",
    height: 320,
    x: drtAxis(tau),
    y: {
      label: `γ (${scale.unit})`,
      factor: scale.factor,
      range: [Math.max(least, -reach) - 0.02 * reach, 1.05 * Math.min(most, reach)],
      room: 58,
    },
    layers: [
      band({ x, low: x.map(() => 0), high: scale.of(truth), color: "#5a6b7d33", name: "Truth" }),
      line("Truth", truth, { color: SHADE, width: 1, part: "Truth" }),
      ...lines,
    ],
  });
}

/** For a table's cell: the 5th to 95th percentile, the quartiles and the median, on a log scale over `limits`. */
export function spreadBar(name, percentiles, limits) {
  const [p05, p25, median, p75, p95] = percentiles;
  const at = (value) => (100 * Math.log(value / limits[0])) / (Math.log(limits[1] / limits[0]) || 1);
  const part = (style, from, to) => {
    const element = h(`span.${style}`);
    Object.assign(element.style, { left: `${at(from)}%`, right: to && `${100 - at(to)}%` });
    return element;
  };
  const words = `${percent(p05)} to ${percent(p95)}`;
  const bar = h(
    "div.spread",
    { role: "img", "aria-label": words, title: words },
    part("range", p05, p95),
    part("box", p25, p75),
    part("median", median),
  );
  bar.style.color = inBothModes(styleOf(name).color);
  return bar;
}

/** `measure` of each fitted model against the noise, for the rows of one truth. */
export function fitStudyChart(rows, measure, label) {
  const models = distinct(rows.map((row) => row.model));
  const line = (name, style) => {
    const own = rows.filter((row) => row.model === name).sort((a, b) => a.noise - b.noise);
    const [x, y, error] = ["noise", `${measure}_mean`, `${measure}_std`].map((field) => own.map((row) => row[field]));
    const tip = (at) => [`Fitted ${name}`, `Noise ${plain(x[at], 3)}`, withError(y[at], error[at])];
    return curve({
      x,
      y,
      error,
      tip,
      name: `Fitted ${name}`,
      part: `${name} fit`,
      color: PALETTE[style],
      shape: SHAPES[style],
      size: 2.4,
      width: 1.2,
    });
  };
  const x = { label: "Noise", log: rows.every((row) => row.noise > 0) };
  const log = measure === "residual";
  const ends = (row) => [-1, 1].map((side) => row[`${measure}_mean`] + side * row[`${measure}_std`]);
  const reach = { y: log ? [] : rows.flatMap(ends), draw() {} };
  return chart({ label, height: 230, x, y: { label, log, room: 58 }, layers: [reach, ...models.map(line)] });
}
