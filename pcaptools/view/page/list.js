// The message list. Only the lines in sight exist, and the scroll bar stands for the rest.

const LINE_HEIGHT = matchMedia("(pointer: coarse)").matches ? 32 : 21;
const TALLEST_LIST = 8e6; // browsers cap an element's height

class MessageList {
  #box = find("#list", HTMLElement);
  #window = find("#list-window", HTMLElement);
  #filter = find("#filter", HTMLSelectElement);
  #side = find("#side", HTMLSelectElement);
  #first = 0;
  #followedTo = 0;
  #followedRow = -1;
  rows = new Uint32Array();

  /**
   * @param {Playback} playback
   * @param {(rows: Uint32Array, expectedRate: number) => void} filtered
   */
  constructor(playback, filtered) {
    this.playback = playback;
    this.recording = playback.recording;
    this.filtered = filtered;
    find("#messages", HTMLElement).style.setProperty("--list-line", `${LINE_HEIGHT}px`);
    const names = new Set(this.recording.tables.layouts.map(({ name }) => name).sort());
    this.#filter.append(
      new Option("All messages", "*all"),
      new Option("Hide routine messages", "*rare"),
      new Option("With a finding", "*marked"),
      ...Array.from(names, (name) => new Option(name, name)),
    );
    this.#filter.onchange = this.#side.onchange = () => this.#applyFilter();
    this.#box.onscroll = () => this.#onScroll();
    onTap(this.#window, ({ target }) => {
      const line = target instanceof Element ? target.closest(".row") : null;
      return () => line instanceof HTMLElement && playback.goToRow(Number(line.dataset.row));
    });
    this.#applyFilter();
  }

  get linesInSight() {
    return Math.max(Math.floor(this.#box.clientHeight / LINE_HEIGHT), 1);
  }

  /**
   * The last line up to a row, or -1.
   * @param {number} row
   */
  #lineAt(row) {
    return lastWhere(this.rows.length, (i) => this.rows[i] <= row);
  }

  get #current() {
    return this.#lineAt(this.playback.row);
  }

  /** Paused, the row to inspect is the present one, listed or not. In play it is the last one listed. */
  get selectedRow() {
    const { playing, row } = this.playback;
    return playing ? (this.rows[this.#current] ?? row) : row;
  }

  /** @param {number} row */
  has(row) {
    return this.rows[this.#lineAt(row)] === row;
  }

  /**
   * As Recording's, but of a frame with no findings it takes a message that the filter lets through.
   * @param {number} frame
   */
  rowOfFrame(frame) {
    const { recording } = this;
    const row = recording.rowOf({ frame });
    const listed = this.rows[this.#lineAt(row)];
    return recording.frames[listed] === frame && recording.marksAt(row).length === 0 ? listed : row;
  }

  #applyFilter() {
    const { tables, shapeIndices, marks } = this.recording;
    const [choice, side] = [this.#filter.value, Number(this.#side.value)];
    const wanted = tables.shapes.map((shape) => {
      const layout = tables.layouts[shape.layout];
      const kindWanted =
        choice === "*rare" ? !layout?.routine : choice.startsWith("*") || layout?.name === choice;
      return kindWanted && (side < 0 || shape.side === side);
    });
    const candidates =
      choice === "*marked"
        ? Uint32Array.from(new Set(marks.map(({ row }) => row)))
        : shapeIndices.map((_, row) => row);
    this.rows = candidates.filter((row) => wanted[shapeIndices[row]]);
    this.filtered(this.rows, tables.layouts.find(({ name }) => name === choice)?.rate ?? 0);
    this.invalidate();
    this.playback.changed();
  }

  invalidate() {
    this.#followedRow = -1;
    const spare = this.#box.clientHeight % LINE_HEIGHT;
    find("#list-length", HTMLElement).style.height =
      `${Math.min(this.rows.length * LINE_HEIGHT + spare, TALLEST_LIST)}px`;
  }

  /**
   * Stays where it is if no line lies that way.
   * @param {number} lines
   */
  step(lines) {
    const here = this.playback.row;
    const from = this.#current + Number(lines < 0 && !this.has(here));
    const row = this.rows[clamp(from + lines, 0, this.rows.length - 1)];
    this.playback.goToRow((row - here) * lines > 0 ? row : here);
  }

  get #scrollRange() {
    return {
      lines: Math.max(this.rows.length - this.linesInSight, 0),
      pixels: Math.max(this.#box.scrollHeight - this.#box.clientHeight, 1),
    };
  }

  #onScroll() {
    if (this.#box.scrollTop === this.#followedTo) return;
    this.playback.pause();
    this.#followedRow = this.playback.row;
    this.#followedTo = this.#box.scrollTop;
    const { lines, pixels } = this.#scrollRange;
    this.#first = clamp(Math.round((this.#box.scrollTop / pixels) * lines), 0, lines);
    this.show();
  }

  /** @param {number} current */
  #follow(current) {
    const { lines, pixels } = this.#scrollRange;
    const last = this.linesInSight - 1;
    const near = !this.playback.playing && current >= this.#first - 1 && current <= this.#first + last + 1;
    this.#first = clamp(near ? clamp(this.#first, current - last, current) : current - (last >> 1), 0, lines);
    this.#box.scrollTop = lines && (this.#first / lines) * pixels;
    this.#followedTo = this.#box.scrollTop;
  }

  show() {
    const current = this.#current;
    if (this.#followedRow !== this.playback.row) this.#follow(current);
    this.#followedRow = this.playback.row;
    const rows = this.rows.subarray(this.#first, this.#first + this.linesInSight);
    this.#window.replaceChildren(...Array.from(rows, (row, i) => this.#line(row, this.#first + i)));
    this.#box.setAttribute(
      "aria-activedescendant",
      this.has(this.selectedRow) ? `row-${this.selectedRow}` : "",
    );
  }

  /** @type {(row: number, index: number) => HTMLElement} */
  #line(row, index) {
    const message = new Message(this.recording, row);
    const side = SIDES[message.shape.side];
    const mark = this.recording.marksAt(row).find(({ frame }) => frame === this.recording.frames[row]);
    const line = make(
      "div",
      `row ${mark?.finding.severity ?? ""} ${row > this.playback.row ? "ahead" : ""}`,
      make("span", "", String(this.recording.frames[row])),
      make("span", "", this.recording.times[row].toFixed(4)),
      make("span", side, side),
      make("span", "", message.brief),
    );
    line.id = `row-${row}`;
    line.dataset.row = String(row);
    line.setAttribute("role", "option");
    line.setAttribute("aria-selected", String(row === this.selectedRow));
    line.setAttribute("aria-posinset", String(index + 1));
    line.setAttribute("aria-setsize", String(this.rows.length));
    return line;
  }
}
