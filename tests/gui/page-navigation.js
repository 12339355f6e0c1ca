// Finding one's way about the replay: by address, keys, filter and finger. page.test.js runs these.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { inflateSync } from "node:zlib";
import { PAUSED, check, dump, sample, withPage } from "./browser.js";

const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };

test("the address follows the viewer, and a reload comes back to the same message", () =>
  withPage(sample("tcp"), PAUSED, async (viewer) => {
    const { page } = viewer;
    await viewer.goToFrame(1504);
    await page.waitForURL(/#frame=1504$/);
    await viewer.press(",");
    await page.waitForURL(/#frame=1504&message=\d+$/);
    const before = await viewer.selected();
    await page.reload();
    await page.waitForSelector("#list .row");
    assert.deepEqual(await viewer.selected(), before);
  }));

test("embedded, it takes its recording and its place from its parent", () =>
  withPage(sample("fault-out-of-range"), PAUSED, async ({ page, path }) => {
    const [before, packed, rest] = readFileSync(path, "utf8").split(/(?<=octet-stream">)([^<]*)/);
    const { findings } = check(sample("fault-out-of-range"));
    await page.goto("about:blank");
    await page.evaluate(
      ([srcdoc, bytes]) => {
        const iframe = Object.assign(document.createElement("iframe"), { srcdoc, width: 1280, height: 640 });
        iframe.sandbox = "allow-scripts";
        window.heard = [];
        window.tell = (message) => iframe.contentWindow.postMessage(message, "*");
        addEventListener("message", ({ data }) => {
          heard.push(data);
          if (data.ready) tell({ block: new Uint8Array(bytes), frame: 20 });
        });
        document.body.append(iframe);
      },
      [before + rest, [...inflateSync(Buffer.from(packed, "base64"))]],
    );
    const inner = page.frameLocator("iframe");
    await inner.locator("#inspector h2", { hasText: "frame 20 " }).waitFor();
    await page.evaluate(({ frame, id }) => tell({ frame, finding: id }), findings[0]);
    await inner.locator("#inspector tr.faulty", { hasText: "lives" }).waitFor();

    await inner.locator("#show-help").click();
    await inner.locator("#close-help").click();
    await inner.locator("#frame").fill("20");
    await inner.locator("#frame").press("Enter");
    await page.waitForFunction(() => heard.length === 2);
    const prevented = await inner.locator("body").evaluate((body) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([], "game.pcap"));
      return ["dragenter", "dragover", "drop"].map(
        (type) => !body.dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true, cancelable: true })),
      );
    });
    assert.deepEqual(prevented, [true, true, true]);
    await page.waitForFunction(() => heard.length === 3);
    assert.deepEqual(await page.evaluate(() => heard), [{ ready: true }, { frame: 20 }, { dragging: true }]);
    assert.equal(await inner.locator("body").evaluate(() => location.hash), "");
  }));

test("the Frame box takes a comma, and says what it cannot find", () =>
  withPage(sample("tcp"), PAUSED, async (viewer) => {
    assert.match(await viewer.text("#notice"), /frame 1\. This is the first, in frame 4/);
    await viewer.goToFrame("4,489");
    assert.deepEqual([(await viewer.selected())[0], await viewer.text("#notice")], ["4489", ""]);
    await viewer.goToFrame("4.489");
    assert.match(await viewer.text("#notice"), /Type a frame's number, from 4 to \d+/);
    await viewer.press("Escape");
    assert.deepEqual([await viewer.frame(), await viewer.text("#notice")], ["4489", ""]);
    await viewer.goToFrame(999999);
    assert.match(await viewer.text("#notice"), /This is the last/);
  }));

test("with a filter on, a frame shows its own bits, and a step never goes the wrong way", () =>
  withPage(sample("tcp"), PAUSED, async (viewer) => {
    const meals = dump(sample("tcp")).filter(({ msg }) => msg === "EAT");
    const [first, last] = [meals[0].frame, meals.at(-1).frame];
    await viewer.choose("EAT");
    for (const [frame, hopeless, hopeful, arrival] of [
      [first - 2, "#step-back", "#step-on", first],
      [last + 2, "#step-on", "#step-back", last],
    ]) {
      await viewer.goToFrame(frame);
      assert.match(await viewer.text("#inspector"), new RegExp(`^\\s*frame ${frame} .*filter hides`));
      await viewer.click(hopeless);
      assert.equal(await viewer.frame(), String(frame));
      await viewer.click(hopeful);
      assert.equal((await viewer.selected())[0], String(arrival));
    }
    await viewer.goToFrame(first);
    assert.match((await viewer.selected())[3], /^EAT /);
  }));

test("Space, Home and End work the game after a menu or a finding has been used", () =>
  withPage(sample("fault-out-of-range"), PAUSED, async (viewer) => {
    const { page } = viewer;
    const tabTo = async (before) => {
      await page.focus(before);
      await viewer.press("Tab");
    };
    for (const use of [
      () => viewer.click(".finding"),
      () => viewer.click("#speed").then(() => viewer.press("ArrowDown", "Enter")),
      () => tabTo("#step-on").then(() => viewer.press("ArrowUp")),
      () => tabTo("#go").then(() => viewer.press("Space")),
    ]) {
      const before = [await viewer.frame(), await page.inputValue("#speed")];
      await use();
      const speed = await page.inputValue("#speed");
      assert.notDeepEqual([await viewer.frame(), speed], before);
      await viewer.press("End");
      assert.equal(await viewer.text("#play"), "Replay");
      await viewer.press("Home");
      assert.equal(await viewer.frame(), "4");
      await viewer.press("Space");
      await page.getByRole("button", { name: "Pause" }).waitFor();
      await viewer.press("Space", "Home");
      assert.deepEqual([await viewer.text("#play"), await page.inputValue("#speed")], ["Play", speed]);
    }
  }));

test("on a phone a finger scrolls without seeking or selecting, and the controls stay in reach", () =>
  withPage(
    sample("fault-out-of-range"),
    ["--frame", "100"],
    async (viewer) => {
      const { page } = viewer;
      assert.ok(await viewer.inSight("#play"));
      await viewer.swipe("#chart", 5, -150);
      assert.ok((await page.evaluate(() => scrollY)) > 50);
      assert.equal(await viewer.frame(), "100");
      await page.evaluate(() => scrollTo(0, 0));
      await viewer.swipe("#timeline", 100, 5);
      assert.ok(Number(await viewer.frame()) > 200);

      await page.fill("#frame", "100");
      await page.tap("#go");
      await page.evaluate(() => scrollTo(0, 1e4));
      await viewer.drawn();
      const top = await viewer.text("#list .row");
      await viewer.swipe("#list", 0, -100);
      assert.notEqual(await viewer.text("#list .row"), top);
      assert.equal(await viewer.frame(), "100");
      assert.ok((await viewer.inSight("#play")) && (await viewer.inSight(".client canvas")));

      const line = page.locator("#list .row").last();
      const cells = await line.locator("span").allTextContents();
      await line.tap();
      await viewer.drawn();
      assert.deepEqual(await viewer.selected(), cells);

      await page.evaluate(() => scrollTo(0, 0));
      await page.tap("#next-finding");
      await viewer.drawn();
      assert.ok(await viewer.inSight("#inspector .bit.faulty"));
    },
    PHONE,
  ));
