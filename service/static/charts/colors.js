// The colours of the exported figures: Okabe and Ito's for categories, and viridis for quantities.

export const PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
export const [BLUE, VERMILION, GREEN] = PALETTE;
export const INK = "#1c2530";
export const GREY = "#767676";
export const SHADE = "#5a6b7d1c";
export const PAPER = "#ffffff";
export const GRID = "#edf0f3";
export const FRAME_LINE = "#aab4bf";

const VIRIDIS = ["440154", "472d7b", "3b528b", "2c728e", "21918c", "28ae80", "5ec962", "addc30", "fde725"];
const BLUE_TO_RED = ["053061", "2a71b2", "6bacd1", "c2ddec", "f7f7f7", "fbccb4", "e48066", "ba2832", "67001f"];

/** From a fraction between 0 and 1 to [red, green, blue]. */
function ramp(stops) {
  const channels = stops.map((stop) => stop.match(/../g).map((pair) => parseInt(pair, 16)));
  return (fraction) => {
    const place = Math.min(Math.max(fraction, 0), 1) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    return channels[below].map((from, at) => Math.round(from + (place - below) * (channels[below + 1][at] - from)));
  };
}

export const sequential = ramp(VIRIDIS);
export const diverging = ramp(BLUE_TO_RED);

/** Without the yellow end, in which a thin line is lost. */
export const lineRamp = (fraction) => sequential(0.88 * fraction);

export const css = (channels) => `rgb(${channels.join(" ")})`;

export const darkMode = matchMedia("(prefers-color-scheme: dark)");

const IN_THE_DARK = {
  [INK]: "#e4e9ee",
  "#000000": "#f2f2f2",
  [BLUE]: "#3f9fe0",
  [SHADE]: "#aab8c621",
  [PAPER]: "#1b222a",
  [GRID]: "#28313b",
  [FRAME_LINE]: "#56626f",
};
const LEAST_BRIGHTNESS = 125;

/** The counterpart of a colour on dark paper. One that would be lost there is mixed with white. */
function inTheDark(color) {
  if (color in IN_THE_DARK) return IN_THE_DARK[color];
  const parts = color.startsWith("#") ? color.match(/\w\w/g).map((pair) => parseInt(pair, 16)) : color.match(/\d+/g);
  const [red, green, blue, alpha = 255] = parts.map(Number);
  const brightness = 0.3 * red + 0.59 * green + 0.11 * blue;
  const white = Math.max(LEAST_BRIGHTNESS - brightness, 0) / (256 - brightness);
  return `rgb(${[red, green, blue].map((part) => Math.round(part + white * (255 - part))).join(" ")} / ${alpha / 255})`;
}

/** For a canvas, which must be painted again when the mode changes. */
export const onScreen = (color) => (darkMode.matches ? inTheDark(color) : color);

/** For a style, which follows the mode by itself. */
export const inBothModes = (color) => `light-dark(${color}, ${inTheDark(color)})`;
