// A chart that can be read and zoomed by pointer and by keyboard. uPlot provides its canvas, axes and selection.

import { fill, h, refill } from "../app/dom.js";
import uPlot from "../vendor/uplot/uPlot.esm.js";
import { fullRange, place, ticks, valueAt } from "./axes.js";
import { FRAME_LINE, GRID, INK, darkMode, onScreen } from "./colors.js";
import { handles } from "./handles.js";
import { legend, partOf } from "./legend.js";

const FONT = "12px system-ui, sans-serif";
const FRAME = { top: 8, right: 14, xTicks: 26, yTicks: 50, label: 20 };
const KEYS = "Arrow keys read the points, plus and minus zoom, and Escape shows all.";
const LEAST_DRAG = 6;
const DEEPEST_ZOOM = 1e-5;

/** @import { Axis } from "./axes.js" */

/**
 * `label` says what it shows, `x` and `y` are axes, and `layers` are marks. With `equal`, a unit is as long on both
 * axes. With `byX`, the pointer reads a curve above or below it. `key` replaces the legend. A layer's `pick(i)` is
 * called when its point is clicked, and its `locate(x, y)` may stand in for the search of the nearest point.
 * `handles` are lines that the user can move. `exported` holds the options that give a download the same look.
 * @param {{label: string, x: Axis, y: Axis, layers: any[], height?: number, equal?: boolean, byX?: boolean,
 *   key?: Element | null, exported?: object, handles?: Parameters<typeof handles>[0]}} spec
 */
export function chart(spec) {
  return Object.assign(new Chart(), { spec });
}

/** The export's options for what the charts in `container` show now. Ranges are left to it until the user changes them. */
export function shownIn(container) {
  const charts = chartsIn(container);
  const ends = (name) => charts.flatMap((each) => each.ends(name));
  const isChanged = charts.some((each) => each.isChanged);
  return {
    ...exportedFrom(container),
    ...(isChanged && { x_range: ends("x"), y_range: ends("y"), hide: [...charts[0].hiddenParts] }),
  };
}

export const exportedFrom = (container) => Object.assign({}, ...chartsIn(container).map((each) => each.spec.exported));

/** @returns {Chart[]} */
const chartsIn = (container) => [...container.querySelectorAll("drt-chart")];

darkMode.addEventListener("change", () => chartsIn(document).forEach((each) => each.refresh()));

class Chart extends HTMLElement {
  /** @type {Parameters<typeof chart>[0]} */
  spec;
  full = null;
  hiddenParts = new Set();
  /** @type {uPlot} */
  #plot = null;
  #zoom = null;
  #reading = null;
  #handles = null;
  #dragged = false;
  #observer = new ResizeObserver(() => this.#fit());
  #key = h("div");
  #tip = h("div.tip", { "aria-live": "polite" });
  #ring = h("div.ring", { hidden: true });
  #reset = h("button.reset", { type: "button", hidden: true, onclick: () => this.#showAll() }, "Show all");
  #area = h("div.area", { tabindex: 0, role: "application", onkeydown: (event) => this.#onKey(event) });

