// Values on an even axis, with quick answers on the lowest and highest of any stretch.

const BLOCK = 32;

export class Curve {
  constructor(values, lowPpm, highPpm) {
    this.values = values;
    this.lowPpm = lowPpm;
    this.stepPpm = (highPpm - lowPpm) / (values.length - 1);
    this.lows = new Float32Array(Math.floor(values.length / BLOCK));
    this.highs = new Float32Array(this.lows.length);
    this.summarise();
  }

  /** To be called once the values have changed. */
  summarise() {
    const { values, lows, highs } = this;
    for (let block = 0; block < lows.length; block++) {
      let low = Infinity;
      let high = -Infinity;
      for (let i = block * BLOCK, stop = i + BLOCK; i < stop; i++) {
        if (values[i] < low) low = values[i];
        if (values[i] > high) high = values[i];
      }
      lows[block] = low;
      highs[block] = high;
    }
  }

  ppm(index) {
    return this.lowPpm + index * this.stepPpm;
  }

  /** The first and last index that cover the shifts, within the curve. */
  covering(onePpm, otherPpm) {
    const first = Math.floor((Math.min(onePpm, otherPpm) - this.lowPpm) / this.stepPpm);
    const last = Math.ceil((Math.max(onePpm, otherPpm) - this.lowPpm) / this.stepPpm);
    return [Math.max(first, 0), Math.min(last, this.values.length - 1)];
  }

  /** The lowest and highest value from index `first` to `last`. */
  extremes(first, last) {
    const { values, lows, highs } = this;
    let low = Infinity;
    let high = -Infinity;
    for (let i = first; i <= last; ) {
      const whole = i % BLOCK === 0 && i + BLOCK - 1 <= last;
      low = Math.min(low, whole ? lows[i / BLOCK] : values[i]);
      high = Math.max(high, whole ? highs[i / BLOCK] : values[i]);
      i += whole ? BLOCK : 1;
    }
    return [low, high];
  }

  /** The index of the highest value between two shifts. */
  summit(onePpm, otherPpm) {
    const [first, last] = this.covering(onePpm, otherPpm);
    let best = first;
    for (let i = first; i <= last; i++) if (this.values[i] > this.values[best]) best = i;
    return best;
  }
}
