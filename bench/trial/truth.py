"""Works out what a mutant really did wrong, without the checker."""

from collections.abc import Callable
from typing import Any

from trial.differences import Difference, by_name, pair_up
from trial.match import Match
from trial.mutator import Mutation, half_of
from trial.player import Player
from trial.referee import foul
from trial.scenario import SIDES
from trial.visibility import objection

Truth = dict[str, Any]
# A program that dies later than this into the game looks like a player who quits.
QUIT_SECONDS = 5


def from_twin(match: Match, players: list[Player]) -> list[Difference]:
    """Wrongly packed messages if any were sent; otherwise, what differs in the writes."""
    twins = [player.twin for player in players if player.twin]
    sent = {message for player in players for message in player.sent}
    packed = pair_up([comparison for twin in twins for comparison in twin.packed])
    packed = {name: [(a, b) for a, b in pairs if a is not None and (name, b) in sent] for name, pairs in packed.items()}
    packed = {name: pairs for name, pairs in packed.items() if any(a != b for a, b in pairs)}
    pairs = packed or pair_up([comparison for twin in twins for comparison in twin.written])
    dialect = match.scenario.dialect
    return [Difference(dialect, name, pairs[name]) for name in pairs if name in dialect.layouts]


def from_clean_game(match: Match, clean: Match, players: list[Player]) -> list[Difference]:
    """Compares the nth message of each type with the nth in the unchanged game. The earliest to differ comes first."""
    found: dict[str, Difference] = {}
    for player in players:
        true, sent = clean.players[player.side].sent, player.sent
        same = next((i for i, (a, b) in enumerate(zip(true, sent)) if a != b), min(len(true), len(sent)))
        pairs = pair_up([(true[same:], sent[same:])])
        for name in by_name(sent[same:same + 1]) | by_name(true[same:]) | by_name(sent[same:]):
            if name in pairs and name in match.scenario.dialect.layouts and name not in found:
                found[name] = Difference(match.scenario.dialect, name, pairs[name])
    return list(found.values())


def death(match: Match, player: Player) -> str | None:
    """Why the way in which a program stopped is not that of a player who quits."""
    if player.ending == "hang" or "tcp" not in match.scenario.dialect.ports:
        return "the program went silent"
    if player.game.started is None or player.ended < player.game.started + QUIT_SECONDS:
        return "the connection closed as the game began"
    return None


def truth_of(match: Match, mutation: Mutation, clean: Callable[[], Match]) -> Truth | None:
    """None if the mutant is of no use: it sent nothing, or nothing different."""
    scenario, half = match.scenario, half_of(mutation.function)
    players = [match.players[side] for side in scenario.faulty]
    dead = [player for player in players if player.ending in ("crash", "hang")]
    if any(not player.sent for player in dead) or not any(player.sent for player in match.players):
        return None
    direct = from_twin(match, players)
    played = all(player.game.started for player in match.players)
    reasons = [objection(scenario.dialect, difference, played) for difference in direct]
    differences = direct
    if dead:
        reasons += [death(match, player) for player in dead]
    elif half == "receiving" or not direct:
        indirect = from_clean_game(match, clean(), players)
        if not indirect:
            return None
        differences = direct + [d for d in indirect if d.name not in [known.name for known in direct]]
        reasons += [foul(match)]
    # The first message that is wrong, not merely different.
    main = next((d for d, reason in zip(direct, reasons) if reason), differences[0] if differences else None)
    crashed = bool(dead) and not any(reasons[:len(direct)])
    records = {d.name: d.record() | {"exact": d in direct and half == "sending"} for d in differences}
    reason = next((reason for reason in reasons if reason), None)
    return {
        "sides": [SIDES[side] for side in scenario.faulty], "half": half, "function": mutation.function, "slip": mutation.slip,
        "line": mutation.line, "before": mutation.before.strip(), "after": mutation.after.strip(), "timing": scenario.timing,
        "onset": None if scenario.timing == "always" else round(scenario.onset, 1),
        "visible": reason is not None, "why": reason, "died": next((repr(p.error) if p.error else "hang" for p in dead), None),
        "kind": "crash" if crashed or not main else main.kind, "message": main and main.name,
        "fields": records[main.name]["fields"] if main and main.kind == "fields" and not crashed else [],
        "count": sum(d.count for d in differences), "messages": records,
    }
