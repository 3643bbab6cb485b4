// Paints contours, projections, axes and marks.

const INK = "#1c2530";
const GRID = "#edf0f3";
const FRAME = "#c3cad3";
const POSITIVE = "#1f5f8b";
const NEGATIVE = "#b3261e";

function ticks([low, high], most) {
  const rough = (high - low) / Math.max(most, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    return [value, value.toFixed(decimals)];
  });
}

function stroke(pen, colour, points) {
  pen.beginPath();
  let down = false;
  for (const point of points) {
    if (point) pen[down ? "lineTo" : "moveTo"](...point);
    down = Boolean(point);
  }
  pen.strokeStyle = colour;
  pen.stroke();
}

function clipped(pen, [x, y, width, height], work) {
  pen.save();
  pen.beginPath();
  pen.rect(x, y, width, height);
  pen.clip();
  work();
  pen.restore();
}

function axes(pen, view, frame) {
  const { left, top, width, height } = frame;
  const [right, bottom] = [left + width, top + height];
  pen.fillStyle = INK;
  pen.textAlign = "center";
  for (const [ppm, text] of ticks(view.h, width / 80)) {
    const x = view.x(ppm, frame);
    stroke(pen, GRID, [[x, top], [x, bottom]]);
    pen.fillText(text, x, bottom + 10);
  }
  pen.fillText(`${view.plane.nuclei[0]} shift (ppm)`, left + width / 2, bottom + 26);
  pen.save();
  pen.translate(right + 44, top + height / 2);
  pen.rotate(Math.PI / 2);
  pen.fillText(`${view.plane.nuclei[1]} shift (ppm)`, 0, 0);
  pen.restore();
  pen.textAlign = "left";
  for (const [ppm, text] of ticks(view.c, height / 45)) {
    const y = view.y(ppm, frame);
    stroke(pen, GRID, [[left, y], [right, y]]);
    pen.fillText(text, right + 4, y);
  }
  pen.strokeStyle = FRAME;
  pen.strokeRect(left, top, width, height);
}

function* linePoints(flat, view, frame) {
  for (let at = 0; at < flat.length; at += 2) {
    yield flat[at] === null ? null : [view.x(flat[at], frame), view.y(flat[at + 1], frame)];
  }
}

/** Each shift of a projection, with its distance in pixels from the canvas's edge. */
function profile({ from_ppm, to_ppm, heights }, room) {
  const low = heights.reduce((least, one) => Math.min(least, one), 0);
  const high = heights.reduce((most, one) => Math.max(most, one), 0);
  return heights.map((one, index) => [
    from_ppm + ((to_ppm - from_ppm) * index) / (heights.length - 1),
    4 + ((room - 8) * (high - one)) / (high - low || 1),
  ]);
}

function projections(pen, view, frame) {
  const { left, top, width, height } = frame;
  const above = profile(view.plane.top, top).map(([ppm, y]) => [view.x(ppm, frame), y]);
  const beside = profile(view.plane.side, left).map(([ppm, x]) => [x, view.y(ppm, frame)]);
  clipped(pen, [left, 0, width, top], () => stroke(pen, INK, above));
  clipped(pen, [0, top, left, height], () => stroke(pen, INK, beside));
}

function mark(pen, view, frame, peak) {
  const { c_ppm, folds } = view.fold(peak.c_ppm);
  const [x, y] = [view.x(peak.h_ppm, frame), view.y(c_ppm, frame)];
  const half = Math.max(7, x - view.x(peak.h_ppm + peak.half_width_ppm, frame));
  pen.strokeStyle = pen.fillStyle = peak.colour;
  pen.setLineDash(peak.lost ? [3, 3] : []);
  pen.strokeRect(x - half, y - 9, 2 * half, 18);
  const text = [peak.label, folds && `aliased from ${peak.c_ppm.toFixed(1)}`, peak.lost].filter(Boolean).join(", ");
  const fits = x + half + 8 + pen.measureText(text).width < frame.left + frame.width;
  pen.textAlign = fits ? "left" : "right";
  pen.fillText(text, fits ? x + half + 4 : x - half - 4, y);
}

/** `box` is the pair of corners that is being dragged, if any. */
export function paint(view, peaks, box) {
  const { canvas, frame, plane } = view;
  const scale = window.devicePixelRatio;
  canvas.width = canvas.clientWidth * scale;
  canvas.height = canvas.clientHeight * scale;
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.font = `12px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = "middle";
  axes(pen, view, frame);
  if (view.projections) projections(pen, view, frame);
  clipped(pen, [frame.left, frame.top, frame.width, frame.height], () => {
    stroke(pen, POSITIVE, linePoints(plane.positive, view, frame));
    stroke(pen, NEGATIVE, linePoints(plane.negative, view, frame));
    for (const peak of peaks) mark(pen, view, frame, peak);
    if (box) {
      pen.fillStyle = `${POSITIVE}22`;
      pen.fillRect(box[0], box[1], box[2] - box[0], box[3] - box[1]);
    }
  });
  canvas.dataset.view = JSON.stringify({ h: view.h, c: view.c, frame });
}
