// The lanes of marks, and the time axis that the chart shares.

const AXIS_LEFT = 104;
const AXIS_RIGHT = 6;
const RULER_HEIGHT = 22;
const LANE_HEIGHT = 17;
const SNAP_DISTANCE = 6;

/** @typedef {{row: number, colour: string, text: string}} Pin */
/** @typedef {{name: string, pins: Pin[], draw: (pen: Pen, x: number, y: number) => void}} Lane */

/** @type {(pen: Pen, x: number, y: number) => void} */
function drawCross(pen, x, y) {
  pen.lineWidth = 2;
  pen.stroke(new Path2D(`M${x - 4} ${y - 4}l8 8m0 -8l-8 8`));
}

/** @type {(recording: Recording) => Lane[]} */
function lanesOf({ tables, marks }) {
  /** @param {string} kind */
  const events = (kind) =>
    tables.events
      .filter((event) => event.kind === kind)
      .map(({ row, side, text }) => ({ row, text, colour: theme(SIDES[side]) }));
  /** @param {boolean} network */
  const findings = (network) =>
    marks
      .filter(({ finding }) => finding.network === network)
      .map(({ row, finding, text }) => ({ row, text, colour: theme(finding.severity) }));
  return [
    { name: "Deaths", pins: events("death"), draw: drawCross },
    {
      name: "Power pills",
      pins: events("pill"),
      draw: (pen, x, y) => pen.fill(new Path2D(`M${x - 4} ${y}a4 4 0 1 0 0 -.01`)),
    },
    {
      name: "Tunnel trips",
      pins: events("tunnel"),
      draw: (pen, x, y) => pen.fill(new Path2D(`M${x} ${y - 5}l5 5l-5 5l-5 -5`)),
    },
    { name: "Loss, resends", pins: findings(true), draw: (pen, x, y) => pen.fillRect(x, y - 5, 1, 10) },
    { name: "Findings", pins: findings(false), draw: (pen, x, y) => pen.fillRect(x - 1.5, y - 6, 3, 12) },
  ];
}

class Timeline {
  #canvas = find("#timeline", HTMLCanvasElement);
  #playhead = find("#playhead", HTMLElement);
  #tip = find("#tip", HTMLElement);
  #width = 0;
  /** @type {PointerEvent | undefined} */
  #press;
  #dragging = false;

