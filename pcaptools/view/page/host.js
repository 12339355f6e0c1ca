// Where the recording comes from, and who keeps the address: the page itself, or a page that embeds it.

/**
 * @typedef {object} Destination
 * @property {number} frame 0 means play from the start
 * @property {number} [message] which of the frame's messages, from 1
 * @property {string} [finding] the id of a finding in the frame, for the message that it is about
 *
 * @typedef {object} Host
 * @property {() => Promise<Recording>} recording
 * @property {(open: (destination: Destination) => void) => void} follow calls `open` now, and at each request
 * @property {(destination: Destination) => void} remember says where the viewer has paused
 */

const MS_BETWEEN_ADDRESSES = 350; // browsers refuse a page that changes its address much more often

/**
 * Calls `action` at once if it has rested for `milliseconds`, and otherwise then, with the latest value.
 * @type {<T>(milliseconds: number, action: (value: T) => void) => (value: T) => void}
 */
function throttled(milliseconds, action) {
  let [timer, calledAt] = [0, -Infinity];
  return (value) => {
    const call = () => {
      calledAt = performance.now();
      action(value);
    };
    const wait = calledAt + milliseconds - performance.now();
    clearTimeout(timer);
    if (wait > 0) timer = setTimeout(call, wait);
    else call();
  };
}

/** @implements {Host} */
class OwnWindow {
  #packed;
  #openingFrame = 0;

  /** @param {string} packed */
  constructor(packed) {
    this.#packed = packed;
  }

  async recording() {
    const recording = await Recording.unpack(this.#packed);
    this.#openingFrame = recording.tables.openingFrame;
    return recording;
  }

  /** @type {Host["follow"]} */
  follow(open) {
    const read = () => {
      const [, frame, message] = /^#frame=(\d+)(?:&message=(\d+))?$/.exec(location.hash) ?? [];
      open({ frame: Number(frame ?? this.#openingFrame), message: Number(message ?? 0) });
    };
    addEventListener("hashchange", read);
    read();
  }

  remember = throttled(MS_BETWEEN_ADDRESSES, (/** @type {Destination} */ { frame, message }) =>
    history.replaceState(null, "", `#frame=${frame}${message ? `&message=${message}` : ""}`),
  );
}

/**
 * This page posts `{ready}` once, a Destination in place of changing its address, and `{dragging}` when files
 * are dragged over it. The parent posts Destinations too: first with the recording's `block`, and then at will.
 * @implements {Host}
 */
class ParentPage {
  /** @type {Destination} */
  #destination = { frame: 0 };
  /** @type {((destination: Destination) => void) | undefined} */
  #open;

  constructor() {
    for (const type of /** @type {const} */ (["dragenter", "dragover", "drop"])) {
      addEventListener(type, (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        if (type === "dragenter") parent.postMessage({ dragging: true }, "*");
      });
    }
  }

  async recording() {
    const block = await new Promise((resolve) => {
      addEventListener("message", ({ source, data }) => {
        if (source !== parent || typeof data?.frame !== "number") return;
        this.#destination = { frame: data.frame, message: data.message, finding: data.finding };
        this.#open?.(this.#destination);
        if (data.block) resolve(data.block);
      });
      parent.postMessage({ ready: true }, "*");
    });
    return new Recording(block);
  }

  /** @type {Host["follow"]} */
  follow(open) {
    this.#open = open;
    open(this.#destination);
  }

  remember = throttled(MS_BETWEEN_ADDRESSES, (/** @type {Destination} */ destination) =>
    parent.postMessage(destination, "*"),
  );
}
