"""Steers Pacman through a list of errands, so that a short game has a bit of everything."""

from random import Random

from trial.actors import CLOSED
from trial.mazes import FOOD, LEFT_TUNNEL, PILL, RIGHT_TUNNEL, first_step

PLANS = (
    ("tunnel", "food", "tunnel", "die", "pill", "hunt"),
    ("tunnel", "pill", "hunt", "tunnel", "die"),
    ("pill", "hunt", "tunnel", "die", "food"),
    ("die", "tunnel", "pill", "hunt", "tunnel"),
    ("die", "pill", "hunt", "tunnel", "food", "tunnel"),
    ("food", "tunnel", "die", "pill", "hunt"),
)


class Autopilot:
    def __init__(self, random: Random) -> None:
        self.errands = list(random.choice(PLANS))
        self.tunnels = random.choice([(LEFT_TUNNEL,), (RIGHT_TUNNEL,), (LEFT_TUNNEL, RIGHT_TUNNEL)])
        self.steps = 0

    def done(self, errand: str) -> None:
        if errand == self.errands[0]:
            self.errands = self.errands[1:] + ["food" if errand == "die" else errand]
            self.steps = 0

    def steer(self, maze: bytearray, square: int, ghosts: set[int], frightened: bool) -> int | None:
        self.steps += 1
        errand = self.errands[0]
        pointless = errand == "hunt" and not frightened and self.steps > 3 or errand in ("die", "pill") and frightened
        if pointless or self.steps > (10 if errand == "food" else 45):
            self.done(errand)
            errand = self.errands[0]
        if errand == "tunnel":
            goals = set(self.tunnels if self.steps > 3 else ())
        elif errand == "pill":
            goals = {s for s, code in enumerate(maze) if code == PILL}
        else:
            goals = ghosts - CLOSED if errand in ("hunt", "die") else set()
        avoid = CLOSED if frightened or errand == "die" else CLOSED | ghosts
        way = first_step(maze, square, goals, avoid) if goals else None
        if way is None:
            way = first_step(maze, square, {s for s, code in enumerate(maze) if code == FOOD}, avoid)
        return way
