"""Running a program and reading what it cost."""

import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

Command = Sequence[str | Path]

ROOT = Path(__file__).resolve().parent.parent
PACSHARK = ROOT / "build/bin/pacshark"
GAME = ROOT / "build/bin/pacshark-game"
DIALECTS = ("tcp", "hybrid", "udp")
HALF_HOUR = 1800


@dataclass
class Cost:
    cpu: float
    wall: float
    peak_bytes: int


def cost(command: Command, cores: int = 1, printed: Path = Path(os.devnull), status: int = 0) -> Cost:
    def pin() -> None:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-cores:])

    start = time.monotonic()
    with printed.open("wb") as file:
        process = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL, preexec_fn=pin)
    _, ended, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(ended)
    if process.returncode != status:
        raise SystemExit(f"exit status {process.returncode} from: {' '.join(map(str, command))}")
    return Cost(usage.ru_utime + usage.ru_stime, time.monotonic() - start, usage.ru_maxrss * 1024)


def side_by_side(commands: Sequence[Command], runs: int) -> list[Cost]:
    """The cheapest run of each. They take turns, so that a busy spell hits them alike."""
    rounds = [[cost(command) for command in commands] for _ in range(runs)]
    return [min((each[i] for each in rounds), key=lambda spent: spent.cpu) for i in range(len(commands))]


def output(command: Command, folder: Path | None = None) -> str:
    return subprocess.run(command, cwd=folder, check=True, text=True, capture_output=True).stdout


def print_row(work: str, measured: str, target: str = "", verdict: str = "") -> None:
    print(f"| {work} | {measured} | {target} | {verdict} |", flush=True)


def report(work: str, measured: str, target: str, met: bool) -> None:
    print_row(work, measured, target, "met" if met else "**missed**")
