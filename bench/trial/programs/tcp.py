"""The dialect `tcp`."""

import struct

from trial.programs.base import Program

SIZES = {1: 17, 2: 5, 3: 435, 4: 1, 5: 4, 6: 8, 7: 2, 8: 5, 9: 4}


def pack_password_exchange(password: str) -> bytes:
    return struct.pack("!B16s", 1 << 4, password.encode())


def pack_sync_start(start_time: int) -> bytes:
    return struct.pack("!BI", 2 << 4, start_time)


def pack_maze_update(maze: bytes) -> bytes:
    data = bytearray([3 << 4])
    for i in range(0, 868, 2):
        data.append(maze[i] << 4 | maze[i + 1])
    return bytes(data)


def pack_game_mode_update(mode: int) -> bytes:
    return struct.pack("!B", 4 << 4 | mode)


def pack_pacman_update(x: int, y: int, direction: int, moving: bool) -> bytes:
    word = 5 << 28 | (x & 0x3FF) << 13 | (y & 0x3FF) << 3 | direction << 1 | moving
    return struct.pack("!I", word)


def pack_ghost_update(number: int, x: int, y: int, direction: int, mode: int, speed: float) -> bytes:
    word = 6 << 28 | number << 25 | direction << 23 | (x & 0x3FF) << 13 | (y & 0x3FF) << 3 | mode
    return struct.pack("!If", word, speed)


def pack_pacman_update_2(foreign: int, alive: bool, go_home: bool) -> bytes:
    return struct.pack("!H", 7 << 12 | foreign << 2 | alive << 1 | go_home)


def pack_eat(food: int, x: int, y: int, ghost: int, foreign_ghost: int) -> bytes:
    word = 8 << 28 | food << 20 | x << 10 | y
    return struct.pack("!IB", word, ghost << 4 | foreign_ghost)


def pack_lives_score_update(lives: int, score: int) -> bytes:
    return struct.pack("!I", 9 << 28 | lives << 22 | score & 0x3FFFFF)


def unpack_maze(message: bytes) -> bytes:
    squares = []
    for byte in message[1:]:
        squares.append(byte >> 4)
        squares.append(byte & 0xF)
    return bytes(squares)


class Network(Program):
    def setup(self) -> None:
        self.foreign = 0

    def send_hello(self) -> None:
        if not self.is_server:
            self.link.tcp(pack_password_exchange(self.password))

    def send_welcome(self) -> None:
        if self.is_server:
            self.link.tcp(pack_password_exchange(self.password))
        self.link.tcp(pack_maze_update(self.maze))

    def send_start(self) -> None:
        start_time = int(self.link.time()) + 1
        self.link.tcp(pack_sync_start(start_time))
        self.game.start_at(start_time)

    def send_mode(self, mode: int) -> None:
        self.link.tcp(pack_game_mode_update(mode))

    def send_pacman(self, x: int, y: int, direction: int, moving: bool, away: bool) -> None:
        self.link.tcp(pack_pacman_update(x, y, direction, moving))

    def send_ghost(self, number: int, x: int, y: int, direction: int, mode: int, speed: float) -> None:
        self.link.tcp(pack_ghost_update(number, x, y, direction, mode, speed))

    def send_status(self, lives: int, score: int, maze: bytes) -> None:
        self.link.tcp(pack_lives_score_update(lives, score))
        self.link.tcp(pack_maze_update(maze))

    def send_arrived(self, tunnel: int) -> None:
        self.foreign = tunnel
        self.link.tcp(pack_pacman_update_2(tunnel, True, False))

    def send_left(self) -> None:
        self.foreign = 0
        self.link.tcp(pack_pacman_update_2(self.foreign, True, False))

    def send_died(self, lives: int, score: int) -> None:
        self.link.tcp(pack_pacman_update_2(self.foreign, False, False))

    def send_respawned(self, was_away: bool) -> None:
        self.send_left()

    def send_eat(self, col: int, row: int, is_pill: bool, away: bool) -> None:
        food = 2 if is_pill else 1
        self.link.tcp(pack_eat(food, col * 20, row * 20, 0, 0))

    def send_ate_ghost(self, number: int, col: int, row: int, away: bool) -> None:
        self.link.tcp(pack_eat(0, 0, 0, 10 + number, 0))

    def send_visitor_ate_ghost(self, number: int) -> None:
        self.link.tcp(pack_eat(0, 0, 0, 0, 10 + number))

    def receive_tcp(self, data: bytes) -> None:
        self.buffer += data
        while len(self.buffer) > 0:
            kind = self.buffer[0] >> 4
            size = SIZES.get(kind, 1)
            if len(self.buffer) < size:
                break
            message = self.buffer[:size]
            self.buffer = self.buffer[size:]
            if self.logged_in:
                self.receive_message(kind, message)
            elif kind == 1:
                self.receive_password(message)

    def receive_password(self, message: bytes) -> None:
        if message[1:].rstrip(b"\0") == self.password.encode():
            self.logged_in = True
            self.send_welcome()
        else:
            self.link.close()

    def receive_message(self, kind: int, message: bytes) -> None:
        if kind == 2:
            self.game.start_at(struct.unpack("!I", message[1:])[0])
        elif kind == 3:
            self.game.set_maze(unpack_maze(message))
            if self.is_server and not self.have_maze:
                self.send_start()
            self.have_maze = True
        elif kind == 4:
            self.game.set_mode(message[0] & 0x7)
        elif kind == 5:
            word = struct.unpack("!I", message)[0]
            self.game.set_pacman(word >> 13 & 0x3FF, word >> 3 & 0x3FF)
        elif kind == 6:
            word, speed = struct.unpack("!If", message)
            self.game.set_ghost(word >> 25 & 0x3, word >> 13 & 0x3FF, word >> 3 & 0x3FF, word & 0x7)
        elif kind == 7:
            self.game.set_visiting(message[1] >> 2 & 0x3 != 0)
        elif kind == 8:
            word, ghosts = struct.unpack("!IB", message)
            if word >> 20 & 0x3 != 0:
                self.game.eaten_there((word >> 10 & 0x3FF) // 20, (word & 0x3FF) // 20)
            if ghosts & 0xF >= 10:
                self.game.we_ate_ghost()
        elif kind == 9:
            word = struct.unpack("!I", message)[0]
            self.game.lives, self.game.score = word >> 22 & 0x7, word & 0x3FFFFF
