// What changes along a series.

import { derivedUnits, quantity, withError } from "../app/format.js";
import { distinct } from "../app/lists.js";
import { extent } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { PALETTE } from "../charts/colors.js";
import { SHAPES, curve } from "../charts/marks.js";
import { drtAxis, onAxis, tauText, unitFor } from "./drt.js";
import { HEIGHT, OrderedSeries, median, open } from "./ordered-series.js";

const MOST_MARKED_POINTS = 60;

export class TrendPlots extends OrderedSeries {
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
    const scale = unitFor([median(all.filter((value) => value > 0)) || 0], this.units.map((each) => derivedUnits(each).C).join(" or "));
    const lines = this.series.trends.processes.slice(0, PALETTE.length).map((process) => {
      const [values, errors] = [process.capacitance, process.capacitance_error].map((list) => this.#inOrder(list));
      const describe = (at) => `C = ${withError(values[at], errors[at], derivedUnits(this.ordered[at].unit).C)}`;
      const y = scale.of(values.map((value) => (value > 0 ? value : null)));
      return { name: process.name, y, hollow: this.#inOrder(process.at_edge), describe };
    });
    const axis = { label: `C (${scale.unit})`, factor: scale.factor, log: true };
    return this.#trend("Each process's capacitance along the series", axis, lines);
  }

  tail() {
    const { tail } = this.series.trends;
    const [y, error, n] = [tail.coefficient, tail.coefficient_error, tail.exponent].map((list) => this.#inOrder(list));
    const describe = (at) => `${withError(y[at], error[at])}, n = ${n[at]?.toFixed(2)}`;
    const scale = this.scaleOf(y);
    const axis = { label: `Coefficient (${scale.unit}·s⁻ⁿ)`, factor: scale.factor, from: 0 };
    const line = { name: "Tail", y: scale.of(y), error: scale.of(error), describe };
    return this.#trend("The tail's coefficient along the series", axis, [line]);
  }

  /** `lines` have a value, and perhaps an error and a hollow flag, for each of the ordered spectra. */
  #trend(label, y, lines) {
    const { ordered, series } = this;
    const x = ordered.map((each) => each.position);
    const isSparse = x.length <= MOST_MARKED_POINTS;
    const cells = this.#cells;
    const layer = ({ describe, error, y: values, name, part = name, ...line }, style) =>
      cells.map(([cell, places], number) => {
        const some = (list) => list && places.map((at) => list[at]);
        const title = cells.length > 1 ? `${name}, ${cell ?? "others"}` : name;
        return curve({
          ...{ name: title, part, x: some(x), y: some(values), hollow: some(line.hollow), color: PALETTE[style] },
          ...{ shape: SHAPES[(cells.length > 1 ? number : style) % SHAPES.length], error: isSparse ? some(error) : null },
          ...(isSparse ? { width: 1.3, size: 3 } : { width: 0.7, size: 1 }),
          tip: (at) => [this.heading(ordered[places[at]]), title, describe(places[at])],
          pick: (at) => open(ordered[places[at]]),
        });
      });
    const axis = series.along_is_quantity ? { label: this.title } : this.namedAxis((tick) => series.spectra[tick - 1]);
    return chart({ label, height: HEIGHT, x: axis, y, layers: lines.flatMap(layer) });
  }

  #trackLines(lineOf) {
    return this.tracks.map((track) => {
      const steps = new Map(track.spectra.map((place, step) => [this.series.spectra[place], step]));
      const column = (name) => this.ordered.map((each) => track[name][steps.get(each)] ?? null);
      return {
        name: `${track.name?.replace(/^Process (?=\d+$)/, "") ?? track.number}: ${quantity(median(track.tau), "s")}`,
        part: track.name ?? `Process ${track.number}`,
        hollow: column("at_edge"),
        ...lineOf(column),
      };
    });
  }

  #resistanceAxis(label, values) {
    const [least, most] = extent(values.filter(Boolean));
    const scale = this.scaleOf(values);
    const log = least > 0 && most > 30 * least;
    return { scale, axis: { label: `${label} (${scale.unit})`, factor: scale.factor, log, from: log ? null : 0 } };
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
    return this.#trend("Each peak's position along the series", { ...drtAxis(), room: 62 }, lines);
  }

  /** For circuits: [title, chart, names] for each kind of parameter, with a line for each element. */
  parameterTrends() {
    const found = (each, name, unit) => each.parameters?.find((one) => one.name === name && one.unit === unit);
    const all = this.ordered.flatMap((each) => each.parameters ?? []);
    return distinct(all.map((each) => each.unit)).flatMap((unit) => {
      const alike = all.filter((each) => each.unit === unit);
      const [least, most] = extent(alike.map((each) => each.value));
      const log = least > 0 && most > 30 * least;
      const scale = unitFor([most], unit);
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
      const label = unit ? `${unit === "s" ? "Time constant" : "Value"} (${scale.unit})` : "Exponent";
      const axis = { label, factor: scale.factor, log, from: log ? null : 0 };
      return names
        .filter((_, at) => at % PALETTE.length === 0)
        .map((_, part) => names.slice(part * PALETTE.length, (part + 1) * PALETTE.length).map(line))
        .map((lines) => [title, this.#trend(`${title} along the series`, axis, lines), lines.map((each) => each.name)]);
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
