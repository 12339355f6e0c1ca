"""How a mutant's messages differ from those of the unchanged code."""

from collections import Counter
from itertools import zip_longest
from typing import Any, TypeVar

from trial.dialects import Dialect, Values
from trial.loader import Message
from trial.player import Comparison

Pair = tuple[bytes | None, bytes | None]
T = TypeVar("T")


def spread(items: list[T], most: int) -> list[T]:
    return items if len(items) <= most else [items[i * len(items) // most] for i in range(most)]


def by_name(messages: list[Message]) -> dict[str, list[bytes]]:
    named: dict[str, list[bytes]] = {}
    for name, data in messages:
        named.setdefault(name, []).append(data)
    return named


def pair_up(comparisons: list[Comparison]) -> dict[str, list[Pair]]:
    """The (true, sent) pairs of each message that ever differs, in the order of their first difference."""
    pairs: dict[str, list[Pair]] = {}
    differing: dict[str, list[Pair]] = {}
    for true, sent in comparisons:
        ours, theirs = by_name(true), by_name(sent)
        for name in ours | theirs:
            pairs.setdefault(name, []).extend(zip_longest(ours.get(name, []), theirs.get(name, [])))
            if ours.get(name) != theirs.get(name):
                differing.setdefault(name, pairs[name])
    return differing


class Difference:
    """All that differs in one message type."""

    def __init__(self, dialect: Dialect, name: str, pairs: list[Pair]) -> None:
        self.name, self.total = name, len(pairs)
        self.count = sum(true != sent for true, sent in pairs)
        self.kinds: Counter[str] = Counter()
        self.sizes: set[int] = set()
        self.types: set[int] = set()
        self.fields: list[str] = []
        self.wrong: list[tuple[Values, Values]] = []
        distinct = list(dict.fromkeys(pairs))
        same = [true for true, sent in distinct if true is not None and true == sent]
        self.right = [dialect.decode(name, data) for data in spread(same, 12 if same and len(same[0]) > 100 else 200)]
        unequal = [pair for pair in distinct if pair[0] != pair[1]]
        self.examples = [[data and data[:32].hex() for data in pair] for pair in spread(unequal, 3)]
        for true, sent in spread(unequal, 12 if len(unequal[0][0] or b"") > 100 else 2000):
            self.kinds[self.compare(dialect, true, sent)] += 1
        self.kind = self.kinds.most_common(1)[0][0]

    def compare(self, dialect: Dialect, true: bytes | None, sent: bytes | None) -> str:
        if true is None or sent is None:
            return "absent" if sent is None else "extra"
        if len(true) != len(sent):
            self.sizes.add(len(sent))
            return "size"
        ours, theirs = dialect.decode(self.name, true), dialect.decode(self.name, sent)
        self.wrong.append((ours, theirs))
        self.fields += [field for field in ours if ours[field] != theirs[field] and field not in self.fields]
        if ours["type"] == theirs["type"]:
            return "fields"
        self.types.add(theirs["type"])
        return "type"

    def values(self, field: str) -> list[tuple[Any, Any]]:
        """The distinct (true, sent) values of a field, or of its elements, including those that were sent correctly."""
        found: dict[tuple[Any, Any], None] = {}
        for true, sent in self.wrong + [(values, values) for values in self.right]:
            elements = zip(true[field], sent[field]) if isinstance(true[field], list) else [(true[field], sent[field])]
            found.update(dict.fromkeys(elements))
        return list(found)

    def record(self) -> dict[str, Any]:
        def scalars(values: Values) -> Values:
            return {field: value for field, value in values.items() if not isinstance(value, list)}

        pairs = {}
        for field in self.fields:
            values = self.values(field)
            pairs[field] = spread([v for v in values if v[0] != v[1]], 30) + spread([v for v in values if v[0] == v[1]], 12)
        return {
            "kind": self.kind, "fields": [field for field in self.fields if field != "?"], "count": self.count,
            "sizes": sorted(self.sizes), "types": sorted(self.types), "pairs": pairs, "bytes": self.examples,
            "samples": [[scalars(true), scalars(sent)] for true, sent in spread(self.wrong, 8)],
        }
