"""How many one-token bugs in a student's code the tests of `pacshark tests` catch.

A bug counts if the program then sends or receives in another way. That is decided apart from the tests. Valid traffic is
a simulated game, and its messages after random changes that the description allows. Damaged traffic has random bytes changed.
"""

import io
import itertools
import json
import random
import resource
import subprocess
import sys
import tokenize
import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from measure import GAME, PACSHARK, ROOT, output, report

ADAPTERS = {
    "tcp": "protocol/dialects/tcp.toml",
    "hybrid": "protocol/dialects/hybrid.toml",
    "udp": "protocol/dialects/udp.toml",
    "lines": "samples/dialects/lines.toml",
    "floats": "samples/dialects/floats.toml",
    "by_columns": "samples/dialects/by-columns.toml",
}
BUGS_IN_EACH = 100
TRAFFIC = ("valid", "damaged")
MOST_OF_A_KIND = 1000
SWAPS = [("<<", ">>"), ("&", "|"), ("+", "-"), ("<", "<="), (">", ">="), ("==", "!="), ("and", "or"), ("break", "continue"),
         ("while", "if"), ("True", "False"), ("+=", "="), ("%", "//"), ('"big"', '"little"'), ('"x"', '"y"'), ("x", "y")]
STRUCT_SWAPS = [("!", "<"), (">", "<"), ("H", "h"), ("I", "i"), ("B", "b")]

# Prints a digest of all that an adapter does with the traffic.
EXERCISE = """
import hashlib, json, sys, adapter
seen = hashlib.sha256()
messages, sessions = json.load(open(f"../{sys.argv[1]}.json"))
for name, fields in messages:
    seen.update(adapter.encode(name, fields))
for session in sessions:
    receiver = adapter.Receiver()
    for over, data in session:
        seen.update(json.dumps(getattr(receiver, "on_" + over)(bytes.fromhex(data)), sort_keys=True).encode())
print(seen.hexdigest())
"""

Message = tuple[str, dict[str, Any]]


def replacements(token: tokenize.TokenInfo) -> Iterator[str]:
    text = token.string
    for one, other in SWAPS:
        if text in (one, other) and text not in ("if", "="):
            yield other if text == one else one
    if token.type == tokenize.NUMBER and "." not in text:
        number = int(text, 0)
        yield from map(str, (number >> 1, number * 2 + 1) if text.startswith(("0x", "0b")) else (number + 1, number - 1))
    if token.type == tokenize.STRING and text[1] in "!>":
        yield from (text.replace(one, other, 1) for one, other in STRUCT_SWAPS if one in text)


def mutants_of(source: str) -> list[tuple[str, str]]:
    """Each with the line that was changed."""
    lines = source.splitlines(keepends=True)
    found = []
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        for new in replacements(token):
            row = token.start[0] - 1
            line = lines[row][:token.start[1]] + new + lines[row][token.end[1]:]
            mutant = "".join(lines[:row] + [line] + lines[row + 1:])
            found.append((f"{row + 1}: {token.string} to {new} in {line.strip()}", mutant))
    return found


def is_allowed(message: Message, description: dict[str, Any]) -> bool:
    own = next(each for each in description["message"] if each["name"] == message[0]).get("field", {})
    for name, value in message[1].items():
        rules = {**description.get("field", {}).get(name, {}), **own.get(name, {})}
        labels = rules.get("labels", [])
        low, high = rules.get("range", (0, 2 ** 64))
        if isinstance(value, (int, float)) and not low <= value <= high:
            return False
        if isinstance(value, int) and labels and "range" not in rules:
            if value not in (range(len(labels)) if isinstance(labels, list) else map(int, labels)):
                return False
    return True


def varied(messages: list[Message], description: dict[str, Any], adapter: dict[str, Any], draw: random.Random) -> list[Message]:
    """Each whole number takes random values that are allowed, and that come back as they were sent."""
    found = []
    for name, fields in dict(messages).items():
        for field in (field for field, value in fields.items() if isinstance(value, int) and field != "seq"):
            for _ in range(40):
                message = (name, {**fields, field: draw.getrandbits(draw.choice([1, 2, 3, 4, 5, 8, 10, 16, 22, 24, 32]))})
                try:
                    data, receiver = adapter["encode"](*message), adapter["Receiver"]()
                except Exception:  # whatever the adapter raises for a value that does not fit
                    continue
                if is_allowed(message, description) and getattr(receiver, "on_" + over(name, description))(data) == [message]:
                    found.append(message)
    return found


def over(name: str, description: dict[str, Any]) -> str:
    own = next(each for each in description["message"] if each["name"] == name)
    return str(own.get("transport", "tcp" if "tcp" in description else "udp"))


