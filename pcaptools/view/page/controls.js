// The bar of buttons, and the keyboard.

/**
 * The frame that some text names, as in "4489" or "4,489"; 0 if it names none. "4.489" is more likely a time.
 * @param {string} text
 */
function frameNumber(text) {
  const digits = /^#?(\d+|\d{1,3}(?:[,'\s]\d{3})+)$/.exec(text.trim())?.[1];
  return Number(digits?.replace(/\D/g, "") ?? 0);
}

class Controls {
  #speed = find("#speed", HTMLSelectElement);
  #frame = find("#frame", HTMLInputElement);
  #notice = find("#notice", HTMLElement);
  #help = find("#help", HTMLDialogElement);
  #shownRow = -1;
  #tabbing = false; // the focus was last moved by Tab, not by a pointer
  #justTabbed = false; // and what has it has not been used since

  /**
   * @param {Playback} playback
   * @param {MessageList} list
   * @param {() => void} revealMessage
   */
  constructor(playback, list, revealMessage) {
    this.playback = playback;
    this.recording = playback.recording;
    this.list = list;
    const button = (/** @type {string} */ id) => find(id, HTMLButtonElement);
    button("#play").onclick = () => playback.toggle();
    button("#step-back").onclick = () => list.step(-1);
    button("#step-on").onclick = () => list.step(1);
    button("#next-finding").onclick = () => {
      playback.jump(playback.stops, 1);
      revealMessage();
    };
    button("#next-finding").disabled = playback.stops.length === 0;
    button("#go").onclick = () => this.#goToTypedFrame();
    button("#show-help").onclick = () => this.#help.showModal();
    button("#close-help").onclick = () => this.#help.close();
    this.#speed.append(
      ...SPEEDS.map((speed) => new Option(speed < 1 ? `1/${1 / speed}×` : `${speed}×`, String(speed))),
    );
    this.#speed.onchange = () => (playback.speed = Number(this.#speed.value));
    this.#connectFrameBox();

    addEventListener("keydown", (event) => this.#onKey(event));
    addEventListener("pointerdown", () => (this.#tabbing = this.#justTabbed = false));
    addEventListener("click", () => (this.#justTabbed = false));
    addEventListener("change", () => (this.#justTabbed = false));
  }

  #connectFrameBox() {
    this.#frame.onfocus = () => {
      this.playback.pause();
      this.show();
      this.#frame.select();
    };
    this.#frame.oninput = () => (this.#notice.textContent = "");
    this.#frame.onkeydown = ({ key }) => {
      if (key === "Enter") this.#goToTypedFrame();
      else if (key === "Escape") this.#leaveFrameBox();
    };
  }

  #leaveFrameBox() {
    this.#frame.blur();
    this.#showRow();
  }

  #goToTypedFrame() {
    const frame = frameNumber(this.#frame.value);
    if (frame > 0) {
      this.playback.goToRow(this.list.rowOfFrame(frame));
      this.#leaveFrameBox();
      this.explainArrival(frame);
    } else {
      this.#notice.textContent = `Type a frame's number, from ${this.recording.frames[0]} to ${this.recording.frames.at(-1)}.`;
    }
  }

  /**
   * Says so, if the present message is not in the frame that was asked for.
   * @param {number} frame
   */
  explainArrival(frame) {
    this.#showRow();
    const shown = this.recording.frames[this.playback.row];
    if (shown === frame) return;
    const which = shown > frame ? "the first" : this.playback.atEnd ? "the last" : "the one before";
    this.#notice.textContent = `No message of this session ends in frame ${frame}. This is ${which}, in frame ${shown}.`;
  }

  /** @type {(key: string, inList: boolean) => (() => void) | undefined} */
  #actionOf(key, inList) {
    const { playback, list, recording } = this;
    const skip = (/** @type {number} */ seconds) => playback.seek(playback.clock + seconds);
    if (/^\d$/.test(key))
      return () => playback.seek(recording.start + ((recording.end - recording.start) * Number(key)) / 10);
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

  /**
   * A control keeps the keys that work it only for someone who reached it by Tab. Space goes back to playing
   * and pausing once the control has been used.
   * @param {KeyboardEvent} event
   */
  #onKey(event) {
    const { key, target } = event;
    const within = (/** @type {string} */ selector) => target instanceof Element && target.matches(selector);
    if (key === "Tab") this.#tabbing = this.#justTabbed = true;
    const taken =
      within("input") ||
      (this.#justTabbed && within("button, select") && key === " ") ||
      (this.#tabbing && within("select, #inspector") && /Up|Down/.test(key));
    const action = this.#actionOf(key, within("#list"));
    if (!action || taken || this.#help.open || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    // Some browsers let a menu act on a key in spite of that.
    if (!this.#tabbing && target instanceof HTMLSelectElement) target.blur();
    action();
  }

  #showRow() {
    this.#shownRow = this.playback.row;
    this.#frame.value = String(this.recording.frames[this.#shownRow]);
    this.#notice.textContent = "";
  }

  show() {
    const { playback, recording } = this;
    const play = find("#play", HTMLElement);
    const label = playback.playing ? "Pause" : playback.atEnd ? "Replay" : "Play";
    if (play.textContent !== label) play.textContent = label;
    find("#clock", HTMLElement).textContent = `${clockText(playback.clock)} / ${clockText(recording.end)}`;
    // What was typed stays until the game moves, so that there is time to press Go.
    if (playback.row !== this.#shownRow) this.#showRow();
    if (Number(this.#speed.value) !== playback.speed) this.#speed.value = String(playback.speed);
  }
}
