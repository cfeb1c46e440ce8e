// Many spectra: overlays, the map of γ, and what changes along the series.

import { go, jobAddress } from "../app/addresses.js";
import { anything, derivedUnits, quantity, withError } from "../app/format.js";
import { distinct } from "../app/lists.js";
import { extent } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { PALETTE, css, diverging, lineRamp, sequential } from "../charts/colors.js";
import { colorBar, legend } from "../charts/legend.js";
import { SHAPES, curve, dots, heatmap, rule, shadeOutside } from "../charts/marks.js";
import { asPlotted, drtAxis, gammaLimits, onAxis, tauText, unitFor } from "./drt.js";
import { impedanceText, negated, nyquistAxes } from "./impedance.js";

const HEIGHT = 320;
const MOST_MARKED_POINTS = 60;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const open = (spectrum) => go(jobAddress(spectrum.job, spectrum.index));

const shortened = (text, most) =>
  text.length > most ? `${text.slice(0, most >> 1)}…${text.slice(1 - (most >> 1))}` : text;

/** A function that drops the words with which all of `names` begin, and the extension in which they all end. */
function withoutCommonParts(names) {
  const shared = (parts, test) =>
    parts?.findLast((part) => names.every((name) => name !== part && test(name, part))) ?? "";
  const starts = [...names[0].matchAll(/[\s_]+/g)].map((found) => names[0].slice(0, found.index + found[0].length));
  const start = shared(starts, (name, part) => name.startsWith(part));
  const end = shared(names[0].match(/\.[a-z]\w*$/i), (name, part) => name.endsWith(part));
  return (name) => name.slice(start.length, name.length - end.length);
}

export class SeriesPlots {
  /** `series` is the server's answer for the metadata entry `along`. If `isRelative`, γ is divided by R_pol. */
  constructor(series, along, isRelative) {
    this.isRelative = isRelative;
    this.series = series = { ...series, spectra: series.spectra.map((each) => asPlotted(each, each.gamma_tail)) };
    this.along = along;
    this.title = along ?? "Spectrum";
    this.ordered = series.spectra.filter((each) => each.position != null).sort((a, b) => a.position - b.position);
    this.overlaid = this.ordered.filter((each) => each.impedance);
    this.units = distinct(series.spectra.map((each) => each.unit).filter(Boolean));
  }

  nameOf(spectrum) {
    return anything(this.along ? spectrum.metadata[this.along] : spectrum.position);
  }

