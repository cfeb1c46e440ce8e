// What a chart is drawn from. Each function returns a layer:
//
//   draw(pen, view)   paints it; `view.x` and `view.y` turn values into pixels, and `view.box` is the plot's area
//   x, y              the values that the axes should reach
//   tip(i)            the lines of text for point i, if its points can be read
//   name, swatch(pen) its entry in the legend, if it has one
//   part              the curve that it belongs to, as the export's `hide` calls it; by default its name

import { INK, PAPER, SHADE, onScreen } from "./colors.js";

export const SHAPES = ["circle", "square", "triangle", "diamond", "wedge", "plus", "cross"];
const LABEL_FONT = "600 12px system-ui, sans-serif";

const OUTLINES = {
  square: "-.9,-.9 .9,-.9 .9,.9 -.9,.9",
  triangle: "0,-1.3 1.15,.8 -1.15,.8",
  diamond: "0,-1.3 1.2,0 0,1.3 -1.2,0",
  wedge: "0,1.3 1.15,-.8 -1.15,-.8",
};
const STROKES = { plus: "M-1.3,0H1.3M0,-1.3V1.3", cross: "M-1.1,-1.1L1.1,1.1M-1.1,1.1L1.1,-1.1" };
const CIRCLE = "M-1,0a1,1 0 1 0 2,0a1,1 0 1 0 -2,0";
const PATHS = new Map(
  SHAPES.map((shape) => [shape, new Path2D(STROKES[shape] ?? (OUTLINES[shape] ? `M${OUTLINES[shape]}Z` : CIRCLE))]),
);

function stroke(pen, { color, width = 1.8, dash = [] }) {
  Object.assign(pen, { strokeStyle: onScreen(color), lineWidth: width, lineJoin: "round" });
  pen.setLineDash(dash);
  pen.stroke();
}

/** A line through pixel positions, broken wherever one is missing. */
function trace(pen, xs, ys) {
  pen.beginPath();
  let drawing = false;
  xs.forEach((x, at) => {
    const present = Number.isFinite(x + ys[at]);
    if (present) pen[drawing ? "lineTo" : "moveTo"](x, ys[at]);
    drawing = present;
  });
}

function marker(pen, x, y, { shape, color, size = 3 }, hollow) {
  if (!Number.isFinite(x + y)) return;
  const path = new Path2D();
  path.addPath(PATHS.get(shape), { a: size, d: size, e: x, f: y });
  const lineWidth = shape in STROKES ? 1.8 : Math.min(size / 2.4, 1.8);
  Object.assign(pen, { strokeStyle: onScreen(color), fillStyle: onScreen(hollow ? PAPER : color), lineWidth });
  pen.setLineDash([]);
  pen.fill(path);
  pen.stroke(path);
}

/** A line, markers if it has a `shape`, or both. `width: 0` leaves the line out. `hollow` is a flag or a list of them. */
export function curve(options) {
  const { x, y, shape, width, hollow, error } = options;
  const paint = (pen, xs, ys, isHollow) => {
    trace(pen, xs, ys);
    if (width !== 0) stroke(pen, options);
    if (shape) xs.forEach((at, i) => marker(pen, at, ys[i], options, isHollow(i)));
  };
  return {
    ...options,
    draw(pen, view) {
      const xs = x.map(view.x);
      error?.forEach((spread, i) => {
        if (!(spread > 0)) return;
        const below = view.y(y[i] - spread);
        trace(pen, [xs[i], xs[i]], [Number.isNaN(below) ? view.box.bottom : below, view.y(y[i] + spread)]);
        stroke(pen, { color: options.color, width: 1 });
      });
      paint(pen, xs, y.map(view.y), (i) => hollow === true || hollow?.[i]);
    },
    swatch(pen) {
      trace(pen, [1, 21], [7, 7]);
      if (width !== 0) stroke(pen, options);
      if (shape) marker(pen, 11, 7, { ...options, size: 3.6 }, hollow === true);
    },
  };
}

