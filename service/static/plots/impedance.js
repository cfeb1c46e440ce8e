// Data against fit: Nyquist, Bode and residuals.

import { number, percent, quantity } from "../app/format.js";
import { extent } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { BLUE, GREY, INK, VERMILION } from "../charts/colors.js";
import { curve, dots, rule } from "../charts/marks.js";
import { unitFor } from "./drt.js";

const FREQUENCY = { label: "Frequency (Hz)", log: true };

export const negated = (values) => values.map((value) => -value);

export const nyquistAxes = ({ unit, factor }) => ({
  equal: true,
  x: { label: `Z′ (${unit})`, factor },
  y: { label: `−Z″ (${unit})`, factor, from: 0 },
});

export const impedanceText = (real, imag, unit) => `Z′ = ${quantity(real, unit, 4)}, −Z″ = ${quantity(-imag, unit, 4)}`;

/** The places of the points in each role, by ascending frequency. */
function roles({ frequency, excluded, outliers = [] }) {
  const order = [...frequency.keys()].sort((a, b) => frequency[a] - frequency[b]);
  const [isExcluded, isOutlier] = [new Set(excluded), new Set(outliers)];
  const fitted = order.filter((at) => !isExcluded.has(at));
  return {
    fitted,
    used: fitted.filter((at) => !isOutlier.has(at)),
    outliers: fitted.filter((at) => isOutlier.has(at)),
    excluded: order.filter((at) => isExcluded.has(at)),
  };
}

/** The layer's `x`, `y` and `tip` for some of the points. */
function some(result, places, x, y, describe) {
  return {
    x: places.map((at) => x[at]),
    y: places.map((at) => y[at]),
    tip:
      describe &&
      ((i) => [`${quantity(result.frequency[places[i]], "Hz", 4)}, point ${places[i]}`, ...describe(places[i])]),
  };
}

function dataAndFit(result, data, fit, describe, onPick) {
  const { fitted, used, outliers, excluded } = roles(result);
  // The fit says nothing of an end that was left out.
  const line = fitted.slice(fitted.indexOf(used[0]), fitted.indexOf(used.at(-1)) + 1);
  const size = used.length > 150 ? 2 : 3;
  const points = (places, style) =>
    places.length &&
    dots({ ...some(result, places, ...data, describe), size, pick: onPick && ((i) => onPick(places[i])), ...style });
  return [
    points(used, { name: "Data", color: BLUE, hollow: true }),
    curve({ ...some(result, line, ...fit), name: "Fit", color: INK, width: 1.2 }),
    points(outliers, { name: "Outlier", color: VERMILION, shape: "cross", size: 3.5 }),
    points(excluded, { name: "Left out", color: GREY, shape: "square", hollow: true }),
  ].filter(Boolean);
}

/** With `marking`, a click on a point calls its `toggle`, and the points in its set `marked` are ringed. */
export function nyquistChart(result, marking) {
  const { z_real, z_imag, fit_real, fit_imag, unit } = result;
  const scale = unitFor([...z_real, ...z_imag], unit);
  const plane = (real, imag) => [scale.of(real), scale.of(negated(imag))];
  const [x, y] = plane(z_real, z_imag);
  const describe = (at) => [
    impedanceText(z_real[at], z_imag[at], unit),
    marking && `Click to ${result.excluded.includes(at) ? "take it back in" : "leave it out"}`,
  ];
  const rings = () =>
    dots({ ...some(result, [...(marking?.marked ?? [])], x, y), color: VERMILION, size: 7, hollow: true });
  return chart({
    label: "Nyquist plot",
    height: 340,
    ...nyquistAxes(scale),
    layers: [
      rule({ y: 0 }),
      { draw: (pen, view) => rings().draw(pen, view) },
      ...dataAndFit(result, [x, y], plane(fit_real, fit_imag), describe, marking?.toggle),
    ],
  });
}

export function bodeCharts(result) {
  const { frequency, z_real, z_imag, fit_real, fit_imag, unit } = result;
  const both = (of) => [
    z_real.map((real, at) => of(real, z_imag[at])),
    fit_real.map((real, at) => of(real, fit_imag[at])),
  ];
  const [modulus, fitModulus] = both(Math.hypot);
  const [phase, fitPhase] = both((real, imag) => (-180 / Math.PI) * Math.atan2(imag, real));
  const scale = unitFor(modulus, unit);
  const describe = (at) => [`|Z| = ${quantity(modulus[at], unit, 4)}, −phase = ${number(phase[at])}°`];
  const panel = (label, y, data, fit, key) => {
    const layers = dataAndFit(result, [frequency, data], [frequency, fit], describe);
    return chart({ label, height: 190, byX: true, x: FREQUENCY, y, layers, key });
  };
  return [
    panel(
      "Bode plot of the modulus",
      { label: `|Z| (${scale.unit})`, factor: scale.factor, log: true },
      scale.of(modulus),
      scale.of(fitModulus),
    ),
    panel("Bode plot of the phase", { label: "−Phase (°)" }, phase, fitPhase, null),
  ];
}

/** Of the fit, and below it of the Kramers–Kronig test if there was one. Outliers do not set the scale. */
export function residualCharts(result) {
  const { used, fitted } = roles(result);
  const tests = [
    ["Fit", result],
    ["K–K test", result.kramers_kronig],
  ].filter(([, test]) => test);
  const sizes = tests.flatMap(([, test]) => used.flatMap((at) => [test.residual_real[at], test.residual_imag[at]]));
  const reach = 110 * Math.max(extent(sizes.map(Math.abs))[1], 1e-8);
  return tests.map(([name, { residual_real: real, residual_imag: imag }], place) => {
    const describe = (at) => [`Real ${percent(real[at])}, imaginary ${percent(imag[at])}`];
    const part = (values, style) => {
      const points = some(
        result,
        fitted,
        result.frequency,
        values.map((value) => (value == null ? null : 100 * value)),
        describe,
      );
      return curve({ ...points, width: 0.7, size: fitted.length > 150 ? 1.4 : 2.2, ...style });
    };
    return chart({
      label: `Residuals: ${name}`,
      height: 380 / tests.length,
      key: place ? null : undefined,
      x: FREQUENCY,
      y: { label: `${name} (% of |Z|)`, range: [-reach, reach] },
      layers: [
        rule({ y: 0 }),
        part(real, { name: "Real", color: BLUE, shape: "circle" }),
        part(imag, { name: "Imaginary", color: VERMILION, shape: "square", hollow: true }),
      ],
    });
  });
}
