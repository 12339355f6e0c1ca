// Puts the parts together, and gives them the clock.

const MS_BETWEEN_LISTINGS = 150; // in play, text that changed with every picture could not be read
const LONGEST_ADVANCE = 0.25; // a tab that was hidden goes on from where it was
const SECONDS_AN_EVENT_SHOWS = 2;

class Page {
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
    showSummary(recording, (finding) => this.#openFinding(finding));
    this.boards = SIDES.map((_, side) => new Board(recording.tables, side));
    this.timeline = new Timeline(this.playback);
    this.chart = new Chart(this.timeline);
    this.list = new MessageList(this.playback, (rows, expected) => this.chart.measure(rows, expected));
    this.inspector = new Inspector(recording);
    this.controls = new Controls(this.playback, this.list, () => this.inspector.reveal());
    this.#fit();
    new ResizeObserver(() => this.#fit()).observe(document.body);

    host.follow((destination) => this.#open(destination));
  }

  /** @param {Destination} destination */
  #open(destination) {
    const { playback, recording } = this;
    playback.goToRow(destination.frame > 0 ? recording.rowOf(destination) : 0);
    playback.playing = !destination.frame && !matchMedia("(prefers-reduced-motion)").matches;
    this.#addressedRow = playback.row;
    if (destination.frame > 0) this.controls.explainArrival(destination.frame);
    if (destination.finding) this.inspector.reveal();
  }

  /** @param {Finding} finding */
  #openFinding(finding) {
    const { recording } = this;
    const first = recording.marks.find((mark) => mark.finding === finding);
    this.playback.goToRow(first?.row ?? recording.rowAtFrame(finding.frame));
    this.inspector.reveal();
  }

  #fit() {
    this.timeline.draw();
    this.chart.invalidate();
    this.list.invalidate();
    this.#requestDrawing();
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
      this.inspector.show(this.list.selectedRow, this.list.has(this.list.selectedRow));
      this.controls.show();
      this.#showHappening();
    }
    if (!playback.playing && playback.row !== this.#addressedRow) {
      this.#addressedRow = playback.row;
      this.host.remember(this.recording.destinationOf(playback.row));
    }
  }

  #showHappening() {
    const { playback, recording } = this;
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
