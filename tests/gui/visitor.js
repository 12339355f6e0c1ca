// A visitor to build/pacshark.html. Playwright cannot drive Debian's Firefox, so this uses Puppeteer.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import puppeteer from "puppeteer-core";

export const PAGE = pathToFileURL("build/pacshark.html").href;
const PATIENCE = 120_000;

const onPath = (program) => execFileSync("sh", ["-c", `command -v ${program}`], { encoding: "utf8" }).trim();

export async function startBrowser(name, folder) {
  const downloads = join(folder, `downloads-${name}`);
  mkdirSync(downloads, { recursive: true });
  const browser = await puppeteer.launch({
    defaultViewport: { width: 1280, height: 720 },
    timeout: PATIENCE,
    ...(name === "firefox"
      ? {
          browser: "firefox",
          executablePath: onPath("firefox-esr"),
          extraPrefsFirefox: { "browser.download.dir": downloads, "browser.download.folderList": 2 },
        }
      : {
          executablePath: onPath("chromium"),
          downloadBehavior: { policy: "allow", downloadPath: downloads },
          args: ["--disable-gpu", "--disable-quic", ...(process.getuid() === 0 ? ["--no-sandbox"] : [])],
        }),
  });
  return { browser, downloads };
}

/** Gives `use` a newcomer's page. Any exception, console error, dialog or request fails the test. */
export async function visit({ browser, downloads }, use, address = "") {
  const page = await browser.newPage();
  page.setDefaultTimeout(PATIENCE);
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(String(error)));
  page.on("console", (message) => message.type() === "error" && troubles.push(message.text()));
  page.on("dialog", (dialog) => troubles.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => {
    const url = request.url();
    if (!url.startsWith(PAGE) && !/^(blob|data):/.test(url)) troubles.push(url);
  });
  try {
    await page.goto(PAGE + address);
    const visitor = new Visitor(page, downloads);
    await visitor.idle();
    await use(visitor);
    assert.deepEqual(troubles, []);
  } finally {
    await page.evaluate(() => localStorage.clear());
    await page.close();
  }
}

class Visitor {
  constructor(page, downloads) {
    this.page = page;
    this.downloads = downloads;
  }

  /** Waits until no long work is under way. */
  idle() {
    return this.page.waitForFunction(
      () => document.querySelector("#starting").hidden && document.querySelector("#work").hidden,
    );
  }

  async reload() {
    await this.page.reload();
    await this.idle();
  }

  /** Presses the button in sight whose text is this, or starts so. */
  async press(text, { wait = true } = {}) {
    const button = await this.page.waitForFunction(
      (start) => {
        const shown = [...document.querySelectorAll("button:enabled")].filter((b) => b.checkVisibility());
        return (
          shown.find((b) => b.textContent === start) ?? shown.find((b) => b.textContent.startsWith(start))
        );
      },
      {},
      text,
    );
    await button.click();
    if (wait) await this.idle();
  }

  async choose(text, paths, { wait = true } = {}) {
    const [chooser] = await Promise.all([this.page.waitForFileChooser(), this.press(text)]);
    await this.page.evaluate(() => {
      window.chosen = new Promise((done) => addEventListener("change", () => done(), { once: true }));
    });
    await chooser.accept(paths.map((path) => resolve(path)));
    await this.page.evaluate(() => window.chosen);
    if (wait) await this.idle();
  }

  async open(...paths) {
    await this.press("Captures");
    await this.choose("Choose captures", paths);
  }

  /** Each file is a name and its bytes. */
  async drop(...files) {
    await this.page.evaluate(
      (given) => {
        const dataTransfer = new DataTransfer();
        for (const [name, bytes] of given) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
        for (const type of ["dragenter", "drop"])
          document.body.dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true, cancelable: true }));
      },
      files.map(([name, bytes]) => [name, [...bytes]]),
    );
    await this.idle();
  }

  async download(text) {
    await this.press(text);
    for (const start = Date.now(); Date.now() - start < PATIENCE; await pause(50)) {
      const names = readdirSync(this.downloads);
      const path = join(this.downloads, names[0] ?? "");
      if (names.length !== 1 || /^\.|\.(crdownload|part)$/.test(names[0])) continue;
      if (!statSync(path, { throwIfNoEntry: false })?.size) continue;
      const bytes = readFileSync(path);
      rmSync(path);
      return { name: names[0], bytes, text: bytes.toString() };
    }
    throw new Error(`${text} downloaded nothing`);
  }

  text(selector) {
    return this.page.$eval(selector, (element) => element.value ?? element.textContent);
  }

  texts(selector) {
    return this.page.$$eval(selector, (elements) => elements.map((element) => element.textContent));
  }

  /** Waits until the element's text has this in it. */
  async sees(selector, text, within = this.page) {
    const has = (where, part) => {
      const element = document.querySelector(where);
      return element?.checkVisibility() && (element.value ?? element.textContent).includes(part);
    };
    await within.waitForFunction(has, { timeout: PATIENCE / 4 }, selector, text).catch(async () => {
      const shown = await within.$eval(selector, (element) => element.value ?? element.textContent);
      assert.fail(`${selector} does not show "${text}", but "${shown.slice(0, 400)}"`);
    });
  }

  async replay() {
    const frame = await (await this.page.waitForSelector("iframe")).contentFrame();
    await frame.waitForSelector("#list .row");
    return frame;
  }

  /** In place of what the editor holds. */
  async type(text) {
    await this.page.$eval("#draft", (area) => [area.focus(), area.select()].length);
    await this.page.keyboard.type(text);
  }
}
