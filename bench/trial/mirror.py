"""What one player believes about the other. The receiving code writes it, and the game reads it."""

from trial.mazes import COLUMNS, EMPTY, ROWS, SQUARES, square_at

STARTUP, CHASE, FRIGHTEN, GAME_OVER = range(4)
EYES = 4


class Mirror:
    """Values that are off the board are ignored."""

    def __init__(self) -> None:
        self.maze = bytearray(SQUARES)
        self.start_time: float | None = None
        self.mode = STARTUP
        self.position: tuple[float, float] | None = None
        self.visiting = False
        self.ghosts: dict[int, tuple[float, float, int]] = {}
        self.lives, self.score = 5, 0
        self.news: list[tuple[str, int]] = []

    def start_at(self, time: float) -> None:
        if self.start_time is None:
            self.start_time = time

    def set_maze(self, squares: bytes) -> None:
        self.maze[:] = squares[:SQUARES].ljust(SQUARES, b"\0")

    def set_square(self, column: int, row: int, code: int) -> None:
        if 0 <= column < COLUMNS and 0 <= row < ROWS:
            self.maze[square_at(column, row)] = code

    def set_mode(self, mode: int) -> None:
        self.mode = mode

    def set_visiting(self, visiting: bool) -> None:
        if visiting != self.visiting:
            self.visiting, self.position = visiting, None

    def set_pacman(self, x: float, y: float) -> None:
        if 0 <= x <= 540 and 0 <= y <= 600:
            self.position = x, y

    def set_ghost(self, number: int, x: float, y: float, mode: int) -> None:
        if 0 <= number < 4 and 0 <= x <= 540 and 0 <= y <= 600:
            self.ghosts[number] = x, y, mode

    def eaten_there(self, column: int, row: int) -> None:
        """Food has gone from the other player's maze."""
        if 0 <= column < COLUMNS and 0 <= row < ROWS:
            self.maze[square_at(column, row)] = EMPTY
            self.news.append(("eaten there", square_at(column, row)))

    def eaten_here(self, column: int, row: int) -> None:
        """The visitor has eaten food in our maze."""
        if 0 <= column < COLUMNS and 0 <= row < ROWS:
            self.news.append(("eaten here", square_at(column, row)))

    def we_ate_ghost(self) -> None:
        self.news.append(("we ate ghost", 0))

    def they_ate_ghost(self, number: int) -> None:
        if 0 <= number < 4:
            self.news.append(("they ate ghost", number))