  /** @param {Playback} playback */
  constructor(playback) {
    this.playback = playback;
    this.recording = playback.recording;
    this.lanes = lanesOf(this.recording);
    this.duration = Math.max(this.recording.end - this.recording.start, 1e-6);
    this.#canvas.setAttribute("aria-valuemin", this.recording.start.toFixed(1));
    this.#canvas.setAttribute("aria-valuemax", this.recording.end.toFixed(1));

    const tracks = find("#tracks", HTMLElement);
    onTap(tracks, (press) => () => {
      const { pin, clock } = this.#pointedAt(press);
      if (pin) playback.goToRow(pin.row);
      else playback.seek(clock);
    });
    tracks.onpointerdown = (press) => {
      tracks.setPointerCapture(press.pointerId);
      [this.#press, this.#dragging] = [press, false];
    };
    tracks.onlostpointercapture = () => (this.#press = undefined);
    tracks.onpointermove = (event) => {
      this.#dragging = this.#isDragging(event);
      if (this.#dragging) playback.seek(this.#pointedAt(event).clock);
      if (this.#dragging || event.pointerType === "mouse") this.#showTip(event);
    };
    tracks.onpointerleave = () => (this.#tip.hidden = true);
  }

  /**
   * Only a sideways move begins a drag: an upright one is a finger that scrolls.
   * @param {PointerEvent} event
   */
  #isDragging({ screenX, screenY }) {
    if (!this.#press) return false;
    const [across, down] = [screenX - this.#press.screenX, screenY - this.#press.screenY].map(Math.abs);
    return this.#dragging || across > Math.max(down, TAP_SLACK);
  }

  /** @param {number} clock */
  xAt(clock) {
    return (
      AXIS_LEFT + ((clock - this.recording.start) / this.duration) * (this.#width - AXIS_LEFT - AXIS_RIGHT)
    );
  }

  /** @param {Pin} pin */
  #xOf(pin) {
    return this.xAt(this.recording.clocks[pin.row]);
  }

  /** @param {PointerEvent} event */
  #pointedAt(event) {
    const box = this.#canvas.getBoundingClientRect();
    const x = event.clientX - box.left;
    const share = clamp((x - AXIS_LEFT) / (this.#width - AXIS_LEFT - AXIS_RIGHT), 0, 1);
    const pins = this.lanes[Math.floor((event.clientY - box.top - RULER_HEIGHT) / LANE_HEIGHT)]?.pins ?? [];
    const before = lastWhere(pins.length, (i) => this.#xOf(pins[i]) <= x);
    const reach = event.pointerType === "mouse" ? SNAP_DISTANCE : 2 * SNAP_DISTANCE;
    const distance = (/** @type {Pin} */ pin) => Math.abs(this.#xOf(pin) - x);
    const near = pins.slice(Math.max(before, 0), before + 2).filter((pin) => distance(pin) <= reach);
    const pin = near.sort((a, b) => distance(a) - distance(b)).at(0);
    return { x, pin, clock: this.recording.start + share * this.duration };
  }

  /** @param {PointerEvent} event */
  #showTip(event) {
    const { x, pin, clock } = this.#pointedAt(event);
    const row = pin?.row ?? this.recording.rowAt(clock);
    const when = `${clockText(pin ? this.recording.clocks[row] : clock)} · frame ${this.recording.frames[row]}`;
    this.#tip.textContent = pin ? `${when}\n${pin.text}` : when;
    this.#tip.hidden = false;
    this.#tip.style.left = `${clamp(x - this.#tip.offsetWidth / 2, 0, this.#width - this.#tip.offsetWidth)}px`;
  }

  draw() {
    this.#width = this.#canvas.clientWidth;
    const pen = freshPen(this.#canvas);
    this.#drawRuler(pen);
    this.lanes.forEach((lane, i) => this.#drawLane(pen, lane, RULER_HEIGHT + (i + 0.5) * LANE_HEIGHT));
  }

  /** @param {Pen} pen */
  #drawRuler(pen) {
    const least = (this.duration * 64) / Math.max(this.#width - AXIS_LEFT, 64);
    const step =
      [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120].find((s) => s >= least) ?? Math.ceil(least / 300) * 300;
    pen.fillStyle = theme("muted");
    pen.textAlign = "center";
    for (let tick = Math.ceil(this.recording.start / step); tick * step <= this.recording.end; tick++) {
      const x = this.xAt(tick * step);
      if (x < this.#width - 16)
        pen.fillText(clockText(tick * step).slice(0, step < 1 ? undefined : -2), x, 7);
      pen.fillRect(Math.round(x), 15, 1, 4);
    }
  }

  /** @type {(pen: Pen, lane: Lane, y: number) => void} */
  #drawLane(pen, lane, y) {
    pen.textAlign = "left";
    pen.fillStyle = theme("muted");
    pen.fillText(lane.name, 0, y);
    pen.fillStyle = theme("solid");
    pen.fillRect(AXIS_LEFT, y - LANE_HEIGHT / 2 + 1, this.#width - AXIS_LEFT - AXIS_RIGHT, LANE_HEIGHT - 2);
    let last = "";
    for (const pin of lane.pins) {
      const x = Math.round(this.#xOf(pin));
      if (last === x + pin.colour) continue;
      last = x + pin.colour;
      pen.fillStyle = pen.strokeStyle = pin.colour;
      lane.draw(pen, x, y);
    }
  }

  show() {
    this.#playhead.style.transform = `translateX(${this.xAt(this.playback.clock)}px)`;
    this.#canvas.setAttribute("aria-valuenow", this.playback.clock.toFixed(1));
    this.#canvas.setAttribute("aria-valuetext", clockText(this.playback.clock));
  }
}
