// Upright lines in a chart that can be moved along x, by pointer and by keyboard.

import { h } from "../app/dom.js";

const KEY_STEP = 4;
const LEAST_GAP = 6;

/**
 * `values` is changed in place, and then `onchange` is called. `describe(value)` is what a screen reader says.
 * `frame` converts between a value and its pixel from the left of the plot, whose `width` it also knows.
 */
export function handles({ values, describe, onchange }, frame) {
  const move = (at, pixel) => {
    const pixels = values.map(frame.pixelOf);
    const sides = [pixels[at - 1], pixels[at + 1]];
    const low = Math.max(0, ...sides.filter((other) => other < pixels[at]).map((other) => other + LEAST_GAP));
    const high = Math.min(frame.width(), ...sides.filter((other) => other > pixels[at]).map((other) => other - LEAST_GAP));
    values[at] = frame.valueAt(Math.min(Math.max(pixel, low), high));
    arrange();
    onchange();
  };
  const elements = values.map((_, at) => {
    const element = h("div.handle", { role: "slider", tabindex: 0, "aria-label": `Boundary ${at + 1}` });
    // The chart would take a drag for a zoom.
    for (const name of ["mousedown", "click"]) element.addEventListener(name, (event) => event.stopPropagation());
    element.onpointerdown = (event) => element.setPointerCapture(event.pointerId);
    element.onpointermove = (event) =>
      element.hasPointerCapture(event.pointerId) &&
      move(at, event.clientX - element.parentElement.getBoundingClientRect().left);
    element.onkeydown = (event) => {
      const step = { ArrowLeft: -KEY_STEP, ArrowRight: KEY_STEP }[event.key];
      if (!step) return;
      event.preventDefault();
      event.stopPropagation();
      move(at, frame.pixelOf(values[at]) + step);
    };
    return element;
  });
  const arrange = () =>
    elements.forEach((element, at) => {
      const pixel = frame.pixelOf(values[at]);
      element.style.left = `${pixel}px`;
      element.hidden = pixel < -1 || pixel > frame.width() + 1;
      Object.assign(element, { ariaValueNow: values[at], ariaValueText: describe(values[at]) });
    });
  return { elements, arrange };
}
