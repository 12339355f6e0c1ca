"""A hybrid player as a student would write it from the spec, sharing no code with the product.

Like the spec, it binds UDP 5433 on every address and sends only to 5433. Nobody steers its Pacman.

    student.py server|client [BUG]
"""
import os
import select
import socket
import struct
import sys
import time

ROLE, BUG = sys.argv[1], (sys.argv[2:] or [""])[0]
TCP_PORT, UDP_PORT = int(os.environ.get("PACSHARK_PORT", 5432)), 5433
SIZES = {1: 17, 2: 5, 3: 435, 4: 1, 7: 2, 8: 5, 9: 4}
PASSWORD = b"\x10" + b"waka".ljust(16, b"\0")
WALL, EMPTY, FOOD, TUNNEL_A, TUNNEL_B = 2, 7, 8, 10, 11


def new_maze():
    maze = [[FOOD if 0 < row < 30 and 0 < column < 27 else WALL for column in range(28)] for row in range(31)]
    maze[14][0], maze[14][27], maze[17][14] = TUNNEL_A, TUNNEL_B, EMPTY
    return maze


class Player:
    def __init__(self, udp):
        self.udp, self.maze, self.seq, self.newest = udp, new_maze(), 0, None
        self.has_visitor = self.is_over = False

    def receive(self):
        """The next whole message, or None if there is none yet."""
        while self.buffer and self.buffer[0] >> 4 not in SIZES:
            self.buffer = self.buffer[1:]
        size = SIZES[self.buffer[0] >> 4] if self.buffer else 1
        if len(self.buffer) < size:
            return None
        message, self.buffer = self.buffer[:size], self.buffer[size:]
        return message

    def read(self):
        data = self.tcp.recv(4096)
        if not data:
            raise EOFError
        self.buffer += data

    def wait_for_message(self):
        while (message := self.receive()) is None:
            self.read()
        return message

    def send_maze(self):
        squares = sum(self.maze, [])
        message = b"\x30" + bytes(high << 4 | low for high, low in zip(squares[::2], squares[1::2]))
        self.tcp.sendall(message[:200] if BUG == "half_maze" else message)

    def shake_hands(self):
        if ROLE == "client":
            self.tcp.sendall(PASSWORD)
        if self.wait_for_message() != PASSWORD:
            raise EOFError
        if ROLE == "server":
            self.tcp.sendall(PASSWORD)
        if BUG == "maze_last":
            self.wait_for_message()
            self.send_maze()
        else:
            self.send_maze()
            self.wait_for_message()
        if ROLE == "client":
            return struct.unpack("!xI", self.wait_for_message())[0]
        start = int(time.time()) + 1
        self.tcp.sendall(struct.pack("!BI", 0x20, start))
        return start

    def send_positions(self, host):
        pacman = 5 << 28 | 280 << (14 if BUG == "x_shift" else 13) | 340 << 3 | 1 << 1
        for word in [pacman] + [6 << 28 | ghost << 26 | (20 + 20 * ghost) << 16 | 20 << 6 | 1 << 3 for ghost in range(4)]:
            self.udp.sendto(struct.pack("!HI", self.seq, word), (host, UDP_PORT))
            self.seq = (self.seq + 1) % 65536

    def take_datagram(self, data):
        for seq, word in struct.iter_unpack("!HI", data[:len(data) // 6 * 6]):
            if word >> 28 not in (5, 6) or (self.newest is not None and not 0 < (seq - self.newest) % 65536 < 32768):
                continue
            self.newest = seq
            column, row = ((word >> 13 & 1023) + 10) // 20, ((word >> 3 & 1023) + 10) // 20
            if word >> 28 == 5 and self.has_visitor and row < 31 and column < 28 and self.maze[row][column] == FOOD:
                self.maze[row][column] = EMPTY
                self.tcp.sendall((8 << 36 | 1 << 28 | 20 * column << 18 | 20 * row << 8).to_bytes(5, "big"))

    def take_message(self, message):
        if message[0] >> 4 == 7:
            self.has_visitor = message[1] >> 2 & 3 != 0
        elif message == b"\x43" and not self.is_over:
            self.is_over = True
            self.tcp.sendall(b"\x43")

    def play(self, tcp):
        self.tcp, self.buffer = tcp, b""
        host = tcp.getpeername()[0]
        time.sleep(max(0, self.shake_hands() - time.time()))
        tcp.sendall(b"\x41" + struct.pack("!I", 9 << 28 | (7 if BUG == "lives" else 5) << 22))
        while BUG == "flood":
            self.udp.sendto(bytes(1200), (host, UDP_PORT))
            print("x" * 200)
        due = time.time()
        while BUG != "freeze" or self.seq < 50:
            ready = select.select([tcp, self.udp], [], [], max(0, due - time.time()))[0]
            if tcp in ready:
                self.read()
            while (message := self.receive()) is not None:
                self.take_message(message)
            if self.udp in ready:
                self.take_datagram(self.udp.recv(2048))
            if time.time() >= due:
                self.send_positions(host)
                due += 0.05
        time.sleep(600)


def main():
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind(("", UDP_PORT))
    if ROLE == "server":
        listener = socket.socket()
        listener.bind(("localhost", 5555 if BUG == "other_port" else TCP_PORT))
        listener.listen()
        print("Waiting on port", listener.getsockname()[1])
    player = Player(udp)
    while True:
        with listener.accept()[0] if ROLE == "server" else socket.create_connection(("localhost", TCP_PORT)) as tcp:
            try:
                (Player(udp) if ROLE == "server" else player).play(tcp)
            except (EOFError, ConnectionError):
                if ROLE == "client" and (player.is_over or player.seq == 0):
                    return


main()
