"""What check, dump and simulate cost."""

import os
from pathlib import Path

import captures
from measure import DIALECTS, GAME, HALF_HOUR, PACSHARK, Command, cost, report, side_by_side

FILES = 300
SECONDS_IN_A_FILE = 30
LINEAR = 1.1  # allows for noise


def speed(folder: Path, runs: int) -> None:
    for dialect in DIALECTS:
        capture = captures.game(folder, dialect, HALF_HOUR)
        ours, theirs = (each.cpu for each in side_by_side([[PACSHARK, "check", capture], ["capinfos", "-c", capture]], 3 * runs))
        measured = f"{ours / theirs:.2f} times `capinfos -c` ({ours * 1000:.0f} ms, {theirs * 1000:.0f} ms)"
        report(f"`check`, 30 minutes of `{dialect}`", measured, "3 times", ours <= 3 * theirs)
    for dialect in DIALECTS:
        simulate: Command = [GAME, "simulate", "-d", dialect, "--duration", str(HALF_HOUR), "-w", folder / "simulated.pcap"]
        pace = HALF_HOUR / side_by_side([simulate], runs)[0].cpu
        report(f"`simulate`, `{dialect}`", f"{pace:,.0f} times real time", "1,000 times", pace >= 1000)


def many_files(folder: Path, runs: int) -> None:
    if len(os.sched_getaffinity(0)) < 2:
        report(f"`check`, {FILES} files", "nothing: there is only one core", "1.7 times", False)
        return
    for dialect in DIALECTS:
        files = [folder / f"{dialect}-copy-{number}.pcap" for number in range(FILES)]
        for file in files:
            file.hardlink_to(captures.game(folder, dialect, SECONDS_IN_A_FILE))
        printed = {cores: folder / f"printed-on-{cores}" for cores in (1, 2)}
        rounds = []
        for _ in range(runs):
            rounds.append([cost([PACSHARK, "check", *files], cores, printed[cores]).wall for cores in printed])
            if printed[1].read_bytes() != printed[2].read_bytes():
                raise SystemExit("check does not print the same on two cores as on one")
        one, two = (min(times) for times in zip(*rounds))
        measured = f"{one / two:.2f} times as fast on two cores as on one ({two:.2f} s, {one:.2f} s)"
        report(f"`check`, {FILES} files of `{dialect}`", measured, "1.7 times", one >= 1.7 * two)


def cost_of_a_message(capture: Path, runs: int, sessions: int) -> float:
    messages = captures.messages_by_session(capture)
    if len(messages) != sessions:
        raise SystemExit(f"{capture} should hold {sessions} sessions, not {len(messages)}")
    return side_by_side([[PACSHARK, "check", capture]], runs)[0].cpu / sum(messages)


def scale(folder: Path, runs: int) -> None:
    for dialect in DIALECTS:
        short, long = (cost_of_a_message(captures.game(folder, dialect, n * HALF_HOUR), runs, 1) for n in (1, 10))
        few, many = (cost_of_a_message(captures.many_games(folder, dialect, n), runs, n) for n in (100, 1000))
        for work, ratio in (("10 times the length", long / short), ("1,000 sessions beside 100", many / few)):
            report(f"`check`, `{dialect}`, {work}", f"{10 * ratio:.1f} times the time", "in proportion", ratio <= LINEAR)
    large = captures.game(folder, "tcp", 10 * HALF_HOUR)
    for command in ("check", "dump"):
        peak = cost([PACSHARK, command, large]).peak_bytes / 1e6
        report(f"`{command}`, {large.stat().st_size / 1e9:.1f} GB", f"{peak:.0f} MB", "64 MB", peak < 64)
