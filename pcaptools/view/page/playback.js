// Where in the recording the viewer is, and the ways to move.

const SPEEDS = [0.125, 0.25, 0.5, 1, 2, 4, 8, 16, 32];
const SECONDS_A_SPOT_SHOWS = 1;

class Playback {
  row = 0;
  speed = 1;
  playing = false;

  /**
   * @param {Recording} recording
   * @param {() => void} changed
   */
  constructor(recording, changed) {
    this.recording = recording;
    this.changed = changed;
    this.clock = recording.start;
    this.stops = recording.marks.filter((mark) => mark.stop);
    this.spotted = recording.marks.filter((mark) => mark.spot);
  }

  /** The findings to show on the boards. In play they stay for long enough to be seen. */
  get marksInSight() {
    const { recording, spotted } = this;
    if (!this.playing) return recording.marksAt(this.row);
    const latest = spotted[lastWhere(spotted.length, (i) => spotted[i].row <= this.row)];
    const recent = latest && this.clock - recording.clocks[latest.row] <= SECONDS_A_SPOT_SHOWS * this.speed;
    return recent ? recording.marksAt(latest.row) : [];
  }

  get atEnd() {
    return this.row === this.recording.length - 1;
  }

  toggle() {
    this.playing = !this.playing;
    if (this.playing && this.atEnd) this.seek(this.recording.start);
    this.changed();
  }

  pause() {
    if (this.playing) this.toggle();
  }

  /** @param {number} seconds of real time */
  advance(seconds) {
    this.seek(this.clock + seconds * this.speed);
    this.playing = !this.atEnd;
  }

  /** @param {number} doublings */
  changeSpeed(doublings) {
    this.speed = SPEEDS[SPEEDS.indexOf(this.speed) + doublings] ?? this.speed;
    this.changed();
  }

  /** @param {number} clock */
  seek(clock) {
    this.clock = clamp(clock, this.recording.start, this.recording.end);
    this.row = this.recording.rowAt(this.clock);
    this.changed();
  }

  /** @param {number} row */
  goToRow(row) {
    this.row = row;
    this.clock = this.recording.clocks[row];
    this.playing = false;
    this.changed();
  }

  /**
   * Goes to the next of `places`, or with -1 the previous, and wraps round at the ends.
   * @param {{row: number}[]} places
   * @param {number} direction
   */
  jump(places, direction) {
    const before = lastWhere(places.length, (i) => places[i].row < this.row + Number(direction > 0));
    const place = places.at(direction > 0 ? (before + 1) % places.length : before);
    if (place) this.goToRow(place.row);
  }
}