  connectedCallback() {
    const { label, height = 280 } = this.spec;
    Object.assign(this.#area, { ariaLabel: label, ariaDescription: KEYS });
    this.#area.style.height = `${height}px`;
    this.#area.onblur = () => this.#read(null);
    fill(this, this.#key, h("div.frame", this.#area, this.#reset));
    this.refresh();
    this.#observer.observe(this.#area);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
    this.#plot?.destroy();
    this.#plot = null;
  }

  /** For a layer whose looks have changed. The zoom stays. */
  repaint() {
    this.#plot.redraw(false);
  }

  /** For a change of the colours, or of what is hidden. */
  refresh() {
    const { layers, key } = this.spec;
    refill(this.#key, key === undefined ? legend(layers, this.hiddenParts, (part) => this.#toggle(part)) : key);
    this.full = null;
    if (this.#plot) this.#fit();
  }

  get isChanged() {
    return Boolean(this.#zoom) || this.hiddenParts.size > 0;
  }

  /** Of the axis x or y, in its unit without a prefix. */
  ends(name) {
    const axis = this.spec[name];
    return this.ranges[name].map((position) => valueAt(axis, position) * (axis.factor ?? 1));
  }

  /** The charts of a card are the panels of one figure, so a curve is hidden in all of them. */
  #toggle(part) {
    for (const each of chartsIn(this.closest(".card"))) {
      each.hiddenParts.delete(part) || each.hiddenParts.add(part);
      each.refresh();
    }
  }

  get #shown() {
    return this.spec.layers.filter((layer) => !this.hiddenParts.has(partOf(layer)));
  }

  get #readable() {
    return this.#shown.filter((layer) => layer.tip && layer.x.length);
  }

  #fit() {
    const size = { width: this.#area.clientWidth, height: this.#area.clientHeight };
    if (!size.width) return;
    const { x, y } = this.spec;
    const layers = this.#shown.some((layer) => layer.x?.length) ? this.#shown : this.spec.layers;
    this.full ??= {
      x: fullRange(
        x,
        layers.map((layer) => layer.x ?? []),
      ),
      y: fullRange(
        y,
        layers.map((layer) => (layer.error && !y.log ? layer.y.flatMap((value, at) => (value == null ? [] : [value, value + layer.error[at]])) : (layer.y ?? []))),
      ),
    };
    const left = FRAME.label + (y.room ?? FRAME.yTicks);
    const [right, bottom] = [size.width - FRAME.right, size.height - FRAME.xTicks - (x.label ? FRAME.label : 0)];
    this.box = { left, right, top: FRAME.top, bottom, width: right - left, height: bottom - FRAME.top };
    this.#chooseRanges();
    if (this.#plot) {
      this.#plot.setSize(size);
      this.#rescale();
    } else this.#create(size);
  }

  #chooseRanges() {
    const wanted = this.#zoom ?? this.full;
    this.ranges = wanted;
    if (!this.spec.equal) return;
    const span = ([low, high]) => high - low;
    const perPixel = Math.max(span(wanted.x) / this.box.width, span(wanted.y) / this.box.height);
    const [width, height] = [perPixel * this.box.width, perPixel * this.box.height];
    // Spare room goes above and right of the arcs, as Nyquist plots are drawn, but evenly around a zoom.
    const before = this.#zoom ? 0.5 : 0;
    const [left, bottom] = [
      wanted.x[0] - before * (width - span(wanted.x)),
      wanted.y[0] - before * (height - span(wanted.y)),
    ];
    this.ranges = { x: [left, left + width], y: [bottom, bottom + height] };
  }

  #axis(name, size, most) {
    const axis = this.spec[name];
    const marks = () => ticks(axis, this.ranges[name], most());
    return {
      ...{
        size,
        label: axis.label,
        labelSize: FRAME.label,
        font: FONT,
        labelFont: FONT,
        stroke: () => onScreen(INK),
        gap: 3,
        space: 1,
      },
      splits: () => marks().map(([position]) => position),
      values: () => marks().map(([, text]) => text),
      grid: { stroke: () => onScreen(GRID), width: 1 },
      ticks: { stroke: () => onScreen(FRAME_LINE), width: 1, size: 4 },
    };
  }

