// The part of the plane that is shown, and where a pair of shifts lies on the canvas.

const AXIS = { right: 52, bottom: 36 };
const PROJECTION = 64;
const SMALLEST = { h: 0.02, c: 0.2 };

/** A range of that width about that middle, moved or cut to lie within the whole. */
function within([low, high], middle, width) {
  const half = Math.min(width, high - low) / 2;
  const centre = Math.min(Math.max(middle, low + half), high - half);
  return [centre - half, centre + half];
}

export class View {
  projections = true;

  constructor(canvas, plane) {
    this.canvas = canvas;
    this.plane = plane;
    this.showAll();
  }

  /** The contours' frame in CSS pixels. High shifts are at its left and at its bottom. */
  get frame() {
    const margin = this.projections ? PROJECTION : 8;
    const { clientWidth, clientHeight } = this.canvas;
    return { left: margin, top: margin, width: clientWidth - margin - AXIS.right, height: clientHeight - margin - AXIS.bottom };
  }

  x(ppm, { left, width } = this.frame) {
    return left + (width * (this.h[1] - ppm)) / (this.h[1] - this.h[0]);
  }

  y(ppm, { top, height } = this.frame) {
    return top + (height * (ppm - this.c[0])) / (this.c[1] - this.c[0]);
  }

  shiftsAt(x, y) {
    const { left, top, width, height } = this.frame;
    return {
      h_ppm: this.h[1] - ((x - left) / width) * (this.h[1] - this.h[0]),
      c_ppm: this.c[0] + ((y - top) / height) * (this.c[1] - this.c[0]),
    };
  }

  holds({ h_ppm, c_ppm }) {
    return this.h[0] <= h_ppm && h_ppm <= this.h[1] && this.c[0] <= c_ppm && c_ppm <= this.c[1];
  }

  show(h, c) {
    const fitted = (whole, [a, b], least) => within(whole, (a + b) / 2, Math.max(Math.abs(b - a), least));
    this.h = fitted(this.plane.h_range_ppm, h, SMALLEST.h);
    this.c = fitted(this.plane.c_range_ppm, c, SMALLEST.c);
  }

  showAll() {
    this.show(this.plane.h_range_ppm, this.plane.c_range_ppm);
  }

  /** Frame the peaks, which are given where they appear. */
  showAround(peaks) {
    if (!peaks.length) return this.showAll();
    const range = (name, margin) => {
      const shifts = peaks.map((peak) => peak[name]);
      return [Math.min(...shifts) - margin, Math.max(...shifts) + margin];
    };
    this.show(range("h_ppm", 0.25), range("c_ppm", Math.max(2, this.plane.c_width_ppm / 25)));
  }

  zoom(factor, about = { h_ppm: (this.h[0] + this.h[1]) / 2, c_ppm: (this.c[0] + this.c[1]) / 2 }) {
    const scaled = (range, fixed) => range.map((end) => fixed + (end - fixed) * factor);
    this.show(scaled(this.h, about.h_ppm), scaled(this.c, about.c_ppm));
  }

  /** Move the picture by fractions of the frame, to the right and down. */
  pan(across, down) {
    const moved = ([low, high], share) => [low, high].map((end) => end + share * (high - low));
    this.show(moved(this.h, across), moved(this.c, -down));
  }

  /** Where a true shift appears, and by how many spectral widths it lies outside. */
  fold(ppm) {
    const { c_centre_ppm: centre, c_width_ppm: width, reflects } = this.plane;
    const folds = Math.floor((ppm - centre) / width + 0.5);
    const offset = ppm - centre - folds * width;
    return { c_ppm: centre + (reflects && folds % 2 ? -offset : offset), folds };
  }

  /** The true shift that appears at the same place, from so many more widths outside. */
  unfold(ppm, more) {
    const { c_centre_ppm: centre, c_width_ppm: width, reflects } = this.plane;
    const { c_ppm, folds } = this.fold(ppm);
    return centre + (reflects && (folds + more) % 2 ? -1 : 1) * (c_ppm - centre) + (folds + more) * width;
  }
}
