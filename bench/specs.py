"""What reading and reviewing written specs costs."""

from pathlib import Path

from measure import GAME, PACSHARK, ROOT, cost, print_row, report

CLASS = 200
FAULT = 1  # the exit status, as the sample has defects


def speed(folder: Path, runs: int) -> None:
    sample = ROOT / "samples/specs/first-try.md"
    draft = min(cost([PACSHARK, "draft", "--json", sample], status=FAULT).cpu for _ in range(runs))
    print_row("`draft`, the sample spec", f"{draft * 1000:.0f} ms")
    # On UDP as well, it is played on all five networks.
    text = sample.read_text().replace("All messages go over TCP, on", "TCP and UDP use").replace("is sent 20", "goes by UDP 20")
    for number in range(CLASS):
        (folder / f"{number}.md").write_text(text)
    seconds = cost([GAME, "review", "--csv", folder], cores=2, status=FAULT).wall
    report(f"`review`, {CLASS} specs", f"{seconds:.0f} s", "5 minutes", seconds <= 300)
