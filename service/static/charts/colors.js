// The colours of the exported figures: Okabe and Ito's for categories, and viridis for quantities.

export const PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
export const [BLUE, VERMILION, GREEN] = PALETTE;
export const INK = "#1c2530";
export const GREY = "#767676";
export const SHADE = "#5a6b7d1c";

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
