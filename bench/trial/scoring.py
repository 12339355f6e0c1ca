"""Runs the checker on a folder of cases, and marks its answers."""

import json
import subprocess
from collections import Counter
from pathlib import Path
from typing import Any

from trial.causes import holds
from trial.dialects import NAMES, dialect
from trial.truth import Truth

Finding = dict[str, Any]
Marks = Counter[str]
COLUMNS = ("cases", "right", "exact", "false first", "false any", "causes", "false causes", "passed",
           "invisible", "valid", "alarms")
RATES = ("right", "exact", "false first", "false any", "passed")


def check(pacshark: Path, name: str, files: list[Path]) -> dict[str, Any]:
    command = [str(pacshark.resolve()), "check", "--json", "--dialect", dialect(name).option, *map(str, files)]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace")
    reports = {Path(report["file"]).stem: report for report in map(json.loads, run.stdout.splitlines())}
    if run.returncode not in (0, 1, 2) or len(reports) < len(files):
        missing = next((file for file in files if file.stem not in reports), files[-1])
        raise SystemExit(f"{pacshark} gave no report for {missing} (exit status {run.returncode})\n{run.stderr}")
    return reports


def findings_of(report: dict[str, Any]) -> list[Finding]:
    """Those above a note, and the note that says who is waiting for what if the game never began."""
    return [finding for finding in report.get("findings", []) if finding["severity"] != "note" or finding["id"] == "no_game"]


def names_a_faulty_side(finding: Finding, truth: Truth) -> bool:
    return finding.get("from") in truth["sides"] or (finding.get("from") == "both" and len(truth["sides"]) == 2)


def right(finding: Finding, truth: Truth) -> bool:
    return names_a_faulty_side(finding, truth) and (truth["kind"] == "crash" or finding["msg"] in truth["messages"])


def exact(finding: Finding, truth: Truth) -> bool:
    if not right(finding, truth) or truth["kind"] == "crash":
        return right(finding, truth)
    record = truth["messages"][finding["msg"]]
    named, wrong = set(finding.get("fields") or []) - {"_"}, set(record["fields"]) - {"_"}
    if truth["half"] == "receiving":
        return named <= wrong
    if record["kind"] == "fields":
        return named in (wrong, wrong - {"type"}) or wrong == {"length"} and not named
    return not named or record["kind"] == "type" and named in ({"type"}, wrong)


def false(finding: Finding, truth: Truth) -> bool:
    if not names_a_faulty_side(finding, truth):
        return True
    return not truth["died"] and finding["msg"] is not None and finding["msg"] not in truth["messages"]


def true_cause(finding: Finding, truth: Truth) -> bool:
    cause = finding.get("cause") or {}
    if not right(finding, truth):
        return False
    if finding["msg"] not in truth["messages"]:
        return cause.get("kind") in (None, "other")
    return holds(cause, [field for field in finding.get("fields") or [] if field != "_"], truth, finding["msg"])


def mark(truth: Truth, findings: list[Finding], status: int) -> Marks:
    if truth["valid"]:
        return Counter({"valid": 1, "alarms": int(bool(findings) or status != 0)})
    if not truth["visible"]:
        return Counter({"invisible": 1})
    causes = [finding for finding in findings if finding["id"].startswith("cause_")]
    return Counter({
        "cases": 1, "passed": int(status == 0),
        "right": sum(right(finding, truth) for finding in findings[:1]),
        "exact": sum(exact(finding, truth) for finding in findings[:1]),
        "false first": sum(false(finding, truth) for finding in findings[:1]),
        "false any": int(any(false(finding, truth) for finding in findings)),
        "causes": len(causes), "false causes": sum(not true_cause(finding, truth) for finding in causes),
    })


def miss(truth: Truth, findings: list[Finding], marks: Marks) -> str | None:
    faults = [column for column in ("alarms", "passed", "false any", "false causes") if marks[column]]
    if marks["cases"] and not marks["exact"]:
        faults.insert(0, "not exact" if marks["right"] else "not right")
    if not faults:
        return None
    parts = [truth["name"], ", ".join(faults)]
    if not truth["valid"]:
        parts += [f"{truth['function']}: {truth['before']} => {truth['after']}",
                  f"{'+'.join(truth['sides'])} {truth['message']} {truth['kind']} {truth['fields']} x{truth['count']} "
                  f"({truth['half']}, {truth['timing']}; {truth['why']})"]
    later = [] if truth["valid"] else findings[1:]
    wrong = [f for f in later if false(f, truth) or f["id"].startswith("cause_") and not true_cause(f, truth)]
    said = [f"{f['id']} {f.get('from')} {f['msg']} {f.get('fields')}: {f['message']}" for f in findings[:1] + wrong[:1]]
    return "\t".join(parts + (said or ["nothing above a note"]))


def aligned(title: str, cells: list[str]) -> str:
    widths = [max(len(column), 8 if column in RATES else 0) + 2 for column in COLUMNS]
    return title.ljust(20) + "".join(cell.rjust(width) for cell, width in zip(cells, widths))


def row(title: str, marks: Marks) -> str:
    cells = [f"{marks[c]} {marks[c] / marks['cases']:4.0%}" if c in RATES and marks["cases"] else str(marks[c]) for c in COLUMNS]
    return aligned(title, cells)


def score(folder: Path, pacshark: Path, listing: bool) -> Marks:
    truths = {path: json.loads(path.read_text()) for path in sorted(folder.rglob("*.json")) if path.with_suffix(".pcap").exists()}
    if not truths:
        raise SystemExit(f"{folder} has no cases")
    rows: dict[str, Marks] = {}
    total: Marks = Counter()
    for name in NAMES:
        paths = [path for path, truth in truths.items() if truth["dialect"] == name]
        reports = check(pacshark, name, [path.with_suffix(".pcap") for path in paths]) if paths else {}
        for path in paths:
            truth, findings = truths[path], findings_of(reports[path.stem])
            marks = mark(truth, findings, reports[path.stem]["status"])
            rows.setdefault(f"{truth['network']} {name}", Counter()).update(marks)
            total.update(marks)
            if listing and (line := miss(truth, findings, marks)):
                print(line)
    print(aligned("", list(COLUMNS)))
    for title in sorted(rows, key=lambda title: title.split()[0]):
        print(row(title, rows[title]))
    print(row("all", total))
    return total
