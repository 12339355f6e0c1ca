// Reads a row's fields from its bytes, by the tables that came from the dialect's description.

/** @typedef {{field: Field, place: Place, number: number | bigint | null, text: string}} Value */

/** @type {(bytes: Uint8Array, bit: number) => number} */
const bitAt = (bytes, bit) => (bytes[bit >> 3] >> (7 - (bit & 7))) & 1;

/** @param {number} byte */
const hexText = (byte) => byte.toString(16).padStart(2, "0");

/** @type {(record: Uint8Array, field: Field, place: Place) => number | bigint} */
function readNumber(record, field, place) {
  if (place.number) return new DataView(record.buffer, record.byteOffset).getFloat64(place.number);
  let raw = 0n;
  for (let i = 0; i < place.bits; i++) {
    const bit = field.little && place.bits % 8 === 0 ? place.bits - 8 - (i & ~7) + (i & 7) : i;
    raw = (raw << 1n) | BigInt(bitAt(record, place.bit + bit));
  }
  if (field.kind !== "float") return field.kind === "signed" ? BigInt.asIntN(place.bits, raw) : raw;
  const view = new DataView(new ArrayBuffer(8));
  view.setBigUint64(0, raw);
  return place.bits === 32 ? Number(view.getFloat32(4).toPrecision(7)) : view.getFloat64(0);
}

/**
 * Up to the first NUL, escaped as `pacshark dump` does it.
 * @param {Uint8Array} bytes
 */
function escapedText(bytes) {
  const end = bytes.includes(0) ? bytes.indexOf(0) : bytes.length;
  return Array.from(bytes.subarray(0, end), (byte) =>
    byte < 32 || byte > 126 ? `\\x${hexText(byte)}` : String.fromCharCode(byte).replace(/["\\]/, "\\$&"),
  ).join("");
}

/** @type {(record: Uint8Array, field: Field, place: Place) => Value} */
function readValue(record, field, place) {
  if (field.scalar || field.kind === "unused" || field.kind === "ignored") {
    const number = readNumber(record, field, place);
    const date = new Date(field.display === "time" ? Number(number) : NaN);
    const text = isNaN(date.getTime())
      ? (field.labels[String(number)] ?? String(number))
      : date
          .toISOString()
          .replace("T", " ")
          .replace(/(\.000)?Z/, " UTC");
    return { field, place, number, text };
  }
  const bytes = record.subarray(place.bit >> 3, (place.bit + place.bits + 7) >> 3);
  const noun = field.display === "maze" ? "square" : field.kind === "bytes" ? "byte" : "item";
  return {
    field,
    place,
    number: null,
    text: field.kind === "text" ? escapedText(bytes) : counted(place.count, noun),
  };
}

/**
 * Where `wanted` first comes outside braces, or else the length.
 * @type {(text: string, wanted: string) => number}
 */
function indexOutsideBraces(text, wanted) {
  let at = 0;
  for (let depth = 0; at < text.length && (depth > 0 || text[at] !== wanted); at++) {
    depth += Number(text[at] === "{") - Number(text[at] === "}");
  }
  return at;
}

/**
 * Fills in a description's `brief`: {name}, and {name?if it is not zero|if it is}.
 * @type {(pattern: string, values: Value[]) => string}
 */
function expandBrief(pattern, values) {
  const open = pattern.indexOf("{");
  if (open < 0) return pattern;
  const close = open + 1 + indexOutsideBraces(pattern.slice(open + 1), "}");
  const [name, branches] = pattern.slice(open + 1, close).split(/\?(.*)/s);
  const value = values.find(({ field }) => field.name === name);
  let text =
    value?.field.kind === "float" ? String(Number(Number(value.number).toPrecision(5))) : value?.text;
  if (value && branches !== undefined) {
    const bar = indexOutsideBraces(branches, "|");
    const set = Number(value.number ?? value.place.count) !== 0;
    text = expandBrief(set ? branches.slice(0, bar) : branches.slice(bar + 1), values);
  }
  return pattern.slice(0, open) + (text ?? "?") + expandBrief(pattern.slice(close + 1), values);
}

class Message {
  /**
   * @param {Recording} recording
   * @param {number} row
   */
  constructor(recording, row) {
    this.shape = recording.shape(row);
    this.record = recording.record(row);
    /** @type {Layout | undefined} */
    this.layout = recording.tables.layouts[this.shape.layout];
    this.name = this.layout?.name ?? (this.shape.kind === "padding" ? "Padding" : "Not a message");
    const fields = this.layout?.fields ?? [];
    this.values = this.shape.places.map((place, i) => readValue(this.record, fields[i], place));
  }

  get repaired() {
    return this.shape.messageStart >= this.shape.wireSize;
  }

  get brief() {
    const size = counted(this.shape.wireSize, "byte");
    if (!this.layout) return `${this.name}: ${size}`;
    if (this.shape.kind === "partial") return `${this.name}, cut off after ${size}`;
    return (
      `${this.name} ${expandBrief(this.layout.brief, this.values)}`.trim() +
      (this.shape.repeat ? " (repeat)" : "")
    );
  }
}
