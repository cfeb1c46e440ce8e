// Keys to a chart's colours.

import { h } from "../app/dom.js";
import { css, inBothModes, lineRamp } from "./colors.js";

const SWATCH = { width: 22, height: 14, sharpness: 3 };

export const partOf = (layer) => layer.part ?? layer.name;

/** A click on an entry calls `toggle` with its part, which is then among the `hidden` ones or no longer. */
export function legend(layers, hidden, toggle) {
  const entry = (layer) => {
    const { width, height, sharpness } = SWATCH;
    const canvas = h("canvas", { width: width * sharpness, height: height * sharpness, "aria-hidden": "true" });
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    layer.swatch(pen);
    const part = partOf(layer);
    const about = { type: "button", title: "Show or hide this curve", "aria-pressed": String(!hidden.has(part)) };
    return h("li", h("button", { ...about, onclick: () => toggle(part) }, canvas, h("span", layer.name)));
  };
  const named = layers.filter((layer) => layer.name);
  return named.length ? h("ul.legend", named.map(entry)) : null;
}

export function colorBar(title, ramp, lowText, highText) {
  const bar = h("span.ramp");
  const colors = Array.from({ length: 17 }, (_, at) => css(ramp(at / 16)));
  // Lines are lighter on dark paper, but a map keeps its colours.
  bar.style.backgroundImage = `linear-gradient(to right, ${ramp === lineRamp ? colors.map(inBothModes) : colors})`;
  return h("p.legend.color-bar", h("strong", title), h("span", lowText), bar, h("span", highText));
}
