"""How Pacman and the ghosts move."""

from collections.abc import Callable
from random import Random

from trial.mazes import COLUMNS, EMPTY, GHOST_STARTS, HOUSE, LEFT, LEFT_TUNNEL, NEIGHBOURS, RIGHT_TUNNEL, STEPS, first_step
from trial.mirror import CHASE, EYES, FRIGHTEN

MOVES = ((0, -1), (-1, 0), (1, 0), (0, 1))
CLOSED = HOUSE | {LEFT_TUNNEL, RIGHT_TUNNEL}
SPEEDS = {CHASE: 0.8, FRIGHTEN: 0.5, EYES: 1.0}


class Actor:
    def __init__(self, square: int) -> None:
        self.place(square, LEFT)

    def place(self, square: int, direction: int) -> None:
        self.square, self.direction, self.progress, self.moving = square, direction, 0.0, False
        self.x: float = square % COLUMNS * 20.0
        self.y: float = square // COLUMNS * 20.0

    def advance(self, pixels: float, steer: Callable[[], int | None]) -> None:
        """`steer` is asked in the middle of each square. None means stand still."""
        if self.moving:
            self.progress += pixels
        if self.progress >= 20 or not self.moving:
            if self.moving:
                self.square += STEPS[self.direction]
                self.progress -= 20
            way = steer()
            self.moving = way is not None
            if way is None:
                self.progress = 0.0
            else:
                self.direction = way
        right, down = MOVES[self.direction]
        self.x = self.square % COLUMNS * 20 + right * self.progress
        self.y = self.square // COLUMNS * 20 + down * self.progress

    def touches(self, x: float, y: float) -> bool:
        return abs(self.x - x) + abs(self.y - y) < 14


class Ghost(Actor):
    def __init__(self, number: int, maze: bytearray, random: Random) -> None:
        super().__init__(GHOST_STARTS[number])
        self.number, self.maze, self.random, self.mode = number, maze, random, CHASE
        self.frightened_maze = False

    def steer(self) -> int | None:
        """Ghosts wander. An eaten one goes home, and waits there until the pill wears off."""
        if self.mode == EYES:
            home = GHOST_STARTS[max(self.number, 1)]
            if self.square != home:
                return first_step(self.maze, self.square, (home,), ())
            if self.frightened_maze:
                return None
            self.mode = CHASE
        if self.square in HOUSE:
            return first_step(self.maze, self.square, GHOST_STARTS[:1], ())
        ways = [way for way, beside in NEIGHBOURS[self.square] if self.maze[beside] >= EMPTY and beside not in CLOSED]
        return self.random.choice([way for way in ways if way != 3 - self.direction] or ways)
