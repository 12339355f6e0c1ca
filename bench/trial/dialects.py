"""The dialects on trial, and how to split a message into fields by its description."""

import re
import struct
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILT_IN = ("tcp", "hybrid", "udp")
NAMES = (*BUILT_IN, "counted-maze", "combined")
Values = dict[str, Any]


class Dialect:
    def __init__(self, name: str) -> None:
        path = ROOT / ("protocol/dialects" if name in BUILT_IN else "samples/dialects") / f"{name}.toml"
        self.name, self.option = name, name if name in BUILT_IN else str(path)
        self.source = (Path(__file__).parent / "programs" / f"{name.replace('-', '_')}.py").read_text()
        description = tomllib.loads(path.read_text())
        self.ports: dict[str, int] = {key: description[key]["port"] for key in ("tcp", "udp") if key in description}
        self.layouts: dict[str, list[list[str]]] = {}
        for message in description["message"]:
            header = description[message.get("transport", next(iter(self.ports)))]["header"]
            self.layouts[message["name"]] = [field.split(":") for field in f"{header} {message.get('fields', '')}".split()]

    def widths(self, message: str) -> dict[str, int]:
        """The bits in each field, or in each element of an array."""
        return {name: 8 if form.startswith("text") else int(re.findall(r"\d+", form)[0]) for name, form in self.layouts[message]}

    def decode(self, message: str, data: bytes) -> Values:
        """Text and arrays become lists. All unused bits are joined into `_`, or into `?` if they may hold anything."""
        number, left = int.from_bytes(data, "big"), len(data) * 8
        values: Values = {}
        for name, form in self.layouts[message]:
            element, _, count = form.partition("[")
            bits = 8 if element == "text" else int(element.removeprefix("float"))
            length = (int(count[:-1]) if count[:-1].isdigit() else left // bits) if count else 1
            if bits * length > left:
                break
            left -= bits * length
            value = number >> left & (1 << bits * length) - 1
            if count:
                values[name] = [value >> bits * i & (1 << bits) - 1 for i in reversed(range(length))]
            elif element.startswith("float"):
                values[name] = struct.unpack("!f" if bits == 32 else "!d", value.to_bytes(bits // 8, "big"))[0]
            else:
                values[name] = values.get(name, 0) << bits | value
        return values


@cache
def dialect(name: str) -> Dialect:
    return Dialect(name)
