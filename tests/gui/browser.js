// Makes pages with the real programs, and opens them in a browser that has no network.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "pacshark-page-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  // Playwright passes --no-sandbox unless told not to. Only root needs it.
  chromiumSandbox: process.getuid() !== 0,
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
});

export const scratch = (name) => join(folder, name);
export const sample = (name) => `samples/${name}.pcap.gz`;

export const PAUSED = ["--frame", "1"];

export const run = (program, ...args) =>
  execFileSync(program, args, { encoding: "utf8", maxBuffer: 1 << 30, stdio: ["ignore", "pipe", "pipe"] });

/** The capture's messages as `pacshark dump --json` has them. */
export const dump = (capture) =>
  run("pacshark", "dump", "--json", capture)
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

/** What `pacshark check --json` says, whatever its exit status. */
export const check = (capture) => JSON.parse(spawnSync("pacshark", ["check", "--json", capture]).stdout);

/** A few seconds of a game in which the client makes this mistake. */
export function faultyGame(dialect, fault) {
  const capture = scratch(`${dialect}-${fault}.pcap`);
  run("pacshark-game", "simulate", "-d", dialect, "--fault", fault, "--duration", "4", "-w", capture);
  return capture;
}

export async function cleanUp() {
  await browser.close();
  rmSync(folder, { recursive: true });
}

/** Gives `use` the capture's page. Any console message, exception, dialog or request fails the test. */
export async function withPage(capture, options, use, device = { viewport: { width: 1440, height: 900 } }) {
  const path = scratch("page.html");
  run("pacshark", "view", capture, "--html", path, ...options);
  const page = await browser.newPage({ ...device, offline: true });
  const url = pathToFileURL(path).href;
  const troubles = [];
  page.on("console", (message) => troubles.push(message.text()));
  page.on("pageerror", (error) => troubles.push(String(error)));
  page.on("dialog", (dialog) => troubles.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url().startsWith(url) || troubles.push(request.url()));
  try {
    await page.goto(url);
    await page.waitForSelector("#list .row");
    await use(new Viewer(page, path));
    assert.deepEqual(troubles, []);
  } finally {
    await page.close();
  }
}

class Viewer {
  constructor(page, path) {
    this.page = page;
    this.path = path;
  }

  drawn() {
    return this.page.evaluate(
      () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))),
    );
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
    await this.drawn();
  }

  goToFrame(frame) {
    return this.press("g", ...String(frame), "Enter");
  }

  async click(selector) {
    await this.page.click(selector);
    await this.drawn();
  }

  /** Drags a finger from the middle of an element. */
  async swipe(selector, across, down) {
    const box = await this.page.locator(selector).boundingBox();
    const session = await this.page.context().newCDPSession(this.page);
    for (let step = 0; step <= 6; step++) {
      const x = box.x + box.width / 2 + (across * step) / 6;
      const y = box.y + box.height / 2 + (down * step) / 6;
      const type = step === 0 ? "touchStart" : "touchMove";
      await session.send("Input.dispatchTouchEvent", { type, touchPoints: [{ x, y }] });
    }
    // A finger that rests before it lifts leaves nothing gliding.
    await this.page.waitForTimeout(120);
    await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    await this.drawn();
  }

  /** Whether the middle of an element is in the window, with nothing over it. */
  inSight(selector) {
    return this.page.$eval(selector, (element) => {
      const { x, y, width, height } = element.getBoundingClientRect();
      return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    });
  }

  frame() {
    return this.page.inputValue("#frame");
  }

  async choose(filter) {
    await this.page.selectOption("#filter", { label: filter });
    await this.drawn();
  }

  text(selector) {
    return this.page.textContent(selector);
  }

  texts(selector) {
    return this.page.locator(selector).allTextContents();
  }

  /** The selected line of the list: frame, time, sender and message. */
  selected() {
    return this.texts("#list [aria-selected=true] span");
  }

  async fields() {
    const values = await this.texts("#inspector .value");
    return Object.fromEntries((await this.texts("#inspector th")).map((name, i) => [name, values[i]]));
  }

  /** How many of a canvas's pixels have this colour, and where their middle is, from 0 to 1 across. */
  pixels(selector, colour) {
    return this.page.$eval(
      selector,
      (canvas, wanted) => {
        // Chromium warns of a canvas that is read twice, so this reads a copy.
        const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
        let [count, sum] = [0, 0];
        for (let i = 0; i < data.length; i += 4) {
          if (((data[i] << 16) | (data[i + 1] << 8) | data[i + 2]) !== wanted) continue;
          count += 1;
          sum += (i / 4) % canvas.width;
        }
        return { count, across: sum / count / canvas.width };
      },
      colour,
    );
  }
}
