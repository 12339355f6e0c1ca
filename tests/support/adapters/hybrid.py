"""The `hybrid` protocol, written from its spec alone."""

import struct

UDP_SIZE = 6


def pack_password(f):
    password = f["password"].encode("ascii")
    if len(password) > 15:
        raise ValueError("a password has at most 15 characters")
    return b"\x10" + password.ljust(16, b"\0")


def unpack_password(data):
    return {"password": data[1:].partition(b"\0")[0].decode("ascii", "replace")}


def pack_start(f):
    return struct.pack("!BI", 0x20, f["start_time"])


def unpack_start(data):
    return {"start_time": struct.unpack("!I", data[1:])[0]}


def pack_maze(f):
    squares = [int(digit, 16) for digit in f["maze"]]
    data = bytearray([0x30])
    for i in range(0, 868, 2):
        data.append((squares[i] << 4) | squares[i + 1])
    return bytes(data)


def unpack_maze(data):
    maze = ""
    for byte in data[1:]:
        maze += f"{byte >> 4:x}{byte & 15:x}"
    return {"maze": maze}


def pack_mode(f):
    return struct.pack("!B", 0x40 | f["mode"])


def unpack_mode(data):
    return {"mode": data[0] & 7}


def pack_pacman(f):
    bits = (5 << 28) | (f["x"] << 13) | (f["y"] << 3) | (f["direction"] << 1) | f["moving"]
    return struct.pack("!HI", f["seq"], bits)


def unpack_pacman(data):
    seq, bits = struct.unpack("!HI", data)
    return {"seq": seq, "x": (bits >> 13) & 1023, "y": (bits >> 3) & 1023, "direction": (bits >> 1) & 3, "moving": bits & 1}


def pack_ghost(f):
    bits = (6 << 28) | (f["ghost"] << 26) | (f["x"] << 16) | (f["y"] << 6)
    bits |= (f["ghost_mode"] << 3) | (f["direction"] << 1) | f["moving"]
    return struct.pack("!HI", f["seq"], bits)


def unpack_ghost(data):
    seq, bits = struct.unpack("!HI", data)
    return {
        "seq": seq,
        "ghost": (bits >> 26) & 3,
        "x": (bits >> 16) & 1023,
        "y": (bits >> 6) & 1023,
        "ghost_mode": (bits >> 3) & 7,
        "direction": (bits >> 1) & 3,
        "moving": bits & 1,
    }


def pack_event(f):
    return struct.pack("!H", (7 << 12) | (f["foreign"] << 2) | (f["died"] << 1) | f["go_home"])


def unpack_event(data):
    return {"foreign": (data[1] >> 2) & 3, "died": (data[1] >> 1) & 1, "go_home": data[1] & 1}


def pack_eat(f):
    bits = (8 << 28) | (f["food"] << 20) | (f["x"] << 10) | f["y"]
    return struct.pack("!IB", bits, (f["ghost_eaten"] << 4) | f["foreign_ghost_eaten"])


def unpack_eat(data):
    bits, ghosts = struct.unpack("!IB", data)
    return {
        "food": (bits >> 20) & 3,
        "x": (bits >> 10) & 1023,
        "y": bits & 1023,
        "ghost_eaten": ghosts >> 4,
        "foreign_ghost_eaten": ghosts & 15,
    }


def pack_lives_score(f):
    return struct.pack("!I", (9 << 28) | (f["lives"] << 22) | f["score"])


def unpack_lives_score(data):
    bits = struct.unpack("!I", data)[0]
    return {"lives": (bits >> 22) & 7, "score": bits & 0x3FFFFF}


PACKERS = {
    "PASSWORD_EXCHANGE": pack_password,
    "SYNC_START": pack_start,
    "MAZE_UPDATE": pack_maze,
    "GAME_MODE_UPDATE": pack_mode,
    "PACMAN_POSITION": pack_pacman,
    "GHOST_POSITION": pack_ghost,
    "PACMAN_EVENT": pack_event,
    "EAT": pack_eat,
    "LIVES_SCORE_UPDATE": pack_lives_score,
}

TCP_TYPES = {
    1: ("PASSWORD_EXCHANGE", 17, unpack_password),
    2: ("SYNC_START", 5, unpack_start),
    3: ("MAZE_UPDATE", 435, unpack_maze),
    4: ("GAME_MODE_UPDATE", 1, unpack_mode),
    7: ("PACMAN_EVENT", 2, unpack_event),
    8: ("EAT", 5, unpack_eat),
    9: ("LIVES_SCORE_UPDATE", 4, unpack_lives_score),
}

UDP_TYPES = {
    5: ("PACMAN_POSITION", unpack_pacman),
    6: ("GHOST_POSITION", unpack_ghost),
}


def encode(name: str, fields: dict) -> bytes:
    return PACKERS[name](fields)


class Receiver:
    def __init__(self):
        self.stream = bytearray()
        self.last_seq = None

    def on_tcp(self, data: bytes) -> list[tuple[str, dict]]:
        self.stream.extend(data)
        received = []
        while len(self.stream) > 0:
            msg_type = self.stream[0] >> 4
            if msg_type not in TCP_TYPES:
                # We must ignore it, but we do not know its size, so try the next byte.
                del self.stream[0]
                continue
            name, size, unpack = TCP_TYPES[msg_type]
            if len(self.stream) < size:
                break
            received.append((name, unpack(self.stream[:size])))
            del self.stream[:size]
        return received

    def on_udp(self, data: bytes) -> list[tuple[str, dict]]:
        received = []
        while len(data) >= UDP_SIZE:
            msg_type = data[2] >> 4
            if msg_type not in UDP_TYPES:
                # A wrong guess at its size could give us a false sequence number.
                break
            name, unpack = UDP_TYPES[msg_type]
            fields = unpack(data[:UDP_SIZE])
            data = data[UDP_SIZE:]
            if self.is_new(fields["seq"]):
                self.last_seq = fields["seq"]
                received.append((name, fields))
        return received

    def is_new(self, seq):
        # 0 comes after 65535, so a plain > would freeze the game at the wrap.
        return self.last_seq is None or 0 < (seq - self.last_seq) % 65536 < 32768
