"""Random mazes, and the ways through them. A square is the number row * 28 + column."""

from collections.abc import Container
from random import Random

COLUMNS, ROWS = 28, 31
SQUARES = COLUMNS * ROWS
TOP_LEFT, BOTTOM_RIGHT, HORIZONTAL, TOP_RIGHT, BOTTOM_LEFT, VERTICAL, INACCESSIBLE = range(7)
EMPTY, FOOD, PILL, TUNNEL_A, TUNNEL_B = range(7, 12)
UP, LEFT, RIGHT, DOWN = range(4)
STEPS = (-COLUMNS, -1, 1, COLUMNS)


def square_at(column: int, row: int) -> int:
    return row * COLUMNS + column


def nearest_square(x: float, y: float) -> int:
    return square_at(int(x + 10) // 20, int(y + 10) // 20)


START, LEFT_TUNNEL, RIGHT_TUNNEL = square_at(14, 17), square_at(0, 14), square_at(27, 14)
GHOST_STARTS = (square_at(14, 11), square_at(14, 14), square_at(12, 14), square_at(15, 14))
HOUSE = frozenset([square_at(c, r) for c in range(11, 17) for r in (13, 14, 15)] + [square_at(13, 12), square_at(14, 12)])
NEIGHBOURS = [
    [(way, s + step) for way, step in enumerate(STEPS) if 0 <= s + step < SQUARES and abs((s + step) % COLUMNS - s % COLUMNS) < 2]
    for s in range(SQUARES)
]


def first_step(maze: bytearray, start: int, goals: Container[int], avoid: Container[int]) -> int | None:
    """The direction in which the nearest goal lies."""
    seen, queue = {start}, [(start, -1)]
    for square, first in queue:
        for way, beside in NEIGHBOURS[square]:
            if beside not in seen and maze[beside] >= EMPTY:
                if beside in goals:
                    return way if first < 0 else first
                seen.add(beside)
                if beside not in avoid:
                    queue.append((beside, way if first < 0 else first))
    return None


def connected(squares: set[int]) -> bool:
    seen, queue = {START}, [START]
    for square in queue:
        for _, beside in NEIGHBOURS[square]:
            if beside in squares and beside not in seen:
                seen.add(beside)
                queue.append(beside)
    return seen == squares


def corridors(random: Random) -> set[int]:
    """A grid of corridors around the ghost house, with some stretches walled up again."""
    columns = [1, random.randint(4, 6), 9, random.randint(12, 15), 18, random.randint(21, 23), 26]
    rows = [1, random.randint(4, 5), 8, 11, 14, 17, 20, 23, 26, 29]
    grid = [(c, r) for c in range(1, 27) for r in range(1, 30) if c in columns or r in rows]
    squares = {square_at(c, r) for c, r in grid if not (9 < c < 18 and 11 < r < 17)} | {LEFT_TUNNEL, RIGHT_TUNNEL}
    stretches = [range(square_at(a, r), square_at(b, r) + 1)
                 for r in rows if r not in (11, 14, 17) for a, b in zip(columns, columns[1:])]
    stretches += [range(square_at(c, a), square_at(c, b) + 1, COLUMNS)
                  for c in columns if c not in (9, 18) for a, b in zip(rows, rows[1:])]
    for stretch in random.sample(stretches, 45):
        forks = all(sum(beside in squares for _, beside in NEIGHBOURS[end]) > 2 for end in (stretch[0], stretch[-1]))
        if forks and connected(squares - set(stretch[1:-1])):
            squares -= set(stretch[1:-1])
    return squares


def wall_shape(square: int, squares: set[int]) -> int:
    def free(right: int, down: int) -> bool:
        return 0 <= square % COLUMNS + right < COLUMNS and square + right + down * COLUMNS in squares

    corners = ((1, 1, TOP_LEFT), (-1, 1, TOP_RIGHT), (1, -1, BOTTOM_LEFT), (-1, -1, BOTTOM_RIGHT))
    for right, down, shape in corners:
        if free(-right, 0) and free(0, -down):
            return shape
    if free(0, 1) or free(0, -1):
        return HORIZONTAL
    if free(1, 0) or free(-1, 0):
        return VERTICAL
    return next((shape for right, down, shape in corners if free(right, down)), INACCESSIBLE)


def generate(random: Random) -> bytes:
    paths = corridors(random)
    squares = paths | HOUSE
    maze = bytearray(EMPTY if s in squares else wall_shape(s, squares) for s in range(SQUARES))
    food = [s for s in sorted(paths) if s != START and not (s // COLUMNS == 14 and not 3 < s % COLUMNS < 24)]
    for square in food:
        maze[square] = FOOD
    for right in (False, True):
        for rows in (range(4, 11), range(20, 27)):
            maze[random.choice([s for s in food if s // COLUMNS in rows and (s % COLUMNS > 13) == right])] = PILL
    maze[LEFT_TUNNEL], maze[RIGHT_TUNNEL] = TUNNEL_A, TUNNEL_B
    return bytes(maze)
