"""Everything about a game that the seed decides, apart from the bug."""

import string
from random import Random

from trial import mazes
from trial.dialects import dialect

SIDES = ("client", "server")


class Scenario:
    def __init__(self, name: str, network: str, seed: int) -> None:
        self.dialect, self.network, self.seed = dialect(name), network, seed
        random = self.random("scenario")
        rough = network == "rough"
        self.mazes = [mazes.generate(random) for _ in SIDES]
        self.epoch = 1_760_000_000 + random.uniform(0, 30_000_000)
        self.pace = random.choice((1, 2))
        self.jitter = random.choice((0.0002, 0.001, 0.003))
        self.duration = random.uniform(15, 30)
        letters = "".join(random.choices(string.ascii_lowercase + string.digits, k=random.randint(4, 15)))
        self.password = str(random.randint(1000, 9999)) if name == "combined" else letters
        self.client_port = random.randint(49152, 65000)
        self.joins_writes = random.random() < 0.6
        self.joins_ghosts = random.random() < 0.5
        small = (61, 100, 256) if name == "tcp" else (5, 13, 61)
        self.segment = random.choice(small if rough else (536, 1448, 1460))
        self.loss = 0.05 if rough else 0.0
        # `udp` waits for an answer to each of 868 squares, so a long delay would hold up the game for minutes.
        self.delay = random.uniform(0.002, 0.006 if name == "udp" else 0.04) if rough else random.uniform(0.0002, 0.002)
        self.patience = 45 if name == "udp" else 15
        self.quitter = random.choice((None, None, 0, 1)) if "tcp" in self.dialect.ports else None
        self.faulty = (0, 1) if random.random() < 0.1 else (random.randrange(2),)
        self.timing = random.choices(("always", "late", "sometimes"), (14, 1, 1))[0]
        self.onset = random.uniform(5, 70 if self.timing == "late" else 8)
        self.period, self.burst = random.uniform(3, 8), random.uniform(0.2, 1.5)
        if self.timing == "late":
            self.duration = self.onset + 15

    def random(self, purpose: str) -> Random:
        return Random(f"{self.dialect.name} {self.network} {self.seed} {purpose}")

    def bug_active(self, played: float) -> bool:
        """`played` is the number of seconds since play began."""
        if self.timing == "always":
            return True
        return played >= self.onset and (self.timing == "late" or (played - self.onset) % self.period < self.burst)
