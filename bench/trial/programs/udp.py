"""The dialect `udp`."""

import struct

from trial.programs.base import Program

SIZES = {0: 3, 1: 5, 2: 11, 3: 6, 4: 2, 5: 2, 6: 1, 7: 2, 8: 6, 9: 6, 10: 2, 11: 7, 12: 1, 13: 2}
SEQ_BITS = {1: 10, 2: 12, 3: 28, 4: 12, 5: 12, 6: 3, 7: 12, 8: 28, 9: 28, 10: 10, 11: 28, 12: 3, 13: 9}
UNACKNOWLEDGED = (3, 8, 11)
NTP_EPOCH = 2208988800


def pack_acknowledgement(kind: int, seq: int) -> bytes:
    return struct.pack("!BH", kind, seq & 0xFFFF)


def pack_maze_setup(seq: int, code: int, col: int, row: int) -> bytes:
    thing = [2, 2, 0, 3, 3, 1, 9, 4, 5, 6, 7, 8][code]
    return struct.pack("!BHH", 1 << 4 | thing, row << 5 | col, seq << 6)


def pack_sync(seq: int, now: float) -> bytes:
    timestamp = int((now + NTP_EPOCH) * (1 << 32))
    return struct.pack("!HQB", 2 << 12 | seq, timestamp, 5 << 5)


def pack_pacman_update(seq: int, col: int, row: int, heading: int, away: bool) -> bytes:
    return struct.pack("!IH", 3 << 28 | seq, col << 11 | row << 6 | heading << 4 | away << 3)


def pack_pacman_arrived(seq: int) -> bytes:
    return struct.pack("!H", 4 << 12 | seq)


def pack_pacman_left(seq: int) -> bytes:
    return struct.pack("!H", 5 << 12 | seq)


def pack_pacman_died(seq: int) -> bytes:
    return struct.pack("!B", 6 << 4 | seq << 1)


def pack_pacman_go_home(seq: int) -> bytes:
    return struct.pack("!H", 7 << 12 | seq)


def pack_ghost_update(seq: int, number: int, col: int, row: int, heading: int) -> bytes:
    return struct.pack("!IH", 8 << 28 | seq, number << 14 | col << 9 | row << 4 | heading << 2)


def pack_eat(seq: int, eaten: int, col: int, row: int) -> bytes:
    return struct.pack("!IH", 9 << 28 | seq, eaten << 13 | col << 8 | row << 3)


def pack_foreign_pacman_ate_ghost(seq: int, number: int) -> bytes:
    return struct.pack("!H", 10 << 12 | number << 10 | seq)


def pack_score_update(seq: int, score: int) -> bytes:
    return struct.pack("!I", 11 << 28 | seq) + score.to_bytes(3, "big")


def pack_lives_update(seq: int) -> bytes:
    return struct.pack("!B", 12 << 4 | seq << 1)


def pack_status_update(seq: int, mode: int) -> bytes:
    return struct.pack("!H", 13 << 12 | mode << 9 | seq)


def to_heading(direction: int) -> int:
    return [0, 3, 1, 2][direction]


def unpack_seq(kind: int, message: bytes) -> int:
    if kind == 1:
        return int.from_bytes(message[3:5], "big") >> 6
    if len(message) == 1:
        return message[0] >> 1 & 0x7
    if SEQ_BITS[kind] == 28:
        return int.from_bytes(message[:4], "big") & 0xFFFFFFF
    return int.from_bytes(message[:2], "big") % (1 << SEQ_BITS[kind])


