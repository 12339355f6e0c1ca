// Rates of the listed messages, and round trips, against the timeline's axis.

const MOST_BINS = 600;

/**
 * @typedef {object} Strip
 * @property {string} name
 * @property {number[][]} series for each side, a value for each bin; NaN where there is none
 * @property {boolean} [dots]
 * @property {number} [expected] the rate that the dialect asks for
 */

/**
 * The next 1, 2, 3... times a power of ten, with a little room above `value`.
 * @param {number} value
 */
function roundedUp(value) {
  const unit = 10 ** Math.floor(Math.log10(value || 1));
  return Math.max(Math.ceil((value * 1.25) / unit), 1) * unit;
}

/** @param {number} value */
const figure = (value) =>
  isNaN(value) ? "–" : String(value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

class Chart {
  #canvas = find("#chart", HTMLCanvasElement);
  /** @type {Strip[]} */
  #strips = [];
  #shownBin = -1;

  /** @param {Timeline} timeline */
  constructor(timeline) {
    this.timeline = timeline;
    this.recording = timeline.recording;
    this.binLength = Math.ceil(timeline.duration / MOST_BINS);
    // What is left over joins the last bin, where a few messages in a moment would read as a huge rate.
    this.bins = Math.max(Math.floor(timeline.duration / this.binLength), 1);
  }

  /** @param {number} clock */
  #binAt(clock) {
    return Math.min(Math.floor((clock - this.recording.start) / this.binLength), this.bins - 1);
  }

  /** @param {number} bin */
  #lengthOf(bin) {
    return bin < this.bins - 1 ? this.binLength : Math.max(this.timeline.duration - bin * this.binLength, 1);
  }

  #zeros() {
    return SIDES.map(() => new Array(this.bins).fill(0));
  }

  /** @type {(rows: Uint32Array, expected: number) => void} */
  measure(rows, expected) {
    const [messages, kilobytes] = [this.#zeros(), this.#zeros()];
    for (const row of rows) {
      const { side, kind, wireSize } = this.recording.shape(row);
      const bin = this.#binAt(this.recording.clocks[row]);
      messages[side][bin] += Number(kind === "message") / this.#lengthOf(bin);
      kilobytes[side][bin] += wireSize / 1000 / this.#lengthOf(bin);
    }
    this.#strips = [
      { name: "Messages/s", series: messages, expected },
      this.recording.roundTrips.length
        ? { name: "Round trip, ms", series: this.#roundTrips(), dots: true }
        : { name: "Kilobytes/s", series: kilobytes },
    ];
    this.invalidate();
  }

  /** After a resend, nothing says which copy an acknowledgement answers. */
  #tripsWithoutResends() {
    const lastRepeats = SIDES.map(() => this.recording.tables.layouts.map(() => -1));
    let row = 0;
    return this.recording.roundTrips.filter(({ sent, answered }) => {
      for (; row < answered; row++) {
        const shape = this.recording.shape(row);
        if (shape.repeat) lastRepeats[shape.side][shape.layout] = row;
      }
      const { side, layout } = this.recording.shape(sent);
      return lastRepeats[side][layout] < sent;
    });
  }

  /** The mean in each bin, by the side whose message was acknowledged. */
  #roundTrips() {
    const { clocks } = this.recording;
    const [sums, counts] = [this.#zeros(), this.#zeros()];
    for (const { sent, answered } of this.#tripsWithoutResends()) {
      const [side, bin] = [this.recording.shape(sent).side, this.#binAt(clocks[answered])];
      sums[side][bin] += 1000 * (clocks[answered] - clocks[sent]);
      counts[side][bin] += 1;
    }
    return sums.map((series, side) => series.map((sum, bin) => sum / counts[side][bin]));
  }

  invalidate() {
    this.#shownBin = -1;
  }

  /** @param {number} clock */
  show(clock) {
    const bin = this.#binAt(clock);
    if (bin === this.#shownBin) return;
    this.#shownBin = bin;
    const pen = freshPen(this.#canvas);
    const height = this.#canvas.clientHeight / this.#strips.length;
    for (const strip of this.#strips) {
      this.#drawStrip(pen, strip, height - 6);
      pen.translate(0, height);
    }
  }

  /** @type {(pen: Pen, strip: Strip, height: number) => void} */
  #drawStrip(pen, { name, series, dots, expected = 0 }, height) {
    const top = roundedUp(Math.max(expected, ...series.flat().filter(isFinite)));
    const yAt = (/** @type {number} */ value) => 6 + (height - 2) * (1 - value / top);
    const right = this.#canvas.clientWidth - AXIS_RIGHT;
    pen.fillStyle = theme("solid");
    pen.fillRect(AXIS_LEFT, 6, right - AXIS_LEFT, height);
    series.forEach((values, side) => {
      pen.fillStyle = pen.strokeStyle = theme(SIDES[side]);
      pen.fillText(figure(values[this.#shownBin]), side * 44, 31);
      // The sides often send alike. The client's is filled in, so it shows when the server's line covers it.
      if (dots) this.#drawDots(pen, values.map(yAt));
      else this.#drawSteps(pen, values.map(yAt), side === 0 ? yAt(0) : undefined);
    });
    pen.fillStyle = theme("muted");
    pen.fillText(name, 0, 15);
    pen.fillText(figure(top), AXIS_LEFT + 4, 14);
    if (expected > 0) {
      for (let x = AXIS_LEFT; x < right - 4; x += 8) pen.fillRect(x, yAt(expected), 4, 1);
      pen.fillText(`${expected} expected`, right - 76, Math.min(yAt(expected) + 10, height));
    }
  }

  /**
   * The x of a bin's left edge; for the bin after the last, the end of the axis.
   * @param {number} bin
   */
  #edge(bin) {
    return this.timeline.xAt(
      bin < this.bins ? this.recording.start + bin * this.binLength : this.recording.end,
    );
  }

  /** @type {(pen: Pen, heights: number[]) => void} */
  #drawDots(pen, heights) {
    heights.forEach((y, bin) =>
      pen.fillRect((this.#edge(bin) + this.#edge(bin + 1)) / 2 - 1.5, y - 1.5, 3, 3),
    );
  }

  /** @type {(pen: Pen, heights: number[], floor?: number) => void} */
  #drawSteps(pen, heights, floor) {
    const path = new Path2D();
    heights.forEach((y, bin) => {
      path.lineTo(this.#edge(bin), y);
      path.lineTo(this.#edge(bin + 1), y);
    });
    pen.lineWidth = 1.25;
    pen.stroke(path);
    if (floor === undefined) return;
    path.lineTo(this.#edge(this.bins), floor);
    path.lineTo(this.#edge(0), floor);
    pen.globalAlpha = 0.16;
    pen.fill(path);
    pen.globalAlpha = 1;
  }
}
