"""Decides whether a message that differs is still one that a correct program could have sent."""

from typing import Any

from trial.dialects import Dialect
from trial.differences import Difference

Pairs = list[tuple[Any, Any]]
# The codes of the squares that are walls of some shape.
WALLS = {"tcp": range(7), "hybrid": range(7), "combined": range(7), "udp": (0, 1, 2, 3, 9), "counted-maze": (1,)}


def renamed(pairs: Pairs) -> bool:
    return len({true for true, _ in pairs}) == len({sent for _, sent in pairs}) == len(set(pairs))


def free(dialect: Dialect, difference: Difference, field: str, played: bool) -> bool:
    """Whether the spec leaves the sender free to send these values. `played` means that the login succeeded."""
    pairs = difference.values(field)
    wrong = [(true, sent) for true, sent in pairs if true != sent]
    if field in ("?", "entrance"):
        return True
    if field == "password":
        return played
    if field == "accepted":
        return played and all(sent <= 1 for _, sent in wrong)
    if field == "speed":
        return all(0 <= sent <= 1 and (sent > 0 or true == 0) for true, sent in wrong)
    if field in ("moving", "ghost_moving"):
        return all(sent == 1 for _, sent in wrong)
    if field == "ghost_mode":
        return all({true, sent} in ({0, 1}, {2, 3}) for true, sent in wrong)
    if field in ("maze", "object"):
        return all(true in WALLS[dialect.name] and sent in WALLS[dialect.name] for true, sent in wrong)
    if field in ("x", "y", "ghost_x", "ghost_y") and dialect.widths(difference.name)[field] >= 10:
        zero_means_nothing = difference.name == "ALERTS" or (dialect.name, difference.name) == ("hybrid", "EAT")
        return all(abs(sent - true) <= 2 and (true > 0 or not zero_means_nothing) for true, sent in wrong)
    if field == "power_pill" and difference.name == "ALERTS":
        return all(true["x"] == 0 for true, sent in difference.wrong if true[field] != sent[field])
    if field in ("x", "y") and dialect.name == "udp" and difference.name != "EAT":
        # Another way to round pixels to squares changes a position only for a moment.
        return all(abs(sent - true) == 1 for true, sent in wrong) and difference.count < difference.total / 4
    if field == "start_time":
        return all(abs(sent - true) <= 1 for true, sent in wrong)
    if field == "timestamp":
        return all(abs(sent - true) <= 1 << 32 for true, sent in wrong)
    if field == "seq" and difference.name != "ACKNOWLEDGEMENT":
        return played and len({sent - true for true, sent in pairs}) == 1
    if field == "ghost" and difference.name in ("GHOST_UPDATE", "GHOST_POSITION", "UPDATES"):
        return renamed(pairs) and all(sent < 4 for _, sent in pairs)
    if field == "ghost" and dialect.name == "udp":
        return True
    return False


def objection(dialect: Dialect, difference: Difference, played: bool) -> str | None:
    """Why no correct program could have sent this, or None if one could."""
    name, kinds = difference.name, set(difference.kinds)
    if kinds == {"absent"} and dialect.name == "tcp" and name == "PASSWORD_EXCHANGE" and played:
        return None
    if kinds == {"extra"} and name in ("LIVES_UPDATE", "SCORE_UPDATE") and dialect.name == "counted-maze":
        return None
    if kinds != {"fields"}:
        return f"{name}: {difference.kind}"
    bound = [field for field in difference.fields if not free(dialect, difference, field, played)]
    return f"{name}: wrong {', '.join(bound)}" if bound else None
