"""How often check finds a beginner's bug, on the trial's seeds that are kept for measuring."""

import contextlib
import io
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measure import PACSHARK, report
from trial.cases import make
from trial.dialects import NAMES
from trial.scoring import Marks, score

FIRST_SEED = 10000
GAMES = {("calm", False): 100, ("rough", False): 50, ("calm", True): 20, ("rough", True): 20}  # of each dialect


def marks_on(folder: Path, network: str) -> Marks:
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(make, folder / network, name, network, FIRST_SEED + seed, valid)
                for name in NAMES for valid in (False, True) for seed in range(GAMES[network, valid])]
    for job in jobs:
        job.result()
    with contextlib.redirect_stdout(io.StringIO()):
        return score(folder / network, PACSHARK, False)


def at_least(work: str, count: int, total: int, percent: int) -> None:
    report(work, f"{count / total:.0%} ({count} of {total})", f"{percent}%", 100 * count >= percent * total)


def at_most(work: str, count: int, total: int, percent: int) -> None:
    report(work, f"{count / total:.1%} ({count} of {total})", f"at most {percent}%", 100 * count <= percent * total)


def trial(folder: Path, runs: int) -> None:
    calm, rough = marks_on(folder, "calm"), marks_on(folder, "rough")
    both = calm + rough
    at_least("The first finding has the right side and message", calm["right"], calm["cases"], 85)
    at_least("The same, with 5% loss and small segments", rough["right"], rough["cases"], 75)
    at_least("It also has exactly the right fields", both["exact"], both["cases"], 70)
    at_most("It says something false", both["false first"], both["cases"], 5)
    at_most("Any finding says something false", both["false any"], both["cases"], 5)
    at_most("Stated causes that are false", both["false causes"], both["causes"], 5)
    at_most("Faulty captures that pass", both["passed"], both["cases"], 5)
    at_most("Valid games with anything above a note", both["alarms"], both["valid"], 0)
