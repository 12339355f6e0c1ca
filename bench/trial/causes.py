"""Tests a stated cause against the values that were really sent."""

import math
from typing import Any

from trial.dialects import dialect
from trial.truth import Truth

PER_VALUE = ("constant", "mask", "shift", "factor", "offset", "inverted")


def explains(cause: dict[str, Any], true: Any, sent: Any, bits: int) -> bool:
    """A result that is too large for its field is cut to fit."""
    kind, limit = cause["kind"], 1 << bits
    if kind == "constant":
        return bool(sent == cause["value"] or math.isclose(sent, cause["value"], rel_tol=1e-4))
    if kind in ("factor", "offset"):
        expected = true * cause["by"] if kind == "factor" else true + cause["by"]
        if isinstance(true, float):
            return math.isclose(sent, expected, rel_tol=1e-3, abs_tol=1e-6)
        return sent in (math.floor(expected + 1e-6) % limit, round(expected) % limit)
    if isinstance(true, float):
        return False
    if kind == "mask":
        return bool(sent == true % (1 << min(cause["bits"], 64)))
    if kind == "shift":
        return bool(sent == (true << cause["by"] if cause["by"] >= 0 else true >> -cause["by"]) % limit)
    return sent in (limit - 1 - true, int(not true))


def holds(cause: dict[str, Any], fields: list[str], truth: Truth, message: str) -> bool:
    """The side and the message are already known to be right. What cannot be tested is taken as true."""
    record, kind = truth["messages"][message], cause.get("kind")
    if kind == "size":
        return cause["bytes"] in record["sizes"]
    if kind == "type":
        return cause["value"] in record["types"]
    if kind == "little_endian":
        return any(truth["after"].count(mark) < truth["before"].count(mark) for mark in ('"!', '">', '"big'))
    if kind not in (*PER_VALUE, "renumbered", "swapped", "copied"):
        return True
    fields, widths = fields or record["fields"], dialect(truth["dialect"]).widths(message)
    if not fields or any(field not in record["pairs"] for field in fields):
        return False
    if not record["exact"]:
        return True
    pairs = record["pairs"]
    if kind in PER_VALUE:
        return all(explains(cause, true, sent, widths[field]) for field in fields for true, sent in pairs[field])
    if kind == "renumbered":
        return all(len(dict(pairs[f])) == len(pairs[f]) and len({sent for _, sent in pairs[f]}) > 1 for f in fields)
    sources = {field: cause["from"] for field in fields} if kind == "copied" else dict(zip(fields, reversed(fields)))
    return all(
        source in true and field in sent and sent[field] in (true[source], true[source] % (1 << widths[field]))
        for field, source in sources.items() for true, sent in record["samples"]
    )