class Network(Program):
    RATE = 50
    OWNER_REPORTS_FOOD = False

    def setup(self) -> None:
        self.seq = {kind: 0 for kind in SEQ_BITS}
        self.last_seq = {kind: -1 for kind in SEQ_BITS}
        self.queues: dict[int, list[tuple[int, bytes]]] = {kind: [] for kind in SEQ_BITS}
        self.sent_at: dict[int, float] = {}
        self.squares_received = 0
        self.maze_sent = self.sync_sent = False

    def next_seq(self, kind: int) -> int:
        seq = self.seq[kind]
        self.seq[kind] = (seq + 1) % (1 << SEQ_BITS[kind])
        return seq

    def send_reliably(self, kind: int, seq: int, message: bytes) -> None:
        self.queues[kind].append((seq, message))
        if len(self.queues[kind]) == 1:
            self.send_first(kind)

    def send_first(self, kind: int) -> None:
        copies = 5 if kind == 4 or kind == 5 else 1
        for _ in range(copies):
            self.link.udp(self.queues[kind][0][1])
        self.sent_at[kind] = self.link.time()

    def send_again(self) -> None:
        now = self.link.time()
        for kind in self.sent_at:
            if self.queues[kind] and now - self.sent_at[kind] >= 0.1:
                self.link.udp(self.queues[kind][0][1])
                self.sent_at[kind] = now
        if self.is_server and self.have_maze and not self.queues[1] and not self.sync_sent:
            self.sync_sent = True
            seq = self.next_seq(2)
            self.send_reliably(2, seq, pack_sync(seq, now))
            self.game.start_at(now + 5)

    def send_hello(self) -> None:
        if not self.is_server:
            self.send_maze()

    def send_maze(self) -> None:
        self.maze_sent = True
        for row in range(31):
            for col in range(28):
                seq = self.next_seq(1)
                self.send_reliably(1, seq, pack_maze_setup(seq, self.maze[row * 28 + col], col, row))

    def send_mode(self, mode: int) -> None:
        seq = self.next_seq(13)
        self.send_reliably(13, seq, pack_status_update(seq, mode))

    def send_pacman(self, x: int, y: int, direction: int, moving: bool, away: bool) -> None:
        self.link.udp(pack_pacman_update(self.next_seq(3), (x + 10) // 20, (y + 10) // 20, to_heading(direction), away))

    def send_ghost(self, number: int, x: int, y: int, direction: int, mode: int, speed: float) -> None:
        self.link.udp(pack_ghost_update(self.next_seq(8), number, (x + 10) // 20, (y + 10) // 20, to_heading(direction)))

    def send_status(self, lives: int, score: int, maze: bytes) -> None:
        self.link.udp(pack_score_update(self.next_seq(11), score))

    def send_arrived(self, tunnel: int) -> None:
        seq = self.next_seq(4)
        self.send_reliably(4, seq, pack_pacman_arrived(seq))

    def send_left(self) -> None:
        seq = self.next_seq(5)
        self.send_reliably(5, seq, pack_pacman_left(seq))

    def send_died(self, lives: int, score: int) -> None:
        seq = self.next_seq(6)
        self.send_reliably(6, seq, pack_pacman_died(seq))
        seq = self.next_seq(12)
        self.send_reliably(12, seq, pack_lives_update(seq))

    def send_respawned(self, was_away: bool) -> None:
        if was_away:
            self.send_left()
        seq = self.next_seq(7)
        self.send_reliably(7, seq, pack_pacman_go_home(seq))

    def send_eat(self, col: int, row: int, is_pill: bool, away: bool) -> None:
        eaten = 1 if is_pill else 0
        if away:
            eaten += 3
        seq = self.next_seq(9)
        self.send_reliably(9, seq, pack_eat(seq, eaten, col, row))

    def send_ate_ghost(self, number: int, col: int, row: int, away: bool) -> None:
        seq = self.next_seq(9)
        self.send_reliably(9, seq, pack_eat(seq, 2, col, row))

    def send_visitor_ate_ghost(self, number: int) -> None:
        seq = self.next_seq(10)
        self.send_reliably(10, seq, pack_foreign_pacman_ate_ghost(seq, number))

    def receive_udp(self, data: bytes) -> None:
        if not self.maze_sent:
            self.send_maze()
        while len(data) > 0:
            kind = data[0] >> 4
            if kind not in SIZES or len(data) < SIZES[kind]:
                return
            message = data[:SIZES[kind]]
            data = data[SIZES[kind]:]
            if kind == 0:
                self.receive_ack(message)
            else:
                self.receive_numbered(kind, message)

    def receive_ack(self, message: bytes) -> None:
        kind, seq = struct.unpack("!BH", message)
        queue = self.queues.get(kind)
        if queue and queue[0][0] & 0xFFFF == seq:
            queue.pop(0)
            if len(queue) > 0:
                self.send_first(kind)

    def receive_numbered(self, kind: int, message: bytes) -> None:
        seq = unpack_seq(kind, message)
        limit = 1 << SEQ_BITS[kind]
        ahead = (seq - self.last_seq[kind]) % limit
        if ahead > limit // 2:
            return
        if kind not in UNACKNOWLEDGED:
            self.link.udp(pack_acknowledgement(kind, seq))
        if ahead != 0:
            self.last_seq[kind] = seq
            self.receive_message(kind, message)

    def receive_message(self, kind: int, message: bytes) -> None:
        tail = int.from_bytes(message[4:], "big")
        if kind == 1:
            self.receive_square(message)
        elif kind == 2:
            timestamp, delay = struct.unpack("!QB", message[2:])
            self.game.start_at(timestamp / (1 << 32) - NTP_EPOCH + (delay >> 5))
        elif kind == 3:
            self.game.set_visiting(tail >> 3 & 1 == 1)
            self.game.set_pacman((tail >> 11) * 20, (tail >> 6 & 31) * 20)
        elif kind == 8:
            self.game.set_ghost(tail >> 14, (tail >> 9 & 31) * 20, (tail >> 4 & 31) * 20, self.game.mode)
        elif kind == 9:
            eaten, col, row = tail >> 13, tail >> 8 & 31, tail >> 3 & 31
            if eaten < 2:
                self.game.eaten_there(col, row)
            elif eaten == 3 or eaten == 4:
                self.game.eaten_here(col, row)
        elif kind == 10:
            self.game.we_ate_ghost()
        elif kind == 11:
            self.game.score = tail
        elif kind == 12:
            self.game.lives -= 1
        elif kind == 13:
            self.game.set_mode(message[0] >> 1 & 7)

    def receive_square(self, message: bytes) -> None:
        thing = message[0] & 0xF
        place = struct.unpack("!H", message[1:3])[0]
        if thing <= 9:
            self.game.set_square(place & 31, place >> 5 & 31, [2, 5, 0, 3, 7, 8, 9, 10, 11, 6][thing])
        self.squares_received += 1
        if self.squares_received == 868:
            self.have_maze = True
