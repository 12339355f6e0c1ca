"""Bugs that leave every message well formed, but break a rule of the game. Each must fail."""

from pathlib import Path

from trial.cases import save
from trial.match import Match
from trial.mutator import Mutation, sites
from trial.scenario import Scenario

GAME_LENGTH = 40
# In both dialects, the server of this game eats a pill and a ghost, and dies.
SEED = 4

# The dialect, a piece of its program and what it becomes, and the message and fields that the first finding must name.
BREACHES = {
    "no-eat": ("hybrid", "self.link.tcp(pack_eat(food, col * 20, row * 20, 0, 0))", "pass", "EAT"),
    "no-score": ("hybrid", "self.link.tcp(pack_lives_score_update(lives, score))", "pass", "LIVES_SCORE_UPDATE"),
    "early-start": ("hybrid", "pack_sync_start(start_time))", "pack_sync_start(start_time + 1)); start_time = 0",
                    "PACMAN_POSITION x y"),
    "no-food": ("hybrid", "pack_eat(food, col * 20", "pack_eat(0, col * 20", "EAT food"),
    "one-ghost": ("hybrid", "self.link.udp(pack_ghost_position(", "number or self.link.udp(pack_ghost_position(",
                  "GHOST_POSITION ghost"),
    "stands-still": ("hybrid", "self.next_seq(), x, y,", "self.next_seq(), 0, 0,", "PACMAN_POSITION x y"),
    "free-death": ("udp", "self.send_reliably(12, seq, pack_lives_update(seq))", "pass", "LIVES_UPDATE"),
    "death-in-frighten": ("udp", "self.send_reliably(9, seq, pack_eat(seq, 2, col, row))",
                          "self.seq[9] = seq; self.send_died(0, 0)", "PACMAN_DIED"),
    "no-status": ("udp", "self.send_reliably(13, seq, pack_status_update(seq, mode))", "pass", "STATUS_UPDATE"),
}


def make_breach(folder: Path, name: str) -> None:
    dialect, old, new, answer = BREACHES[name]
    message, *fields = answer.split()
    wrong = {"kind": "fields" if fields else "absent", "fields": fields}
    scenario = Scenario(dialect, "calm", SEED)
    scenario.faulty, scenario.timing, scenario.duration = (1,), "always", GAME_LENGTH
    source = scenario.dialect.source
    number, line = next((number, line) for number, line in enumerate(source.split("\n"), 1) if old in line)
    function = next(site.function for site in sites(source) if site.line == number)
    match = Match(scenario, Mutation(function, "breach", number, line, line.replace(old, new)))
    save(folder, name, match, {
        "valid": False, "visible": True, "why": name, "sides": ["server"], "half": "sending", "timing": "always",
        "function": function, "before": old, "after": new, "died": False, "count": 1,
        "message": message, "messages": {message: wrong}} | wrong)
