// Everything on the canvas, drawn at most once a frame.

import { MUTED, strokeAxis, strokeCurve, strokeIntegrals } from "./strokes.js";
import { LABELS_PX, View } from "./view.js";

const INK = "#1c2530";
const SUGGESTION_PX = 20;

export class Scene {
  view = new View();
  trace = null;
  regions = [];
  selected = null;
  suggestions = [];
  solventLines = [];
  /** Replicates by their address, each as { trace, colour }. */
  overlays = new Map();
  layers = {};
  /** The range that is being dragged out, and the pointer's x. */
  band = null;
  pointerX = null;
  #frame = 0;

  constructor(canvas, frequencyMhz) {
    this.canvas = canvas;
    this.frequencyMhz = frequencyMhz;
    this.context = canvas.getContext("2d", { alpha: false });
    this.font = `12px ${getComputedStyle(canvas).fontFamily}`;
    new ResizeObserver(() => this.#resize()).observe(canvas);
    this.#resize();
  }

  #resize() {
    const { canvas, view } = this;
    view.width = canvas.clientWidth;
    view.height = canvas.clientHeight;
    canvas.width = Math.round(view.width * devicePixelRatio);
    canvas.height = Math.round(view.height * devicePixelRatio);
    this.#draw();
  }

  setTrace(trace) {
    const { view, regions } = this;
    const { low_ppm: lowPpm, high_ppm: highPpm, signals_ppm: occupied, scale } = trace.header;
    const first = !this.trace;
    // The vendor's spectrum has a scale of its own; other settings keep a line's height comparable.
    const kept = !first && this.trace.header.processing.stored === trace.header.processing.stored;
    if (kept) view.scale(scale / this.trace.header.scale);
    this.trace = trace;
    view.bounds = { lowPpm, highPpm, stepPpm: trace.real.stepPpm };
    if (first) {
      const limits = regions.length ? regions.flatMap((one) => [one.lowPpm, one.highPpm]) : occupied;
      const least = (highPpm - lowPpm) / 40;
      view.show(Math.min(...limits) - least, Math.max(...limits) + least, 0.03);
    } else view.show(view.lowPpm, view.highPpm);
    if (!kept) view.fitHeight(trace.real);
    this.redraw();
  }

  /** Fill the canvas with a range and its surroundings. */
  frame(lowPpm, highPpm, margin = 0.4) {
    if (!this.trace) return;
    this.view.show(lowPpm, highPpm, margin);
    this.view.fitHeight(this.trace.real);
    this.redraw();
  }

  /** The suggestions whose signal no region holds yet. */
  get openSuggestions() {
    const isMarked = (ppm) => this.regions.some((region) => region.lowPpm < ppm && ppm < region.highPpm);
    return this.suggestions.filter((one) => !isMarked(one.shift_ppm));
  }

