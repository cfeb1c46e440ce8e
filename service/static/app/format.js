// Numbers, units and times as people read them.

const PREFIXES = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const TAKES_A_PREFIX = /^(Ω|F|H|s|Hz)([·/]|$)/;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
export const NONE = "–";

const withMinus = (text) => text.replace("-", "−");

export function powerOfTen(exponent) {
  return `10${String(exponent)
    .replace("-", "⁻")
    .replace(/\d/g, (digit) => SUPERSCRIPTS[digit])}`;
}

export function number(value, digits = 3) {
  if (!Number.isFinite(value)) return NONE;
  if (value === 0) return "0";
  const [mantissa, exponent] = value
    .toExponential(digits - 1)
    .split("e")
    .map(Number);
  if (exponent < -3 || exponent > 5) return `${withMinus(mantissa.toFixed(digits - 1))}×${powerOfTen(exponent)}`;
  return withMinus(value.toFixed(Math.max(digits - 1 - exponent, 0)));
}

/** Without trailing zeros, for values that were given rather than measured. */
export const plain = (value, digits = 6) =>
  number(value, digits)
    .replace(/(\.\d*?)0+(?=×|$)/, "$1")
    .replace(/\.(?=×|$)/, "");

/** The SI prefix that puts `size` between 1 and 1000: values divided by `factor` are in `unit`. */
export function scaleFor(size, unit) {
  const rounded = Math.abs(Number(size.toPrecision(3)));
  if (!rounded || !Number.isFinite(rounded) || !TAKES_A_PREFIX.test(unit)) return { factor: 1, unit };
  const step = Math.min(Math.max(Math.floor(Math.log10(rounded) / 3), -5), 4);
  return { factor: 1000 ** step, unit: PREFIXES[step + 5] + unit };
}

export function quantity(value, unit, digits = 3) {
  if (!Number.isFinite(value)) return NONE;
  const scale = scaleFor(value, unit);
  return `${number(value / scale.factor, digits)} ${scale.unit}`.trim();
}

/** As in 50.1 ± 1.2 µs: the error to two digits, but neither of them to more than five digits of the value. */
export function withError(value, error, unit = "") {
  if (!Number.isFinite(value) || !(error > 0)) return quantity(value, unit);
  const scale = scaleFor(error < 10 * Math.abs(value) ? Math.max(Math.abs(value), error) : value, unit);
  const [middle, spread] = [value / scale.factor, error / scale.factor];
  const order = (size) => Math.floor(Math.log10(Math.abs(size)));
  const decimals = Math.max(Math.min(1 - order(spread), 4 - order(middle)), 0);
  const fixed = (size) => withMinus(size.toFixed(decimals));
  const fits = Math.abs(middle) >= 1e-3 && Math.max(Math.abs(middle), spread) < 1e5;
  const parts = fits
    ? [fixed(middle), +spread.toFixed(decimals) ? fixed(spread) : number(spread, 1)]
    : [number(middle), number(spread, 2)];
  return `${parts.join(" ± ")} ${scale.unit}`.trim();
}

export const percent = (fraction, digits = 3) =>
  Number.isFinite(fraction) ? `${number(100 * fraction, digits)} %` : NONE;

export const share = (fraction) => `${Math.round(100 * fraction)} %`;

/** The units of capacitance and inductance that go with an impedance in `unit`. */
export function derivedUnits(unit) {
  const [base, per] = unit.split("·");
  if (base !== "Ω") return { C: `s/(${unit})`, L: `${unit}·s` };
  return per ? { C: `F/${per}`, L: `H·${per}` } : { C: "F", L: "H" };
}

export const count = (amount, one, many = `${one}s`) => `${amount.toLocaleString("en")} ${amount === 1 ? one : many}`;

export const spectra = (amount) => count(amount, "spectrum", "spectra");

/** The marks around a shown name keep its direction of writing from moving the login. */
export const person = (login, shownName) => (shownName ? `\u2068${shownName}\u2069 (${login})` : login);

export const sentence = (name) => name.replace(/[-_]/g, " ").replace(/^[a-z]/, (letter) => letter.toUpperCase());

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export const time = (text) => (text ? TIME.format(new Date(text)) : NONE);

export function duration(seconds) {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Any JSON value on one line. */
export function anything(value) {
  if (value == null) return NONE;
  if (Array.isArray(value)) return value.map(anything).join(", ") || NONE;
  if (typeof value === "number") return Number.isInteger(value) ? String(value) : plain(value);
  if (typeof value !== "object") return String(value);
  return (
    Object.entries(value)
      .map(([name, part]) => `${name}: ${anything(part)}`)
      .join("; ") || NONE
  );
}

/** For sorting, so that cell_2 comes before cell_10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;
