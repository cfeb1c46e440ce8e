// Many spectra: overlays, and the map of γ.

import { quantity } from "../app/format.js";
import { distinct } from "../app/lists.js";
import { extent } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { PALETTE, css, diverging, lineRamp, sequential } from "../charts/colors.js";
import { colorBar } from "../charts/legend.js";
import { curve, dots, heatmap, rule, shadeOutside } from "../charts/marks.js";
import { asPlotted, drtAxis, gammaLimits, onAxis, tauText } from "./drt.js";
import { impedanceText, negated, nyquistAxes } from "./impedance.js";
import { HEIGHT, OrderedSeries, median, open } from "./ordered-series.js";

export class SeriesPlots extends OrderedSeries {
  /** If `isRelative`, γ is divided by R_pol. */
  constructor(series, along, isRelative) {
    super({ ...series, spectra: series.spectra.map((each) => asPlotted(each, each.gamma_tail)) }, along);
    this.isRelative = isRelative;
  }

  #gammaOf({ gamma, r_pol: total }) {
    return this.isRelative ? gamma.map((value) => (value == null || !total ? null : value / Math.abs(total))) : gamma;
  }

  #gammaScale(values) {
    const name = this.ordered.some((each) => each.whole) ? "γ without tail" : "γ";
    if (this.isRelative) return { of: (list) => list, factor: 1, label: `${name} / polarization resistance` };
    const { of, factor, unit } = this.scaleOf(values);
    return { of, factor, label: `${name} (${unit})` };
  }

  #colorOf(spectrum) {
    if (this.overlaid.length <= PALETTE.length) return PALETTE[this.overlaid.indexOf(spectrum)];
    const [first, last] = [this.overlaid[0].position, this.overlaid.at(-1).position];
    return css(lineRamp((spectrum.position - first) / (last - first || 1)));
  }

  /** What makes a layer a part of this spectrum's curve. Few spectra stand in a legend, under their `name`. */
  #about(spectrum) {
    const name = this.along && !this.series.along_is_quantity ? this.nameOf(spectrum) : this.heading(spectrum);
    return { name, part: `Spectrum ${this.series.spectra.indexOf(spectrum) + 1}`, color: this.#colorOf(spectrum) };
  }

  #exported(isLog) {
    return { scale: isLog ? "log" : "linear", relative: this.isRelative };
  }

  /** A colour bar for many spectra, in place of the legend. */
  #key() {
    const { overlaid } = this;
    if (overlaid.length <= PALETTE.length) return undefined;
    const usable = this.ordered.filter((each) => !each.error).length;
    const title = usable > overlaid.length ? `${this.title} (${overlaid.length} of ${usable} shown)` : this.title;
    return colorBar(title, lineRamp, this.nameOf(overlaid[0]), this.nameOf(overlaid.at(-1)));
  }

  /** The usual ends of the processes' ranges, in s. */
  get boundaries() {
    const { processes = [] } = this.series.trends ?? {};
    const usual = (values) => median(values.filter((value) => value != null));
    const ends = processes.flatMap((each, at) => [at === 0 && usual(each.tau_min), usual(each.tau_max)]);
    return distinct(ends.filter(Boolean)).sort((a, b) => a - b);
  }

  /** `onmove` gets the boundaries, in s, whenever the user has moved one. */
  overlay(isLog, onmove) {
    const { tau } = this.series;
    const limitsOf = (each) => this.#gammaOf({ ...each, gamma: gammaLimits({ ...each, tau }) });
    const limits = extent([0], ...this.overlaid.map(limitsOf));
    const scale = this.#gammaScale(limits);
    const [least, most] = scale.of(limits);
    const lowest = extent(this.overlaid.map((each) => scale.of(limitsOf(each))[1]))[0];
    const range = isLog ? [lowest / 300, 3 * most] : [least - 0.02 * (most - least), most + 0.05 * (most - least)];
    const [x, boundaries] = [onAxis(tau), onAxis(this.boundaries)];
    const line = (each) => {
      const tip = (at) => [this.heading(each), `γ = ${quantity(each.gamma[at], each.unit)}`, tauText(tau[at])];
      return curve({
        x,
        y: scale.of(this.#gammaOf(each)).map((value) => (isLog && value != null ? Math.max(value, range[0] / 2) : value)),
        ...this.#about(each),
        width: 1.4,
        tip,
        pick: () => open(each),
      });
    };
    const measured = extent(...this.overlaid.map((each) => each.window));
    return chart({
      label: "The DRTs of the series",
      height: HEIGHT,
      key: this.#key(),
      x: drtAxis(tau),
      y: { label: scale.label, factor: scale.factor, log: isLog, range },
      exported: this.#exported(isLog),
      handles: onmove && {
        values: boundaries,
        describe: (value) => tauText(onAxis([value])[0]),
        onchange: () => onmove(onAxis(boundaries)),
      },
      layers: [shadeOutside(onAxis(measured)), rule({ y: 0 }), ...this.overlaid.map(line)],
    });
  }

  nyquist() {
    const scale = this.scaleOf(this.overlaid.flatMap(({ impedance }) => [...impedance.z_real, ...impedance.z_imag]));
    const plane = (real, imag) => ({ x: scale.of(real), y: scale.of(negated(imag)) });
    const layers = this.overlaid.flatMap((each) => {
      const { frequency, z_real, z_imag, fit_real, fit_imag } = each.impedance;
      const tip = (at) => [
        this.heading(each),
        quantity(frequency[at], "Hz", 4),
        impedanceText(z_real[at], z_imag[at], each.unit),
      ];
      const about = this.#about(each);
      return [
        curve({ ...plane(fit_real, fit_imag), ...about, name: null, width: 0.8 }),
        dots({ ...plane(z_real, z_imag), ...about, size: 1.5, tip, pick: () => open(each) }),
      ];
    });
    const label = "Nyquist plot of the series";
    return chart({
      label,
      height: HEIGHT,
      key: this.#key(),
      ...nyquistAxes(scale),
      layers: [rule({ y: 0 }), ...layers],
    });
  }

  /** A row for each spectrum, blank where it failed and past the range that it measured. */
  map(isLog) {
    const { ordered } = this;
    const { tau } = this.series;
    const isMeasured = (each, at) => !each.error && each.window[0] <= tau[at] && tau[at] <= each.window[1];
    const rows = ordered.map((each) =>
      (each.error ? tau : this.#gammaOf(each)).map((value, at) => (isMeasured(each, at) ? value : null)),
    );
    const [least, most] = extent(...rows);
    const reach = Math.max(-least, most, 0) || 1;
    const isSigned = least < -0.02 * reach;
    const lowestTop = extent(rows.map((row) => extent(row)[1]).filter((top) => top > 0), [reach])[0];
    const from = isSigned ? -reach : isLog ? Math.max(lowestTop, 1e-6 * reach) / 20 : 0;
    const ramp = isSigned ? diverging : sequential;
    const fraction = (value) =>
      from > 0 ? Math.log(Math.max(value / from, 1)) / Math.log(reach / from) : (value - from) / (reach - from);
    const halfStep = Math.sqrt(tau[1] / tau[0]);
    const x = onAxis(tau);
    const cell = (row, column) => [
      this.heading(ordered[row]),
      `γ = ${quantity(ordered[row].gamma?.[column], ordered[row].unit)}`,
      tauText(tau[column]),
    ];
    const highest = rows.map((row) => Math.max(row.indexOf(extent(row)[1]), 0));
    const nearest = (place, length) => Math.min(Math.max(Math.round(place), 0), length - 1);
    const layer = heatmap({
      rows,
      span: onAxis([tau[0] / halfStep, tau.at(-1) * halfStep]),
      colorOf: (value) => ramp(fraction(value)),
      x: highest.map((column) => x[column]),
      y: rows.map((_, row) => row + 1),
      tip: (row) => cell(row, highest[row]),
      pick: (row) => open(ordered[row]),
      locate(atX, atY) {
        const [row, column] = [
          nearest(atY - 1, rows.length),
          nearest(Math.log(atX / x[0]) / Math.log(x[1] / x[0]), x.length),
        ];
        return { at: row, x: x[column], y: row + 1, lines: cell(row, column) };
      },
    });
    const scale = this.#gammaScale([reach]);
    const [lowText, highText] = scale.of([from, reach]).map((value) => quantity(value, ""));
    return chart({
      label: "Map of γ over τ and spectrum",
      height: HEIGHT,
      key: colorBar(scale.label, ramp, lowText, highText),
      x: drtAxis(extent(...ordered.map((each) => each.window ?? []))),
      y: { ...this.namedAxis((tick) => ordered[tick - 1]), range: [0.5, rows.length + 0.5] },
      exported: this.#exported(isLog),
      layers: [layer],
    });
  }
}
