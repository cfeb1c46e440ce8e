// A series along a temperature: each resistance against 1/T, with its line.

import { quantity, withError } from "../app/format.js";
import { extent } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { PALETTE } from "../charts/colors.js";
import { SHAPES, curve, dots } from "../charts/marks.js";
import { unitFor } from "./drt.js";

const BOLTZMANN = 8.617333262e-5; // eV/K

/** Each with the `trend` that it belongs to, and a `name` that tells its cell too. */
export const arrheniusLines = (trends) =>
  [...trends.processes, trends.r0].flatMap((trend) =>
    trend.arrhenius.map((line) => ({ ...line, trend, name: [trend.name, line.group].filter(Boolean).join(", ") })),
  );

export function arrheniusChart(trends, unit) {
  const kelvin = trends.position.map((value) => value + (trends.temperature_unit === "C" ? 273.15 : 0));
  const scale = unitFor(arrheniusLines(trends).flatMap((line) => line.trend.resistance), unit);
  const layers = arrheniusLines(trends).flatMap(({ trend, name, ...line }, style) => {
    const isOwn = (at) => trends.groups[at] === line.group && trend.resistance[at] && trends.position[at] != null;
    const places = [...kelvin.keys()].filter(isOwn);
    const [x, color] = [places.map((at) => 1000 / kelvin[at]), PALETTE[style % PALETTE.length]];
    const fitted = (at) => line.prefactor * Math.exp((line.activation_energy * at) / (1000 * BOLTZMANN));
    const tip = (step) => {
      const at = places[step];
      return [name, quantity(kelvin[at], "K", 4), withError(trend.resistance[at], trend.resistance_error[at], unit)];
    };
    return [
      curve({ x: extent(x), y: scale.of(extent(x).map(fitted)), color, width: 1, part: name }),
      dots({
        ...{ name, x, color, tip, size: 3, shape: SHAPES[style % SHAPES.length] },
        y: scale.of(places.map((at) => Math.abs(trend.resistance[at]))),
        error: scale.of(places.map((at) => trend.resistance_error[at])),
        hollow: places.map((at) => trends.odd[at] || trend.at_edge?.[at]),
      }),
    ];
  });
  const axes = { x: { label: "1000/T (1/K)" }, y: { label: `Resistance (${scale.unit})`, factor: scale.factor, log: true } };
  return chart({ label: "The Arrhenius plot", height: 320, ...axes, layers });
}
