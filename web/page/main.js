// Unpacks what assemble.py put into the page, and starts it.

async function startSite() {
  const starting = find("#starting", HTMLElement);
  const data = (/** @type {string} */ id) => find(id, HTMLScriptElement).text;
  try {
    const stream = new Blob([bytesOf(data("#engine-code"))])
      .stream()
      .pipeThrough(new DecompressionStream("gzip"));
    const module = await WebAssembly.compile(await new Response(stream).arrayBuffer());
    const workerUrl = URL.createObjectURL(new Blob([data("#worker-code")], { type: "text/javascript" }));
    const [engine, checker] = [new Engine(module, workerUrl), new Engine(module, workerUrl)];
    const setup = await engine.json("setup");
    find("#site", HTMLElement).hidden = false;
    new Site(engine, checker, setup, JSON.parse(data("#sample-data")));
    starting.hidden = true;
  } catch (error) {
    find("#site", HTMLElement).hidden = true;
    starting.textContent =
      "The page could not start. If a course site is showing it, download the file and open that. " +
      `Otherwise the file is damaged, or this browser is older than 2023. (${error})`;
  }
}

startSite();
