"""The dialect `counted-maze`."""

import struct

from trial.programs.base import Program


def with_header(kind: int, body: bytes) -> bytes:
    return struct.pack("!HB", len(body) + 1, kind) + body


def pack_auth(password: str) -> bytes:
    text = password.encode()
    return with_header(0, struct.pack("!B", len(text)) + text)


def pack_auth_response(accepted: bool) -> bytes:
    return with_header(1, struct.pack("!B", accepted))


def pack_maze(maze: bytes) -> bytes:
    body = struct.pack("!HH", 28, 31)
    for row in range(31):
        for col in range(28):
            code = maze[row * 28 + col]
            if code < 7:
                body += bytes([1])
            elif code == 7:
                body += bytes([0])
            else:
                body += bytes([code - 6])
    return with_header(2, body)


def pack_pacman_arrived() -> bytes:
    return with_header(0x10, b"")


def pack_pacman_left() -> bytes:
    return with_header(0x11, b"")


def pack_pacman_died() -> bytes:
    return with_header(0x12, b"")


def pack_pacman_update(x: float, y: float, direction: int, speed: float) -> bytes:
    return with_header(0x14, struct.pack("!ddBd", x, y, direction, speed))


def pack_ghost_update(number: int, x: float, y: float, direction: int, speed: float, mode: int) -> bytes:
    return with_header(0x15, struct.pack("!BddBdB", number, x, y, direction, speed, mode))


def pack_ghost_eaten(number: int) -> bytes:
    return with_header(0x16, struct.pack("!B", number))


def pack_eat(col: int, row: int, is_pill: bool, away: bool) -> bytes:
    flags = is_pill << 1 | away
    return with_header(0x17, struct.pack("!BBB", col, row, flags))


def pack_score_update(score: int) -> bytes:
    return with_header(0x20, struct.pack("!I", score))


def pack_lives_update(lives: int) -> bytes:
    return with_header(0x21, struct.pack("!B", lives))


def pack_status_update(mode: int) -> bytes:
    return with_header(0x22, struct.pack("!B", mode))


def unpack_maze(body: bytes) -> bytes:
    width, height = struct.unpack("!HH", body[:4])
    squares = []
    for value in body[4:4 + width * height]:
        if value == 0:
            squares.append(7)
        elif value == 1 or value > 5:
            squares.append(2)
        else:
            squares.append(value + 6)
    return bytes(squares)


class Network(Program):
    RATE = 30
    OWNER_REPORTS_FOOD = False
    OWNER_REPORTS_GHOSTS = False

    def send_hello(self) -> None:
        if not self.is_server:
            self.link.tcp(pack_auth(self.password))

    def send_answer(self, accepted: bool) -> None:
        self.link.tcp(pack_auth_response(accepted))

    def send_maze(self) -> None:
        self.link.tcp(pack_maze(self.maze))

    def send_mode(self, mode: int) -> None:
        if mode >= 3:
            mode += 1
        self.link.tcp(pack_status_update(mode))

    def send_pacman(self, x: int, y: int, direction: int, moving: bool, away: bool) -> None:
        speed = 1.0 if moving else 0.0
        self.link.tcp(pack_pacman_update(x, y, direction, speed))

    def send_ghost(self, number: int, x: int, y: int, direction: int, mode: int, speed: float) -> None:
        self.link.tcp(pack_ghost_update(number, x, y, direction, speed, mode))

    def send_score(self, lives: int, score: int) -> None:
        if score == 0:
            self.link.tcp(pack_lives_update(lives))
        self.link.tcp(pack_score_update(score))

    def send_arrived(self, tunnel: int) -> None:
        self.link.tcp(pack_pacman_arrived())

    def send_left(self) -> None:
        self.link.tcp(pack_pacman_left())

    def send_died(self, lives: int, score: int) -> None:
        self.link.tcp(pack_pacman_died())
        self.link.tcp(pack_lives_update(lives))

    def send_respawned(self, was_away: bool) -> None:
        if was_away:
            self.send_left()

    def send_eat(self, col: int, row: int, is_pill: bool, away: bool) -> None:
        self.link.tcp(pack_eat(col, row, is_pill, away))

    def send_ate_ghost(self, number: int, col: int, row: int, away: bool) -> None:
        if away:
            self.link.tcp(pack_ghost_eaten(number))

    def receive_tcp(self, data: bytes) -> None:
        self.buffer += data
        while len(self.buffer) >= 3:
            length, kind = struct.unpack("!HB", self.buffer[:3])
            if len(self.buffer) < length + 2:
                break
            body = self.buffer[3:length + 2]
            self.buffer = self.buffer[length + 2:]
            if self.logged_in:
                self.receive_message(kind, body)
            else:
                self.receive_login(kind, body)

    def receive_login(self, kind: int, body: bytes) -> None:
        if kind == 0 and self.is_server:
            self.logged_in = body[1:] == self.password.encode()
            self.send_answer(self.logged_in)
        elif kind == 1:
            self.logged_in = body == bytes([1])
        else:
            return
        if self.logged_in:
            self.send_maze()
        else:
            self.link.close()

    def receive_message(self, kind: int, body: bytes) -> None:
        if kind == 2 and len(body) >= 4:
            self.game.set_maze(unpack_maze(body))
            self.game.start_at(self.link.time() + 1)
        elif kind == 0x10:
            self.game.set_visiting(True)
        elif kind == 0x11:
            self.game.set_visiting(False)
        elif kind == 0x14 and len(body) == 25:
            x, y, direction, speed = struct.unpack("!ddBd", body)
            self.game.set_pacman(x, y)
        elif kind == 0x15 and len(body) == 27:
            number, x, y, direction, speed, mode = struct.unpack("!BddBdB", body)
            self.game.set_ghost(number, x, y, mode)
        elif kind == 0x16 and len(body) == 1:
            self.game.they_ate_ghost(body[0])
        elif kind == 0x17 and len(body) == 3:
            col, row, flags = struct.unpack("!BBB", body)
            if flags & 1:
                self.game.eaten_here(col, row)
            else:
                self.game.eaten_there(col, row)
        elif kind == 0x20 and len(body) == 4:
            self.game.score = struct.unpack("!I", body)[0]
        elif kind == 0x21 and len(body) == 1:
            self.game.lives = body[0]
        elif kind == 0x22 and len(body) == 1 and body[0] != 3:
            self.game.set_mode(body[0] - 1 if body[0] > 3 else body[0])
