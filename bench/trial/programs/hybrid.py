"""The dialect `hybrid`."""

import struct

from trial.programs.base import Program

SIZES = {1: 17, 2: 5, 3: 435, 4: 1, 7: 2, 8: 5, 9: 4}


def pack_password_exchange(password: str) -> bytes:
    text = password.encode()
    return bytes([0x10]) + text + bytes(16 - len(text))


def pack_sync_start(start_time: int) -> bytes:
    return bytes([0x20]) + start_time.to_bytes(4, "big")


def pack_maze_update(maze: bytes) -> bytes:
    data = bytearray([0x30])
    for row in range(31):
        for col in range(0, 28, 2):
            first = maze[row * 28 + col]
            second = maze[row * 28 + col + 1]
            data.append(first << 4 | second)
    return bytes(data)


def pack_game_mode_update(mode: int) -> bytes:
    return bytes([0x40 | mode & 0x7])


def pack_pacman_position(seq: int, x: int, y: int, direction: int, moving: bool) -> bytes:
    word = 5 << 28
    word |= (x & 1023) << 13
    word |= (y & 1023) << 3
    word |= (direction & 3) << 1
    word |= 1 if moving else 0
    return struct.pack(">HI", seq, word)


def pack_ghost_position(seq: int, number: int, x: int, y: int, direction: int, mode: int, speed: float) -> bytes:
    moving = 1 if speed > 0 else 0
    word = 6 << 28 | number << 26 | x << 16 | y << 6 | mode << 3 | direction << 1 | moving
    return struct.pack(">HI", seq, word)


def pack_pacman_event(foreign: int, died: bool, go_home: bool) -> bytes:
    return struct.pack(">BB", 0x70, foreign << 2 | died << 1 | go_home)


def pack_eat(food: int, x: int, y: int, ghost: int, foreign_ghost: int) -> bytes:
    value = 8 << 36 | food << 28 | x << 18 | y << 8 | ghost << 4 | foreign_ghost
    return value.to_bytes(5, "big")


def pack_lives_score_update(lives: int, score: int) -> bytes:
    return struct.pack(">I", (9 << 28) + (lives << 22) + score)


def unpack_maze(message: bytes) -> bytes:
    squares = []
    for i in range(434):
        squares.append(message[i + 1] // 16)
        squares.append(message[i + 1] % 16)
    return bytes(squares)


class Network(Program):
    RATE = 20

    def setup(self) -> None:
        self.foreign = 0
        self.seq = 0
        self.last_seq = 65535

    def next_seq(self) -> int:
        seq = self.seq
        self.seq = (seq + 1) & 0xFFFF
        return seq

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
        self.link.udp(pack_pacman_position(self.next_seq(), x, y, direction, moving))

    def send_ghost(self, number: int, x: int, y: int, direction: int, mode: int, speed: float) -> None:
        self.link.udp(pack_ghost_position(self.next_seq(), number, x, y, direction, mode, speed))

    def send_score(self, lives: int, score: int) -> None:
        self.link.tcp(pack_lives_score_update(lives, score))

    def send_arrived(self, tunnel: int) -> None:
        self.foreign = tunnel
        self.link.tcp(pack_pacman_event(tunnel, False, False))

    def send_left(self) -> None:
        self.foreign = 0
        self.link.tcp(pack_pacman_event(self.foreign, False, False))

    def send_died(self, lives: int, score: int) -> None:
        self.link.tcp(pack_pacman_event(self.foreign, True, False))
        self.send_score(lives, score)

    def send_respawned(self, was_away: bool) -> None:
        self.send_left()

    def send_eat(self, col: int, row: int, is_pill: bool, away: bool) -> None:
        food = 2 if is_pill else 1
        self.link.tcp(pack_eat(food, col * 20, row * 20, 0, 0))

    def send_ate_ghost(self, number: int, col: int, row: int, away: bool) -> None:
        self.link.tcp(pack_eat(0, 0, 0, number + 1, 0))

    def send_visitor_ate_ghost(self, number: int) -> None:
        self.link.tcp(pack_eat(0, 0, 0, 0, number + 1))

    def receive_tcp(self, data: bytes) -> None:
        self.buffer += data
        while self.buffer:
            kind = self.buffer[0] >> 4
            size = SIZES.get(kind, 1)
            if len(self.buffer) < size:
                return
            message = self.buffer[:size]
            self.buffer = self.buffer[size:]
            if self.logged_in:
                self.receive_message(kind, message)
            elif kind == 1:
                self.receive_password(message)

    def receive_password(self, message: bytes) -> None:
        if message[1:17].split(b"\0")[0] != self.password.encode():
            self.link.close()
            return
        self.logged_in = True
        self.send_welcome()

    def receive_message(self, kind: int, message: bytes) -> None:
        if kind == 2:
            self.game.start_at(int.from_bytes(message[1:5], "big"))
        elif kind == 3:
            self.game.set_maze(unpack_maze(message))
            if self.is_server and not self.have_maze:
                self.send_start()
            self.have_maze = True
        elif kind == 4:
            self.game.set_mode(message[0] & 7)
        elif kind == 7:
            foreign = message[1] >> 2 & 3
            self.game.set_visiting(foreign > 0)
        elif kind == 8:
            value = int.from_bytes(message, "big")
            x = value >> 18 & 1023
            y = value >> 8 & 1023
            if value >> 28 & 3 != 0:
                self.game.eaten_there(x // 20, y // 20)
            if value & 15 != 0:
                self.game.we_ate_ghost()
        elif kind == 9:
            word = struct.unpack(">I", message)[0]
            self.game.lives, self.game.score = word >> 22 & 7, word & 0x3FFFFF

    def receive_udp(self, data: bytes) -> None:
        while len(data) >= 6:
            seq, word = struct.unpack(">HI", data[:6])
            data = data[6:]
            if (seq - self.last_seq - 1) % 65536 >= 32768:
                continue
            self.last_seq = seq
            if word >> 28 == 5:
                self.game.set_pacman(word >> 13 & 1023, word >> 3 & 1023)
            elif word >> 28 == 6:
                self.game.set_ghost(word >> 26 & 3, word >> 16 & 1023, word >> 6 & 1023, word >> 3 & 7)
