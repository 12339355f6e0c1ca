"""What a clean build costs, beside that of an earlier commit."""

import os
from pathlib import Path

from measure import ROOT, cost, output, report

EARLIER = "a9bd14d"


def cpu_minutes(commit: str, folder: Path) -> float:
    source, archive = folder / commit, folder / f"{commit}.tar"
    source.mkdir()
    output(["git", "archive", "--output", archive, commit], ROOT)
    output(["tar", "--extract", "--file", archive], source)
    return cost(["env", "CCACHE_DISABLE=1", source / "scripts/build"], len(os.sched_getaffinity(0))).cpu / 60


def speed(folder: Path, runs: int) -> None:
    """Each is built once, from what is committed."""
    now, earlier = cpu_minutes("HEAD", folder), cpu_minutes(EARLIER, folder)
    measured = f"{now / earlier:.2f} times {EARLIER}'s ({now:.1f} and {earlier:.1f} CPU-minutes)"
    report("A clean `scripts/build`", measured, "half", now <= earlier / 2)