def traffic_for(path: Path, source: str, folder: Path) -> tuple[list[Message], list[list[tuple[str, str]]]]:
    description = tomllib.loads(path.read_text())
    adapter: dict[str, Any] = {}
    exec(source, adapter)
    draw = random.Random(29)
    capture = folder / "game.pcap"
    output([GAME, "simulate", "-q", "-d", path, "--loss", "0.1", "--reorder", "0.2", "--duplicate", "0.1", "--first-seq",
            str(2 ** 32 - 300), "-w", capture])
    lines = map(json.loads, output([PACSHARK, "dump", "--json", "-d", path, capture]).splitlines())
    game = [(line["msg"], line["fields"]) for line in lines if line["from"] == "server"]
    ordinals = {name: itertools.count() for name, _ in game}
    game = [each for each in game if next(ordinals[each[0]]) < MOST_OF_A_KIND]
    more = varied(game, description, adapter, draw)
    session = []
    pending = {"tcp": b"", "udp": b""}
    for name, fields in game:
        transport = over(name, description)
        data = pending[transport] + adapter["encode"](name, fields)
        cut = draw.choice([0, len(data), draw.randrange(len(data)) if transport == "tcp" else len(data)])
        pending[transport] = data[cut:]
        session += [(transport, data[:cut].hex())] if cut else []
    return game + more, [session] + [[(over(each[0], description), adapter["encode"](*each).hex())] for each in more]


def damaged(session: list[tuple[str, str]]) -> list[list[tuple[str, str]]]:
    draw = random.Random(29)
    sessions = []
    for start in draw.choices(range(len(session)), k=3000):
        part = session[start:start + 3]
        data = bytearray.fromhex(part[0][1])
        data[draw.randrange(min(len(data), 40))] = draw.randrange(256)
        sessions.append([(part[0][0], data[:draw.choice([len(data), len(data), len(data) - 1])].hex())] + part[1:])
    return sessions


def run_python(folder: Path, *arguments: str) -> str | None:
    """Nothing if it fails, or does not end."""
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (2 ** 30, 2 ** 30))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    result = subprocess.run([sys.executable, "-B", *arguments], cwd=folder, capture_output=True, text=True, preexec_fn=limit)
    return result.stdout if result.returncode == 0 else None


def try_adapter(name: str, folder: Path) -> list[tuple[str, bool, str]]:
    """For each bug: the traffic that shows it, whether the tests do, and what it is."""
    source = (ROOT / f"tests/support/adapters/{name}.py").read_text()
    work = folder / name / "work"
    work.mkdir(parents=True)
    messages, sessions = traffic_for(ROOT / ADAPTERS[name], source, work.parent)
    (work.parent / "valid.json").write_text(json.dumps([messages, sessions]))
    (work.parent / "damaged.json").write_text(json.dumps([[], damaged(sessions[0])]))
    (work / "test_protocol.py").write_text(output([PACSHARK, "tests", "-d", ROOT / ADAPTERS[name]]))
    (work / "adapter.py").write_text(source)
    right = {traffic: run_python(work, "-c", EXERCISE, traffic) for traffic in TRAFFIC}
    if None in right.values() or run_python(work, "-m", "unittest", "--failfast") is None:
        raise SystemExit(f"the correct adapter for {name} fails")
    mutants = mutants_of(source)
    random.Random(1).shuffle(mutants)
    bugs: list[tuple[str, bool, str]] = []
    for change, mutant in mutants:
        (work / "adapter.py").write_text(mutant)
        if len(bugs) < BUGS_IN_EACH and run_python(work, "-c", "import adapter") is not None:
            shown = (traffic for traffic in TRAFFIC if run_python(work, "-c", EXERCISE, traffic) != right[traffic])
            if traffic := next(shown, None):
                bugs.append((traffic, run_python(work, "-m", "unittest", "--failfast") is None, change))
    return bugs


def catch(folder: Path, runs: int) -> None:
    with ThreadPoolExecutor(2) as pool:
        for name, bugs in zip(ADAPTERS, pool.map(lambda name: try_adapter(name, folder), ADAPTERS)):
            caught = sum(is_caught for _, is_caught, _ in bugs)
            valid = [is_caught for traffic, is_caught, _ in bugs if traffic == "valid"]
            measured = f"{caught} of {len(bugs)} caught; {sum(valid)} of the {len(valid)} that show in valid traffic"
            report(f"`tests`, one-token bugs in `{name}`", measured, "9 in 10", 10 * caught >= 9 * len(bugs))
            print("".join(f"    missed {change}\n" for _, is_caught, change in bugs if not is_caught), end="", file=sys.stderr)
