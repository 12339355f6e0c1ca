import assert from "node:assert/strict";
import { existsSync, statSync } from "node:fs";
import { after, test } from "node:test";
import { PAUSED, check, cleanUp, dump, run, sample, scratch, withPage } from "./browser.js";
import "./page-findings.js";
import "./page-navigation.js";

const [CLIENT, SERVER, WALL, ERROR, NOTE] = [0xffd43b, 0x51e3a4, 0x3f63ff, 0xff6b7a, 0x8fb4e8];

after(cleanUp);

/** Holds the page to `pacshark dump` at frames all through the capture, visited out of order. */
async function compareWithDump(viewer, capture) {
  const messages = dump(capture);
  for (const share of [0.9, 0.1, 0.5, 0.52, 0.3, 0.999, 0.7, 0.02]) {
    const { frame } = messages[Math.floor(messages.length * share)];
    const past = messages.filter((message) => message.frame <= frame);
    const last = past.at(-1);
    const place = past.filter((message) => message.frame === frame).length;
    await viewer.page.evaluate((hash) => (location.hash = hash), `frame=${frame}&message=${place}`);
    await viewer.drawn();
    const [shownFrame, time, from, brief] = await viewer.selected();
    assert.deepEqual([Number(shownFrame), from, brief.split(" ")[0]], [frame, last.from, last.msg]);
    assert.ok(Math.abs(time - last.time) < 1e-4);
    const fields = await viewer.fields();
    for (const [name, value] of Object.entries(last.fields)) {
      if (typeof value === "number")
        assert.equal(parseFloat(fields[name]), value, `${name} in frame ${frame}`);
    }
    for (const side of ["client", "server"]) {
      const score = past.findLast((message) => message.from === side && "score" in message.fields)?.fields
        .score;
      if (score !== undefined) assert.equal(await viewer.text(`.board.${side} .score`), String(score));
    }
  }
}

test("it plays by itself, and pauses", () =>
  withPage(sample("tcp"), [], async (viewer) => {
    await viewer.page.waitForFunction(() => Number(document.querySelector("#frame").value) > 20);
    await viewer.press("Space");
    const frame = await viewer.page.inputValue("#frame");
    await viewer.drawn();
    assert.equal((await viewer.selected())[0], frame);
    await viewer.press("+", "+", "+", "+", "+", "9", "Space");
    await viewer.page.getByRole("button", { name: "Replay" }).waitFor();
    assert.deepEqual(await viewer.texts(".mode"), ["GAME_OVER", "GAME_OVER"]);
    assert.deepEqual(await viewer.texts(".score"), ["1390", "1420"]);
    assert.equal(await viewer.page.getAttribute(".client .lives", "aria-label"), "0 lives");
  }));

test("a known frame has the right score, and bits coloured by field", () =>
  withPage(sample("tcp"), ["--frame", "1504"], async (viewer) => {
    assert.deepEqual(await viewer.texts(".score"), ["640", "560"]);
    assert.deepEqual(await viewer.selected(), [
      "1504",
      "13.3333",
      "client",
      "LIVES_SCORE_UPDATE lives 5 score 640",
    ]);
    const bitsOf = async (hue) => (await viewer.texts(`#inspector .bit.hue-${hue}`)).join("");
    assert.equal(await bitsOf(0), "1001");
    assert.equal(await bitsOf("none"), "000");
    assert.equal(await bitsOf(1), "101");
    assert.equal(await bitsOf(2), "0000000000001010000000");
  }));

for (const name of [
  "tcp",
  "hybrid",
  "udp",
  "hybrid-reconnect",
  "fault-length-prefix",
  "fault-little-endian",
]) {
  test(`${name} agrees with dump`, () =>
    withPage(sample(name), PAUSED, (viewer) => compareWithDump(viewer, sample(name))));
}

const pickles = "../shared/captures/recorded/course-direct.pcap";
test("pickle agrees with dump", { skip: !existsSync(pickles) }, () =>
  withPage(pickles, PAUSED, (viewer) => compareWithDump(viewer, pickles)),
);

test("the mouse seeks, selects and scrolls", () =>
  withPage(sample("hybrid"), PAUSED, async (viewer) => {
    const { page } = viewer;
    const box = await page.locator("#timeline").boundingBox();
    await page.mouse.click(box.x + 104 + (box.width - 110) / 2, box.y + 8);
    await viewer.drawn();
    assert.match(await viewer.text("#clock"), /^0:(27|28)\.\d \/ 0:54\.9$/);

    const line = page.locator("#list .row").first();
    const cells = await line.locator("span").allTextContents();
    await line.click();
    await viewer.drawn();
    assert.deepEqual(await viewer.selected(), cells);
    assert.match(
      await viewer.text("#inspector h2"),
      new RegExp(`frame ${cells[0]} .*${cells[3].split(" ")[0]}`),
    );

    await page.mouse.wheel(0, -1e7);
    await page.locator("#list").getByText('PASSWORD_EXCHANGE "waka"').first().waitFor();
    await viewer.choose("EAT");
    await viewer.press("ArrowDown");
    assert.ok((await viewer.texts("#list .row span:last-child")).every((text) => text.startsWith("EAT ")));
    assert.match(await viewer.text("#inspector h2"), /EAT$/);
  }));

