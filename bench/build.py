"""What a clean build costs, and a build after one edit."""

import os
from pathlib import Path

from measure import ROOT, cost, output, print_row, report

EDITED = "protocol/checks/rate_check.cpp"


def speed(folder: Path, runs: int) -> None:
    """Both builds are of what is committed."""
    source, archive, cores = folder / "source", folder / "source.tar", len(os.sched_getaffinity(0))
    source.mkdir()
    output(["git", "archive", "--output", archive, "HEAD"], ROOT)
    output(["tar", "--extract", "--file", archive], source)
    build, develop = (["env", "CCACHE_DISABLE=1", str(source / "scripts" / name)] for name in ("build", "develop"))
    print_row("A clean `scripts/build`", f"{cost(build, cores).cpu / 60:.1f} CPU-minutes")
    cost(develop, cores)
    times = []
    for _ in range(runs):
        (source / EDITED).touch()
        times.append(cost(develop, cores).wall)
    report("`scripts/develop` after an edit of one file", f"{min(times):.1f} s", "2 s", min(times) <= 2)
