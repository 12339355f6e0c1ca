import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import {
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { after, before, describe, test } from "node:test";
import { gunzipSync, gzipSync } from "node:zlib";
import { startBrowser, visit } from "./visitor.js";

const folder = mkdtempSync(join(tmpdir(), "pacshark-web-"));
after(() => rmSync(folder, { recursive: true }));

const sample = (name) => `samples/${name}.pcap.gz`;
const SAMPLES = ["samples", "samples/labs"].flatMap((place) =>
  readdirSync(place).flatMap((name) => (name.endsWith(".gz") ? join(place, name) : [])),
);

function file(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** Its output. Exit status 1 and 2 are results too. */
function run(program, args, cwd = folder) {
  const { stdout, error } = spawnSync(program, args, { cwd, maxBuffer: 1 << 30 });
  assert.ifError(error);
  return stdout;
}

/** From the capture's folder, as the page knows only its name. */
const check = (path, ...options) =>
  run("pacshark", ["check", ...options, "--", basename(path)], dirname(path)).toString();

const DESIGN = `format = 1
name = "typed"
game = "pacman"
[udp]
port = 5432
header = "type:8"
[[message]]
name = "WHERE"
type = 1
fields = "x:16 y:16"
says = "pacman"
rate = 20
[[message]]
name = "POINTS"
type = 2
fields = "score:24 lives:8"
says = ["score", "lives"]
`;

for (const name of (process.env.BROWSERS ?? "chromium firefox").split(" ")) {
  describe(name, () => {
    let session;
    before(async () => (session = await startBrowser(name, folder)));
    after(() => session.browser.close());
    const withPage = (title, use, address) => test(title, () => visit(session, use, address));

    withPage("every sample gives the JSON of check, alone and in a table", async (visitor) => {
      assert.ok(SAMPLES.length >= 14);
      for (const path of SAMPLES) {
        await visitor.open(path);
        assert.equal((await visitor.download("Download JSON")).text, check(path, "--json"), path);
      }
      await visitor.open(...SAMPLES);
      assert.equal(await visitor.text("#files-summary"), "14 files: 7 failed, 7 passed");
      const all = await visitor.download("Download JSON");
      assert.equal(all.text, SAMPLES.map((path) => check(path, "--json")).join(""));
      const rows = (await visitor.download("Download CSV")).text;
      assert.ok(rows.startsWith(check(SAMPLES[0], "--csv")));
      await visitor.press("udp-lossy.pcap.gz");
      await visitor.sees("#report-result", "Passed");
    });

    withPage("a finding leads to its frame, and the address keeps the place", async (visitor) => {
      await visitor.press("fault-little-endian");
      await visitor.sees(".fault", "packed in little-endian order");
      await visitor.press("frame 8, client");
      await visitor.sees("#list [aria-selected=true]", "PACMAN_UPDATE", await visitor.replay());
      await visitor.page.keyboard.type("g200\n");
      await visitor.page.waitForFunction(() => location.hash.includes("frame=200"));
      await visitor.reload();
      await visitor.sees("#frame", "200", await visitor.replay());
      await visitor.page.evaluate(() => history.back());
      await visitor.sees("#report-name", "fault-little-endian");
    });

    withPage(
      "an address asks for the file that it names, and opens it there",
      async (visitor) => {
        await visitor.sees("#wanted", "Choose tcp.pcap.gz");
        await visitor.choose("Choose captures", [sample("tcp")]);
        await visitor.sees(".client .score", "640", await visitor.replay());
      },
      "#view=replay&file=tcp.pcap.gz&frame=1504",
    );

    withPage("each session of a pcapng file can be watched", async (visitor) => {
      const later = join(folder, "later.pcapng");
      run("editcap", ["-t", "1000", resolve(sample("fault-out-of-range")), later]);
      run("mergecap", ["-w", "two.pcapng", resolve(sample("mazewar")), later]);
      await visitor.open(join(folder, "two.pcapng"));
      assert.equal(
        (await visitor.download("Download JSON")).text,
        check(join(folder, "two.pcapng"), "--json"),
      );
      await visitor.press("Watch session 2");
      await visitor.sees("#facts", "session 2 of 2", await visitor.replay());
    });

    withPage("bad files get a clear message, and the page goes on", async (visitor) => {
      const packed = readFileSync(sample("hybrid"));
      const huge = file("huge.pcap", gunzipSync(packed));
      truncateSync(huge, 1e9 + 1);
      const cases = [
        [huge, "too large for this page, whose limit is 1 GB"],
        [file("empty.pcap", ""), "The file is empty"],
        [file("notes.pcap", "my notes\n"), "It is text, not a capture"],
        [resolve("docs/images/page.png"), "It is not a pcap or pcapng capture"],
        [file("spoilt.gz", Buffer.from(packed).fill(255, 50_000, 50_100)), "The file is damaged"],
      ];
      for (const [path, message] of cases) {
        await visitor.open(path);
        await visitor.sees("#report-troubles", message);
      }
      for (const cut of [
        file("a.gz", packed.subarray(0, 60_000)),
        file("b", gunzipSync(packed).subarray(0, 99_999)),
      ]) {
        await visitor.open(cut);
        await visitor.sees("#report-troubles", "The file is cut short after");
        assert.equal((await visitor.download("Download JSON")).text, check(cut, "--json"));
      }
    });

    withPage("a verdict and its reason are those of check, in the table too", async (visitor) => {
      const packed = readFileSync(sample("fault-out-of-range"));
      const whole = gunzipSync(readFileSync(sample("hybrid")));
      const [early, late] = [whole.subarray(0, 50_000), whole.subarray(50_000)];
      const asText = Buffer.from(late.toString("latin1").replaceAll("\n", "\r\n"), "latin1");
      const damaged = file("text.pcap", Buffer.concat([early, asText]));
      const stalled = join(folder, "stalled.pcap");
      run("pacshark-game", ["simulate", "-d", "udp", "--fault", "no_maze", "-q", "-w", stalled]);
      run("editcap", ["-r", resolve(sample("tcp")), "early.pcap", "1-7"]);
      const alike = [
        file("newline.pcap.gz", Buffer.concat([packed, Buffer.from("\n")])),
        file("joined.pcap.gz", Buffer.concat([gzipSync(early), gzipSync(late)])),
        stalled,
        join(folder, "early.pcap"),
      ];
      for (const path of alike) {
        await visitor.open(path);
        assert.equal((await visitor.download("Download JSON")).text, check(path, "--json"), path);
      }
      await visitor.open(damaged);
      const verdict = (json) => [JSON.parse(json).status, JSON.parse(json).error];
      assert.deepEqual(
        verdict((await visitor.download("Download JSON")).text),
        verdict(check(damaged, "--json")),
      );
      await visitor.open(damaged, ...alike);
      assert.equal(await visitor.text("#files-summary"), "5 files: 2 not checked, 2 failed, 1 passed");
      await visitor.sees("#files", "copied or redirected as text");
    });

    withPage("a 30-minute game opens, and can be cancelled", async (visitor) => {
      const long = join(folder, "long.pcap");
      run("pacshark-game", ["simulate", "-d", "tcp", "--duration", "1800", "-q", "-w", long]);
      assert.ok(statSync(long).size > 50e6);
      await visitor.page.evaluate(() => {
        // At the first sign of progress, however fast the machine is.
        const bar = document.querySelector("progress");
        const watcher = new MutationObserver(() => {
          if (bar.value === 0) return;
          watcher.disconnect();
          document.querySelector("#cancel").click();
        });
        watcher.observe(bar, { attributes: true });
      });
      await visitor.open(long);
      assert.equal(await visitor.text("#report-name"), "");
      await visitor.open(long);
      assert.equal((await visitor.download("Download JSON")).text, check(long, "--json"));
      await visitor.press("Watch the replay");
      await visitor.sees("#clock", "/ 30:0", await visitor.replay());
    });

    withPage("a typed description shows its mistakes, plays, and survives a reload", async (visitor) => {
      await visitor.press("Your protocol");
      await visitor.type(DESIGN.replace("y:16", "y;16"));
      await visitor.sees("#mistakes", "Line 10: ");
      await visitor.sees("#lines .mistaken", 'fields = "x:16 y;16"');
      await visitor.press("Line 10");
      await visitor.page.keyboard.press("End");
      for (let i = 0; i < 4; i++) await visitor.page.keyboard.press("Backspace");
      await visitor.page.keyboard.type(':16"');
      await visitor.sees("#mistakes", "Valid: dialect typed, 2 messages");
      await visitor.sees("#diagrams", "|    type=1     |               x               |");
      await visitor.reload();
      await visitor.sees("#mistakes", "Valid: dialect typed");

      const saved = await visitor.download("Description");
      assert.deepEqual([saved.name, saved.text], ["typed.toml", DESIGN]);
      const path = file("typed.toml", DESIGN);
      assert.equal(
        (await visitor.download("Lua dissector")).text,
        run("pacshark", ["lua", "typed.toml"]).toString(),
      );
      assert.equal(
        (await visitor.download("Python tests")).text,
        run("pacshark", ["tests", "-d", path]).toString(),
      );
      await visitor.press("Play");
      await visitor.sees("#facts", "typed dialect", await visitor.replay());
      await (
        await visitor.replay()
      ).waitForFunction(() => Number(document.querySelector("#frame").value) > 5);
      await visitor.press("Your protocol");
      const capture = await visitor.download("Capture");
      assert.ok(capture.bytes.equals(run("pacshark-game", ["simulate", "-d", path, "-q", "-w", "-"])));
      await visitor.choose("Decode a capture", [file(capture.name, capture.bytes)]);
      assert.equal(
        (await visitor.download("Download JSON")).text,
        check(join(folder, capture.name), "--json", "-d", path),
      );
      await visitor.press("Your protocol");
      await visitor.page.focus("#draft");
      await visitor.page.$eval("#draft", (area) => area.setSelectionRange(9999, 9999));
      await visitor.page.keyboard.type("field.lives.range = [0, 1]");
      await visitor.press("Report");
      await visitor.sees("#faults", "out_of_range");
    });

    withPage("a review says what the command does, and leads to the game", async (visitor) => {
      const path = resolve("samples/dialects/two-counters.toml");
      const review = JSON.parse(run("pacshark-game", ["review", "--json", "-d", path]));
      await visitor.press("Your protocol");
      await visitor.type("# my own");
      const notepad = Buffer.from(`\ufeff${readFileSync(path, "utf8").replaceAll("\n", "\r\n")}`, "utf16le");
      await visitor.choose("Load a file", [file("mine.toml.txt", notepad)]);
      await visitor.sees("#mistakes", "Valid: dialect two-counters");
      await visitor.press("Review");
      assert.ok(review.divergences.length > 0);
      for (const { message } of review.divergences) await visitor.sees("#verdicts", message);
      await visitor.press("Watch this game");
      const [{ network, seed }] = review.divergences;
      await visitor.sees("#name", `two-counters-${network}-${seed}.pcap`, await visitor.replay());
      await visitor.press("Your protocol");
      await visitor.press("Bring back my text");
      assert.equal(await visitor.text("#draft"), "# my own");
    });

    withPage("text from dropped files stays text", async (visitor) => {
      const markup = "<img src=x onerror=alert(1)>";
      const description = DESIGN.replace("game =", `title = "${markup}</script>"\ngame =`);
      const capture = run("pacshark-game", [
        "simulate",
        "-d",
        file("a.toml", description),
        "--duration",
        "1",
        "-q",
        "-w",
        "-",
      ]);
      await visitor.drop(
        [`${markup}.toml`, Buffer.from(description)],
        [markup, capture],
        ["b", Buffer.from(markup)],
      );
      assert.deepEqual(await visitor.texts("#files button.link"), [markup, "b"]);
      await visitor.press(markup);
      await visitor.press("Watch the replay");
      await visitor.sees("#name", markup, await visitor.replay());
      await visitor.press("Your protocol");
      await visitor.sees("#diagrams", markup);
      assert.equal(await visitor.page.$("img"), null);
    });

    withPage("the keyboard alone reaches a finding's frame", async (visitor) => {
      const reach = async (text) => {
        const focused = () => visitor.page.evaluate(() => document.activeElement.textContent);
        for (let tabs = 0; !(await focused()).startsWith(text); tabs++) {
          assert.ok(tabs < 30, `Tab does not reach ${text}`);
          await visitor.page.keyboard.press("Tab");
        }
        await visitor.page.keyboard.press("Enter");
        await visitor.idle();
      };
      await reach("fault-out-of-range");
      await reach("frame ");
      await visitor.sees("#inspector", "lives", await visitor.replay());
    });

    withPage("it gives the built-in Lua dissector", async (visitor) => {
      const { name: saved, text } = await visitor.download("Download pacshark.lua");
      assert.deepEqual([saved, text], ["pacshark.lua", readFileSync("plugin/lua/pacshark.lua", "utf8")]);
    });
  });
}
