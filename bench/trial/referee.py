"""Says which rule of the game a player broke, from what really happened in both games. It reads no traffic."""

from trial.match import Match
from trial.mazes import COLUMNS, EMPTY, FOOD, PILL
from trial.mirror import GAME_OVER

Event = tuple[float, int]


def place(square: int) -> str:
    return f"({square % COLUMNS},{square // COLUMNS})"


def distance(a: int, b: int) -> int:
    return abs(a % COLUMNS - b % COLUMNS) + abs(a // COLUMNS - b // COLUMNS)


def in_maze(match: Match, owner: int, record: str) -> list[Event]:
    """Both players' visits, meals or ghost meals in one maze."""
    return sorted((time, square) for player in match.players for time, away, square in getattr(player.game, record)
                  if away == (player.side != owner))


def maze_foul(match: Match, owner: int) -> str | None:
    maze, visits = match.scenario.mazes[owner], in_maze(match, owner, "visits")
    end = min([match.finished] + [player.ended for player in match.players if player.ending])
    eaten: dict[int, float] = {}
    for time, square in in_maze(match, owner, "meals"):
        if maze[square] not in (FOOD, PILL) or eaten.setdefault(square, time) < time - 1:
            return f"food was eaten at {place(square)}, where there was none"
        if not any(time - 3 < when <= time and distance(where, square) < 2 for when, where in visits):
            return f"food was eaten at {place(square)}, where no Pacman was"
    for time, square in visits:
        if maze[square] < EMPTY:
            return f"a Pacman was in the wall at {place(square)}"
        if maze[square] in (FOOD, PILL) and eaten.get(square, end) > time + 1:
            return f"a Pacman crossed the food at {place(square)} and left it"
    pills = [time for square, time in eaten.items() if maze[square] == PILL]
    for time, square in in_maze(match, owner, "ghost_meals"):
        near = [when for when, where in visits if distance(where, square) < 3]
        if not any(time - 16 < pill <= time for pill in pills) or not any(time - 3 < when <= time for when in near):
            return f"a ghost was eaten at {place(square)} with no pill or no Pacman"
    if pills and pills[0] < end - 1 and not match.players[owner].game.frightened_until:
        return "a pill frightened no ghosts"
    return None


def score_foul(match: Match, side: int) -> str | None:
    """Food that both Pacmen reached at once, or that was eaten in the last second, may count or not."""
    game, other = match.players[side].game, match.players[1 - side].game
    least = most = 0
    for owner in (0, 1):
        away, maze = owner != side, match.scenario.mazes[owner]
        for time, square in in_maze(match, owner, "meals"):
            mine = any(abs(when - time) < 1 for when, there, where in game.visits if where == square and there == away)
            theirs = any(abs(when - time) < 1 for when, there, where in other.visits if where == square and there != away)
            if mine and maze[square] == FOOD:
                most += 10
                least += 10 if not theirs and time < match.finished - 1 else 0
    ghosts = [time for time, _, _ in game.ghost_meals if time not in game.visitor_meals] + other.visitor_meals
    least += 200 * sum(time < match.finished - 1 for time in ghosts)
    most += 200 * len(ghosts)
    return None if least <= game.score <= most else f"the score is {game.score}, but {most} points were earned"


def foul(match: Match) -> str | None:
    games = [player.game for player in match.players]
    starts = [game.started for game in games if game.started]
    if len(starts) < 2:
        return "a player never started to play"
    if abs(starts[0] - starts[1]) > 1.5:
        return "the players did not start together"
    if any(game.mode == GAME_OVER for game in games):
        if all(game.lives for game in games):
            return "the game ended with lives left"
        return None
    return maze_foul(match, 0) or maze_foul(match, 1) or score_foul(match, 0) or score_foul(match, 1)
