"""replay beside tcpreplay, on a veth pair in a network namespace of its own."""

import re
import statistics
import subprocess
import sys
from pathlib import Path

import captures
from measure import DIALECTS, PACSHARK, Command, cost, output, print_row, report

FRAMES_AT_TOP_SPEED = 1_000_000
TIMED_SECONDS = 8


def top_speed(capture: Path, dialect: str, runs: int) -> None:
    frames = sum(1 for _ in captures.read(capture))
    loops = str(FRAMES_AT_TOP_SPEED // frames)
    commands: list[Command] = [
        [PACSHARK, "replay", capture, "--interface", "near", "--topspeed", "--loop", loops],
        ["tcpreplay", "-q", "-K", "-t", "-l", loops, "-i", "near", capture],
    ]
    rounds = [[frames * int(loops) / cost(command).wall for command in commands] for _ in range(runs)]
    ours, theirs = (max(rates) for rates in zip(*rounds))
    measured = f"{ours / theirs:.2f} times tcpreplay ({ours:,.0f} and {theirs:,.0f} packets a second)"
    report(f"`replay --topspeed`, `{dialect}`", measured, "1.2 times", ours >= 1.2 * theirs)


def timing_error(command: Command, capture: Path) -> tuple[float, float]:
    """The median distance of a frame from its place in the schedule, and the share of a core that it took."""
    due = [time for time, _ in captures.read(capture)]
    seen = capture.with_name("seen.pcap")
    listen = ["dumpcap", "-q", "-P", "-i", "far", "-f", "ip", "-c", str(len(due)), "-w", str(seen)]
    with subprocess.Popen(listen, stderr=subprocess.PIPE, text=True) as listener:
        try:
            assert listener.stderr is not None
            next(line for line in listener.stderr if line.startswith("File:"))
            spent = cost(command)
            listener.wait(timeout=10)
        finally:
            listener.kill()
    offsets = [arrival - time for (arrival, _), time in zip(captures.read(seen), due)]
    start = statistics.median(offsets)
    return statistics.median(abs(offset - start) for offset in offsets), spent.cpu / spent.wall


def play_alone(capture: Path) -> Path:
    """tcpreplay can be a second out after the opening's long pause, which would flatter us."""
    records = list(captures.read(capture))
    start = records[-1][0] - TIMED_SECONDS
    return captures.write(capture.with_name("play.pcap"), (each for each in records if each[0] >= start))


def timing(capture: Path, dialect: str) -> None:
    ours, share = timing_error([PACSHARK, "replay", capture, "--interface", "near"], capture)
    theirs, their_share = timing_error(["tcpreplay", "-q", "-K", "-i", "near", capture], capture)
    measured = f"{share:.0%}, with a median error of {ours * 1e6:.0f} µs; tcpreplay {their_share:.0%}, {theirs * 1e6:.0f} µs"
    report(f"`replay`'s share of a core, `{dialect}`", measured, "25%", share <= 0.25)


def name_tcpreplay() -> None:
    """A debug build is slower and drifts, so figures beside one say little about a release build."""
    line = subprocess.run(["tcpreplay", "--version"], check=True, text=True, capture_output=True).stderr.splitlines()[0]
    version = re.findall(r"version: (\S+)", line)[0]
    print_row("tcpreplay", f"{version}, a {'debug' if '(debug)' in line else 'release'} build")


def speed(folder: Path, runs: int) -> None:
    name_tcpreplay()
    subprocess.run(["unshare", "--map-root-user", "--net", sys.executable, "-B", __file__, folder, str(runs)], check=True)


def inside_namespace(folder: Path, runs: int) -> None:
    for words in ("add near type veth peer name far", "set near up", "set far up"):
        output(["ip", "link", *words.split()])
    for dialect in DIALECTS:
        top_speed(captures.game(folder, dialect, 60), dialect, runs)
    for dialect in DIALECTS:
        timing(play_alone(captures.game(folder, dialect, TIMED_SECONDS + 1)), dialect)


if __name__ == "__main__":
    inside_namespace(Path(sys.argv[1]), int(sys.argv[2]))