  #heading(spectrum) {
    return `${this.title}${this.along ? ":" : ""} ${this.nameOf(spectrum)}`;
  }

  #unitFor(values) {
    const scales = this.units.map((unit) => unitFor(values, unit));
    return { of: scales[0].of, unit: scales.map((scale) => scale.unit).join(" or ") };
  }

  #gammaOf({ gamma, r_pol: total }) {
    return this.isRelative ? gamma.map((value) => (value == null || !total ? null : value / Math.abs(total))) : gamma;
  }

  #gammaScale(values) {
    const name = this.ordered.some((each) => each.whole) ? "γ without tail" : "γ";
    if (this.isRelative) return { of: (list) => list, label: `${name} / polarization resistance` };
    const { of, unit } = this.#unitFor(values);
    return { of, label: `${name} (${unit})` };
  }

  #colorOf(spectrum) {
    if (this.overlaid.length <= PALETTE.length) return PALETTE[this.overlaid.indexOf(spectrum)];
    const [first, last] = [this.overlaid[0].position, this.overlaid.at(-1).position];
    return css(lineRamp((spectrum.position - first) / (last - first || 1)));
  }

  #key() {
    const { overlaid } = this;
    if (overlaid.length <= PALETTE.length) {
      return legend(
        overlaid.map((each) =>
          curve({
            name: this.along && !this.series.along_is_quantity ? this.nameOf(each) : this.#heading(each),
            color: this.#colorOf(each),
          }),
        ),
      );
    }
    const usable = this.ordered.filter((each) => !each.error).length;
    const title = usable > overlaid.length ? `${this.title} (${overlaid.length} of ${usable} shown)` : this.title;
    return colorBar(title, lineRamp, this.nameOf(overlaid[0]), this.nameOf(overlaid.at(-1)));
  }

  /** An axis on which `spectrumAt` tells whose name a tick gets. */
  #namedAxis(spectrumAt) {
    const brief = withoutCommonParts(this.ordered.map((each) => this.nameOf(each)));
    const tickName = (spectrum) => shortened(brief(this.nameOf(spectrum)), 14);
    const names = (tick) => (spectrumAt(tick) ? tickName(spectrumAt(tick)) : "");
    const longest = extent(this.ordered.map((each) => tickName(each).length))[1];
    return {
      label: shortened(this.title, 40),
      whole: true,
      origin: this.along ? 1 : 0,
      names,
      room: Math.max(50, 14 + 7.5 * longest),
    };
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
      const tip = (at) => [this.#heading(each), `γ = ${quantity(each.gamma[at], each.unit)}`, tauText(tau[at])];
      return curve({
        x,
        y: scale.of(this.#gammaOf(each)).map((value) => (isLog && value != null ? Math.max(value, range[0] / 2) : value)),
        color: this.#colorOf(each),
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
      y: { label: scale.label, log: isLog, range },
      handles: onmove && {
        values: boundaries,
        describe: (value) => tauText(onAxis([value])[0]),
        onchange: () => onmove(onAxis(boundaries)),
      },
      layers: [shadeOutside(onAxis(measured)), rule({ y: 0 }), ...this.overlaid.map(line)],
    });
  }

  nyquist() {
    const scale = this.#unitFor(this.overlaid.flatMap(({ impedance }) => [...impedance.z_real, ...impedance.z_imag]));
    const plane = (real, imag) => ({ x: scale.of(real), y: scale.of(negated(imag)) });
    const layers = this.overlaid.flatMap((each) => {
      const { frequency, z_real, z_imag, fit_real, fit_imag } = each.impedance;
      const tip = (at) => [
        this.#heading(each),
        quantity(frequency[at], "Hz", 4),
        impedanceText(z_real[at], z_imag[at], each.unit),
      ];
      const color = this.#colorOf(each);
      return [
        curve({ ...plane(fit_real, fit_imag), color, width: 0.8 }),
        dots({ ...plane(z_real, z_imag), color, size: 1.5, tip, pick: () => open(each) }),
      ];
    });
    const label = "Nyquist plot of the series";
    return chart({
      label,
      height: HEIGHT,
      key: this.#key(),
      ...nyquistAxes(scale.unit),
      layers: [rule({ y: 0 }), ...layers],
    });
  }

  /** A row for each spectrum, blank where it failed and past the range that it measured. */
  map() {
    const { ordered } = this;
    const { tau } = this.series;
    const isMeasured = (each, at) => !each.error && each.window[0] <= tau[at] && tau[at] <= each.window[1];
    const rows = ordered.map((each) =>
      (each.error ? tau : this.#gammaOf(each)).map((value, at) => (isMeasured(each, at) ? value : null)),
    );
    const [least, most] = extent(...rows);
    const reach = Math.max(-least, most, 0) || 1;
    const [ramp, from] = least < -0.02 * reach ? [diverging, -reach] : [sequential, 0];
    const halfStep = Math.sqrt(tau[1] / tau[0]);
    const x = onAxis(tau);
    const cell = (row, column) => [
      this.#heading(ordered[row]),
      `γ = ${quantity(ordered[row].gamma?.[column], ordered[row].unit)}`,
      tauText(tau[column]),
    ];
    const highest = rows.map((row) => Math.max(row.indexOf(extent(row)[1]), 0));
    const nearest = (place, length) => Math.min(Math.max(Math.round(place), 0), length - 1);
    const layer = heatmap({
      rows,
      span: onAxis([tau[0] / halfStep, tau.at(-1) * halfStep]),
      colorOf: (value) => ramp((value - from) / (reach - from)),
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
      y: { ...this.#namedAxis((tick) => ordered[tick - 1]), range: [0.5, rows.length + 0.5] },
      layers: [layer],
    });
  }

  /** As many as there are colours, numbered as in the exported table: those most often seen, and then the largest. */
  get tracks() {
    const size = (track) => extent(track.resistance.map(Math.abs))[1];
    return this.series.tracks
      .map((track, at) => ({ ...track, number: at + 1 }))
      .sort((a, b) => b.spectra.length - a.spectra.length || size(b) - size(a))
      .slice(0, PALETTE.length)
      .sort((a, b) => a.number - b.number);
  }

  /** For each cell, its name and the places of its spectra among the ordered ones. */
  get #cells() {
    const groups = this.#inOrder(this.series.trends?.groups);
    return distinct(groups).map((cell) => [cell, [...groups.keys()].filter((at) => groups[at] === cell)]);
  }

  /** A list of the trends, for the ordered spectra. */
  #inOrder(values) {
    const places = new Map(this.series.spectra.map((each, at) => [each, at]));
    return this.ordered.map((each) => values?.[places.get(each)] ?? null);
  }

  capacitances() {
    const all = this.series.trends.processes.flatMap((process) => process.capacitance);
    const scale = unitFor([median(all.filter(Boolean))], this.units.map((each) => derivedUnits(each).C).join(" or "));
    const lines = this.series.trends.processes.slice(0, PALETTE.length).map((process) => {
      const [values, errors] = [process.capacitance, process.capacitance_error].map((list) => this.#inOrder(list));
      const describe = (at) => `C = ${withError(values[at], errors[at], derivedUnits(this.ordered[at].unit).C)}`;
      const y = scale.of(values.map((value) => (value > 0 ? value : null)));
      return { name: process.name, y, hollow: this.#inOrder(process.at_edge), describe };
    });
    return this.#trend("Each process's capacitance along the series", { label: `C (${scale.unit})`, log: true }, lines);
  }

  tail() {
    const { tail } = this.series.trends;
    const [y, error, n] = [tail.coefficient, tail.coefficient_error, tail.exponent].map((list) => this.#inOrder(list));
    const describe = (at) => `${withError(y[at], error[at])}, n = ${n[at]?.toFixed(2)}`;
    const scale = this.#unitFor(y);
    const axis = { label: `Coefficient (${scale.unit}·s⁻ⁿ)`, from: 0 };
    const line = { name: "Tail", y: scale.of(y), error: scale.of(error), describe };
    return this.#trend("The tail's coefficient along the series", axis, [line]);
  }

  /** `lines` have a value, and perhaps an error and a hollow flag, for each of the ordered spectra. */
  #trend(label, y, lines) {
    const { ordered, series } = this;
    const x = ordered.map((each) => each.position);
    const isSparse = x.length <= MOST_MARKED_POINTS;
    const cells = this.#cells;
    const layer = ({ describe, error, y: values, name, ...line }, style) =>
      cells.map(([cell, places], number) => {
        const some = (list) => list && places.map((at) => list[at]);
        const title = cells.length > 1 ? `${name}, ${cell ?? "others"}` : name;
        return curve({
          ...{ name: title, x: some(x), y: some(values), hollow: some(line.hollow), color: PALETTE[style] },
          ...{ shape: SHAPES[(cells.length > 1 ? number : style) % SHAPES.length], error: isSparse ? some(error) : null },
          ...(isSparse ? { width: 1.3, size: 3 } : { width: 0.7, size: 1 }),
          tip: (at) => [this.#heading(ordered[places[at]]), title, describe(places[at])],
          pick: (at) => open(ordered[places[at]]),
        });
      });
    const axis = series.along_is_quantity ? { label: this.title } : this.#namedAxis((tick) => series.spectra[tick - 1]);
    return chart({ label, height: HEIGHT, x: axis, y, layers: lines.flatMap(layer) });
  }

  #trackLines(lineOf) {
    return this.tracks.map((track) => {
      const steps = new Map(track.spectra.map((place, step) => [this.series.spectra[place], step]));
      const column = (name) => this.ordered.map((each) => track[name][steps.get(each)] ?? null);
      return {
        name: `${track.name?.replace(/^Process (?=\d+$)/, "") ?? track.number}: ${quantity(median(track.tau), "s")}`,
        hollow: column("at_edge"),
        ...lineOf(column),
      };
    });
  }

  #resistanceAxis(label, values) {
    const [least, most] = extent(values.filter(Boolean));
    const scale = this.#unitFor(values);
    const log = least > 0 && most > 30 * least;
    return { scale, axis: { label: `${label} (${scale.unit})`, log, from: log ? null : 0 } };
  }

  resistances() {
    const { scale, axis } = this.#resistanceAxis(
      "Resistance",
      this.tracks.flatMap((track) => track.resistance),
    );
    const lines = this.#trackLines((column) => {
      const [values, errors] = [column("resistance"), column("resistance_error")];
      const describe = (at) => `R = ${withError(values[at], errors[at], this.ordered[at].unit)}`;
      return { y: scale.of(values), error: scale.of(errors), describe };
    });
    return this.#trend("Each peak's resistance along the series", axis, lines);
  }

  positions() {
    const lines = this.#trackLines((column) => {
      const taus = column("tau");
      return { y: onAxis(taus), describe: (at) => tauText(taus[at]) };
    });
    return this.#trend("Each peak's position along the series", drtAxis(), lines);
  }

  /** For circuits: [title, chart] for each kind of parameter, with a line for each element. */
  parameterTrends() {
    const found = (each, name, unit) => each.parameters?.find((one) => one.name === name && one.unit === unit);
    const all = this.ordered.flatMap((each) => each.parameters ?? []);
    return distinct(all.map((each) => each.unit)).flatMap((unit) => {
      const alike = all.filter((each) => each.unit === unit);
      const [least, most] = extent(alike.map((each) => each.value));
      const log = least > 0 && most > 30 * least;
      const scale = unitFor(log ? [1] : [most], unit);
      const line = (name) => {
        const [values, errors] = ["value", "error"].map((field) =>
          this.ordered.map((each) => found(each, name, unit)?.[field] ?? null),
        );
        const describe = (at) => withError(values[at], errors[at], unit);
        const shown = errors.map((error, at) => (error < values[at] ? error : null));
        return { name, y: scale.of(values), error: scale.of(shown), describe };
      };
      const names = distinct(alike.map((each) => each.name));
      const title = unit === "s" ? "Time constants" : unit ? `Parameters in ${unit}` : "Exponents";
      return names
        .filter((_, at) => at % PALETTE.length === 0)
        .map((_, part) => names.slice(part * PALETTE.length, (part + 1) * PALETTE.length).map(line))
        .map((lines) => [title, this.#trend(`${title} along the series`, { label: scale.unit || "n", log }, lines)]);
    });
  }

  /** With a tail, R_pol depends on where the sweep ended, so the processes' sum takes its place. */
  totals() {
    const { tail, processes } = this.series.trends ?? {};
    const sumAt = (at) => processes.reduce((sum, process) => sum + process.resistance[at], 0) || null;
    const [name, totals] = tail?.coefficient.some(Boolean)
      ? ["All processes, without the tail", this.#inOrder(this.series.spectra.map((_, at) => sumAt(at)))]
      : ["Polarization", this.ordered.map((each) => each.r_pol)];
    const r0 = this.ordered.map((each) => each.r0);
    const { scale, axis } = this.#resistanceAxis("Resistance", [...r0, ...totals]);
    const line = (name, values) => ({
      name,
      y: scale.of(values),
      describe: (at) => quantity(values[at], this.ordered[at].unit, 4),
    });
    return this.#trend("The series and polarization resistances", axis, [
      line("Series, R₀", r0),
      line(name, totals),
    ]);
  }
}
