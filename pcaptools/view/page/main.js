// Puts the parts together, and gives them the keyboard and the clock.

const MS_BETWEEN_LISTINGS = 150; // in play, text that changed with every picture could not be read
const LONGEST_ADVANCE = 0.25; // a tab that was hidden goes on from where it was
const SECONDS_AN_EVENT_SHOWS = 2;

class Page {
  #speed = find("#speed", HTMLSelectElement);
  #frame = find("#frame", HTMLInputElement);
  #help = find("#help", HTMLDialogElement);
  #pending = false;
  #drawnAt = NaN;
  #listedAt = 0;
  #addressedRow = -1;

  /**
   * @param {Recording} recording
   * @param {Host} host
   */
  constructor(recording, host) {
    this.host = host;
    this.recording = recording;
    this.game = new Game(recording);
    this.playback = new Playback(recording, () => this.#requestDrawing());
    showSummary(this.playback);
    this.boards = SIDES.map((_, side) => new Board(recording.tables, side));
    this.timeline = new Timeline(this.playback);
    this.chart = new Chart(this.timeline);
    this.list = new MessageList(this.playback, (rows, expected) => this.chart.measure(rows, expected));
    this.inspector = new Inspector(recording);
    this.#connectControls();
    this.#fit();
    new ResizeObserver(() => this.#fit()).observe(document.body);
    addEventListener("keydown", (event) => this.#onKey(event));
    host.follow((destination) => this.#open(destination));
  }

  /** @param {Destination} destination */
  #open(destination) {
    const { playback, recording } = this;
    playback.goToRow(destination.frame > 0 ? recording.rowOf(destination) : 0);
    playback.playing = !destination.frame && !matchMedia("(prefers-reduced-motion)").matches;
    this.#addressedRow = playback.row;
  }

  #fit() {
    this.timeline.draw();
    this.chart.invalidate();
    this.list.invalidate();
    this.#requestDrawing();
  }

  #connectControls() {
    const { playback, list } = this;
    const button = (/** @type {string} */ id) => find(id, HTMLButtonElement);
    button("#play").onclick = () => playback.toggle();
    button("#step-back").onclick = () => list.step(-1);
    button("#step-on").onclick = () => list.step(1);
    button("#next-finding").onclick = () => playback.jump(playback.stops, 1);
    button("#next-finding").disabled = playback.stops.length === 0;
    button("#show-help").onclick = () => this.#help.showModal();
    button("#close-help").onclick = () => this.#help.close();
    this.#speed.append(
      ...SPEEDS.map((speed) => new Option(speed < 1 ? `1/${1 / speed}×` : `${speed}×`, String(speed))),
    );
    this.#speed.onchange = () => (playback.speed = Number(this.#speed.value));
    this.#frame.onfocus = () => this.#frame.select();
    this.#frame.onblur = playback.changed;
    this.#frame.onkeydown = ({ key }) => {
      if (key === "Enter" && /^\s*\d+\s*$/.test(this.#frame.value)) {
        playback.goToRow(this.recording.rowAtFrame(Number(this.#frame.value)));
      }
      if (key === "Enter" || key === "Escape") this.#frame.blur();
    };
  }

  /** @type {(key: string, inList: boolean) => (() => void) | undefined} */
  #actionOf(key, inList) {
    const { playback, list, recording } = this;
    const skip = (/** @type {number} */ seconds) => playback.seek(playback.clock + seconds);
    if (/^\d$/.test(key))
      return () => playback.seek(recording.start + (this.timeline.duration * Number(key)) / 10);
    /** @type {Record<string, () => void>} */
    const actions = {
      " ": () => playback.toggle(),
      ",": () => list.step(-1),
      ".": () => list.step(1),
      ArrowUp: () => list.step(-1),
      ArrowDown: () => list.step(1),
      ArrowLeft: () => skip(-5),
      ArrowRight: () => skip(5),
      PageUp: () => (inList ? list.step(-list.linesInSight) : skip(-60)),
      PageDown: () => (inList ? list.step(list.linesInSight) : skip(60)),
      Home: () => playback.seek(recording.start),
      End: () => playback.seek(recording.end),
      "-": () => playback.changeSpeed(-1),
      "+": () => playback.changeSpeed(1),
      "=": () => playback.changeSpeed(1),
      n: () => playback.jump(playback.stops, 1),
      N: () => playback.jump(playback.stops, -1),
      e: () => playback.jump(recording.tables.events, 1),
      E: () => playback.jump(recording.tables.events, -1),
      g: () => this.#frame.focus(),
      "?": () => this.#help.showModal(),
    };
    return actions[key];
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const { key, target } = event;
    const within = (/** @type {string} */ selector) => target instanceof Element && target.matches(selector);
    const taken =
      within("input") ||
      (within("select") && (key.length > 1 || key === " ")) ||
      (within("button") && key === " ") ||
      (within("#inspector") && /Up|Down/.test(key));
    const action = this.#actionOf(key, within("#list"));
    if (action && !taken && !this.#help.open && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      action();
    }
  }

  #requestDrawing() {
    if (!this.#pending) requestAnimationFrame((now) => this.#draw(now));
    this.#pending = true;
  }

  /** @param {number} now */
  #draw(now) {
    const { playback } = this;
    this.#pending = false;
    if (playback.playing) playback.advance(Math.min((now - this.#drawnAt) / 1000 || 0, LONGEST_ADVANCE));
    this.#drawnAt = playback.playing ? now : NaN;

    const players = this.game.at(playback.row);
    for (const board of this.boards) board.show(players, playback);
    this.timeline.show();
    this.chart.show(playback.clock);
    if (!playback.playing || now - this.#listedAt >= MS_BETWEEN_LISTINGS) {
      this.#listedAt = now;
      this.list.show();
      this.inspector.show(this.list.selectedRow);
      this.#showControls();
    }
    if (!playback.playing && playback.row !== this.#addressedRow) {
      this.#addressedRow = playback.row;
      this.host.remember(this.recording.destinationOf(playback.row));
    }
  }

  #showControls() {
    const { playback, recording } = this;
    find("#play", HTMLElement).textContent = playback.playing ? "Pause" : playback.atEnd ? "Replay" : "Play";
    find("#clock", HTMLElement).textContent = `${clockText(playback.clock)} / ${clockText(recording.end)}`;
    if (document.activeElement !== this.#frame) this.#frame.value = String(recording.frames[playback.row]);
    if (Number(this.#speed.value) !== playback.speed) this.#speed.value = String(playback.speed);

    const { events } = recording.tables;
    const event = events[lastWhere(events.length, (i) => events[i].row <= playback.row)];
    const recent = event && playback.clock - recording.clocks[event.row] <= SECONDS_AN_EVENT_SHOWS;
    const happening = find("#happening", HTMLElement);
    happening.textContent = recent ? event.text : "";
    happening.className = recent ? SIDES[event.side] : "";
  }
}

async function start() {
  const loading = find("#loading", HTMLElement);
  const app = find("#app", HTMLElement);
  try {
    const packed = find("#recording", HTMLElement).textContent?.trim();
    const host = packed ? new OwnWindow(packed) : new ParentPage();
    const recording = await host.recording();
    app.hidden = false;
    new Page(recording, host);
    loading.hidden = true;
  } catch (error) {
    app.hidden = true;
    loading.textContent = `The game could not be unpacked. The file is damaged, or this browser is older than 2023. (${error})`;
  }
}

start();
