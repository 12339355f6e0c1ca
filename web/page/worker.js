// Runs the engine off the main thread. engine/engine.hpp lists the requests.

/**
 * @typedef {object} EngineExports
 * @property {WebAssembly.Memory} memory
 * @property {() => void} _initialize
 * @property {(size: number) => number} add_to_request
 * @property {() => number} run_request
 * @property {(index: number) => number} reply_data
 * @property {(index: number) => number} reply_size
 */

const MAX_CAPTURE_SIZE = 1e9;
const PART_SIZE = 1 << 20;
const PACKED_PART_SIZE = 1 << 15; // it can unpack to a thousand times as much
const MAX_STRAY_BYTES = 2048; // after the end of gzip data

/** @type {EngineExports} */
let wasm;

/** @type {(at: number, size: number) => Uint8Array<ArrayBuffer>} */
const memoryAt = (at, size) => new Uint8Array(wasm.memory.buffer, at, size);

/** @param {number} progress */
const tellProgress = (progress) => postMessage({ progress });

/** @param {WebAssembly.Module} module */
function startEngine(module) {
  const NOT_SUPPORTED = 52;
  /** @type {WebAssembly.Imports} */
  const imports = {};
  // The engine has no files, clock or network. Its C library asks for a few all the same.
  for (const { module: group, name } of WebAssembly.Module.imports(module))
    (imports[group] ??= {})[name] = () => NOT_SUPPORTED;
  imports.env.tell_progress = tellProgress;
  wasm = /** @type {EngineExports} */ (new WebAssembly.Instance(module, imports).exports);
  wasm._initialize();
}

/** @param {(string | Uint8Array)[]} request */
function runRequest(...request) {
  for (const part of request) {
    const bytes = typeof part === "string" ? new TextEncoder().encode(part) : part;
    memoryAt(wasm.add_to_request(bytes.length), bytes.length).set(bytes);
  }
  const count = wasm.run_request();
  const stringAt = (/** @type {number} */ i) => memoryAt(wasm.reply_data(i), wasm.reply_size(i)).slice();
  if (count < 0) throw new Error(new TextDecoder().decode(stringAt(0)));
  return Array.from({ length: count }, (_, i) => stringAt(i));
}

/** @param {Blob} file */
async function* partsOf(file, size = PART_SIZE) {
  const fetchPart = (/** @type {number} */ at) => file.slice(at, at + PART_SIZE).arrayBuffer();
  // The browser fetches the next part while the engine reads this one.
  for (let at = 0, next = fetchPart(0); at < file.size; at += PART_SIZE) {
    tellProgress(at / file.size);
    const bytes = new Uint8Array(await next);
    next = fetchPart(at + PART_SIZE);
    for (let i = 0; i < bytes.length; i += size) yield bytes.subarray(i, i + size);
  }
}

/**
 * Unpacks one gzip stream. An error throws away what is unpacked but not yet read, so from `slowFrom` on it
 * goes a byte at a time. Returns how many bytes were taken without an error, and whether all were.
 * @param {Blob} file
 * @param {number} slowFrom
 */
async function* unpack(file, slowFrom) {
  const { readable, writable } = new DecompressionStream("gzip");
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  let taken = 0;
  let isClosed = false;
  const feeding = (async () => {
    for await (const part of partsOf(file, PACKED_PART_SIZE)) {
      const step = taken < slowFrom ? part.length : 1;
      for (let at = 0; at < part.length; at += step) {
        await writer.write(part.subarray(at, at + step));
        // A write waits until all that came of the one before has been read.
        await writer.write(new Uint8Array());
        taken += step;
      }
    }
    isClosed = true;
    await writer.close();
  })().catch((error) => writer.abort(error).catch(() => {}));
  try {
    for (let part; !(part = await reader.read()).done;) yield part.value;
    return { taken, trouble: "" };
  } catch {
    await feeding;
    return { taken, trouble: isClosed ? "cut" : "damaged" };
  } finally {
    reader.cancel().catch(() => {});
  }
}

/** @param {Blob} file */
async function isGzip(file) {
  const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  return first === 0x1f && second === 0x8b;
}

/**
 * Returns "cut" or "damaged" if the file cannot be unpacked to its end, or else "".
 * @param {Blob} file
 * @returns {AsyncGenerator<Uint8Array, string>}
 */
async function* unpackedPartsOf(file) {
  let size = 0;
  /** @param {number} slowFrom */
  async function* newParts(slowFrom) {
    const parts = unpack(file, slowFrom);
    try {
      for (let seen = 0; ;) {
        const { done, value } = await parts.next();
        if (done) return value;
        if ((seen += value.length) > size) yield value.subarray(value.length - (seen - size));
        size = Math.max(size, seen);
      }
    } finally {
      await parts.return({ taken: 0, trouble: "" });
    }
  }
  let end = yield* newParts(Infinity);
  if (end.trouble !== "damaged") return end.trouble;
  // Browsers refuse whatever follows the end of a stream, whose last four bytes are its unpacked size.
  end = yield* newParts(end.taken);
  const trailer = new DataView(await file.slice(Math.max(end.taken - 4, 0), end.taken).arrayBuffer());
  if (trailer.byteLength < 4 || trailer.getUint32(0, true) !== size % 2 ** 32) return "damaged";
  const rest = file.slice(end.taken);
  if (await isGzip(rest)) return yield* unpackedPartsOf(rest);
  return rest.size <= MAX_STRAY_BYTES ? "" : "damaged";
}

/** @param {number} size */
function requireSmall(size) {
  if (size > MAX_CAPTURE_SIZE)
    throw new Error(
      `it is too large for this page, whose limit is ${MAX_CAPTURE_SIZE / 1e9} GB unpacked. ` +
        "Save a part of it with File > Export Specified Packets in Wireshark",
    );
}

/**
 * Gives the engine the file, as often as it asks.
 * @param {Blob} file
 */
async function readCapture(file) {
  requireSmall(file.size);
  const isPacked = await isGzip(file).catch(() =>
    Promise.reject(new Error("it cannot be read. It is a folder, or has changed; choose it again")),
  );
  for (;;) {
    /** @type {AsyncGenerator<Uint8Array, string | void>} */
    const parts = isPacked ? unpackedPartsOf(file) : partsOf(file);
    let part = await parts.next();
    for (let size = 0; !part.done;) {
      requireSmall((size += part.value.length));
      const isEnough = runRequest("read", part.value).length > 0;
      part = await (isEnough ? parts.return("") : parts.next());
    }
    const reply = runRequest("close", part.value ?? "");
    if (reply.length > 0) return reply;
  }
}

/** @param {MessageEvent<{module: WebAssembly.Module, request: (string | Uint8Array)[], file?: Blob}>} event */
onmessage = async ({ data: { module, request, file } }) => {
  try {
    if (!wasm) startEngine(module);
    let reply = runRequest(...request);
    if (file) reply = await readCapture(file);
    postMessage({ reply }, { transfer: reply.map((bytes) => bytes.buffer) });
  } catch (error) {
    // The engine's own refusals are plain Errors. After any other, its memory cannot be trusted.
    const isRefusal = error instanceof Error && error.name === "Error";
    postMessage({ failure: isRefusal ? error.message : `the page could not finish it (${error})` });
  }
};
