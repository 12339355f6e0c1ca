// The page of `pacshark view --html`, in a frame. It asks for its recording, and tells where it has gone.

/** @typedef {{frame: number, message?: number, finding?: string}} Place a Destination, in its host.js */

class Replay {
  #view = find("#replay", HTMLElement);
  /** @type {HTMLIFrameElement | undefined} */
  #frame;
  /** @type {(Place & {block: Uint8Array}) | undefined} */
  #opening;
  /** The session that it holds, or 0. */
  session = 0;

  /**
   * @param {string} page
   * @param {(place: Place) => void} moved
   */
  constructor(page, moved) {
    this.page = page;
    addEventListener("message", ({ source, data }) => {
      if (!source || source !== this.#frame?.contentWindow) return;
      if (data.ready) this.#open();
      if (data.frame) moved({ frame: Number(data.frame), message: Number(data.message ?? 0) });
      if (data.dragging) find("#drop-cover", HTMLElement).hidden = false;
    });
  }

  /** @type {(session: number, block: Uint8Array) => void} */
  hold(session, block) {
    this.#view.replaceChildren();
    this.#frame = undefined;
    this.#opening = { block, frame: 0 };
    this.session = block.length > 0 ? session : 0;
  }

  /**
   * With frame 0 it goes on from where it is.
   * @param {Place} place
   */
  show(place = { frame: 0 }) {
    if (place.frame > 0 && this.#opening) this.#opening = { ...place, block: this.#opening.block };
    else if (place.frame > 0) this.#frame?.contentWindow?.postMessage(place, "*");
    if (!this.#frame) {
      this.#frame = Object.assign(document.createElement("iframe"), { title: "Replay", srcdoc: this.page });
      this.#frame.sandbox.add("allow-scripts");
      this.#view.append(this.#frame);
    }
    this.#frame.focus();
  }

  #open() {
    this.#frame?.contentWindow?.postMessage(this.#opening, "*");
    this.#opening = undefined;
    if (!this.#view.hidden) this.#frame?.contentWindow?.focus();
  }
}
