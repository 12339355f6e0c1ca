"""Runs the trial. README.md has the commands."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from trial.commands import main
    sys.exit(main())
