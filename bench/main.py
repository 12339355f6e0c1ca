"""Measures Pacshark beside other tools, and prints a Markdown table."""

import argparse
import os
import tempfile
from pathlib import Path

import adapters
import build
import live
import page
import replay
import specs
import tools
import verdicts
import wireshark

PARTS = {
    "tshark": wireshark.beside_native,
    "lua": wireshark.beside_lua,
    "overhead": wireshark.overhead,
    "tools": tools.speed,
    "files": tools.many_files,
    "scale": tools.scale,
    "replay": replay.speed,
    "proxy": live.proxy,
    "marking": live.marking,
    "specs": specs.speed,
    "page": page.speed,
    "trial": verdicts.trial,
    "adapters": adapters.catch,
    "build": build.speed,
}
USUAL_PARTS = [part for part in PARTS if part != "build"]  # which needs the git history


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all but build")
    parser.add_argument("--runs", type=int, default=3, help="runs of each command, of which the best counts")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(sorted(unknown))}")
    os.environ["PATH"] += ":/usr/sbin:/sbin"

    print("| Work | Measured | Target | |\n|---|---|---|---|", flush=True)
    for part in options.parts or USUAL_PARTS:
        with tempfile.TemporaryDirectory(prefix="pacshark-bench-") as folder:
            PARTS[part](Path(folder), options.runs)


if __name__ == "__main__":
    main()
