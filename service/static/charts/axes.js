// The range and ticks of an axis. A logarithmic axis is a linear one over log10 of the values.

import { plain, powerOfTen } from "../app/format.js";

/**
 * @typedef {object} Axis
 * @property {string} label
 * @property {boolean} [log]
 * @property {number} [factor] turns its values into the unit without a prefix
 * @property {number[]} [range] fixed ends
 * @property {number} [from] a value that it must include
 * @property {boolean} [whole] keeps its ticks on whole numbers, counted from `origin`
 * @property {number} [origin]
 * @property {(tick: number) => string} [names] the text for a tick
 * @property {number} [room] the width of that text, in pixels
 */

const MARGIN = 0.05;

/** Where a value lies on the axis, or NaN if it has no place there. */
export function place(axis, value) {
  if (value == null) return NaN;
  return axis.log ? (value > 0 ? Math.log10(value) : NaN) : value;
}

export const valueAt = (axis, position) => (axis.log ? 10 ** position : position);

/** The least and the greatest of the finite numbers in any number of lists. */
export function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

export function fullRange(axis, lists) {
  const values = axis.range ?? [...lists.flat(), axis.from];
  const [low, high] = extent(values.map((value) => place(axis, value)));
  if (low > high) return [0, 1];
  // A constant, or one that differs by rounding alone, gets room around it.
  if (high - low <= 1e-9 * Math.abs(high)) {
    const room = axis.log || axis.whole ? 0.5 : 0.1 * Math.abs(high) || 1;
    return [low - room, high + room];
  }
  const room = axis.range ? 0 : MARGIN * (high - low);
  return [low - room, high + room];
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.max(Math.floor(high / step + 1e-9) - first + 1, 0);
  return Array.from({ length }, (_, at) => (first + at) * step);
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= least * (1 - 1e-9));
}

/** At most about `most` ticks between two positions, as [position, text] pairs. */
export function ticks(axis, [low, high], most) {
  const least = (high - low) / Math.max(most, 2);
  if (!axis.log) {
    const step = Math.max(roundStep(least), axis.whole ? 1 : 0);
    const origin = axis.origin ?? 0;
    const values = multiples(low - origin, high - origin, step).map((value) => value + origin);
    return values.map((value) => [value, axis.names ? axis.names(value) : plain(value)]);
  }
  if (high - low > 2 || (least > 0.4 && high - low > 1.2)) {
    return multiples(low, high, Math.ceil(least)).map((power) => [power, powerOfTen(power)]);
  }
  const values =
    high - low > 0.8
      ? multiples(low - 1, high, 1).flatMap((power) => [1, 2, 5].map((factor) => factor * 10 ** power))
      : multiples(10 ** low, 10 ** high, roundStep((1.2 * (10 ** high - 10 ** low)) / Math.max(most, 4)));
  return values.map((value) => [Math.log10(value), plain(value)]).filter(([at]) => low <= at && at <= high);
}
