"""Makes one case: a capture and its truth."""

import json
import sys
from functools import cache
from pathlib import Path

from trial.match import Match
from trial.mutator import mutate
from trial.pcap import capture
from trial.referee import foul
from trial.scenario import Scenario
from trial.truth import Truth, truth_of


def valid_game(scenario: Scenario) -> Match:
    match = Match(scenario, None)
    for player in match.players:
        if player.error:
            raise player.error
    return match


def faulty_game(scenario: Scenario) -> tuple[Match, Truth]:
    random = scenario.random("bug")
    clean = cache(lambda: valid_game(scenario))
    while True:
        mutation = mutate(scenario.dialect.source, random)
        match = Match(scenario, mutation)
        truth = truth_of(match, mutation, clean)
        if truth and not any(player.error for player in match.players if player.side not in scenario.faulty):
            return match, truth


def save(folder: Path, name: str, match: Match, truth: Truth) -> None:
    scenario = match.scenario
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.pcap").write_bytes(capture(scenario, match.network.packets))
    head = {"name": name, "dialect": scenario.dialect.name, "network": scenario.network, "seed": scenario.seed,
            "pace": scenario.pace}
    (folder / f"{name}.json").write_text(json.dumps(head | truth) + "\n")


def make(folder: Path, dialect: str, network: str, seed: int, valid: bool) -> None:
    scenario = Scenario(dialect, network, seed)
    name = f"{dialect}-{network}-{'valid-' if valid else ''}{seed}"
    truth: Truth = {}
    if valid:
        match = valid_game(scenario)
        # Messages that cross can make even the unchanged programs break a rule.
        if broken := foul(match):
            print(f"{name} is left out, as it is not a valid game: {broken}", file=sys.stderr)
            return
    else:
        match, truth = faulty_game(scenario)
    save(folder, name, match, {"valid": valid} | truth)
