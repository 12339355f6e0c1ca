// How the replay shows what is wrong. page.test.js runs these.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { PAUSED, faultyGame, run, sample, scratch, withPage } from "./browser.js";

const ERROR = 0xff6b7a;

test("a frame opens at its faulty message, with the bytes as sent beside the repair", () =>
  withPage(sample("fault-little-endian"), ["--frame", "12"], async (viewer) => {
    assert.match((await viewer.selected())[3], /^PACMAN_UPDATE/);
    assert.deepEqual(await viewer.texts("#inspector .sent small"), ["a5", "8a", "23", "50"]);
    assert.deepEqual(await viewer.texts("#inspector .bytes:not(.sent) small"), ["50", "23", "8a", "a5"]);
  }));

test("a finding about a place marks its coordinates, and its square in the right maze", () =>
  withPage(faultyGame("hybrid", "in_wall"), PAUSED, async (viewer) => {
    await viewer.click(".finding");
    assert.deepEqual(await viewer.texts("#inspector tr.faulty th"), ["x", "y"]);
    assert.match(
      await viewer.page.getAttribute(".client canvas", "aria-label"),
      /in_wall at square \(14,18\)/,
    );
    assert.ok(Math.abs((await viewer.pixels(".client canvas", ERROR)).across - 15 / 29) < 0.01);
    assert.equal((await viewer.pixels(".server canvas", ERROR)).count, 0);
    await viewer.press(".");
    assert.equal((await viewer.pixels(".client canvas", ERROR)).count, 0);
  }));

test("a finding about the standing marks its field, and that part of the board", () =>
  withPage(faultyGame("tcp", "score_decrease"), PAUSED, async (viewer) => {
    await viewer.press("n");
    assert.deepEqual(await viewer.texts("#inspector tr.faulty th"), ["score"]);
    assert.deepEqual(await viewer.texts("[data-marked]"), [await viewer.text(".client .score")]);
    await viewer.press(".");
    assert.deepEqual(await viewer.texts("[data-marked]"), []);
  }));

test("findings that do not fit are counted, and can be reached", () => {
  const capture = scratch("many-faults.pcap");
  const messages = [
    "GAME_MODE_UPDATE mode=7",
    "LIVES_SCORE_UPDATE lives=7",
    "EAT food=3",
    "PACMAN_UPDATE_2 foreign=3 alive=1",
    "GHOST_UPDATE ghost_mode=7",
  ];
  writeFileSync(scratch("many-faults.script"), messages.map((each) => `send ${each}\n`).join(""));
  run("pacshark", "inject", "-d", "tcp", scratch("many-faults.script"), "-w", capture);
  return withPage(
    capture,
    ["--dialect", "tcp", ...PAUSED],
    async (viewer) => {
      const count = (await viewer.texts(".finding")).length;
      const headlines = Array.from({ length: count }, (_, i) => `.finding:nth-child(${i + 1}) b`);
      const seen = await Promise.all(headlines.map((headline) => viewer.inSight(headline)));
      const hidden = seen.filter((inSight) => !inSight).length;
      assert.match(await viewer.text("#verdict .more"), new RegExp(`^${hidden} more finding`));
      while (await viewer.page.isVisible("#verdict .more button"))
        await viewer.click("#verdict .more button");
      assert.ok(await viewer.inSight(headlines.at(-1)));
    },
    { viewport: { width: 1280, height: 720 } },
  );
});

test("a whole capture with length prefixes is not said to start in mid-game", () =>
  withPage(faultyGame("udp", "length_prefix"), PAUSED, async (viewer) => {
    assert.doesNotMatch(await viewer.text("#facts"), /mid-game/);
    assert.match(await viewer.text(".server .missing"), /No maze yet/);
  }));

test("a maze that the snapshot length cut is said to be that", () => {
  run("editcap", "-s", "96", sample("hybrid"), scratch("cut.pcap"));
  return withPage(scratch("cut.pcap"), ["--frame", "100"], async (viewer) => {
    for (const side of ["client", "server"])
      assert.match(await viewer.text(`.${side} .missing`), /snapshot length/);
  });
});

test("a finding about a packet with no message does not blame the message before", () =>
  withPage(faultyGame("tcp", "no_maze"), PAUSED, async (viewer) => {
    await viewer.click(".finding");
    assert.match(await viewer.text("#inspector .error"), /^In frame 8, not in this message/);
    assert.equal(await viewer.page.locator("#list .error").count(), 0);
  }));
