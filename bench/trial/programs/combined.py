"""The dialect `combined`."""

import struct

from trial.programs.base import Program

SIZES = {0: 3, 1: 7, 2: 1, 3: 8, 4: 1, 5: 435}


def to_direction(direction: int) -> int:
    return [1, 3, 2, 0][direction]


def to_square(code: int) -> int:
    if code >= 10:
        return code - 3
    if code >= 7:
        return code + 2
    return code


def pack_initialize(accepted: bool, password: int) -> bytes:
    return (accepted << 20 | password << 6).to_bytes(3, "big")


def pack_updates(x: int, y: int, way: int, moving: bool, number: int,
                 gx: int, gy: int, gway: int, mode: int, gmoving: bool) -> bytes:
    value = 1 << 53 | x << 43 | y << 33 | way << 31 | moving << 30
    value |= gx << 20 | gy << 10 | mode << 7 | number << 5 | gmoving << 4 | gway << 2
    return value.to_bytes(7, "big")


def pack_died(ghost_died: bool, died: bool, visitor_ate: bool) -> bytes:
    return struct.pack("!B", 2 << 5 | ghost_died << 4 | died << 3 | visitor_ate << 2)


def pack_alerts(x: int, y: int, is_pill: bool, mode: int, lives: int, score: int, at_home: bool) -> bytes:
    value = 3
    value = value << 10 | x
    value = value << 10 | y
    value = value << 1 | is_pill
    value = value << 4 | mode
    value = value << 3 | lives
    value = value << 32 | score
    value = value << 1 | at_home
    return struct.pack("!Q", value)


def pack_movement(left: bool, arrived: bool, entrance: int) -> bytes:
    return struct.pack("!B", 4 << 5 | left << 4 | arrived << 3 | entrance << 2)


def pack_maze(maze: bytes) -> bytes:
    value = 5 << 1
    for i in range(868):
        value = value << 4 | to_square(maze[i])
    return (value << 4).to_bytes(435, "big")


def unpack_maze(message: bytes) -> bytes:
    value = int.from_bytes(message, "big") >> 4
    squares = []
    for i in range(868):
        code = value >> 4 * (867 - i) & 0xF
        if code >= 9:
            code -= 2
        elif code >= 7:
            code += 3
        squares.append(code)
    return bytes(squares)


class Network(Program):
    RATE = 50
    OWNER_REPORTS_FOOD = False

    def setup(self) -> None:
        self.pacman = (0, 0, 0, False)
        self.mode, self.lives, self.score, self.at_home = 0, 5, 0, True

    def send_hello(self) -> None:
        if not self.is_server:
            self.link.tcp(pack_initialize(False, int(self.password)))

    def send_answer(self, accepted: bool, password: int) -> None:
        self.link.tcp(pack_initialize(accepted, password))

    def send_maze(self) -> None:
        self.link.tcp(pack_maze(self.maze))

    def send_mode(self, mode: int) -> None:
        self.mode = mode

    def send_pacman(self, x: int, y: int, direction: int, moving: bool, away: bool) -> None:
        self.pacman = (x, y, to_direction(direction), moving)

    def send_ghost(self, number: int, x: int, y: int, direction: int, mode: int, speed: float) -> None:
        self.link.tcp(pack_updates(*self.pacman, number, x, y, to_direction(direction), mode, speed > 0))

    def send_status(self, lives: int, score: int, maze: bytes) -> None:
        self.lives, self.score = lives, score
        self.link.tcp(pack_alerts(0, 0, False, self.mode, lives, score, self.at_home))

    def send_arrived(self, tunnel: int) -> None:
        self.at_home = False
        self.link.tcp(pack_movement(False, True, tunnel - 1))

    def send_left(self) -> None:
        self.at_home = True
        self.link.tcp(pack_movement(True, False, 0))

    def send_died(self, lives: int, score: int) -> None:
        self.link.tcp(pack_died(False, True, False))

    def send_respawned(self, was_away: bool) -> None:
        if was_away:
            self.send_left()

    def send_eat(self, col: int, row: int, is_pill: bool, away: bool) -> None:
        self.link.tcp(pack_alerts(col * 20, row * 20, is_pill, self.mode, self.lives, self.score, not away))

    def send_ate_ghost(self, number: int, col: int, row: int, away: bool) -> None:
        self.link.tcp(pack_died(True, False, False))

    def send_visitor_ate_ghost(self, number: int) -> None:
        self.link.tcp(pack_died(False, False, True))

    def receive_tcp(self, data: bytes) -> None:
        self.buffer += data
        while len(self.buffer) > 0:
            kind = self.buffer[0] >> 5
            size = SIZES.get(kind, 1)
            if len(self.buffer) < size:
                break
            message = self.buffer[:size]
            self.buffer = self.buffer[size:]
            if self.logged_in:
                self.receive_message(kind, message)
            elif kind == 0:
                self.receive_login(int.from_bytes(message, "big"))

    def receive_login(self, value: int) -> None:
        password = value >> 6 & 0x3FFF
        if self.is_server:
            self.logged_in = password == int(self.password)
            self.send_answer(self.logged_in, password)
        else:
            self.logged_in = value >> 20 & 1 == 1
        if self.logged_in:
            self.send_maze()
        else:
            self.link.close()

    def receive_message(self, kind: int, message: bytes) -> None:
        value = int.from_bytes(message, "big")
        if kind == 1:
            self.game.set_pacman(value >> 43 & 0x3FF, value >> 33 & 0x3FF)
            self.game.set_ghost(value >> 5 & 3, value >> 20 & 0x3FF, value >> 10 & 0x3FF, value >> 7 & 7)
        elif kind == 2:
            if value >> 2 & 1:
                self.game.we_ate_ghost()
        elif kind == 3:
            self.receive_alerts(value)
        elif kind == 4:
            self.game.set_visiting(value >> 3 & 1 == 1)
        elif kind == 5:
            self.game.set_maze(unpack_maze(message))
            self.game.start_at(self.link.time() + 1)

    def receive_alerts(self, value: int) -> None:
        x = value >> 51 & 0x3FF
        y = value >> 41 & 0x3FF
        self.game.set_mode(value >> 36 & 7)
        self.game.lives, self.game.score = value >> 33 & 7, value >> 1 & 0xFFFFFFFF
        if x == 0 and y == 0:
            return
        if value & 1:
            self.game.eaten_there(x // 20, y // 20)
        else:
            self.game.eaten_here(x // 20, y // 20)
