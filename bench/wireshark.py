"""What the plugin costs tshark."""

import os
from pathlib import Path

import captures
from measure import DIALECTS, ROOT, Command, output, report, side_by_side

GAME_SECONDS = 300
FILTER = "pacman.x == 280 && pacman.direction == 1 || pacman.heading == 3"
WORK: dict[str, list[str]] = {"packet list": [], "filter": ["-Y", FILTER]}


def tshark(kind: str, capture: Path, *arguments: str) -> Command:
    """Wireshark loads neither Lua nor a plugin from a chosen folder for root, so root becomes someone else."""
    user = ["unshare", "--user", "--map-user=1000", "--map-group=1000"] if os.geteuid() == 0 else []
    plugin = [f"WIRESHARK_PLUGIN_DIR={ROOT}/build/plugins"] if kind == "plugin" else []
    lua = ["-X", f"lua_script:{ROOT}/bench/plain.lua"] if kind == "lua" else []
    return [*user, "env", f"HOME={capture.parent}", *plugin, "tshark", "-n", *lua, "-r", capture, *arguments]


def instructions(command: Command, folder: Path) -> int:
    counts, at = folder / "counts", command.index("tshark")
    output([*command[:at], "valgrind", "--tool=callgrind", f"--callgrind-out-file={counts}", *command[at:]])
    return next(int(line.split()[1]) for line in counts.read_text().splitlines() if line.startswith("summary:"))


def speed(folder: Path, runs: int) -> None:
    empty = captures.write(folder / "empty.pcap", [])
    for dialect in DIALECTS:
        capture = captures.game(folder, dialect, GAME_SECONDS)
        short = captures.game(folder, dialect, 10)
        matched = {output(tshark(kind, short, "-Y", FILTER, "-Tfields", "-eframe.number")) for kind in ("plugin", "lua")}
        if len(matched) != 1 or matched == {""}:
            raise SystemExit("the plugin and the Lua dissector do not match the same packets")
        for work, arguments in WORK.items():
            commands = [tshark(kind, file, *arguments) for kind in ("plugin", "lua") for file in (capture, empty)]
            plugin, plugin_start, lua, lua_start = (each.cpu for each in side_by_side(commands, runs))
            ours, theirs = plugin - plugin_start, lua - lua_start
            measured = f"{theirs / ours:.1f} times as fast as Lua ({ours:.2f} s, {theirs:.2f} s)"
            report(f"tshark, {work}, `{dialect}`", measured, "3 times", theirs >= 3 * ours)


def overhead(folder: Path, runs: int) -> None:
    for dialect in DIALECTS:
        capture = captures.game(folder, dialect, 2 * GAME_SECONDS)
        plugin, plain = side_by_side([tshark(kind, capture, "--disable-protocol", "pgsql") for kind in ("plugin", "")], 1)
        each = (plugin.peak_bytes - plain.peak_bytes) / sum(captures.messages_by_session(capture))
        report(f"Plugin's memory, `{dialect}`", f"{each:.0f} bytes a message", "100 bytes", each <= 100)

    files = (captures.write(folder / "empty.pcap", []), captures.unrelated(folder))
    commands = [tshark(kind, file) for file in files for kind in ("plugin", "")]
    start, plain_start, busy, plain_busy = (each.cpu for each in side_by_side(commands, 3 * runs))
    added = start - plain_start
    report("Plugin's start", f"{added * 1000:+.0f} ms on {plain_start * 1000:.0f} ms", "20 ms", added <= 0.02)
    share = (busy - start) / (plain_busy - plain_start) - 1
    report("Plugin's cost to unrelated traffic", f"{share:+.1%}", "2%", share < 0.02)

    # Two per cent is within the noise of most machines' clocks, and a count of instructions has far less.
    start, plain_start, busy, plain_busy = (instructions(command, folder) for command in commands)
    share = (busy - start) / (plain_busy - plain_start) - 1
    report("The same, in instructions", f"{share:+.1%}", "2%", share < 0.02)
