// Which part of the spectrum is in view, and where that puts things on the canvas, in CSS pixels.

export const LABELS_PX = 24;
export const AXIS_PX = 30;
const FEWEST_POINTS = 12;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class View {
  width = 1;
  height = 1;
  lowPpm = 0;
  highPpm = 1;
  /** The intensity at the top of the plot, and how far up the plot zero lies. */
  top = 1.05;
  zeroShare = 0.12;
  bounds = { lowPpm: 0, highPpm: 1, stepPpm: 0 };

  get spanPpm() {
    return this.highPpm - this.lowPpm;
  }

  get floor() {
    return this.height - AXIS_PX;
  }

  x(ppm) {
    return ((this.highPpm - ppm) / this.spanPpm) * this.width;
  }

  ppm(x) {
    return this.highPpm - (x / this.width) * this.spanPpm;
  }

  y(value) {
    const share = this.zeroShare + ((1 - this.zeroShare) * value) / this.top;
    // A canvas draws lines to very distant points wrongly, or not at all.
    return clamp(this.floor - share * (this.floor - LABELS_PX), -1e5, 1e5);
  }

  /** Show the range, with that share of it as a margin on either side. */
  show(onePpm, otherPpm, margin = 0) {
    const { lowPpm, highPpm, stepPpm } = this.bounds;
    const wanted = Math.abs(onePpm - otherPpm) * (1 + 2 * margin);
    const span = clamp(wanted, FEWEST_POINTS * stepPpm, highPpm - lowPpm);
    this.lowPpm = clamp((onePpm + otherPpm - span) / 2, lowPpm, highPpm - span);
    this.highPpm = this.lowPpm + span;
  }

  /** Narrow the range by a factor, keeping the shift at `x` in its place. */
  zoom(factor, x = this.width / 2) {
    const pivot = this.ppm(x);
    const by = Math.min(factor, this.spanPpm / (FEWEST_POINTS * this.bounds.stepPpm));
    this.show(pivot + (this.lowPpm - pivot) / by, pivot + (this.highPpm - pivot) / by);
  }

  pan(pixels) {
    this.show(this.ppm(-pixels), this.ppm(this.width - pixels));
  }

  scale(factor) {
    this.top = clamp(this.top / factor, 1e-8, 100);
  }

  fitHeight(curve) {
    const [low, high] = curve.extremes(...curve.covering(this.lowPpm, this.highPpm));
    const range = Math.max(high, 0) - Math.min(low, 0) || 1;
    this.zeroShare = clamp(0.08 - Math.min(low, 0) / range, 0.12, 0.9);
    this.top = 1.08 * Math.max(high, 0.1 * range);
  }
}
