"""The web page in headless Chromium, beside native check."""

import json
import subprocess
import sys
from pathlib import Path

import captures
from measure import DIALECTS, HALF_HOUR, PACSHARK, ROOT, Command, cost, output, report

PREPARE = "set -e; source tests/gui/node.sh; need_node chromium fonts-dejavu-core; scripts/web"
WITHOUT_NETWORK = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]


def compare(capture: Path, dialect: str, runs: int) -> None:
    visits = json.loads(output([*WITHOUT_NETWORK, "node", "bench/page.mjs", capture, str(runs)], ROOT))
    if {visit["report"] for visit in visits} != {output([PACSHARK, "check", "--json", capture.name], capture.parent)}:
        raise SystemExit("the page and check do not give the same report")
    check: Command = [PACSHARK, "check", capture]
    page, native = min(visit["seconds"] for visit in visits), min(cost(check).wall for _ in range(runs))
    measured = f"{page / native:.1f} times native `check` ({page * 1000:.0f} ms, {native * 1000:.0f} ms)"
    report(f"The page, 30 minutes of `{dialect}`", measured, "4 times", page <= 4 * native)


def speed(folder: Path, runs: int) -> None:
    subprocess.run(["bash", "-c", PREPARE], cwd=ROOT, stdout=sys.stderr, check=True)
    for dialect in DIALECTS:
        compare(captures.game(folder, dialect, HALF_HOUR), dialect, runs)
