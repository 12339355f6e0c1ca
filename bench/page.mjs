// node bench/page.mjs CAPTURE RUNS: prints, as JSON, how long build/pacshark.html took over the capture in each
// run, and the report that it gave.
import { dirname } from "node:path";
import { startBrowser, visit } from "../tests/gui/visitor.js";

/** Runs in the page, so that the time which Puppeteer takes to ask is not counted. */
function startStopwatch() {
  window.seconds = new Promise((done) => {
    let start;
    addEventListener("change", () => (start = performance.now()), { capture: true, once: true });
    const stop = () => done((performance.now() - start) / 1000);
    const watcher = new MutationObserver(() => requestAnimationFrame(stop));
    watcher.observe(document.querySelector("#report-name"), { childList: true });
  });
}

const [capture, runs] = process.argv.slice(2);
const results = [];
const session = await startBrowser("chromium", dirname(capture));
try {
  while (results.length < Number(runs))
    await visit(session, async (visitor) => {
      await visitor.page.evaluate(startStopwatch);
      await visitor.choose("Choose captures", [capture], { wait: false });
      const seconds = await visitor.page.evaluate(() => window.seconds);
      results.push({ seconds, report: (await visitor.download("Download JSON")).text });
    });
} finally {
  await session.browser.close();
}
console.log(JSON.stringify(results));
