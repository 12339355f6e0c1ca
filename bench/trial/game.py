"""One player's game. It is always correct, but it believes whatever the receiving code tells it."""

from collections.abc import Callable
from random import Random

from trial.actors import SPEEDS, Actor, Ghost
from trial.autopilot import Autopilot
from trial.mazes import COLUMNS, EMPTY, FOOD, LEFT, LEFT_TUNNEL, PILL, RIGHT, RIGHT_TUNNEL, START, nearest_square
from trial.mirror import CHASE, EYES, FRIGHTEN, GAME_OVER, STARTUP, Mirror
from trial.programs.base import Program


class Game:
    def __init__(self, maze: bytes, rules: type[Program], pace: int, random: Random, call: Callable[..., None]) -> None:
        """`call` runs a method of the networking code, by name."""
        self.maze, self.rules, self.pace, self.call = bytearray(maze), rules, pace, call
        self.mirror = Mirror()
        self.pacman, self.pilot = Actor(START), Autopilot(random)
        self.ghosts = [Ghost(number, self.maze, Random(random.random())) for number in range(4)]
        self.mode: int | None = None
        self.started: float | None = None
        self.dead_until: float | None = None
        self.now = self.next_report = self.frightened_until = self.safe_until = self.last_bite = 0.0
        self.lives, self.score, self.away = 5, 0, False
        self.trail: dict[int, float] = {}
        # For the referee: (time, in the other maze?, square).
        self.visits: list[tuple[float, bool, int]] = []
        self.meals: list[tuple[float, bool, int]] = []
        self.ghost_meals: list[tuple[float, bool, int]] = []
        self.visitor_meals: list[float] = []

    def frame(self, now: float) -> None:
        elapsed, self.now = now - self.now, now
        self.call("send_again")
        if self.mirror.start_time is None:
            return
        if self.mode is None:
            self.set_mode(STARTUP)
        if self.started is None:
            if now < self.mirror.start_time:
                return
            self.started = self.next_report = now
            self.set_mode(CHASE)
            self.call("send_score", self.lives, self.score)
        if self.mirror.mode == GAME_OVER:
            self.set_mode(GAME_OVER)
        if self.mode != GAME_OVER:
            self.play(elapsed * 60 * self.pace)
        if now >= self.next_report - 0.008:
            self.next_report += 1 / self.rules.RATE
            self.report()

    def play(self, pixels: float) -> None:
        self.read_news()
        if self.mode == FRIGHTEN and self.now >= self.frightened_until:
            self.set_mode(CHASE)
        for ghost in self.ghosts:
            ghost.advance(pixels * SPEEDS[ghost.mode], ghost.steer)
        self.watch_visitor()
        if self.dead_until is None:
            self.pacman.advance(pixels, self.steer)
            self.eat()
            self.meet_ghosts()
        elif self.now >= self.dead_until:
            was_away, self.away, self.dead_until, self.safe_until = self.away, False, None, self.now + 2
            self.pacman.place(START, LEFT)
            self.call("send_respawned", was_away)

    def report(self) -> None:
        pacman = self.pacman
        self.call("send_pacman", round(pacman.x), round(pacman.y), pacman.direction, pacman.moving, self.away)
        for g in self.ghosts:
            self.call("send_ghost", g.number, round(g.x), round(g.y), g.direction, g.mode, SPEEDS[g.mode] if g.moving else 0.0)
        self.call("send_status", self.lives, self.score, bytes(self.maze))

    def set_mode(self, mode: int) -> None:
        for ghost in self.ghosts:
            ghost.frightened_maze = mode == FRIGHTEN
            ghost.moving = ghost.moving and mode != GAME_OVER
            if ghost.mode != EYES:
                ghost.mode = FRIGHTEN if mode == FRIGHTEN else CHASE
        self.pacman.moving = self.pacman.moving and mode != GAME_OVER
        if mode != self.mode:
            self.mode = mode
            self.call("send_mode", mode)

    def add_points(self, points: int) -> None:
        self.score += points
        self.call("send_score", self.lives, self.score)

    def steer(self) -> int | None:
        pacman = self.pacman
        if (pacman.square, pacman.direction) in ((LEFT_TUNNEL, LEFT), (RIGHT_TUNNEL, RIGHT)):
            tunnel = 1 if pacman.direction == LEFT else 2
            pacman.square = RIGHT_TUNNEL if pacman.direction == LEFT else LEFT_TUNNEL
            self.away = not self.away
            self.pilot.done("tunnel")
            if self.away:
                self.call("send_arrived", tunnel)
            else:
                self.call("send_left")
            return pacman.direction
        ghosts = {nearest_square(x, y) for x, y, mode in self.ghosts_here().values() if mode != EYES}
        if self.away:
            return self.pilot.steer(self.mirror.maze, pacman.square, ghosts, self.mirror.mode == FRIGHTEN)
        return self.pilot.steer(self.maze, pacman.square, ghosts, self.mode == FRIGHTEN)

    def ghosts_here(self) -> dict[int, tuple[float, float, int]]:
        return self.mirror.ghosts if self.away else {ghost.number: (ghost.x, ghost.y, ghost.mode) for ghost in self.ghosts}

    def clear(self, square: int) -> None:
        if self.maze[square] == PILL:
            self.frightened_until = self.now + 15
            self.set_mode(FRIGHTEN)
        if self.maze[square] in (FOOD, PILL):
            self.maze[square] = EMPTY

    def report_meal(self, square: int, code: int, away: bool) -> None:
        self.meals.append((self.now, away, square))
        self.call("send_eat", square % COLUMNS, square // COLUMNS, code == PILL, away)

    def eat(self) -> None:
        square = nearest_square(round(self.pacman.x), round(self.pacman.y))
        if not self.visits or self.visits[-1][1:] != (self.away, square):
            self.visits.append((self.now, self.away, square))
        code = (self.mirror.maze if self.away else self.maze)[square]
        if code not in (FOOD, PILL):
            return
        if code == PILL:
            self.safe_until = self.now + 1
            self.pilot.done("pill")
        if self.away and self.rules.OWNER_REPORTS_FOOD:
            if code == FOOD:
                self.trail[square] = self.now
            return
        self.report_meal(square, code, self.away)
        if self.away:
            self.mirror.maze[square] = EMPTY
        else:
            self.clear(square)
        if code == FOOD:
            self.add_points(10)

    def meet_ghosts(self) -> None:
        maze_mode = self.mirror.mode if self.away else self.mode
        for number, (x, y, mode) in self.ghosts_here().items():
            if not self.pacman.touches(x, y):
                continue
            if mode == CHASE and maze_mode == CHASE and self.now >= self.safe_until:
                self.die()
                return
            if mode == FRIGHTEN and not (self.away and (self.rules.OWNER_REPORTS_GHOSTS or self.now < self.last_bite + 0.3)):
                square = nearest_square(x, y)
                if self.away:
                    self.last_bite = self.now
                else:
                    self.ghosts[number].mode = EYES
                self.ghost_meals.append((self.now, self.away, square))
                self.call("send_ate_ghost", number, square % COLUMNS, square // COLUMNS, self.away)
                self.add_points(200)
                self.pilot.done("hunt")

    def die(self) -> None:
        self.lives -= 1
        self.dead_until, self.pacman.moving = self.now + 2, False
        self.pilot.done("die")
        self.call("send_died", self.lives, self.score)
        if self.lives == 0:
            self.set_mode(GAME_OVER)

    def watch_visitor(self) -> None:
        if not self.mirror.visiting or self.mirror.position is None:
            return
        square = nearest_square(*self.mirror.position)
        if self.rules.OWNER_REPORTS_FOOD and self.maze[square] in (FOOD, PILL):
            self.report_meal(square, self.maze[square], False)
            self.clear(square)
        for ghost in self.ghosts:
            if self.rules.OWNER_REPORTS_GHOSTS and ghost.mode == FRIGHTEN and ghost.touches(*self.mirror.position):
                ghost.mode = EYES
                self.ghost_meals.append((self.now, False, square))
                self.visitor_meals.append(self.now)
                self.call("send_visitor_ate_ghost", ghost.number)

    def read_news(self) -> None:
        news, self.mirror.news = self.mirror.news, []
        for what, value in news:
            if what == "eaten here":
                self.clear(value)
            elif what == "they ate ghost":
                self.ghosts[value].mode = EYES
            elif what == "we ate ghost":
                self.add_points(200)
                self.pilot.done("hunt")
            elif self.trail.pop(value, 0) > self.now - 1:
                self.add_points(10)