test("a Pacman goes through the tunnel into the other maze", () =>
  withPage(sample("tcp"), PAUSED, async (viewer) => {
    const { frame, from } = dump(sample("tcp")).find(({ fields }) => fields.foreign > 0);
    const colour = from === "client" ? CLIENT : SERVER;
    const [home, abroad] = [`.board.${from} canvas`, `.board:not(.${from}) canvas`];
    await viewer.goToFrame(frame - 20);
    const leaving = await viewer.pixels(home, colour);
    assert.equal((await viewer.pixels(abroad, colour)).count, 0);
    await viewer.goToFrame(frame + 20);
    assert.equal((await viewer.pixels(home, colour)).count, 0);
    assert.ok(Math.abs((await viewer.pixels(abroad, colour)).across - leaving.across) > 0.7);
    assert.match(await viewer.text("#happening"), /Pacman enters/);
  }));

test("each death is marked once", async () => {
  for (const [name, livesLost] of [
    ["tcp", 7],
    ["hybrid", 8],
    ["udp", 7],
  ]) {
    await withPage(sample(name), PAUSED, async (viewer) => {
      const box = await viewer.page.locator("#timeline").boundingBox();
      const deaths = new Set();
      for (let x = box.width / 2; x < box.width; x += 6) {
        await viewer.page.mouse.move(box.x + x, box.y + 30);
        const tip = await viewer.text("#tip");
        if (tip.endsWith("dies")) deaths.add(tip);
      }
      assert.equal(deaths.size, livesLost, name);
    });
  }
});

test("n goes to a finding, and the faulty bits are red", () =>
  withPage(sample("fault-out-of-range"), PAUSED, async (viewer) => {
    assert.match(await viewer.text("#findings"), /out_of_range.*lives is 7/);
    assert.ok((await viewer.pixels("#timeline", ERROR)).count > 0);
    await viewer.press("n");
    assert.equal((await viewer.texts("#inspector .bit.faulty")).join(""), "111");
    assert.equal((await viewer.fields()).lives, "7; allowed: 0 to 5");
  }));

test("udp builds its mazes square by square, and shows loss and round trips", () =>
  withPage(sample("udp-lossy"), PAUSED, async (viewer) => {
    assert.match(await viewer.text("#inspector"), /Acknowledged in frame \d+, after 1 ms/);
    assert.ok((await viewer.pixels("#timeline", NOTE)).count > 0);
    assert.ok((await viewer.pixels("#chart", CLIENT)).count > 0);
    let walls = -1;
    for (const key of "035") {
      await viewer.press(key);
      const { count } = await viewer.pixels(".client canvas", WALL);
      assert.ok(count > walls);
      walls = count;
    }
  }));

test("a late start shows the players without their mazes", () => {
  run("editcap", "-r", sample("hybrid"), scratch("late.pcap"), "200-400");
  return withPage(scratch("late.pcap"), ["--frame", "100"], async (viewer) => {
    assert.match(await viewer.text("#facts"), /mid-game/);
    assert.match(await viewer.text(".client .missing"), /Maze not captured/);
    assert.equal((await viewer.pixels(".client canvas", WALL)).count, 0);
    assert.ok((await viewer.pixels(".client canvas", CLIENT)).count > 0);
  });
});

test("text from the capture stays text", () => {
  const [name, password] = ["<img src=x onerror=alert(1)><!--script-->.pcap", "</script><b>$&"];
  run(
    "pacshark",
    "inject",
    "-d",
    "tcp",
    "--send",
    `PASSWORD_EXCHANGE password="${password.replace("$", "\\x24")}"`,
    "-w",
    scratch(name),
  );
  return withPage(scratch(name), [...PAUSED, "--dialect", "tcp"], async (viewer) => {
    assert.equal(await viewer.page.title(), `${name} · Pacshark`);
    assert.equal(await viewer.text("h1"), name);
    assert.equal((await viewer.selected())[3], `PASSWORD_EXCHANGE "${password}"`);
    assert.equal(await viewer.page.locator("img, #list b, #inspector b").count(), 0);
  });
});

test("a ten-minute game is small, and its list reaches the last message", () => {
  const capture = scratch("long.pcap");
  run("pacshark-game", "simulate", "--dialect", "tcp", "--duration", "600", "-w", capture);
  const [{ messages }] = check(capture).sessions;
  return withPage(capture, PAUSED, async (viewer) => {
    assert.ok(statSync(viewer.path).size < 5e6);
    await viewer.press("End");
    assert.equal(
      await viewer.page.getAttribute("#list [aria-selected=true]", "aria-posinset"),
      String(messages),
    );
    assert.ok((await viewer.page.locator("#list .row").count()) < 50);
    const [client, server] = await viewer.texts(".score");
    assert.match(
      await viewer.text("#result"),
      new RegExp(`client ${client} points.*server ${server} points`),
    );
  });
});

test("nothing spills sideways in a narrow window", () =>
  withPage(sample("fault-little-endian"), ["--frame", "100"], async ({ page }) => {
    for (const width of [1100, 800, 380]) {
      await page.setViewportSize({ width, height: 700 });
      assert.equal(
        await page.evaluate(
          () => document.documentElement.scrollWidth - document.documentElement.clientWidth,
        ),
        0,
      );
    }
  }));
