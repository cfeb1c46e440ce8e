// The spectra of a series in the order of its axis, and what its plots call them.

import { go, jobAddress } from "../app/addresses.js";
import { anything } from "../app/format.js";
import { distinct } from "../app/lists.js";
import { extent } from "../charts/axes.js";
import { unitFor } from "./drt.js";

export const HEIGHT = 320;

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(values.length - 1) >> 1] + sorted[values.length >> 1]) / 2;
}

export const open = (spectrum) => go(jobAddress(spectrum.job, spectrum.index));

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

export class OrderedSeries {
  /** `series` is the server's answer for the metadata entry `along`. */
  constructor(series, along) {
    this.series = series;
    this.along = along;
    this.title = along ?? "Spectrum";
    this.ordered = series.spectra.filter((each) => each.position != null).sort((a, b) => a.position - b.position);
    this.overlaid = this.ordered.filter((each) => each.impedance);
    this.units = distinct(series.spectra.map((each) => each.unit).filter(Boolean));
  }

  nameOf(spectrum) {
    return anything(this.along ? spectrum.metadata[this.along] : spectrum.position);
  }

  heading(spectrum) {
    return `${this.title}${this.along ? ":" : ""} ${this.nameOf(spectrum)}`;
  }

  scaleOf(values) {
    const scales = this.units.map((unit) => unitFor(values, unit));
    return { ...scales[0], unit: scales.map((scale) => scale.unit).join(" or ") };
  }

  /** An axis on which `spectrumAt` tells whose name a tick gets. */
  namedAxis(spectrumAt) {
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
}