export const dots = (options) => curve({ shape: "circle", width: 0, ...options });

const patch = (color) => (pen) => Object.assign(pen, { fillStyle: onScreen(color) }).fillRect(2, 1, 18, 12);

export function band({ x, low, high, color, name }) {
  return {
    name,
    x,
    y: [...low, ...high],
    swatch: patch(color),
    draw(pen, view) {
      trace(pen, [...x, ...x.toReversed()].map(view.x), [...high, ...low.toReversed()].map(view.y));
      Object.assign(pen, { fillStyle: onScreen(color) }).fill();
    },
  };
}

/** Shades all that lies outside the range `x`. */
export function shadeOutside(x, name) {
  return {
    name,
    swatch: patch(SHADE),
    draw(pen, { box, x: pixel }) {
      const [left, right] = x.map(pixel).sort((a, b) => a - b);
      pen.fillStyle = onScreen(SHADE);
      pen.fillRect(box.left, box.top, Math.max(left - box.left, 0), box.height);
      pen.fillRect(right, box.top, Math.max(box.right - right, 0), box.height);
    },
  };
}

/** A line across the plot, at `x` or at `y`. */
export function rule({ x = null, y = null, name = null, part = null, ...given }) {
  const style = { color: "#8793a0", width: 1, ...given };
  return {
    name,
    part,
    swatch: curve(style).swatch,
    draw(pen, { box, ...view }) {
      if (x == null) trace(pen, [box.left, box.right], [view.y(y), view.y(y)]);
      else trace(pen, [view.x(x), view.x(x)], [box.top, box.bottom]);
      stroke(pen, style);
    },
  };
}

/** Texts above their points, or `below` them. They stay within the plot, and step aside for one another. */
export function labels(entries) {
  return {
    draw(pen, { box, ...view }) {
      Object.assign(pen, { font: LABEL_FONT, textAlign: "center", textBaseline: "middle", fillStyle: onScreen(INK) });
      Object.assign(pen, { strokeStyle: `${onScreen(PAPER)}c0`, lineWidth: 3, lineJoin: "round" });
      const within = (value, low, high) => Math.min(Math.max(value, low), high);
      const taken = [];
      for (const entry of entries) {
        if (!(view.x(entry.x) >= box.left - 1 && view.x(entry.x) <= box.right + 1)) continue;
        const x = within(view.x(entry.x), box.left + 14, box.right - 14);
        let y = within(view.y(entry.y) + (entry.below ? 12 : -11), box.top + 9, box.bottom - 9);
        const step = y < box.top + 40 ? 14 : -14;
        while (taken.some((other) => Math.abs(other.x - x) < 22 && Math.abs(other.y - y) < 13)) y += step;
        taken.push({ x, y });
        pen.strokeText(entry.text, x, y);
        pen.fillText(entry.text, x, y);
      }
    },
  };
}

/** `rows` of values, numbered from 1 upwards, whose columns run evenly from one end of `span` to the other. */
export function heatmap({ rows, span, colorOf, ...reading }) {
  const picture = new ImageData(rows[0].length, rows.length);
  rows.forEach((row, r) =>
    row.forEach((value, c) => {
      if (value != null) picture.data.set([...colorOf(value), 255], 4 * (r * row.length + c));
    }),
  );
  const canvas = new OffscreenCanvas(picture.width, picture.height);
  canvas.getContext("2d").putImageData(picture, 0, 0);
  return {
    ...reading,
    draw(pen, view) {
      const [[left, right], bottom, top] = [span.map(view.x), view.y(0.5), view.y(rows.length + 0.5)];
      pen.fillStyle = onScreen(SHADE);
      pen.fillRect(view.box.left, view.box.top, view.box.width, view.box.height);
      pen.transform(right - left, 0, 0, top - bottom, left, bottom);
      pen.imageSmoothingEnabled = false;
      pen.drawImage(canvas, 0, 0, 1, 1);
    },
  };
}
