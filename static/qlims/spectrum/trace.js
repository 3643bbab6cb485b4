// A spectrum as the server sent it, and as it would look under another phase.

import { Curve } from "./curve.js";

const FORMAT = 1;
const RADIANS = Math.PI / 180;

export class Trace {
  constructor(buffer) {
    const length = new DataView(buffer).getUint32(0, true);
    const header = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
    if (header.format !== FORMAT) throw new Error("qLIMS has been updated. Reload this page.");
    const { points, curves } = header;
    const floats = (name, index) => [name, new Float32Array(buffer, 4 + length + 4 * points * index, points)];
    const curve = (values) => values && new Curve(values, header.low_ppm, header.high_ppm);
    this.header = header;
    this.sent = Object.fromEntries(curves.map(floats));
    this.real = curve(this.sent.real.slice());
    this.baseline = curve(this.sent.baseline);
    this.fitted = curve(this.sent.fitted);
    this.residual = curve(this.sent.fitted?.map((value, i) => this.sent.real[i] - value));
    this.turned = false;
    this.sums = null;
  }

  /** Preview the phase (in degrees) in place of the one that the server applied. */
  turnTo(zeroDeg, firstDeg) {
    const { real, imaginary } = this.sent;
    const { values } = this.real;
    const zero = (zeroDeg - this.header.processing.phase0_deg) * RADIANS;
    const first = (firstDeg - this.header.processing.phase1_deg) * RADIANS;
    const stepCos = Math.cos(first / values.length);
    const stepSin = Math.sin(first / values.length);
    let cos = Math.cos(zero - first / 2);
    let sin = Math.sin(zero - first / 2);
    for (let i = 0; i < values.length; i++) {
      values[i] = real[i] * cos - imaginary[i] * sin;
      const next = cos * stepCos - sin * stepSin;
      sin = sin * stepCos + cos * stepSin;
      cos = next;
    }
    this.real.summarise();
    this.turned = zero !== 0 || first !== 0;
    if (this.sums) this.accumulate();
  }

  /** The running sum of the spectrum above its baseline. */
  get running() {
    if (!this.sums) {
      this.sums = new Float64Array(this.header.points);
      this.accumulate();
    }
    return this.sums;
  }

  accumulate() {
    const { sums, real: { values }, sent: { baseline } } = this;
    for (let i = 0, sum = 0; i < sums.length; i++) sums[i] = sum += values[i] - baseline[i];
  }
}
