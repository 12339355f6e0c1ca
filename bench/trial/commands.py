"""The command line: make, score, quick and breaches."""

import argparse
import tempfile
from pathlib import Path

from trial.breaches import BREACHES, make_breach
from trial.cases import make
from trial.dialects import NAMES
from trial.scoring import score

NETWORKS = ("calm", "rough")


def seed_range(text: str) -> range:
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(description="Test `pacshark check` on games with one random bug.")
    commands = top.add_subparsers(dest="command", required=True)
    maker = commands.add_parser("make", help="write a capture and its truth for each seed")
    maker.add_argument("folder", type=Path)
    maker.add_argument("--seeds", type=seed_range, required=True, metavar="A-B", help="seeds from 10000 up are held out")
    maker.add_argument("--dialect", choices=NAMES, help="default: all five")
    maker.add_argument("--network", choices=NETWORKS, default="calm")
    maker.add_argument("--valid", action="store_true", help="games with no bug")
    scorer = commands.add_parser("score", help="mark the checker on the cases in a folder and its subfolders")
    scorer.add_argument("folder", type=Path)
    quick = commands.add_parser("quick", help="make and score a small set; exit with 1 if the checker is too poor")
    for option in ("--min-right", "--min-exact"):
        quick.add_argument(option, type=float, default=0, metavar="PERCENT")
    for option in ("--max-false", "--max-false-causes", "--max-passed"):
        quick.add_argument(option, type=float, default=100, metavar="PERCENT")
    breaches = commands.add_parser("breaches", help="exit with 1 unless each chosen breach of the game's rules fails")
    for command in (scorer, quick, breaches):
        command.add_argument("--pacshark", type=Path, required=True, metavar="PATH")
        command.add_argument("--list", action="store_true", help="print a line for each miss")
    return top


def run_quick(options: argparse.Namespace) -> int:
    with tempfile.TemporaryDirectory() as folder:
        for name in NAMES:
            for seed in range(1, 6):
                make(Path(folder), name, "calm" if seed <= 3 else "rough", seed, False)
            for network in NETWORKS:
                make(Path(folder), name, network, 1, True)
        marks = score(Path(folder), options.pacshark, options.list)

    def percent(column: str, of: str = "cases") -> float:
        return 100 * marks[column] / max(marks[of], 1)

    limits = {
        "a valid game has a finding above a note": marks["alarms"] == 0,
        "under --min-right": percent("right") >= options.min_right,
        "under --min-exact": percent("exact") >= options.min_exact,
        "over --max-false": percent("false any") <= options.max_false,
        "over --max-false-causes": percent("false causes", "causes") <= options.max_false_causes,
        "over --max-passed": percent("passed") <= options.max_passed,
    }
    for limit, kept in limits.items():
        if not kept:
            print(f"Failed: {limit}")
    return 0 if all(limits.values()) else 1


def run_breaches(options: argparse.Namespace) -> int:
    with tempfile.TemporaryDirectory() as folder:
        for name in BREACHES:
            make_breach(Path(folder), name)
        marks = score(Path(folder), options.pacshark, options.list)
    return 0 if marks["exact"] == len(BREACHES) and marks["passed"] + marks["false any"] + marks["causes"] == 0 else 1


def main() -> int:
    options = parser().parse_args()
    if options.command == "make":
        for name in [options.dialect] if options.dialect else NAMES:
            for seed in options.seeds:
                make(options.folder, name, options.network, seed, options.valid)
        return 0
    if not options.pacshark.is_file():
        raise SystemExit(f"{options.pacshark} does not exist")
    if options.command == "quick":
        return run_quick(options)
    if options.command == "breaches":
        return run_breaches(options)
    score(options.folder, options.pacshark, options.list)
    return 0
