// Unpacks what page_tables.cpp and page_columns.cpp wrote. A row is one line of the message list.

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {"unsigned" | "signed" | "float" | "text" | "bytes" | "record" | "unused" | "ignored"} kind
 * @property {"plain" | "time" | "maze"} display
 * @property {boolean} scalar
 * @property {boolean} little
 * @property {string} unit
 * @property {string} allowed
 * @property {Record<string, string>} labels
 *
 * @typedef {{name: string, about: string, brief: string, rate: number, routine: boolean, fields: Field[]}} Layout
 * @typedef {{bit: number, bits: number, count: number, number: number, faulty: boolean}} Place
 *
 * @typedef {object} Shape message_store.hpp explains shapes, places and records
 * @property {number} layout
 * @property {"message" | "partial" | "skipped" | "padding"} kind
 * @property {number} side
 * @property {string} transport
 * @property {boolean} repeat
 * @property {number} wireSize
 * @property {number} messageStart
 * @property {number} messageSize
 * @property {number} recordSize
 * @property {Place[]} places
 *
 * @typedef {object} Finding
 * @property {string} id
 * @property {"error" | "warning" | "note"} severity
 * @property {string} title
 * @property {string} rule
 * @property {boolean} cause
 * @property {boolean} network loss, reordering or resending
 * @property {string} message
 * @property {number} frame
 * @property {number} count
 *
 * @typedef {{row: number, kind: "death" | "pill" | "tunnel", side: number, text: string}} GameEvent
 * @typedef {{kind: string, side: number, column: number, row: number}} Spot a part of one side's board
 * @typedef {{row: number, title: string, detail: string}} MissingMaze
 *
 * @typedef {object} Mark one occurrence of a finding
 * @property {number} row
 * @property {number} frame later than the row's, if it is about a packet with no message
 * @property {Finding} finding
 * @property {boolean} stop
 * @property {string} text
 * @property {number[]} fields
 * @property {Spot} [spot]
 *
 * @typedef {object} Tables
 * @property {string} name
 * @property {string} dialect
 * @property {string} dialectTitle
 * @property {number} session
 * @property {number} sessionCount
 * @property {string[]} peers
 * @property {boolean} fromStart
 * @property {string} result
 * @property {number} openingFrame
 * @property {number} rowCount
 * @property {number} columns
 * @property {number} rows
 * @property {number} pixelsPerSquare
 * @property {number} firstMazeRow
 * @property {number} lastMazeRow
 * @property {string[]} modes
 * @property {MissingMaze[][]} missingMazes for each side, why it may have no maze, in order of row
 * @property {Layout[]} layouts
 * @property {Shape[]} shapes
 * @property {Finding[]} findings
 * @property {GameEvent[]} events
 */

const SPOT_KINDS = ["square", "mode", "score", "lives"];

class Reader {
  at = 0;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
  }

  get done() {
    return this.at >= this.bytes.length;
  }

  varint() {
    let number = 0;
    for (let weight = 1; ; weight *= 128) {
      const byte = this.bytes[this.at++];
      number += (byte & 127) * weight;
      if (!(byte & 128)) return number;
    }
  }

  /** A difference, with its sign in the lowest bit. */
  step() {
    const number = this.varint();
    return number % 2 ? -(number + 1) / 2 : number / 2;
  }

  /** @param {number} length */
  take(length) {
    return this.bytes.subarray(this.at, (this.at += length));
  }

  section() {
    return new Reader(this.take(this.varint()));
  }

  text() {
    return new TextDecoder().decode(this.take(this.varint()));
  }

  /**
   * Fills a column from its steps.
   * @template {Uint32Array | Float64Array} T
   * @param {T} column
   */
  sums(column) {
    for (let i = 0, sum = 0; i < column.length; i++) column[i] = sum += this.step();
    return column;
  }
}

class Recording {
  /** @param {string} base64 */
  static async unpack(base64) {
    const characters = atob(base64);
    const packed = new Uint8Array(characters.length);
    for (let i = 0; i < packed.length; i++) packed[i] = characters.charCodeAt(i);
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Recording(new Uint8Array(await new Response(stream).arrayBuffer()));
  }

  /** @param {Uint8Array} bytes the block that page.hpp describes */
  constructor(bytes) {
    const block = new Reader(bytes);
    /** @type {Tables} */
    this.tables = JSON.parse(block.text());
    this.length = this.tables.rowCount;

    const shapes = block.section();
    this.shapeIndices = new Uint32Array(this.length).map(() => shapes.varint());
    this.frames = block.section().sums(new Uint32Array(this.length));
    this.times = block
      .section()
      .sums(new Float64Array(this.length))
      .map((microseconds) => microseconds / 1e6);
    let latest = -Infinity;
    /** The times, held still where the capture's run backwards. */
    this.clocks = this.times.map((time) => (latest = Math.max(latest, time)));
    this.start = this.clocks[0];
    this.end = latest;

    this.offsets = new Uint32Array(this.length);
    this.records = this.#readRecords(block.section(), block.section());
    this.changes = readChanges(block.section(), block.section(), block.section());
    this.marks = readMarks(block.section(), block.section(), this.tables.findings, this.frames);
    this.roundTrips = readRoundTrips(block.section());
  }