  /** The suggestion whose bracket, just above the axis, is at this place. */
  suggestionAt(x, y) {
    const { view } = this;
    if (y < view.floor - SUGGESTION_PX || y > view.floor) return undefined;
    return this.openSuggestions.find((one) => view.x(one.highPpm) - 3 <= x && x <= view.x(one.lowPpm) + 3);
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
    });
  }

  #draw() {
    const { canvas, context, view } = this;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.font = this.font;
    context.fillStyle = "#fff";
    context.fillRect(0, 0, view.width + 1, view.height + 1);
    if (!this.trace) return;
    this.#drawRegions();
    this.#drawCurves();
    this.#drawHints();
    strokeAxis(context, view);
    this.#drawLabels();
    this.#drawPointer();
    Object.assign(canvas.dataset, { leftPpm: view.highPpm, rightPpm: view.lowPpm });
    canvas.ariaBusy = "false";
  }

  #drawRegions() {
    const { context, view } = this;
    for (const region of [...this.regions, ...(this.band ? [{ ...this.band, colour: MUTED }] : [])]) {
      const [left, right] = [view.x(region.highPpm), view.x(region.lowPpm)].map(Math.round);
      const selected = region.row && region.row === this.selected;
      context.fillStyle = region.colour + (selected ? "1c" : "0e");
      context.fillRect(left, 0, right - left, view.floor);
      context.fillStyle = region.colour + (selected ? "ff" : "66");
      for (const x of [left, right - 1]) context.fillRect(x, 0, 1, view.floor);
    }
  }

  #drawCurves() {
    const { context, view, trace, layers, regions } = this;
    for (const { trace: other, colour } of this.overlays.values()) {
      strokeCurve(context, view, other.real, colour, { gain: this.#gainOf(other) });
    }
    if (layers.baseline && !trace.turned) strokeCurve(context, view, trace.baseline, "#e0a030");
    strokeCurve(context, view, trace.real, INK);
    if (layers.fit && trace.fitted && !trace.turned) {
      const offset = 0.55 * (view.floor - view.y(0));
      for (const between of regions) {
        strokeCurve(context, view, trace.fitted, "#d6336c", { between });
        strokeCurve(context, view, trace.residual, "#2b7a4b", { between, offset });
      }
    }
    if (layers.integrals) strokeIntegrals(context, view, trace, regions);
  }

  /** Replicates differ in gain and mass, so each is matched to this spectrum's first region. */
  #gainOf(other) {
    const { lowPpm, highPpm } = this.regions[0] ?? this.view.bounds;
    const tallest = ({ real }) => real.extremes(...real.covering(lowPpm, highPpm))[1];
    const gain = tallest(this.trace) / tallest(other);
    return gain > 0 && Number.isFinite(gain) ? gain : 1;
  }

  #drawHints() {
    const { context, view } = this;
    context.fillStyle = MUTED;
    context.textAlign = "center";
    for (const one of this.openSuggestions) {
      const [left, right] = [view.x(one.highPpm), view.x(one.lowPpm)].map(Math.round);
      context.fillRect(left + 1, view.floor - 5, Math.max(right - left - 2, 1), 2);
      if (context.measureText(one.multiplicity).width < right - left + 6) {
        context.fillText(one.multiplicity, (left + right) / 2, view.floor - 9);
      }
    }
    context.textAlign = "left";
    this.solventLines.forEach(({ label, shift_ppm: ppm }, index) => {
      const x = Math.round(view.x(ppm));
      const y = LABELS_PX + 6 + 14 * (index % 2);
      for (let dash = 0; dash < 30; dash += 5) context.fillRect(x, y + dash, 1, 2);
      context.fillText(label, x + 4, y + 9);
    });
  }

  #drawLabels() {
    const { context, view, regions } = this;
    context.textAlign = "left";
    const starts = regions.map((region) => Math.max(view.x(region.highPpm), 0));
    regions.forEach((region, index) => {
      const [left, right] = [starts[index], view.x(region.lowPpm)];
      if (right < 0) return;
      const room = Math.min(view.width, ...starts.filter((x) => x > left)) - left - 6;
      context.fillStyle = region.colour;
      context.fillRect(left, 0, right - left, 4);
      let text = region.label;
      while (text.length > 1 && context.measureText(text).width > room) text = `${text.slice(0, -2)}…`;
      if (text !== "…") context.fillText(text, left + 3, 18);
    });
  }

  #drawPointer() {
    const { context, view, pointerX, band } = this;
    if (pointerX === null) return;
    let text = `${view.ppm(pointerX).toFixed(4)} ppm`;
    if (band && this.frequencyMhz) text += `, ${((band.highPpm - band.lowPpm) * this.frequencyMhz).toFixed(1)} Hz wide`;
    const width = context.measureText(text).width + 12;
    const left = Math.min(Math.max(pointerX - width / 2, 0), view.width - width);
    context.fillStyle = INK;
    context.fillRect(left, view.floor + 8, width, 18);
    context.fillRect(Math.round(pointerX), view.floor - 4, 1, 12);
    context.fillStyle = "#fff";
    context.textAlign = "left";
    context.fillText(text, left + 6, view.floor + 21);
  }
}
