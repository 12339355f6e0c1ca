// Long work: one piece at a time, with its progress, a way to cancel it, and a notice if it fails.

/** @param {string} text nothing takes the notice away */
function showNotice(text) {
  find("#notice", HTMLElement).hidden = !text;
  find("#notice span", HTMLElement).textContent = text;
}

class Work {
  #box = find("#work", HTMLElement);
  #name = find("#work-name", HTMLElement);
  #bar = find("#work progress", HTMLProgressElement);
  #latest = 0;

  /** @param {Engine} engine */
  constructor(engine) {
    this.engine = engine;
    find("#cancel", HTMLButtonElement).onclick = () => engine.cancel();
    find("#notice button", HTMLButtonElement).onclick = () => showNotice("");
    addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      engine.cancel();
      showNotice("");
    });
  }

  /**
   * Starts what the user asked for, in place of whatever is under way.
   * @param {() => Promise<unknown>} steps
   */
  async start(steps) {
    const number = ++this.#latest;
    this.engine.cancel();
    showNotice("");
    try {
      await steps();
    } catch (error) {
      if (!(error instanceof Cancelled))
        showNotice(`${capitalised(error instanceof Error ? error.message : String(error))}.`);
    } finally {
      if (number === this.#latest) this.#box.hidden = true;
    }
  }

  /**
   * One of those steps.
   * @param {string} name
   * @param {(string | Uint8Array)[]} request
   * @param {Blob} [file]
   */
  step(name, request, file) {
    this.#name.textContent = name;
    this.#bar.removeAttribute("value");
    this.#box.hidden = false;
    return this.engine.run(request, { file, progress: (fraction) => (this.#bar.value = fraction) });
  }
}
