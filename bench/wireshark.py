"""What the plugin costs tshark."""

import os
import shutil
from pathlib import Path

import captures
from measure import DIALECTS, ROOT, Command, output, report, side_by_side

GAME_SECONDS = 300
LUA_FILTER = "pacman.x == 280 && pacman.direction == 1 || pacman.heading == 3"
NATIVE_FILTER = "pacman.type == 9"  # the yardstick's only field, and a rare message, so that little is printed


def tshark(kind: str, capture: Path, *arguments: str) -> Command:
    """Wireshark loads neither Lua nor a plugin from a chosen folder for root, so root becomes someone else."""
    user = ["unshare", "--user", "--map-user=1000", "--map-group=1000"] if os.geteuid() == 0 else []
    folders = {"plugin": ROOT / "build/plugins", "native": capture.parent / "plugins"}
    plugin = [f"WIRESHARK_PLUGIN_DIR={folders[kind]}"] if kind in folders else []
    lua = ["-X", f"lua_script:{ROOT}/bench/plain.lua"] if kind == "lua" else []
    settings = [f"HOME={capture.parent}", f"WIRESHARK_CONFIG_DIR={capture.parent / kind}"]
    return [*user, "env", *settings, *plugin, "tshark", "-n", *lua, "-r", capture, *arguments]


def instructions(command: Command, folder: Path) -> int:
    counts, at = folder / "counts", command.index("tshark")
    output([*command[:at], "valgrind", "--tool=callgrind", f"--callgrind-out-file={counts}", *command[at:]])
    return next(int(line.split()[1]) for line in counts.read_text().splitlines() if line.startswith("summary:"))


def agree(what: str, *commands: Command) -> None:
    printed = {output(command) for command in commands}
    if len(printed) != 1 or printed == {""}:
        raise SystemExit(f"the plugin and its yardstick do not find the same {what}")


def compare(yardstick: str, capture: Path, runs: int, *arguments: str) -> tuple[float, float]:
    """The CPU time of the plugin and of the yardstick, each without tshark's start."""
    empty = captures.write(capture.with_name("empty.pcap"), [])
    commands = [tshark(kind, file, *arguments) for kind in ("plugin", yardstick) for file in (capture, empty)]
    ours, our_start, theirs, their_start = (each.cpu for each in side_by_side(commands, runs))
    return ours - our_start, theirs - their_start


def works(display_filter: str) -> list[tuple[str, list[str]]]:
    return [("packet list", []), ("filter", ["-Y", display_filter])]


def matches(kind: str, capture: Path, display_filter: str, *arguments: str) -> Command:
    return tshark(kind, capture, "-Y", display_filter, "-Tfields", "-eframe.number", *arguments)


def install_native(folder: Path) -> None:
    """In the plugin's place, so that both run beside the same plugins of Wireshark's own."""
    shutil.copytree(ROOT / "build/plugins", folder / "plugins", symlinks=True)
    for plugin in folder.glob("plugins/*/epan/pacshark.so"):
        shutil.copy(ROOT / "build/bench/plain.so", plugin)


def tell_native(folder: Path, dialect: str) -> None:
    """The yardstick must be told the dialect. The plugin is left to detect it, as it is for a user."""
    (folder / "native").mkdir(exist_ok=True)
    (folder / "native/preferences").write_text(f"pacman.dialect: {dialect}\n")


def beside_native(folder: Path, runs: int) -> None:
    install_native(folder)
    for dialect in DIALECTS:
        capture, short = (captures.game(folder, dialect, seconds) for seconds in (GAME_SECONDS, 60))
        tell_native(folder, dialect)
        agree("messages", matches("plugin", short, "pacman.type", "-epacman.msg"),
              matches("native", short, "pacman.type", "-e_ws.col.Info"))
        agree("packets", *(matches(kind, short, NATIVE_FILTER) for kind in ("plugin", "native")))
        for work, arguments in works(NATIVE_FILTER):
            ours, theirs = compare("native", capture, runs, *arguments)
            measured = f"{ours / theirs:.2f} times a native dissector's cost ({ours:.2f} s, {theirs:.2f} s)"
            report(f"tshark, {work}, `{dialect}`", measured, "1.25 times", ours <= 1.25 * theirs)


def beside_lua(folder: Path, runs: int) -> None:
    for dialect in DIALECTS:
        agree("packets", *(matches(kind, captures.game(folder, dialect, 10), LUA_FILTER) for kind in ("plugin", "lua")))
        for work, arguments in works(LUA_FILTER):
            ours, theirs = compare("lua", captures.game(folder, dialect, GAME_SECONDS), runs, *arguments)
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
