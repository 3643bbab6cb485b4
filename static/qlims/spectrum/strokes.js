// Draws curves and the axis.

import { LABELS_PX } from "./view.js";

export const MUTED = "#566170";

/**
 * Draw a curve, or its part between two shifts. Where points outnumber pixels, each column of
 * pixels spans the lowest to the highest of its points, so that no line is too narrow to show.
 */
export function strokeCurve(context, view, curve, colour, { gain = 1, offset = 0, between } = {}) {
  const lowPpm = Math.max(view.lowPpm, between?.lowPpm ?? -Infinity);
  const highPpm = Math.min(view.highPpm, between?.highPpm ?? Infinity);
  if (lowPpm >= highPpm) return;
  const y = (value) => view.y(gain * value) + offset;
  const column = 1 / devicePixelRatio;
  context.fillStyle = context.strokeStyle = colour;
  if (view.spanPpm / curve.stepPpm < (2 * view.width) / column) {
    const [first, last] = curve.covering(lowPpm, highPpm);
    context.beginPath();
    for (let i = first; i <= last; i++) context.lineTo(view.x(curve.ppm(i)), y(curve.values[i]));
    context.stroke();
    return;
  }
  for (let x = Math.floor(view.x(highPpm)), stop = view.x(lowPpm); x < stop; x += column) {
    const [low, high] = curve.extremes(...curve.covering(view.ppm(x), view.ppm(x + column)));
    if (low <= high) context.fillRect(x, y(high) - 0.5, column, y(low) - y(high) + 1);
  }
}

/** The running integral of each region, from left to right, on one scale. */
export function strokeIntegrals(context, view, trace, regions) {
  const { real, running } = trace;
  const sum = (highPpm, lowPpm) => {
    const [first, last] = real.covering(lowPpm, highPpm);
    return first < last ? running[last] - running[first] : 0;
  };
  const largest = Math.max(...regions.map((one) => Math.abs(sum(one.highPpm, one.lowPpm)))) || 1;
  const height = view.floor - LABELS_PX;
  for (const { lowPpm, highPpm, colour } of regions) {
    context.strokeStyle = colour;
    context.beginPath();
    for (let x = Math.max(view.x(highPpm), 0), stop = Math.min(view.x(lowPpm), view.width); x <= stop; x++) {
      context.lineTo(x, view.floor - height * (0.3 + (0.55 * sum(highPpm, view.ppm(x))) / largest));
    }
    context.stroke();
  }
}

export function strokeAxis(context, view) {
  const rough = (view.spanPpm * 70) / view.width;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= rough);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  context.fillStyle = "#f4f6f8";
  context.fillRect(0, view.floor, view.width, view.height);
  context.fillStyle = MUTED;
  context.fillRect(0, view.floor, view.width, 1);
  context.textAlign = "center";
  for (let tick = Math.ceil((5 * view.lowPpm) / step); (tick * step) / 5 <= view.highPpm; tick++) {
    const ppm = (tick * step) / 5;
    const x = Math.round(view.x(ppm));
    context.fillRect(x, view.floor, 1, tick % 5 ? 3 : 7);
    if (tick % 5 === 0 && x > 16 && x < view.width - 56) {
      context.fillText(ppm.toFixed(decimals).replace("-", "−"), x, view.floor + 21);
    }
  }
  context.textAlign = "right";
  context.fillText("ppm", view.width - 6, view.floor + 21);
}