  /** @type {(models: Reader, differences: Reader) => Uint8Array} */
  #readRecords(models, differences) {
    const records = differences.bytes;
    for (let row = 0, offset = 0; row < this.length; row++) {
      const code = models.varint();
      const model = this.offsets[row - (code >> 1)];
      if (code & 1) {
        this.offsets[row] = model;
        continue;
      }
      const size = this.shape(row).recordSize;
      for (let i = 0; code && i < size; i++) records[offset + i] += records[model + i];
      this.offsets[row] = offset;
      offset += size;
    }
    return records;
  }

  /** @param {number} row */
  shape(row) {
    return this.tables.shapes[this.shapeIndices[row]];
  }

  /** @param {number} row */
  record(row) {
    return this.records.subarray(this.offsets[row], this.offsets[row] + this.shape(row).recordSize);
  }

  /** @param {number} clock */
  rowAt(clock) {
    return Math.max(
      lastWhere(this.length, (row) => this.clocks[row] <= clock),
      0,
    );
  }

  /** @param {number} frame */
  rowAtFrame(frame) {
    return Math.max(
      lastWhere(this.length, (row) => this.frames[row] <= frame),
      0,
    );
  }

  /**
   * A frame's first row, or if it has none, the next frame's.
   * @param {number} frame
   */
  #firstRowOf(frame) {
    return lastWhere(this.length, (row) => this.frames[row] < frame) + 1;
  }

  /**
   * Unless it names a message, that is the one with the frame's gravest finding, or else the frame's last.
   * @param {Destination} destination
   */
  rowOf({ frame, message, finding }) {
    const last = this.rowAtFrame(frame);
    if (message) return Math.min(this.#firstRowOf(frame) + message - 1, last);
    const rank = (/** @type {Mark} */ mark) =>
      mark.finding.id === finding ? -1 : this.tables.findings.indexOf(mark.finding);
    const marks = this.marks.filter((mark) => mark.frame === frame);
    return marks.sort((a, b) => rank(a) - rank(b)).at(0)?.row ?? last;
  }

  /**
   * The shortest way to name a row.
   * @type {(row: number) => Destination}
   */
  destinationOf(row) {
    const frame = this.frames[row];
    return this.rowOf({ frame }) === row ? { frame } : { frame, message: row - this.#firstRowOf(frame) + 1 };
  }

  /**
   * The findings about a row, gravest first.
   * @param {number} row
   */
  marksAt(row) {
    const end = (/** @type {number} */ last) =>
      lastWhere(this.marks.length, (i) => this.marks[i].row <= last) + 1;
    return this.marks.slice(end(row - 1), end(row));
  }
}

/**
 * @param {Reader} rows
 * @param {Reader} subjectColumn
 * @param {Reader} steps
 */
function readChanges(rows, subjectColumn, steps) {
  const subjects = subjectColumn.bytes;
  const latest = new Int32Array(256 * 3);
  const numbers = new Int32Array(subjects.length * 3);
  for (let i = 0; i < subjects.length; i++) {
    for (let n = 0; n < 3; n++) numbers[i * 3 + n] = latest[subjects[i] * 3 + n] += steps.step();
  }
  return { rows: rows.sums(new Uint32Array(subjects.length)), subjects, numbers };
}

/** @type {(numbers: Reader) => Spot | undefined} */
function readSpot(numbers) {
  const code = numbers.varint();
  if (code === 0) return undefined;
  return { kind: SPOT_KINDS[(code >> 1) - 1], side: code & 1, column: numbers.step(), row: numbers.step() };
}

/** @type {(numbers: Reader, texts: Reader, findings: Finding[], frames: Uint32Array) => Mark[]} */
function readMarks(numbers, texts, findings, frames) {
  const marks = [];
  for (let row = 0; !numbers.done;) {
    row += numbers.step();
    const code = numbers.varint();
    const finding = findings[code >> 1];
    marks.push({
      row,
      finding,
      stop: code % 2 === 1,
      text: texts.text() || finding.title,
      frame: frames[row] + numbers.step(),
      fields: Array.from({ length: numbers.varint() }, () => numbers.varint()),
      spot: readSpot(numbers),
    });
  }
  return marks;
}

/** @param {Reader} numbers */
function readRoundTrips(numbers) {
  const trips = [];
  for (let answered = 0; !numbers.done;) {
    answered += numbers.step();
    trips.push({ answered, sent: answered - numbers.varint() });
  }
  return trips;
}
