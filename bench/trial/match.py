"""Plays one game between two programs."""

from trial.mazes import FOOD
from trial.mutator import Mutation
from trial.network import Network
from trial.player import Player
from trial.scenario import Scenario

# A bug can make a program send or queue messages ever faster. The capture stops after this many messages and packets.
MAX_WORK = 250000


class Match:
    def __init__(self, scenario: Scenario, mutation: Mutation | None) -> None:
        self.scenario, self.network = scenario, Network(scenario)
        self.players = [Player(self.network, side, mutation if side in scenario.faulty else None) for side in (0, 1)]
        self.network.receivers = [player.receive for player in self.players]
        self.network.connect()
        for player in self.players:
            player.start()
        while self.network.events and not self.over():
            self.run_for(0.25)
        self.finished = self.network.now
        if scenario.quitter is not None and all(player.game.started and not player.ending for player in self.players):
            self.players[scenario.quitter].end("quit")
            self.run_for(0.5)

    def run_for(self, seconds: float) -> None:
        end = self.network.now + seconds
        while self.network.events and self.network.now < end and not self.flooded():
            self.network.step()

    def flooded(self) -> bool:
        return len(self.network.packets) + self.players[0].copy.total + self.players[1].copy.total > MAX_WORK

    def over(self) -> bool:
        """The capture also stops before a maze is cleared, as the model has only one level."""
        games = [player.game for player in self.players]
        starts = [game.started for game in games if game.started]
        end = min(starts) + self.scenario.duration if starts else self.scenario.epoch + self.scenario.patience
        return self.network.now >= end or self.flooded() or any(game.maze.count(FOOD) < 20 for game in games)
