// Keys to a chart's colours.

import { h } from "../app/dom.js";
import { css } from "./colors.js";

const SWATCH = { width: 22, height: 14, sharpness: 3 };

export function legend(layers) {
  const entry = (layer) => {
    const { width, height, sharpness } = SWATCH;
    const canvas = h("canvas", { width: width * sharpness, height: height * sharpness, "aria-hidden": "true" });
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    layer.swatch(pen);
    return h("li", canvas, h("span", layer.name));
  };
  const named = layers.filter((layer) => layer.name);
  return named.length ? h("ul.legend", named.map(entry)) : null;
}

export function colorBar(title, ramp, lowText, highText) {
  const bar = h("span.ramp");
  const stops = Array.from({ length: 17 }, (_, at) => css(ramp(at / 16)));
  bar.style.backgroundImage = `linear-gradient(to right, ${stops})`;
  return h("p.legend.color-bar", h("strong", title), h("span", lowText), bar, h("span", highText));
}
