// The page's end of worker.js.

class Cancelled extends Error {}

/** @param {Uint8Array} bytes */
const textOf = (bytes) => new TextDecoder().decode(bytes);

/** One worker, which does one job at a time. */
class Engine {
  /** @type {Worker | undefined} */
  #worker;
  /** @type {((error: Error) => void) | undefined} */
  #abandon;

  /**
   * @param {WebAssembly.Module} module
   * @param {string} workerUrl
   */
  constructor(module, workerUrl) {
    this.module = module;
    this.workerUrl = workerUrl;
  }

  /**
   * With a file, the request opens it, and the reply is that of closing it.
   * @param {(string | Uint8Array)[]} request
   * @param {{file?: Blob, progress?: (fraction: number) => void}} [options]
   * @returns {Promise<Uint8Array<ArrayBuffer>[]>}
   */
  run(request, { file, progress } = {}) {
    this.cancel();
    const worker = (this.#worker ??= new Worker(this.workerUrl));
    return new Promise((resolve, reject) => {
      this.#abandon = reject;
      worker.onerror = () => this.#stop(new Error("this browser would not run the page's worker"));
      worker.onmessage = ({ data }) => {
        if ("progress" in data) return progress?.(data.progress);
        if ("failure" in data) return this.#stop(new Error(data.failure));
        this.#abandon = undefined;
        resolve(data.reply);
      };
      worker.postMessage({ module: this.module, request, file });
    });
  }

  /** @param {string[]} request */
  async json(...request) {
    return JSON.parse(textOf((await this.run(request))[0]));
  }

  cancel() {
    if (this.#abandon) this.#stop(new Cancelled());
  }

  /**
   * The next job gets a new worker, so nothing is left of this one.
   * @param {Error} reason
   */
  #stop(reason) {
    if (this.#worker) this.#worker.onmessage = null;
    this.#worker?.terminate();
    this.#abandon?.(reason);
    this.#worker = this.#abandon = undefined;
  }
}
