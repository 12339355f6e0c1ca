// The selected message: its bits coloured by field, and the fields' values.

const HUES = 8;
const MOST_BYTES_AS_BITS = 20;
const MOST_BYTES_SHOWN = 512;

/** @typedef {{name: string, bit: number, bits: number, text: string, className: string}} Part */

/** @param {Value} value */
function valueText({ field, place, number, text }) {
  let words = field.kind === "text" ? `"${text}"` : text;
  if (field.display !== "time" && String(number) in field.labels) words = `${number} (${text})`;
  else if (field.unit) words += ` ${field.unit}`;
  return place.faulty && field.scalar && field.allowed ? `${words}; allowed: ${field.allowed}` : words;
}

/** @type {(message: Message, marks: Mark[]) => Part[]} */
function partsOf({ shape, values, repaired }, marks) {
  let hue = 0;
  const parts = values.map((value, index) => {
    const { field, place } = value;
    const filler = field.kind === "unused" || field.kind === "ignored";
    const usual = filler ? "hue-none" : `hue-${hue++ % HUES}`;
    // Once it has been repaired, a field is no longer at fault for the cause.
    const blame = marks.filter(
      ({ fields, finding }) => fields.includes(index) && !(repaired && finding.cause),
    );
    const faulty = place.faulty || blame.some(({ finding }) => finding.severity !== "note");
    const className = faulty ? "faulty" : blame.length > 0 ? "noted" : usual;
    return {
      name: filler ? field.kind : field.name,
      bit: place.bit,
      bits: place.bits,
      text: valueText(value),
      className,
    };
  });
  if (shape.messageStart > 0 && !repaired) {
    const text = "no part of the message";
    parts.unshift({ name: "length prefix", bit: 0, bits: shape.messageStart * 8, text, className: "faulty" });
  }
  return parts;
}

/**
 * The record's bytes from `start` to `end`: as bits if they are few, and otherwise in hexadecimal.
 * @type {(record: Uint8Array, start: number, end: number, parts: Part[]) => HTMLElement}
 */
function bytesElement(record, start, end, parts) {
  /** @type {(bit: number, text: string) => HTMLElement} */
  const cell = (bit, text) => {
    const index = parts.findIndex((part) => bit >= part.bit && bit < part.bit + part.bits);
    const element = make("span", `bit ${parts[index]?.className ?? "hue-none"}`, text);
    element.dataset.part = String(index);
    element.title = parts[index]?.name ?? "";
    return element;
  };
  const asBits = end - start <= MOST_BYTES_AS_BITS;
  const grid = make("div", asBits ? "bytes" : "bytes hex");
  for (let at = start; at < Math.min(end, start + MOST_BYTES_SHOWN); at++) {
    const bits = () =>
      Array.from({ length: 8 }, (_, i) => cell(at * 8 + i, String(bitAt(record, at * 8 + i))));
    const hex = hexText(record[at]);
    grid.append(asBits ? make("span", "byte", ...bits(), make("small", "", hex)) : cell(at * 8, hex));
  }
  const more = end - start - MOST_BYTES_SHOWN;
  return more > 0 ? make("div", "", grid, make("p", "", `and ${counted(more, "more byte")}`)) : grid;
}

/**
 * A repaired message is shown twice. Where the two are of one size, the bits that were changed stand out.
 * @type {(message: Message, parts: Part[]) => HTMLElement}
 */
function bytesOf({ shape, record, repaired }, parts) {
  const { wireSize, messageStart, messageSize } = shape;
  if (!repaired) return bytesElement(record, 0, wireSize, parts);
  const sent = bytesElement(record, 0, wireSize, []);
  const meant = bytesElement(record, messageStart, messageStart + messageSize, parts);
  const cells = meant.querySelectorAll(".bit");
  sent.querySelectorAll(".bit").forEach((cell, i) => {
    cell.classList.toggle("changed", wireSize === messageSize && cell.textContent !== cells[i].textContent);
  });
  sent.classList.add("sent");
  return make("div", "compared", make("span", "", "As sent"), sent, make("span", "", "Repaired"), meant);
}

/** @type {(parts: Part[], start: number) => HTMLElement} */
function fieldTable(parts, start) {
  const lines = parts.map(({ name, bit, bits, text, className }, index) => {
    const first = bit - start * 8;
    const line = make(
      "tr",
      className,
      make("th", "", make("i", "swatch"), name),
      make(
        "td",
        "where",
        bits === 0 ? "" : bits === 1 ? `bit ${first}` : `bits ${first}–${first + bits - 1}`,
      ),
      make("td", "value", text),
    );
    line.dataset.part = String(index);
    return line;
  });
  return make("table", "", ...lines);
}

class Inspector {
  #card = find("#inspector", HTMLElement);
  #content = find("#inspected", HTMLElement);
  #shownKey = "";

  /** @param {Recording} recording */
  constructor(recording) {
    this.recording = recording;
    signpostOverflow(this.#card, () => "More");
    this.#card.onpointerover = ({ target }) => {
      const part =
        target instanceof Element ? target.closest("[data-part]")?.getAttribute("data-part") : null;
      for (const bit of this.#card.querySelectorAll(".bit")) {
        bit.classList.toggle("pointed", part !== "-1" && bit.getAttribute("data-part") === part);
      }
    };
  }

  /** In a narrow window it may be a screen away. */
  reveal() {
    this.#card.scrollIntoView({ block: "nearest" });
  }

  /** @type {(row: number, listed: boolean) => void} */
  show(row, listed) {
    const key = [row, listed].join();
    if (key === this.#shownKey) return;
    this.#shownKey = key;
    const message = new Message(this.recording, row);
    const { shape, repaired, layout } = message;
    const parts = partsOf(message, this.recording.marksAt(row));
    const body = [bytesOf(message, parts), fieldTable(parts, repaired ? shape.messageStart : 0)];
    const facts = `frame ${this.recording.frames[row]} · ${SIDES[shape.side]} · ${counted(shape.wireSize, "byte")} on ${shape.transport.toUpperCase()}`;
    this.#content.replaceChildren(
      make("h2", "", make("small", "", facts), message.name),
      ...(listed ? [] : [make("p", "", "The list's filter hides this message.")]),
      ...this.#remarks(row),
      ...(Math.max(shape.wireSize, shape.messageSize) > MOST_BYTES_AS_BITS ? body.reverse() : body),
      make("p", "about", layout?.about.replaceAll("`", "") ?? ""),
    );
  }

  /** @param {number} row */
  #remarks(row) {
    const { frames, clocks } = this.recording;
    const remarks = this.recording
      .marksAt(row)
      .map(({ finding, frame, text }) =>
        make(
          "p",
          finding.severity,
          frame === frames[row] ? text : `In frame ${frame}, not in this message: ${text}`,
        ),
      );
    const trip = this.recording.roundTrips.find(({ sent, answered }) => sent === row || answered === row);
    if (trip) {
      const link =
        trip.sent === row
          ? `Acknowledged in frame ${frames[trip.answered]}`
          : `Answers frame ${frames[trip.sent]}`;
      remarks.push(
        make("p", "note", `${link}, after ${figure(1000 * (clocks[trip.answered] - clocks[trip.sent]))} ms.`),
      );
    }
    return remarks;
  }
}