  #create(size) {
    const { x, y, equal } = this.spec;
    /** @type {uPlot.Options} */
    const options = {
      ...size,
      padding: [FRAME.top, FRAME.right, 0, 0],
      legend: { show: false },
      series: [{}, { paths: () => null, points: { show: false } }],
      scales: { x: { time: false, range: () => this.ranges.x }, y: { range: () => this.ranges.y } },
      axes: [
        this.#axis("x", FRAME.xTicks, () => this.box.width / (x.room ?? (x.log || equal ? 50 : 58))),
        this.#axis("y", y.room ?? FRAME.yTicks, () => this.box.height / (equal ? 50 : 26)),
      ],
      cursor: {
        ...{ x: false, y: false, points: { show: false }, bind: { dblclick: () => () => void this.#showAll() } },
        drag: { x: true, y: true, uni: 14, setScale: false, dist: LEAST_DRAG },
      },
      hooks: { draw: [() => this.#draw()], setSelect: [() => this.#onSelect()] },
    };
    this.#plot = new uPlot(options, [this.full.x, this.full.y], this.#area);
    const { over } = this.#plot;
    this.#handles =
      this.spec.handles &&
      handles(this.spec.handles, {
        pixelOf: (value) => this.#view.x(value) - this.box.left,
        valueAt: (pixel) => valueAt(x, this.#plot.posToVal(pixel, "x")),
        width: () => this.box.width,
      });
    over.append(this.#ring, this.#tip, ...(this.#handles?.elements ?? []));
    this.#handles?.arrange();
    over.addEventListener("pointermove", (event) => this.#read(event.buttons ? null : this.#nearest(event)));
    over.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.#read(null));
    over.addEventListener("pointerdown", () => (this.#dragged = false));
    over.addEventListener("click", (event) => this.#onClick(event));
  }

  #pixel(name, position) {
    const [low, high] = this.ranges[name];
    const fraction = (position - low) / (high - low);
    return name === "x" ? this.box.left + fraction * this.box.width : this.box.bottom - fraction * this.box.height;
  }

  get #view() {
    const pixel = (name) => (value) => this.#pixel(name, place(this.spec[name], value));
    return { box: this.box, x: pixel("x"), y: pixel("y") };
  }

  #draw() {
    const [pen, view] = [this.#plot.ctx, this.#view];
    const frame = new Path2D();
    frame.rect(view.box.left, view.box.top, view.box.width, view.box.height);
    const border = { draw: () => Object.assign(pen, { strokeStyle: onScreen(FRAME_LINE), lineWidth: 2 }).stroke(frame) };
    for (const layer of [...this.#shown, border]) {
      pen.save();
      pen.scale(uPlot.pxRatio, uPlot.pxRatio);
      pen.clip(frame);
      layer.draw(pen, view);
      pen.restore();
    }
  }

  #rescale() {
    this.#plot.setData(this.#plot.data);
    this.#handles?.arrange();
    this.#reset.hidden = !this.#zoom;
    this.#read(null);
  }

  #zoomTo(ranges) {
    const isWide = (name) =>
      ranges[name][1] - ranges[name][0] > DEEPEST_ZOOM * (this.full[name][1] - this.full[name][0]);
    if (ranges && !(isWide("x") && isWide("y"))) return;
    this.#zoom = ranges;
    this.#chooseRanges();
    this.#rescale();
  }

  #showAll() {
    this.#zoomTo(null);
    this.#area.focus({ preventScroll: true });
  }

  #onSelect() {
    const plot = this.#plot;
    const { left, top, width, height } = plot.select;
    if (!width || !height) return;
    this.#dragged = true;
    plot.setSelect({ left, top, width: 0, height: 0 }, false);
    const between = (name, ...pixels) => pixels.map((pixel) => plot.posToVal(pixel, name));
    this.#zoomTo({ x: between("x", left, left + width), y: between("y", top + height, top) });
  }

  /** A finger's first tap reads a point, since it cannot hover. */
  #onClick(event) {
    if (this.#dragged) return;
    const [before, found] = [this.#reading, this.#nearest(event)];
    this.#read(found);
    if (found?.isClose && before?.layer === found.layer && before.at === found.at) found.layer.pick?.(found.at);
  }

  #nearest({ offsetX, offsetY }) {
    const view = this.#view;
    let [best, least] = [null, Infinity];
    for (const layer of this.#readable) {
      if (layer.locate) {
        const [x, y] = [
          ["x", offsetX],
          ["y", offsetY],
        ].map(([name, at]) => valueAt(this.spec[name], this.#plot.posToVal(at, name)));
        return { layer, isClose: true, ...layer.locate(x, y) };
      }
      layer.x.forEach((x, at) => {
        const [across, down] = [view.x(x) - view.box.left - offsetX, view.y(layer.y[at]) - view.box.top - offsetY];
        const distance = Math.hypot(across, down * (this.spec.byX ? 0.1 : 1));
        if (distance < least) [best, least] = [{ layer, at, isClose: Math.hypot(across, down) < 14 }, distance];
      });
    }
    return best;
  }

  #read(reading) {
    this.#reading = reading;
    this.#ring.hidden = !reading;
    this.#plot?.over.classList.toggle("pickable", Boolean(reading?.isClose && reading.layer.pick));
    if (!reading) return fill(this.#tip);
    const { layer, at, x = layer.x[at], y = layer.y[at], lines = layer.tip(at) } = reading;
    const { box, ...view } = this.#view;
    const within = (value, most) => Math.min(Math.max(value, 0), most);
    const [left, top] = [within(view.x(x) - box.left, box.width), within(view.y(y) - box.top, box.height)];
    this.#ring.style.translate = `${left}px ${top}px`;
    fill(
      this.#tip,
      lines.filter(Boolean).map((line) => h("div", line)),
    );
    const { offsetWidth: width, offsetHeight: height } = this.#tip;
    const beside = left + 14 + width < box.width ? left + 14 : Math.max(left - 14 - width, -box.left);
    this.#tip.style.translate = `${Math.round(beside)}px ${Math.round(within(top - height - 10, box.height - height))}px`;
  }

  #onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const action = {
      ArrowRight: () => this.#step(0, 1),
      ArrowLeft: () => this.#step(0, -1),
      ArrowDown: () => this.#step(1, 0),
      ArrowUp: () => this.#step(-1, 0),
      Enter: () => this.#reading?.layer.pick?.(this.#reading.at),
      Escape: () => this.#showAll(),
      "+": () => this.#magnify(0.5),
      "=": () => this.#magnify(0.5),
      "-": () => this.#magnify(2),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }

  /** To another layer, or along this one, passing over the points that are missing or out of sight. */
  #step(layerStep, pointStep) {
    const [layers, view, now] = [this.#readable, this.#view, this.#reading];
    const layer = layers.at(now ? (layers.indexOf(now.layer) + layerStep) % layers.length : 0);
    if (!layer) return;
    const inSight = (x) => view.box.left - 1 <= x && x <= view.box.right + 1;
    const present = [...layer.x.keys()].filter(
      (at) => inSight(view.x(layer.x[at])) && Number.isFinite(view.y(layer.y[at])),
    );
    if (layer.x[present[0]] > layer.x[present.at(-1)]) present.reverse();
    const at = present[Math.max(present.indexOf(now?.at), 0) + (now ? pointStep : 0)];
    if (at != null) this.#read({ layer, at });
  }

  /** Around the point that is being read, or else around the middle. */
  #magnify(factor) {
    const reading = this.#reading;
    const around = (name) => {
      const [low, high] = this.ranges[name];
      const middle = reading ? place(this.spec[name], reading.layer[name][reading.at]) : (low + high) / 2;
      return [middle - (factor * (high - low)) / 2, middle + (factor * (high - low)) / 2];
    };
    const x = around("x");
    this.#zoomTo(factor > 1 && x[1] - x[0] >= this.full.x[1] - this.full.x[0] ? null : { x, y: around("y") });
    this.#read(reading);
  }
}

customElements.define("drt-chart", Chart);
